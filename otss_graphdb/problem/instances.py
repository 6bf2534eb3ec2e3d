"""From a network and the model options to the instance that solvers take."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from otss_graphdb.errors import InputError, option
from otss_graphdb.kernels.arrays import Flags, Floats, Ints
from otss_graphdb.model.amounts import parse_amount
from otss_graphdb.model.instance import NO_PREFERENCE, A, B, Instance, make_instance
from otss_graphdb.model.network import Network
from otss_graphdb.model.outcomes import BALANCE, GOALS, NEITHER, ONLY_A, OUTCOMES
from otss_graphdb.problem.columns import (
    coded,
    column,
    find_column,
    folded,
    select_agents,
    shortlist,
)
from otss_graphdb.problem.groups import Groups, groups_of
from otss_graphdb.problem.importance import importance_of
from otss_graphdb.problem.prices import Prices, prices_of
from otss_graphdb.problem.question import Model, Question
from otss_graphdb.problem.thresholds import DEFAULT_THRESHOLD, thresholds_of
from otss_graphdb.problem.ties import ties_of
from otss_graphdb.problem.wording import in_a_sentence
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import counted

Note = Callable[[str], None]

_OPINIONS = {"": 0} | {word: bits for bits, word in enumerate(OUTCOMES)}
_PREFERENCES = {"": NO_PREFERENCE, "none": NO_PREFERENCE, "a": A, "b": B}


@dataclass(frozen=True, eq=False, kw_only=True)
class Terms:
    """What it takes to explain an instance to users: the opinions' names, and the units."""

    names: tuple[str, str] = ("a", "b")
    assumed: tuple[str, ...] = ()  # a sentence for each default that decides the answer
    price_unit: Fraction = Fraction(1)
    weight_unit: Fraction = Fraction(1)
    importance_unit: Fraction = Fraction(1)
    groups: Groups | None = None
    # The seeds that the user has ruled out, as places in a flattened seed set. The instance also
    # rules out any opinion that the goal does not buy, though the user may name seeds of that.
    banned_seeds: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    # The kept seeds, likewise. The instance has them among its given.
    kept_seeds: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    # What each agent hears in all, and each threshold as a share of that. Doubt varies the shares.
    heard: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    shares: Floats = field(default_factory=lambda: np.empty((2, 2, 0)))


def build_instance(
    network: Network, question: Question, note: Note = log.warning
) -> tuple[Instance, Terms]:
    """`note` gets a message for each threshold that is assumed, or if nobody holds an opinion."""
    model, aim, goal = question.model, question.aim, GOALS[question.goal]
    names = opinion_names("a,b" if model.names is None else model.names)
    ties = ties_of(network, model.directed, model.weight)
    thresholds = thresholds_of(network, ties, model)
    given = _given_seeds(network, model, names)
    kept = np.stack([_chosen(network, model, name) for name in ("keep_a", "keep_b")])
    kept = (kept | replied(network, model, "keep")) & ~given
    bought = np.array(goal.buys)[:, None]
    banned, prices = _bans_and_prices(network, model, names, ~given, bought, kept)
    importance, importance_unit = importance_of(network, aim.importance)
    total = int(np.broadcast_to(importance, network.size).sum())
    allowed = parse_amount(
        aim.imbalance or 0, option("imbalance"), decimals=aim.importance is not None
    )
    instance = make_instance(
        ties.graphs,
        thresholds.counts[0],
        thresholds.counts[1],
        given | kept,
        prefer=_preferences(network, model.prefer, names),
        seedable=~banned & bought,
        weights=ties.weights,
        price=prices.whole,
        rounds=aim.rounds,
        imbalance=allowed.out_of(total, importance_unit),
        missed_endings=goal.missed_endings,
        deadline=aim.deadline,
        exposure=bool(aim.exposure),
        importance=importance,
    )

    assumed = []
    if thresholds.defaulted:
        whole = "degree" if model.weight is None else "weight heard"
        which = " and ".join(thresholds.defaulted)
        assumed.append(f"Assumed {DEFAULT_THRESHOLD} of the {whole} for {which}.")
        note(
            f"{assumed[-1][:-1]}; "
            f"set thresholds with {option('f1')} and {option('f2')}, or in columns of those names."
        )
    in_use = [network.tie_column(str(rule)) for rule in question.uncertainty.chances().values()]
    kinds = network.forward.dtypes
    numeric = [name for name, kind in kinds.items() if kind.kind in "if" and name not in in_use]
    if numeric and model.weight is None:
        assumed.append(f"Each tie counts as 1, whatever its {shortlist(numeric, 4)}.")
        log.info(f"{assumed[-1][:-1]}; {option('weight')} weighs the ties.")
    if not question.names_seeds and (idle := _why_nobody_is_missed(instance, question, names)):
        note(idle)
    warn_of_unbought_seeds(kept, question, names)
    return instance, Terms(
        names=names,
        assumed=tuple(assumed),
        price_unit=prices.unit,
        importance_unit=importance_unit,
        groups=groups_of(network, aim.group),
        banned_seeds=np.flatnonzero(banned),
        weight_unit=ties.unit,
        kept_seeds=np.flatnonzero(kept),
        heard=ties.heard,
        shares=thresholds.shares,
    )


