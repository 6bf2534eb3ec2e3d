"""`frontier`: what each budget buys."""

import math
from copy import deepcopy
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from otss_graphdb.analyses.answering import answered
from otss_graphdb.analyses.running import (
    job_for,
    run_with,
    until_interrupted,
    warn_of_a_goal_not_met,
)
from otss_graphdb.errors import InputError, option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.process import Spread, spread
from otss_graphdb.options.analyses import FrontierOptions
from otss_graphdb.options.model import Source
from otss_graphdb.options.public import public
from otss_graphdb.plots.budgets import draw_frontier
from otss_graphdb.problem.problem import Problem, open_problem
from otss_graphdb.problem.question import Question
from otss_graphdb.problem.units import units_in
from otss_graphdb.results.answers import Answer, Result, result_of
from otss_graphdb.results.figures import endings_in
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import Endings, Section
from otss_graphdb.runtime.feedback import log, progress
from otss_graphdb.runtime.options import PathLike
from otss_graphdb.runtime.words import figure
from otss_graphdb.solvers.budgeted.best_per_budget import BestPerBudget, as_flags, score_in
from otss_graphdb.solvers.budgeted.frontier import trace_frontier
from otss_graphdb.solvers.portfolio.auto import briefly_proving, search_only
from otss_graphdb.solvers.portfolio.closest import within_reach

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The attributes of each `FrontierPoint`.
FRONTIER = Section[list[dict[str, Any]]]("frontier")


@dataclass(frozen=True, kw_only=True)
class FrontierPoint:
    """The best replayed seed set within one budget.

    Attributes:
        budget: The most that the seeds may cost.
        cost: What they do cost.
        people: How many agents they are.
        missed: How many agents the goal counts as missed, each by its importance.
        endings: How many end with `both`, `only_a`, `only_b` and `neither`.
        unbalanced: How many end one-sided, whatever the goal.
        in_time: False where the spread outlasts the round limit, as no set found within this budget
            stops sooner.
        proven: Whether no set within the budget does better.
        extra_a: The ids of the extra seeds of a.
        extra_b: Those of b.
    """

    budget: float
    cost: float
    people: int
    unbalanced: int
    in_time: bool
    proven: bool
    extra_a: list[str]
    extra_b: list[str]
    # Points that were saved by earlier releases, or made by code for those, may lack these.
    missed: float | None = None
    endings: Endings | None = None


@dataclass(frozen=True, kw_only=True)
class Frontier(Answer):
    """What each budget buys. Its run has the seeds of the last point.

    Attributes:
        points: One for each budget from 0 up; `frontier` in JSON.
        result: That of the last point, as `solve` would give it.
    """

    points: list[FrontierPoint] = field(repr=False)
    result: Result

    @property
    def run(self) -> str | None:
        """The run's id in Neo4j; None where nothing was stored."""
        return self.result.run

    @property
    def warnings(self) -> list[str]:
        """What was probably not meant, or had to be assumed."""
        return self.result.warnings

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that `--json` prints."""
        return self.result.to_dict() | {"frontier": [asdict(point) for point in self.points]}

    def to_frame(self) -> pd.DataFrame:
        """A row a budget, with a column for each ending."""
        rows = (vars(point) | dict(point.endings or {}) for point in self.points)
        return pd.DataFrame(rows).drop(columns="endings").set_index("budget")

    def plot(self, path: PathLike | None = None, *, axes: "Axes | None" = None) -> "Axes":
        """Draw it on `axes` or a new figure, save that to any PNG, SVG or PDF, and return them."""
        run = self._run
        points = self.to_frame().assign(proven=[*map(bool, proofs_of(run))])
        return draw_frontier(points, run.lower_bound, run.problem, path, axes)


@public
def frontier(source: Source = None, **options: Unpack[FrontierOptions]) -> Frontier:
    """For each budget from 0 up, the fewest missed agents and the seeds that get there.

    The `goal` says who is missed. The frontier ends at the cheapest solution found, at `budget`, or
    where only agents out of reach are missed. The limits are for all budgets together.

    Returns:
        A point for each budget, and the result of the last.

    Raises: InputError, NotFoundError, DatabaseError, ClusterError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> found = otss.frontier(nx.empty_graph(3), threshold=1, seeds_a=[0, 1])
        >>> [point.unbalanced for point in found.points]
        [2, 1, 0]
    """
    run = answered("frontier", _traced, source, options)
    points = [FrontierPoint(**point) for point in deepcopy(run[FRONTIER])]
    answer = Frontier(points=points, result=result_of(run), _run=run)
    if options.get("plot") is not None:
        answer.plot(options["plot"])
    return answer


def proofs_of(run: Run) -> list[str]:
    """A word for each point. A solution is marked only if it is proven to be the cheapest."""
    proofs = [
        "fewest" if point["proven"] and (run.changed or not run.is_stale) else ""
        for point in run[FRONTIER]
    ]
    if run.solved:
        proofs[-1] = "optimal" if run.status == "optimal" else ""
    return proofs


def _traced(question: Question) -> Run:
    problem, step = open_problem(question), question.limits.step
    stride = None if step is None else _stride(problem, step)
    with job_for(problem) as job, progress("Tracing", clock=job.clock):
        aim = within_reach(job)
        trace = partial(trace_frontier, aim, briefly_proving, stride, search_only)
        best = until_interrupted(job.clock, trace)
    if aim is not job:
        best.least_cost = 0  # The run does not record that bound, so no point may rest on it.
    if step is None and len(best.budgets) <= best.budgets[-1]:
        apart = figure(problem.in_price(best.budgets[1]))
        log.info(f"Budgets are {apart} apart; {option('step')} sets that.")
    points = [asdict(point) for point in _replayed_points(problem, best)]
    extra = as_flags(best.points[-1].seeds, problem.instance.size)
    warn_of_a_goal_not_met(problem, job, extra)
    return run_with(problem, job, extra).with_section(FRONTIER, points)


def _stride(problem: Problem, step: float) -> int:
    """The step in the solver's units, of which it takes at least one."""
    if not step or (step != int(step) and not problem.has_prices):
        cure = "more than 0" if problem.has_prices else "a whole number, 1 or more"
        raise InputError(f"{option('step')} is {step}; give {cure}.")
    return math.ceil(units_in(step, problem.price_unit))


def _replayed_points(problem: Problem, best: BestPerBudget) -> list[FrontierPoint]:
    instance = problem.instance
    points: list[FrontierPoint] = []
    for index, point in enumerate(best.points):
        budget = problem.total(best.budgets[index])
        if index and point is best.points[index - 1]:
            points.append(replace(points[-1], budget=budget, proven=best.is_proven(index)))
            continue
        extra = as_flags(point.seeds, instance.size)
        ending = spread(instance, extra)
        if score_in(instance, ending) != point.score:
            raise AssertionError(f"the seeds for the budget {budget} do not replay")
        figures = point_figures(problem, extra, ending) | problem.seed_ids(extra)
        points.append(FrontierPoint(budget=budget, proven=best.is_proven(index), **figures))
    return points


def point_figures(problem: Problem, extra: Flags, ending: Spread) -> dict[str, Any]:
    return {
        "cost": problem.cost(extra),
        "people": problem.people(extra),
        "missed": problem.in_importance(ending.missed(problem.instance)),
        "unbalanced": ending.unbalanced,
        "endings": endings_in(ending),
        "in_time": not ending.late(problem.instance.goal),
    }
