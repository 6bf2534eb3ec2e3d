"""What is asked, as one frozen value that can be saved, compared and merged with an earlier one.

Options are parsed here and nowhere else. `parameters` is the flat JSON that a run records, and
`Question.recorded` reads it back.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.model.amounts import parse_amount
from otss_graphdb.model.outcomes import BALANCE, GOALS
from otss_graphdb.options.analyses import ANALYSES, CONFIDENCE, SAMPLES, Progress
from otss_graphdb.options.model import (
    THRESHOLD_OPTIONS,
    Agents,
    Rule,
    SourceLike,
    SourceOptions,
    overruled,
)
from otss_graphdb.problem.assumptions import Uncertainty, is_range, middle_of
from otss_graphdb.runtime.feedback import muted
from otss_graphdb.runtime.machine import available_cores
from otss_graphdb.runtime.options import options_of
from otss_graphdb.store.selection import Selection

DEFAULT_TIME_LIMIT = 30.0


@dataclass(frozen=True, kw_only=True)
class _Part:
    """Its fields are options of the same names, and None where they are not given."""

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        names = [each.name for each in fields(cls)]
        return cls(**{name: options[name] for name in names if options.get(name) is not None})

    def stated(self) -> dict[str, Any]:
        """The options that are given, without those that cannot change the answer."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        return {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class Model(_Part):
    """How opinions spread, who holds them at the start, and what seeds can be bought."""

    threshold: Rule = None
    f1: Rule = None
    f2: Rule = None
    opinion_column: Any = None
    seeds_a: Agents = None
    seeds_b: Agents = None
    classic: bool | None = None
    prefer: Any = None
    f1_a: Rule = None
    f1_b: Rule = None
    f2_a: Rule = None
    f2_b: Rule = None
    directed: str | None = None
    never_seed: Agents = None
    never_seed_a: Agents = None
    never_seed_b: Agents = None
    keep_a: Agents = None
    keep_b: Agents = None
    field_sheet: Any = None
    weight: str | None = None
    price: Rule = None
    price_a: Rule = None
    price_b: Rule = None
    names: Any = None

    @property
    def has_prices(self) -> bool:
        return any(rule is not None for rule in (self.price, self.price_a, self.price_b))

    def price_option(self, opinion: str) -> str:
        """The option that sets the price of "a" or "b"."""
        return "price" if getattr(self, f"price_{opinion}") is None else f"price_{opinion}"


@dataclass(frozen=True, kw_only=True)
class Aim(_Part):
    """The goal in users' terms. The instance has it as a `Goal`, in whole numbers."""

    goal: str | None = None
    deadline: int | None = None
    exposure: bool | None = None
    importance: Rule = None
    group: Rule = None
    rounds: int | None = None
    imbalance: float | str | None = None
    budget: float | None = None
    worst_tenth: bool | None = None
    group_budget: Rule = None
    fair: bool | None = None

    def of_the_problem(self) -> dict[str, Any]:
        """The options that are given, without those that only steer one command's search."""
        steering = ("budget", "worst_tenth", "group_budget", "fair")
        return {name: value for name, value in self.stated().items() if name not in steering}


@dataclass(frozen=True, kw_only=True)
class Limits(_Part):
    """How much effort goes into the answer, and where it is spent."""

    method: str | None = None
    gap_limit: float | None = None
    step: float | None = None
    steps: int | None = None
    samples: int | None = None
    confidence: float | None = None
    time_limit: float | None = None
    work_limit: float | None = None
    threads: int | None = None
    random_seed: int | None = None
    stress: bool = field(default=True, compare=False)
    write: bool = field(default=False, compare=False)
    scheduler: str | None = field(default=None, compare=False)
    on_progress: Callable[[Progress], object] | None = field(default=None, compare=False)

    def timed(self) -> Self:
        """With the default time limit, unless the work is limited."""
        is_open = self.time_limit is None and self.work_limit is None
        return replace(self, time_limit=DEFAULT_TIME_LIMIT) if is_open else self

    def share(self, part: float) -> Self:
        time, work = (limit and limit * part for limit in (self.time_limit, self.work_limit))
        return replace(self, time_limit=time, work_limit=work)

    @property
    def scoring(self) -> tuple[int, float]:
        """On how many samples seeds are scored, and the confidence of the intervals."""
        return self.samples or SAMPLES, self.confidence or CONFIDENCE


