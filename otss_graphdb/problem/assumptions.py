"""What is taken to be uncertain, such as doubt and refusals: from options, and into words."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.toml import read_toml
from otss_graphdb.kernels.arrays import Floats
from otss_graphdb.model.amounts import Amount, is_amount
from otss_graphdb.model.network import Network
from otss_graphdb.options.model import CHANCES, REFUSALS, overruled
from otss_graphdb.problem.columns import column
from otss_graphdb.problem.wording import in_a_sentence
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import counted
from otss_graphdb.uncertainty.types import chance_in, parse_chance, parse_span

USUAL_DOUBT, USUAL_REFUSAL, USUAL_SHIFT = 5, 0.1, 10
BY_DEGREE = "1/degree"  # the chances of the weighted cascade model

# A chance for all, the name of a column, or a chance for each id.
Refusal = float | str | dict[str, str]
# A chance for all ties, the name of one of their columns, or `BY_DEGREE`.
Chance = float | str


@dataclass(frozen=True)
class Uncertainty:
    """What is drawn in each sample. None stands for an option that is not given."""

    doubt: float | None = None  # in percentage points
    refusal: Refusal | None = None
    ranges: dict[str, str] = field(default_factory=dict)  # by the threshold's option
    types: Mapping[str, Any] | None = None  # the content of the types file
    path: str | None = None  # of that file
    refusal_a: Refusal | None = None
    refusal_b: Refusal | None = None
    shift: float | None = None  # in percentage points
    chance: Chance | None = None
    chance_a: Chance | None = None
    chance_b: Chance | None = None
    together: bool | None = None
    names: tuple[str, str] = field(default=("a", "b"), compare=False)  # for `clause` alone

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        doubt, types = options.get("doubt"), options.get("types")
        path = None if types is None or isinstance(types, Mapping) else os.fspath(types)
        types = types if path is None else read_toml(path, options.get("encoding"))
        shift = None if options.get("shift") is None else _points(options["shift"], "shift")
        if shift is None and types and "shift" in types:
            shift = _points(types["shift"], "shift", f"In {path or 'the types'}, shift")
        chances: Any = {name: _chance(options.get(name), name) for name in CHANCES}
        return cls(
            None if doubt is None else _points(doubt, "doubt"),
            shift=shift,
            types=types,
            path=path,
            **{name: _refusal(options.get(name), name) for name in REFUSALS},
            **chances,
            together=options.get("together"),
        )

    @property
    def is_stated(self) -> bool:
        return bool(self.ranges or self.usual_options() or self.chances()) or self.types is not None

    @property
    def has_random_ties(self) -> bool:
        return bool(self.chances() or (self.types or {}).get("ties"))

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def chances(self) -> dict[str, Chance]:
        """The options that give ties a chance."""
        return self._given(*CHANCES)

    def usual_options(self) -> dict[str, Any]:
        """The doubt, refusals and shift that are given, which are all that a stress test draws."""
        return self._given("doubt", *REFUSALS, "shift")

    def _options(self) -> dict[str, Any]:
        return self.usual_options() | self._given(*CHANCES, "together")

    def after(self, earlier: "Uncertainty") -> Self:
        """With the earlier doubt, refusals, chances and types, where these leave them open."""
        typed = earlier if self.types is None else self
        merged = overruled(earlier._options(), self._options())
        return replace(self, **merged, types=typed.types, path=typed.path)

    def with_usual(self) -> Self:
        return self.after(Uncertainty(USUAL_DOUBT, USUAL_REFUSAL))

    def for_stress(self) -> "Uncertainty":
        """What a stress test draws."""
        return Uncertainty(**self.usual_options()).with_usual()

    def parameters(self) -> dict[str, Any]:
        """As a run records them."""
        found = self._options()
        shares = [name for name in (*REFUSALS, *CHANCES) if isinstance(found.get(name), float)]
        found |= {name: f"{100 * found[name]:.10g}%" for name in shares}
        found |= {"ranges": self.ranges or None, "types": self.path}
        return {name: value for name, value in found.items() if value is not None}

    def refusal_option(self, opinion: str) -> str:
        """The option that sets the refusal of "a" or "b"."""
        return "refusal" if getattr(self, f"refusal_{opinion}") is None else f"refusal_{opinion}"

    def chance_option(self, opinion: str) -> str:
        """The option that sets the chance that a tie carries "a" or "b"."""
        return "chance" if getattr(self, f"chance_{opinion}") is None else f"chance_{opinion}"

    def named(self, names: tuple[str, str]) -> Self:
        return replace(self, names=names)

    def clause(self) -> str:
        """To follow "if".

        >>> Uncertainty(5, 0.1, {"f1": "1..3"}).clause()
        'f1 is within 1..3, other thresholds are off by up to 5 points and 10% of the seeds decline'
        """
        parts = [] if self.types is None else [f"agents vary as in {self.path or 'the types'}"]
        parts += [f"{name} is within {span}" for name, span in self.ranges.items()]
        if self.doubt:
            which = "other thresholds" if parts else "thresholds"
            each = " each" if self.shift else ""
            parts.append(f"{which} are{each} off by up to {counted(self.doubt, 'point')}")
        if self.shift:
            more = " more" if self.doubt else ""
            parts.append(
                f"all thresholds are off together by up to {counted(self.shift, 'point')}{more}"
            )
        if not parts:
            parts.append("the thresholds are exact")
        a, b = map(in_a_sentence, self.names)
        of_a, of_b = (getattr(self, self.chance_option(opinion)) for opinion in "ab")
        rules = {"an opinion": of_a} if of_a == of_b else {a: of_a, b: of_b}
        carrying = [_carrying(what, rule) for what, rule in rules.items() if rule is not None]
        if carrying and self.together:
            carrying[-1] += " (in one draw for both opinions)"
        parts += carrying
        of_a, of_b = (getattr(self, self.refusal_option(opinion)) for opinion in "ab")
        rules = {"": of_a} if of_a == of_b else {f" of {a}": of_a, f" of {b}": of_b}
        declining = [_declining(f"seeds{whose}", rule) for whose, rule in rules.items() if rule]
        if declining and self.types is None:  # Types may have refusals of their own.
            declining += [f"no seed{whose} declines" for whose, rule in rules.items() if not rule]
        parts += declining or ["nobody declines"] * (self.types is None)
        return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))

    def sentence(self) -> str:
        return f"This assumes that {self.clause()}."


def _carrying(opinion: str, chance: Chance) -> str:
    if chance == BY_DEGREE:
        return f"ties carry {opinion} with a chance of 1 over the listener's degree"
    if isinstance(chance, str):
        return f"ties carry {opinion} with the chances in {chance!r}"
    return f"ties carry {opinion} with a chance of {100 * chance:.10g}%"


def _declining(seeds: str, refusal: Refusal) -> str:
    if isinstance(refusal, str):
        return f"{seeds} decline with the chances in {refusal!r}"
    if isinstance(refusal, dict):
        return f"{seeds} decline with their own chances"
    return f"{100 * refusal:.10g}% of the {seeds} decline"


def is_range(rule: object) -> bool:
    return isinstance(rule, str) and ".." in rule and is_amount(rule.partition("..")[0])


def middle_of(span: str, keyword: str, has_weights: bool) -> str:
    """The rule that stands for a range where nothing is drawn."""
    return between(*parse_span(span, option(keyword), has_weights), Fraction(1, 2))


def between(low: Amount, high: Amount, part: Fraction) -> str:
    """The rule that lies this part of the way from one amount to another."""
    value = low.value + part * (high.value - low.value)
    if low.is_share:
        return f"{float(100 * value):.2f}".rstrip("0").removesuffix(".") + "%"
    is_whole = low.value.denominator == high.value.denominator == 1
    return str(math.ceil(value)) if is_whole else np.format_float_positional(float(value), 6)


def refusal_chances(network: Network, drawn: Uncertainty) -> Floats:
    """For each opinion and agent, the chance of declining to be an extra seed."""
    keywords = [drawn.refusal_option(opinion) for opinion in "ab"]
    rows = {name: _chances(network, getattr(drawn, name), name) for name in dict.fromkeys(keywords)}
    return np.stack([rows[name] for name in keywords])


def _chances(network: Network, refusal: Refusal | None, keyword: str) -> Floats:
    if not isinstance(refusal, str | dict):
        return np.full(network.size, float(refusal or 0))
    values = column(network, refusal, option(keyword))
    places, cells = pd.factorize(values)
    if (places < 0).any():
        log.warning(
            f"{option(keyword)} has no value for {counted(int((places < 0).sum()), 'agent')}, "
            "who are taken never to decline."
        )
    holders = network.ids[np.unique(places, return_index=True)[1][-len(cells) :]]
    chances = [
        parse_chance(cell, f"The refusal {values.name!r} of agent {agent!r}")
        for cell, agent in zip(cells, holders, strict=False)
    ]
    return np.array([*chances, 0.0])[places]


def _points(given: float | str, keyword: str, where: str | None = None) -> float:
    try:
        points = float(str(given).strip().removesuffix("%").replace(",", "."))
    except ValueError:
        points = math.nan
    if not 0 <= points <= 100:
        raise InputError(
            f"{where or option(keyword)} is {given!r}; give percentage points from 0 to 100, "
            f"as in {option(keyword, USUAL_DOUBT)}."
        )
    if 0 < points < 0.5 and not str(given).endswith("%") and where is None:
        log.warning(
            f"{option(keyword)} is in percentage points, and {points:g} is hardly any; "
            f"for {100 * points:g} points write {option(keyword, round(100 * points))}."
        )
    return int(points) if points.is_integer() else points


def _refusal(given: Any, keyword: str) -> Any:
    if isinstance(given, Mapping | pd.Series | None):
        return given  # Its keys become ids once the network is read.
    if isinstance(given, str) and not is_amount(given):
        return given
    if str(given).strip() in ("1", "1.0"):
        log.warning(
            f"{option(keyword, given)} means that every seed declines; "
            f"for one in a hundred write {option(keyword, '1%')}."
        )
    return parse_chance(str(given), option(keyword))


def _chance(given: float | str | None, keyword: str) -> Chance | None:
    if given is None or (isinstance(given, str) and math.isnan(chance_in(given))):
        return given
    return parse_chance(given, option(keyword))
