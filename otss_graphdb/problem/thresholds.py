"""From the rules for thresholds to each agent's own, with a warning for the usual slips."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.meaning.numbers import Hints, numbers
from otss_graphdb.kernels.arrays import Floats, Longs
from otss_graphdb.model.amounts import Amount, is_amount, parse_amount
from otss_graphdb.model.network import Network
from otss_graphdb.options.model import precedence
from otss_graphdb.problem.columns import find_column, names_a_column, numeric_column
from otss_graphdb.problem.question import Model
from otss_graphdb.problem.ties import Ties
from otss_graphdb.runtime.feedback import log
from otss_graphdb.uncertainty.types import THRESHOLDS

DEFAULT_THRESHOLD = "50%"
# A count in this range is probably a share without its % sign, if many agents cannot meet it.
_LIKE_PER_CENT, _OFTEN = (10, 100), 0.25
_NEARLY_ALL = 0.9


class Thresholds(NamedTuple):
    """Each agent's threshold under one rule; or under all, as [first or second][opinion][agent]."""

    counts: Longs  # in the instance's units of weight
    shares: Floats  # each as a share of what the agent hears; NaN for 0 and for more than all
    defaulted: tuple[str, ...] = ()  # f1 or f2, where nothing sets them


class _Rule(NamedTuple):
    stated: Any
    keyword: str
    network: Network
    ties: Ties
    is_of_weight: bool


class Setting(NamedTuple):
    """What sets one threshold."""

    origin: Literal["option", "column", "default"]
    name: str  # of the option or the column
    rule: Any


def setting_of(threshold: str, model: Model, network: Network) -> Setting:
    """The most specific option wins, then the most specific column, and last the default."""
    *specific, _ = keywords = precedence(threshold)
    for keyword in keywords:
        if (rule := getattr(model, keyword)) is not None:
            return Setting("option", keyword, rule)
    for name in specific:
        if find_column(network, name) is not None:
            return Setting("column", name, name)
    return Setting("default", specific[-1], DEFAULT_THRESHOLD)


def thresholds_in_use(model: Model) -> tuple[str, ...]:
    """Where everyone holds b, only the second threshold for a plays a part."""
    return ("f2_a",) if model.classic else THRESHOLDS


def thresholds_of(network: Network, ties: Ties, model: Model) -> Thresholds:
    for idle in ("f1", "f1_a", "f1_b", "f2_b") if model.classic else ():
        if getattr(model, idle) is not None:
            log.warning(
                f"{option(idle)} plays no part with {option('classic')}, "
                f"which spreads a by {option('f2')}."
            )
    counts, shares = np.ones((2, 2, network.size), np.int64), np.full((2, 2, network.size), np.nan)
    defaulted, applied = set(), {}
    for threshold in thresholds_in_use(model):
        origin, name, rule = setting_of(threshold, model, network)
        if origin == "default":
            defaulted.add(name)
        if name not in applied:
            applied[name] = _applied(_Rule(rule, name, network, ties, model.weight is not None))
        row = divmod(THRESHOLDS.index(threshold), 2)
        counts[row], shares[row], _ = applied[name]
    return Thresholds(counts, shares, tuple(sorted(defaulted)))


def _applied(rule: _Rule) -> Thresholds:
    heard, unit = rule.ties.heard, rule.ties.unit
    counts, shares = np.empty(len(heard), np.int64), np.empty(len(heard))
    is_count = np.zeros(len(heard), np.bool_)
    groups = _amounts(rule)
    for amount, agents in groups:
        counts[agents] = amount.thresholds(heard[agents], unit)
        shares[agents], is_count[agents] = amount.value, not amount.is_share
    amounts = [amount for amount, _ in groups]
    if slip := _slip(rule, amounts, counts):
        log.warning(slip)
    in_reach = is_count & (counts > 0) & (counts <= heard)
    shares[is_count] = np.nan
    # A count stands for the middle of the shares that mean the same to that agent.
    step = 1 if rule.ties.steps is None else rule.ties.steps[in_reach]
    shares[in_reach] = (np.ceil(counts[in_reach] / step) - 0.5) * step / heard[in_reach]
    return Thresholds(counts, shares)


