"""A run: a question, the network that it was asked of, the seeds found, and what is claimed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import pandas as pd

from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.options.model import REFUSALS
from otss_graphdb.problem.assumptions import Uncertainty
from otss_graphdb.problem.problem import Outcome, Problem
from otss_graphdb.problem.question import Question
from otss_graphdb.results.digest import instance_digest
from otss_graphdb.results.sections import OUTLOOK, STRESS, Content, Section, Stress, with_missed
from otss_graphdb.runtime.feedback import warnings_so_far

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

# What a run records beside its seeds.
SUMMARY_KEYS = (
    "status",
    "cost",
    "lower_bound",
    "rounds",
    "unbalanced",
    "unbalanced_before",
    "method",
    "seconds",
)
# Runs of the first two releases lack these.
MISSED_KEYS = ("missed", "missed_before")


@dataclass(frozen=True, kw_only=True)
class Record:
    """All of a run that is saved or stored. The figures are those of a `Result`."""

    question: Question
    digest: str | None  # of the instance; runs of the first two releases have none
    status: Status
    cost: float
    lower_bound: float | None
    extra_a: list[str]
    extra_b: list[str]
    rounds: int
    unbalanced: int
    unbalanced_before: int
    missed: float
    missed_before: float
    method: str
    seconds: float
    sections: Mapping[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    id: str | None = None  # in Neo4j

    @classmethod
    def read(
        cls, summary: Mapping[str, Any], parameters: Mapping[str, Any], details: Mapping[str, Any]
    ) -> "Record":
        """From the JSON that a file and Neo4j both hold."""
        sections = {OUTLOOK.key if key == "robust" else key: v for key, v in details.items()}
        types, summary = sections.pop("types", None), with_missed(dict(summary))
        sections = {key: with_missed(content) for key, content in sections.items()}
        return Record(
            question=Question.recorded(parameters, types),
            digest=sections.pop("instance_digest", None),
            **{key: summary[key] for key in (*SUMMARY_KEYS, *MISSED_KEYS, "extra_a", "extra_b")},
            sections=sections,
            warnings=summary.get("warnings", []),
            id=summary["run"],
        )

    def details(self) -> dict[str, Any]:
        """What `read` takes under that name."""
        found = {"types": self.question.uncertainty.types, "instance_digest": self.digest}
        key_of = {OUTLOOK.key: "robust"} if self.question.command == "robust" else {}
        found |= {key_of.get(key, key): content for key, content in self.sections.items()}
        return {key: content for key, content in found.items() if content is not None}

    def __getitem__(self, section: Section[Content]) -> Content:
        return self.sections[section.key]

    def get(self, section: Section[Content]) -> Content | None:
        return self.sections.get(section.key)

    def with_section(self, section: Section[Content], content: Content | None) -> Self:
        """None takes the section away."""
        sections = {**self.sections, section.key: content}
        return replace(self, sections={key: v for key, v in sections.items() if v is not None})

    def with_warnings_so_far(self) -> Self:
        return replace(self, warnings=list(dict.fromkeys(self.warnings + warnings_so_far())))

    @property
    def people(self) -> int:
        return len({*self.extra_a, *self.extra_b})

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def gap(self) -> float | None:
        if not self.solved or self.lower_bound is None:
            return None
        return (self.cost - self.lower_bound) / (self.cost or 1)

    @property
    def plan(self) -> tuple[list[str], list[str]]:
        """The extra seeds. Where given seeds are drawn, only the outlook has all of them."""
        if outlook := self.get(OUTLOOK):
            return outlook["extra_a"], outlook["extra_b"]
        return self.extra_a, self.extra_b

    @property
    def uncertainty(self) -> Uncertainty:
        """What the run drew, for its own figures or else for its stress test."""
        stated, stress = self.question.uncertainty, self.get(STRESS)
        if stress and (self.question.command == "solve" or not stated.is_stated):
            return drawn_in(stress)
        return stated


def drawn_in(stress: Stress) -> Uncertainty:
    stated: dict[str, Any] = {name: stress.get(name) for name in ("doubt", "shift", *REFUSALS)}
    return Uncertainty(**stated)


@dataclass(frozen=True, kw_only=True)
class Run(Record):
    """A record whose seeds have been replayed on its network."""

    outcome: Outcome = field(compare=False)
    # A row an agent, with shares of the samples. It is None until some analysis draws them.
    shares: pd.DataFrame | None = field(default=None, compare=False)
    is_stale: bool = False  # whether what the answer rests on has changed since the run was made
    changed: str | None = None  # for a stale run, a sentence on how the network differs today

    @classmethod
    def of(cls, problem: Problem, extra: Flags, **claims: Any) -> "Run":
        """Replay a seed set. `claims` has the `status`, the `lower_bound` and the `seconds`."""
        outcome, question = Outcome(problem, extra & ~problem.instance.given), problem.question
        if question.names_seeds:
            named = {name: ids or None for name, ids in problem.seed_ids(extra).items()}
            question = replace(question, **named)  # type: ignore[arg-type]
        return cls(
            question=question,
            digest=instance_digest(problem),
            method=question.limits.method or question.command,
            outcome=outcome,
            **problem.seed_ids(outcome.extra),
            **outcome.facts(),
            **claims,
        )

    @property
    def problem(self) -> Problem:
        return self.outcome.problem