@dataclass(frozen=True, kw_only=True)
class Question:
    command: str = "solve"
    source: SourceLike = None
    # How to read the source, or which part of it to take from Neo4j.
    reading: SourceOptions = field(default_factory=SourceOptions)
    model: Model = Model()
    aim: Aim = Aim()
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    limits: Limits = Limits()
    # The user's own extra seeds, for a question about them.
    extra_a: Agents = None
    extra_b: Agents = None
    # The extra seeds of the earlier run from which this question starts, by opinion.
    earlier_seeds: tuple[list[str], list[str]] | None = field(default=None, compare=False)

    @classmethod
    def of(cls, command: str, source: SourceLike, options: Mapping[str, Any]) -> Self:
        """The question that a command's options ask."""
        question = cls._parsed(command, source, options, Uncertainty.of(options))
        analysis, limits = ANALYSES[command], question.limits
        if analysis.takes("time_limit"):
            limits = limits.timed()
        if analysis.takes("threads"):
            threads = limits.threads or available_cores()
            limits = replace(limits, threads=threads, random_seed=limits.random_seed or 0)
        return replace(question, limits=limits)

    @classmethod
    def recorded(cls, parameters: Mapping[str, Any], types: Any = None) -> Self:
        """The question of a run. `types` is the content of its types file, which may be gone."""
        command = str(parameters.get("command", "solve"))
        group = ANALYSES.get(command, ANALYSES["solve"]).options
        options = {**parameters, **options_of(group, parameters)}
        with muted():
            drawn = Uncertainty.of(options | {"types": types})
        drawn = replace(drawn, ranges=dict(options.get("ranges", {})), path=options.get("types"))
        return cls._parsed(command, options.get("source"), options, drawn)

    @classmethod
    def _parsed(
        cls, command: str, source: SourceLike, options: Mapping[str, Any], drawn: Uncertainty
    ) -> Self:
        if (goal := options.get("goal")) is not None and str(goal) not in GOALS:
            raise InputError(f"There is no goal {goal!r}; choose from {', '.join(GOALS)}.")
        tidied = {
            "worst_tenth": options.get("worst_tenth") or None,
            "fair": options.get("fair") or None,
            "gap_limit": _gap_limit(options.get("gap_limit") or 0) or None,
        }
        return cls(
            command=command,
            source=source,
            reading=options_of(SourceOptions, options),
            model=Model.of(options),
            aim=Aim.of({**options, **tidied}),
            uncertainty=drawn,
            limits=Limits.of({**options, **tidied}),
            extra_a=options.get("extra_a"),
            extra_b=options.get("extra_b"),
        )

    @property
    def goal(self) -> str:
        """Its name in `GOALS`."""
        return self.aim.goal or BALANCE

    @property
    def names_seeds(self) -> bool:
        return self.extra_a is not None or self.extra_b is not None

    @property
    def is_in_place(self) -> bool:
        return "label" in self.reading or "cypher" in self.reading

    def problem_options(self) -> dict[str, Any]:
        """The options that decide which seed sets are solutions, without the source."""
        return self.model.stated() | self.aim.of_the_problem() | dict(self.reading)

    def parameters(self) -> dict[str, Any]:
        """As JSON. A graph or a table in memory is left out."""
        found = {"source": self.source} | self.problem_options() | self.uncertainty.parameters()
        # Without a command, the parameters of `solve` are arguments that it takes again.
        found["command"] = None if self.command == "solve" else self.command
        found |= self.aim.stated() | {"extra_a": self.extra_a, "extra_b": self.extra_b}
        plain = {name: _plain(value) for name, value in (found | self.limits.stated()).items()}
        return {name: value for name, value in plain.items() if value is not None}

    def with_ranges_apart(self) -> Self:
        """Ranges such as 20%..30% move to the uncertainty, and their middles stay in the model."""
        rules = {name: getattr(self.model, name) for name in THRESHOLD_OPTIONS}
        ranges = {name: rule.strip() for name, rule in rules.items() if is_range(rule)}
        has_weights = self.model.weight is not None
        middles: Any = {name: middle_of(rule, name, has_weights) for name, rule in ranges.items()}
        model, drawn = replace(self.model, **middles), replace(self.uncertainty, ranges=ranges)
        return replace(self, model=model, uncertainty=drawn)

    def after(self, earlier: "Question", drawn: Uncertainty) -> Self:
        """This question, with an earlier one's answers to all that it leaves open.

        `drawn` is as much of the earlier uncertainty as should be taken over.
        """
        older = earlier.model.stated() | drawn.ranges | earlier.aim.of_the_problem()
        merged = overruled(older, self.model.stated() | self.aim.stated())
        source = earlier.source if self.source is None and not self.is_in_place else self.source
        reading: Any = dict(self.reading)
        if isinstance(source, str | os.PathLike | None) and _plain(source) == earlier.source:
            names, before = [*ReadOptions.__annotations__, "agents"], dict(earlier.reading)
            if all(before.get(n) == v for n, v in options_of(Selection, reading).items()):
                names += Selection.__annotations__
            reading = {name: before[name] for name in names if name in before} | reading
        return replace(
            self,
            source=source,
            reading=reading,
            model=Model.of(merged),
            aim=Aim.of(merged),
            uncertainty=self.uncertainty.after(drawn),
        )


def _gap_limit(stated: float | str) -> float:
    what = option("gap_limit")
    share = parse_amount(stated, what, decimals=True).value if isinstance(stated, str) else stated
    if not 0 <= share < 1:
        raise InputError(f"{what} is {stated}; give a share below 100%, such as 5% or 0.05.")
    return float(share)


def _plain(value: Any) -> Any:
    """The value as JSON, or None for a graph or table in memory."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset | range):
        items = [_plain(item) for item in value]
        return None if any(item is None for item in items) else items
    return value if isinstance(value, str | int | float) else None