def _bans_and_prices(
    network: Network,
    model: Model,
    names: tuple[str, str],
    lacking: Flags,
    bought: Flags,
    kept: Flags,
) -> tuple[Flags, Prices]:
    """A seed is banned by an option, or by having no price."""
    banned = replied(network, model, "never_seed")
    _refuse_kept(
        network, model, kept & banned, f"has declined in {option('field_sheet')}; drop one"
    )
    for name, rows in (("never_seed", [A, B]), ("never_seed_a", [A]), ("never_seed_b", [B])):
        banned[rows] |= _chosen(network, model, name)
        _refuse_kept(network, model, kept & banned, f"is in {option(name)}; drop one")
    offered = lacking & ~banned
    prices = prices_of(network, model, offered, offered & bought | kept)
    unpaid = "has no price; fill it in, with 0 if the seed is free"
    _refuse_kept(network, model, kept & prices.lacking, unpaid)
    for letter, name, agents in zip("ab", names, prices.lacking & bought, strict=True):
        if agents.any():
            log.warning(
                f"{option(model.price_option(letter))} is empty for "
                f"{counted(int(agents.sum()), 'agent')}, such as "
                f"{network.ids[int(agents.argmax())]!r}, "
                f"who will not be asked to carry {in_a_sentence(name)}."
            )
    return banned | prices.lacking, prices


def _refuse_kept(network: Network, model: Model, seeds: Flags, why: str) -> None:
    if seeds.any():
        agent = int(seeds.any(axis=0).argmax())
        has_agreed = (seeds & replied(network, model, "keep"))[:, agent].any()
        how = f"has agreed in {option('field_sheet')}" if has_agreed else "is kept as a seed"
        raise InputError(f"Agent {network.ids[agent]!r} {how} and {why}.")


def replied(network: Network, model: Model, kind: Literal["keep", "never_seed"]) -> Flags:
    """The seeds that agreed, or that declined, in the field sheet."""
    replies, what = model.field_sheet or {}, option("field_sheet")
    return np.stack([select_agents(network, replies.get(f"{kind}_{x}"), what) for x in "ab"])


def _why_nobody_is_missed(instance: Instance, question: Question, names: tuple[str, str]) -> str:
    """A warning where the goal is met because an opinion is absent, which is seldom meant."""
    endings = instance.goal.missed_endings
    is_absent = ~np.any(instance.given | (instance.first == 0), axis=1)
    if question.goal == BALANCE and is_absent.all():
        return (
            f"Nobody starts with an opinion, so there is nothing to balance; see "
            f"{option('opinion_column')}, {option('seeds_a')} and {option('classic')}."
        )
    rival = A if endings & ONLY_A else B
    if question.goal != BALANCE and not endings & NEITHER and is_absent[rival]:
        return (
            f"Nobody starts with {names[rival]}, so {option('goal', question.goal)} is met "
            f"already; see {option('opinion_column')} and {option('seeds_' + 'ab'[rival])}."
        )
    return ""


def warn_of_unbought_seeds(seeds: Flags, question: Question, names: tuple[str, str]) -> None:
    for name, row, is_bought in zip(names, seeds, GOALS[question.goal].buys, strict=True):
        if row.any() and not is_bought:
            log.warning(
                f"{option('goal', question.goal)} buys no seeds of {name}, and yours include "
                f"{int(row.sum()):,}. They are spread and paid for all the same."
            )


def opinion_names(given: Any) -> tuple[str, str]:
    names = [str(name).strip() for name in (given.split(",") if isinstance(given, str) else given)]
    if len(names) != 2 or len(set(map(folded, names)) - {"", "both", "none"}) != 2:
        raise InputError(
            f"{option('names')} is {given!r}; give two different names, neither of them both or "
            f"none, as in {option('names', 'Left,Right')}."
        )
    return names[0], names[1]


def _chosen(network: Network, model: Model, name: str) -> Flags:
    return select_agents(network, getattr(model, name), option(name))


def _given_seeds(network: Network, model: Model, names: tuple[str, str]) -> Flags:
    selected = model.seeds_a is not None or model.seeds_b is not None
    name, classic = model.opinion_column, model.classic
    if selected and name is not None:
        raise InputError(
            f"Give the seeds by {option('opinion_column')}, "
            f"or by {option('seeds_a')} and {option('seeds_b')}, not both."
        )
    if classic and model.seeds_b is not None:
        raise InputError(
            f"With {option('classic')} everyone holds b already; leave out {option('seeds_b')}."
        )

    given = np.stack([_chosen(network, model, each) for each in ("seeds_a", "seeds_b")])
    if name is None and not selected and find_column(network, "opinion") is not None:
        if classic:
            log.info(
                f"{option('classic')} starts with no seeds of a; "
                f"{option('opinion_column', 'opinion')} would add them."
            )
        else:
            name = "opinion"
    if name is not None:
        cure = (
            f"use {names[A]}, {names[B]}, both or nothing, say what the opinions are called with "
            f"{option('names')}, or pick seeds with {option('seeds_a', 'COLUMN=VALUE')}"
        )
        codes = _OPINIONS | {folded(names[A]): 1, folded(names[B]): 2}
        opinions = coded(column(network, name, option("opinion_column")), codes, cure)
        given[A], given[B] = opinions & 1, opinions & 2
    if classic:
        given[B] = True
    return given


def _preferences(network: Network, prefer: Any, names: tuple[str, str]) -> np.ndarray | int:
    if prefer is None:
        return NO_PREFERENCE
    codes = _PREFERENCES | {folded(names[A]): A, folded(names[B]): B}
    if isinstance(prefer, str) and codes.get(folded(prefer)) in (A, B):
        return codes[folded(prefer)]
    cure = f"use {names[A]}, {names[B]} or nothing"
    return coded(column(network, prefer, option("prefer")), codes, cure)
