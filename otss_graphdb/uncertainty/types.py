"""The types file: what is uncertain about agents and ties."""

import difflib
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from otss_graphdb.errors import InputError
from otss_graphdb.model.amounts import Amount, parse_amount

THRESHOLDS = ("f1_a", "f1_b", "f2_a", "f2_b")
_FAMILIES = ("f1", "f2")
# Thirds written as 0.333 add up to 1 within this.
_ROUNDING = 0.0011


class Span(NamedTuple):
    """A threshold drawn uniformly from `low` to `high`, which are equal for a fixed one."""

    low: Amount
    high: Amount


class Choice(NamedTuple):
    """One outcome of a type's joint distribution."""

    probability: float
    # By the threshold's name. `f1` and `f2` are one draw for both opinions.
    spans: dict[str, Span]

    def rule_for(self, threshold: str) -> str | None:
        """The name of the span that sets one of `THRESHOLDS`, if any does."""
        return next((name for name in (threshold, threshold[:2]) if name in self.spans), None)


class AgentType(NamedTuple):
    choices: tuple[Choice, ...] = (Choice(1.0, {}),)
    # The chances of starting with a alone, b alone and both; None keeps the network's given seeds.
    given: tuple[float, ...] | None = None
    refusal: float | None = None  # the chance of declining to be an extra seed; None if not stated


class Types(NamedTuple):
    column: str
    named: dict[str, AgentType]
    default: AgentType | None
    carries: tuple[float, ...]  # the chance that a tie carries each opinion
    together: bool


def parse_types(document: Mapping[str, Any], decimals: bool = False) -> Types:
    """Check a types file's content. `decimals` allows thresholds such as 1.5, for weighted ties."""
    document = _table(
        document, "the top level", ("column", "shift", "warning", "types", "default", "ties")
    )
    named = {
        str(name): _agent_type(entry, f"types.{name}", decimals)
        for name, entry in _table(document.get("types", {}), "types").items()
    }
    default = (
        _agent_type(document["default"], "default", decimals) if "default" in document else None
    )
    ties = _table(document.get("ties", {}), "ties", ("a", "b", "together"))
    if not named and default is None and not ties:
        raise InputError("it describes nothing; add [types.NAME], [default] or [ties].")
    column, together = document.get("column", "type"), ties.get("together", False)
    if not isinstance(column, str):
        raise InputError(f"column is {column!r}; give the name of a column, in quotes.")
    if not isinstance(together, bool):
        raise InputError(f"ties.together is {together!r}; write true or false, without quotes.")
    carries = tuple(parse_chance(ties.get(opinion, 1), f"ties.{opinion}") for opinion in "ab")
    return Types(column, named, default, carries, together)


def _agent_type(entry: Any, where: str, decimals: bool) -> AgentType:
    entry = _table(entry, where, ("thresholds", "given", "refusal"))
    choices = _choices(entry.get("thresholds", {}), f"{where}.thresholds", decimals)
    refusal = parse_chance(entry["refusal"], f"{where}.refusal") if "refusal" in entry else None
    if "given" not in entry:
        return AgentType(choices, None, refusal)
    outcomes = ("a", "b", "both")
    given = _table(entry["given"], f"{where}.given", outcomes)
    chances = tuple(parse_chance(given.get(key, 0), f"{where}.given.{key}") for key in outcomes)
    if sum(chances) > 1 + _ROUNDING:
        raise InputError(
            f"{where}.given adds up to {sum(chances):g}; a, b and both exclude each other, "
            "so keep their sum to 1 or less."
        )
    return AgentType(choices, chances, refusal)


def _choices(entries: Any, where: str, decimals: bool) -> tuple[Choice, ...]:
    entries = [entries] if isinstance(entries, Mapping) else entries
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(f'{where} is {entries!r}; give a list like [{{ f1 = 2, f2 = "50%" }}].')
    keys = ("probability", *_FAMILIES, *THRESHOLDS)
    choices = []
    for number, entry in enumerate(entries, start=1):
        place = f"{where}[{number}]"
        entry = dict(_table(entry, place, keys))
        if ("probability" in entry) != ("probability" in entries[0]):
            raise InputError(f"{where}: give every entry a probability, or none for equal ones.")
        chance = parse_chance(entry.pop("probability", 1 / len(entries)), f"{place}.probability")
        spans = {
            name: parse_span(rule, f"{place}.{name}", decimals) for name, rule in entry.items()
        }
        choices.append(Choice(chance, spans))
    total = math.fsum(choice.probability for choice in choices)
    if abs(total - 1) > _ROUNDING:
        raise InputError(f"the probabilities in {where} add up to {total:g}; make that 1.")
    return tuple(Choice(chance / total, spans) for chance, spans in choices if chance)


def parse_span(rule: Any, where: str, decimals: bool = False) -> Span:
    start, dots, end = str(rule).partition("..")
    low, high = (
        parse_amount(each, where, decimals=decimals) for each in (start, end if dots else start)
    )
    if low.is_share != high.is_share or low.value > high.value:
        raise InputError(f'{where} is {rule!r}; write a range like "1..3" or "20%..60%".')
    return Span(low, high)


def chance_in(text: str) -> float:
    """The number in text such as "0.1", "0,1", "10%" or "1/3", and otherwise NaN."""
    text = text.strip().replace(",", ".")
    try:
        chance = float(Fraction(text) if "/" in text else text.removesuffix("%"))
    except (ValueError, ArithmeticError):
        return math.nan
    return chance / 100 if text.endswith("%") else chance


def parse_chance(given: Any, where: str) -> float:
    if not 0 <= (chance := chance_in(str(given))) <= 1:
        raise InputError(
            f"{where} is {given!r}; give a probability from 0 to 1, or a share such as 10%."
        )
    return chance


def _table(given: Any, where: str, keys: Iterable[str] = ()) -> Mapping[str, Any]:
    expected = f"; it takes {', '.join(keys)}" if keys else ""
    if not isinstance(given, Mapping):
        raise InputError(f"{where} is {given!r}, and must be a table{expected}.")
    for key in given if keys else ():
        if key not in keys:
            close = difflib.get_close_matches(str(key), keys, n=1)
            cure = f"; did you mean {close[0]!r}?" if close else f"{expected}."
            raise InputError(f"{where} has the unknown key {key!r}{cure}")
    return given