def _amounts(rule: _Rule) -> list[tuple[Amount, Any]]:
    """Each amount that the rule names, with the places of its agents."""
    stated, network, what = rule.stated, rule.network, option(rule.keyword)
    if isinstance(stated, str) and ".." in stated and find_column(network, stated) is None:
        raise InputError(
            f"{what} is the range {stated}, and nothing is drawn here; "
            "give one value, or use estimate, robust or compare."
        )
    if not isinstance(stated, Mapping) and not names_a_column(network, stated):
        return [(parse_amount(stated, what, decimals=rule.is_of_weight), slice(None))]
    values = numeric_column(network, stated, what)

    def whose(row: int) -> str:
        return f"The threshold {values.name!r} of agent {network.ids[row]!r}"

    cure = "give a count such as 2 or a share such as 35%"
    values = values.astype("str") if values.dtype == "boolean" else values
    has_shares = values.dtype == "str" and values.str.contains("%").any()  # and so no thousands
    found, is_share, _ = numbers(values, whose, Hints("either" if has_shares else None), cure)
    places, cells = pd.factorize(found + 1j * is_share)  # One key holds the value and its kind.
    if (places < 0).any():
        raise InputError(
            f"Agent {network.ids[int(np.argmax(places < 0))]!r} has no threshold in the column "
            f"{values.name!r}; fill it in, or give one rule for all with {what}."
        )
    groups = np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places)))
    amounts = []
    for cell, agents in zip(cells, groups, strict=False):
        number = Decimal(str(cell.real)).normalize()
        text = f"{number.scaleb(2):f}%" if cell.imag else f"{number:f}"
        amounts.append((parse_amount(text, whose(agents[0]), decimals=rule.is_of_weight), agents))
    return amounts


def _slip(rule: _Rule, amounts: list[Amount], counts: Longs) -> str | None:
    """A warning if the rule is probably not what the user meant, such as 25 for 25%."""
    heard, is_one = rule.ties.heard, is_amount(rule.stated)
    if not amounts or not heard.any():
        return None
    what = option(rule.keyword, rule.stated if isinstance(rule.stated, str) or is_one else None)
    highest = max((each.value for each in amounts if each.is_share), default=0)
    if highest > 1:
        return f"{what} asks for over 100% of what an agent hears, which nobody can meet."

    value, is_share = amounts[0]
    unmet = np.count_nonzero((counts > heard) & (heard > 0))
    lack = f"{unmet:,} of the {np.count_nonzero(heard):,} agents with ties hear too little to meet"
    often = unmet / np.count_nonzero(heard)
    if is_one and not is_share and 0 < value <= 1 and set(".,") & set(str(rule.stated)):
        if value <= _lightest(rule.ties):
            return f"{what} is a count, which any one tie meets; {_for_a_share(100 * value)}."
    elif is_one and is_share and 0 < value <= Fraction(1, 100) and counts.max() == 1:
        return f"{what} is so small a share that any one tie meets it; a half is written 50%."
    low, high = _LIKE_PER_CENT
    if often >= _OFTEN and all(not a.is_share and low <= a.value <= high for a in amounts):
        return f"{what} is a count, and {lack} it; {_for_a_share(value)}."
    if often >= _NEARLY_ALL:
        return f"Hardly anyone can be persuaded under {what}: {lack} it."
    return None


def _lightest(ties: Ties) -> Fraction:
    return ties.unit * (1 if ties.weights is None else int(np.concatenate(ties.weights).min()))


def _for_a_share(per_cent: Fraction) -> str:
    return f"for a share, write {float(per_cent):g}%"
