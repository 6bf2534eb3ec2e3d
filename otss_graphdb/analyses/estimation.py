"""`estimate`: what a seed set does across samples."""

from dataclasses import dataclass, field
from typing import Any, Unpack

import pandas as pd

from otss_graphdb.analyses.answering import answered, plan_columns
from otss_graphdb.analyses.scoring import scoring
from otss_graphdb.options.analyses import EstimateOptions
from otss_graphdb.options.model import Source
from otss_graphdb.options.public import public
from otss_graphdb.problem.question import Question
from otss_graphdb.problem.uncertain import open_uncertain
from otss_graphdb.results.answers import AgentAnswer
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OUTLOOK

Interval = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class SampledAnswer(AgentAnswer):
    samples: int
    seconds: float
    assumed: str
    run: str | None = None
    warnings: list[str] = field(default_factory=list, compare=False)

    @property
    def _columns(self) -> pd.DataFrame:
        return plan_columns(self._run)

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that `--json` prints; agents whose share is 0 are left out."""
        assert self._run.shares is not None
        return super().to_dict() | by_agent(self._run.shares)


@dataclass(frozen=True, kw_only=True)
class Estimate(SampledAnswer):
    """What a seed set does across samples.

    `to_frame` has the seeds and each agent's chance of ending one-sided, which JSON has as
    `chance_one_sided`. Under another goal than balance both have `chance_missed` too.

    Attributes:
        samples: How many were scored, which a time limit or Ctrl-C may cut short.
        expected_missed: The mean number of missed agents.
        interval: The confidence interval of that mean. It covers the error of sampling only, and
            not that of the model or of what was assumed.
        expected_missed_before: The mean without any extra seeds, on the same samples.
        expected_unbalanced: The mean number of one-sided agents, whatever the goal.
        expected_unbalanced_before: That without any extra seeds.
        confidence: How often the intervals hold.
        quantiles: Of the number of missed agents, from `min` to `max`.
        worst_tenth: Its mean in the tenth of the samples where it is highest.
        histogram: Each number of missed agents that occurred, with its number of samples.
        at_risk: Up to 50 of the `agent`s with the highest `chance` of being missed.
        chance_balanced: The share of samples with few enough missed agents, in time.
        chance_balanced_interval: Its confidence interval, likewise for sampling only.
        chance_in_time: The share of samples that stop within the round limit.
        cost: The number of extra seeds; with `price`, what they cost.
        people: How many agents are extra seeds.
        extra_a: The ids of the extra seeds of a.
        extra_b: Those of b.
        by_type: For each `type`: its `agents`, its numbers of seeds `extra_a` and `extra_b`, how
            many of those are expected on agents who are given seeds (`extra_a_on_given`,
            `extra_b_on_given`), its `expected_missed` and its `expected_unbalanced`.
        by_shift: Five rows of `shift`, `expected_missed` and `expected_missed_before`, each with
            all thresholds off together by exactly that many points. They span the stated `shift`,
            or else 10 points each way.
        assumed: A sentence on what was drawn.
        seconds: The time spent, without loading.
        run: The run's id in Neo4j; None where nothing was stored.
        warnings: What was probably not meant, or had to be assumed.
    """

    expected_missed: float
    interval: Interval
    expected_missed_before: float
    expected_unbalanced: float
    expected_unbalanced_before: float
    confidence: float
    quantiles: dict[str, int]
    worst_tenth: float
    histogram: list[list[int]] = field(repr=False)
    at_risk: list[dict[str, Any]] = field(repr=False)
    chance_balanced: float
    chance_balanced_interval: Interval
    chance_in_time: float
    cost: float
    people: int
    extra_a: list[str]
    extra_b: list[str]
    by_type: list[dict[str, Any]]
    by_shift: list[dict[str, float]] = field(repr=False)


@public
def estimate(source: Source = None, **options: Unpack[EstimateOptions]) -> Estimate:
    """A seed set's expected number of missed agents, and each agent's chance of being one.

    What is uncertain is said by `doubt`, `shift`, `refusal`, a range such as `f1="20%..30%"`, or
    `types`. With none of them, the usual doubt, shift and refusal are assumed, with a warning.

    Returns:
        The expectation with its interval; `to_frame` has the chances.

    Raises: InputError, NotFoundError, DatabaseError, ClusterError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> model = dict(threshold=1, seeds_a=[0], refusal="25%")
        >>> found = otss.estimate(nx.path_graph(4), extra_b=[0], **model)
        >>> found.interval[0] < 1 < found.interval[1], found.expected_unbalanced_before
        (True, 4.0)
    """
    run = answered("estimate", _estimated, source, options)
    return Estimate._of(run, run[OUTLOOK])


def by_agent(shares: pd.DataFrame) -> dict[str, Any]:
    return {str(n).removeprefix("otss_"): each[each > 0].to_dict() for n, each in shares.items()}


def _estimated(question: Question) -> Run:
    uncertain = open_uncertain(question)
    extra = uncertain.named_seeds()
    with scoring(uncertain) as scorer:
        return scorer.run(extra)
