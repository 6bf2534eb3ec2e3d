"""The parts that an analysis adds to a run. Each is JSON, under a key that released files use.

Those that several analyses share are declared here, and the others in their analysis's own file.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, NotRequired, TypedDict, TypeVar

from otss_graphdb.problem.assumptions import Refusal

Content = TypeVar("Content")


@dataclass(frozen=True)
class Section(Generic[Content]):
    key: str


class Seeds(TypedDict):
    extra_a: list[str]
    extra_b: list[str]


class Endings(TypedDict):
    """How many agents end with which opinions, or are expected to."""

    both: float
    only_a: float
    only_b: float
    neither: float


class GroupRow(TypedDict):
    group: str
    agents: int
    cost: float
    people: int
    missed: NotRequired[float]  # Under uncertainty, a row has the next two in place of these two.
    missed_before: NotRequired[float]
    expected_missed: NotRequired[float]
    expected_missed_before: NotRequired[float]
    share_missed: float


class Score(TypedDict):
    """How many agents are missed across samples. The interval and the worst tenth are of those."""

    expected_missed: float
    expected_unbalanced: float
    endings: Endings | None  # None in the runs of the first two releases
    interval: Sequence[float]
    worst_tenth: float
    # Earlier releases lack these. A late opinion counts in the second as a typical missed agent.
    chance_in_time: float
    expected_late: float


class ShiftRow(TypedDict):
    shift: float  # in points
    expected_missed: float
    expected_missed_before: float


Effect = Literal["helps", "harms", "unclear"]


class ByShift(TypedDict, total=False):
    """What seeds do where all thresholds are off together. Earlier releases lack these keys."""

    by_shift: list[ShiftRow]
    shift_effects: list[Effect]  # one for each row
    shift_samples: int  # of all rows together


class Plan(Seeds, Score):
    cost: float
    people: int


class Pooled(Plan):
    """The best plan found for the same total, without the groups' budgets and without `fair`."""

    groups: list[GroupRow] | None
    worst_group: str | None


class Outlook(Plan, ByShift):
    """The attributes of an `Estimate`, and those that `RobustSeeds` adds."""

    samples: int
    confidence: float
    assumed: str
    expected_missed_before: float
    expected_unbalanced_before: float
    groups: list[GroupRow] | None
    quantiles: dict[str, int]
    histogram: list[list[float]]
    at_risk: list[dict[str, Any]]
    chance_balanced: float
    chance_balanced_interval: Sequence[float]
    by_type: list[dict[str, Any]]
    advice: NotRequired[str | None]  # the command that plans for a shift at which the seeds do harm
    budget: NotRequired[float | None]
    objective: NotRequired[Literal["mean", "worst-tenth"]]
    meets_imbalance: NotRequired[bool]
    pooled: NotRequired[Pooled | None]
    missed_bound: NotRequired[float | None]


class Optima(TypedDict):
    """The attributes of a `SampleOptima`, and the share of samples in which an agent is chosen."""

    samples: int
    solved: int
    optimal: int
    mean_cost: float | None
    quantiles: dict[str, float]
    costs: list[float | None]
    lower_bounds: list[float | None]
    assumed: str
    chosen_a: dict[str, float]
    chosen_b: dict[str, float]


class Stress(ByShift):
    doubt: float
    refusal: Refusal
    refusal_a: NotRequired[Refusal]
    refusal_b: NotRequired[Refusal]
    shift: NotRequired[float]
    samples: int
    expected_missed: float
    expected_missed_before: float
    expected_unbalanced: float
    interval: Sequence[float]
    expected_unbalanced_before: float
    chance_in_time: float | None  # None without a round limit
    verdict: Literal["holds", "weakens", "fails", "backfires"]
    advice: str | None  # the command that plans for the stress, if the seeds fail or do harm


FOUND_BY = Section[str]("found_by")
PROVEN_BY = Section[str]("proven_by")
CERTIFICATE = Section[dict[str, Any]]("certificate")
STRESS = Section[Stress]("stress")
OUTLOOK = Section[Outlook]("estimate")
OPTIMA = Section[Optima]("solve-samples")


def with_missed(content: Any) -> Any:
    """A run's figures, or a section, as this release writes them.

    The first two releases knew only balance, so their one-sided agents are the missed ones.

    >>> with_missed([{"cost": 1, "unbalanced": 2}])
    [{'missed': 2, 'cost': 1, 'unbalanced': 2}]
    """
    if isinstance(content, list):
        return [with_missed(row) for row in content]
    if not isinstance(content, dict):
        return content
    twins = {new: content[old] for old, new in _TWINS.items() if old in content}
    rows = {
        key: with_missed(content[key]) for key in ("rows", "cells", "by_type") if key in content
    }
    return twins | content | rows


_TWINS = {
    f"{start}unbalanced{end}": f"{start}missed{end}"
    for start in ("", "expected_")
    for end in ("", "_before")
}
