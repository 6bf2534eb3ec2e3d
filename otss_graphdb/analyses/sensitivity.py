"""`sensitivity`: a seed set's fate, and the cost of the goal, over a grid of thresholds."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import pandas as pd

from otss_graphdb.analyses.answering import answered
from otss_graphdb.analyses.running import (
    best_seeds,
    job_for,
    run_with,
    until_interrupted,
    warn_of_a_goal_not_met,
)
from otss_graphdb.errors import option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.instance import Instance
from otss_graphdb.model.process import spread
from otss_graphdb.options.analyses import SensitivityOptions
from otss_graphdb.options.model import Source
from otss_graphdb.options.public import public
from otss_graphdb.plots.heat_maps import draw_heat_maps
from otss_graphdb.problem.axes import Axis, axes_of
from otss_graphdb.problem.problem import Problem, open_problem
from otss_graphdb.problem.question import Question
from otss_graphdb.results.answers import Answer
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import Section
from otss_graphdb.runtime.feedback import log, progress
from otss_graphdb.runtime.options import PathLike
from otss_graphdb.solvers.context.job import IMPOSSIBLE, Job
from otss_graphdb.solvers.portfolio.auto import auto
from otss_graphdb.uncertainty.grid import Grid, grid_optima

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FOR_THE_SEEDS = 0.2  # the share of the effort


class Cells(TypedDict):
    f1: list[str]
    f2: list[str]
    cells: list[dict[str, Any]]
    stated: list[str | None] | None


SENSITIVITY = Section[Cells]("sensitivity")


@dataclass(frozen=True, kw_only=True)
class Sensitivity(Answer):
    """A seed set's fate, and the cost of meeting the goal, for each pair of thresholds.

    Attributes:
        f1: The values of the first threshold, as text.
        f2: Those of the second.
        cells: For each `f1` and `f2`: how many are `missed` with the seeds and with none
            (`missed_before`); the same for the one-sided (`unbalanced`, `unbalanced_before`);
            whether the seeds are a solution (`balanced`); and the `cost` of the cheapest solution
            found, or None, with its `lower_bound`.
        stated: The `f1` and `f2` of the model itself; None where it is not on the grid.
        cost: What the seeds cost.
        missed: How many agents they miss in the model itself.
        missed_before: How many are missed there without them.
        extra_a: The ids of the extra seeds of a.
        extra_b: Those of b.
        run: The run's id in Neo4j; None where nothing was stored.
        warnings: What was probably not meant, or had to be assumed.
    """

    f1: list[str]
    f2: list[str]
    cells: list[dict[str, Any]] = field(repr=False)
    stated: list[str] | None
    cost: float
    missed: float
    missed_before: float
    extra_a: list[str]
    extra_b: list[str]
    run: str | None = None
    warnings: list[str] = field(default_factory=list, compare=False)

    def to_frame(self) -> pd.DataFrame:
        """A row a cell, by `f1` and `f2`."""
        return pd.DataFrame(self.cells).set_index(["f1", "f2"])

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw both heat maps, save them to any PNG, SVG or PDF, and return the figure."""
        return draw_heat_maps(self.to_dict(), self._run.problem, path)


@public
def sensitivity(source: Source = None, **options: Unpack[SensitivityOptions]) -> Sensitivity:
    """How much the thresholds matter: a seed set's fate and the cost of the goal, over f1 and f2.

    An axis follows a range such as `f1="20%..40%"`, or else lies around the stated threshold in
    steps of 5 points, or of 1 for a count. The seeds are yours, or else those that `solve` finds
    for the stated model and `goal`. The cells share the limits.

    Returns:
        A cell for each pair of thresholds; `plot` draws the heat maps.

    Raises: InputError, NotFoundError, DatabaseError, ClusterError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> model = dict(seeds_a=[0], extra_b=[3], f1=1, f2="1..2", steps=2)
        >>> otss.sensitivity(nx.path_graph(4), **model).to_frame()["unbalanced"]["1"].tolist()
        [0, 4]
    """
    run = answered("sensitivity", _varied, source, options)
    answer = Sensitivity._of(run, {**vars(run), **run[SENSITIVITY]})
    if options.get("plot") is not None:
        answer.plot(options["plot"])
    return answer


def _varied(question: Question) -> Run:
    problem = open_problem(question)
    axes = axes_of(problem, question.uncertainty.ranges, question.limits.steps)
    with job_for(problem) as job:
        extra, rest = _seeds_to_test(problem, job)
        cells = sensitivity_of(problem, rest, extra, axes)
    return run_with(problem, job, extra).with_section(SENSITIVITY, cells)


def _seeds_to_test(problem: Problem, job: Job) -> tuple[Flags, Job]:
    """The user's, or else the cheapest solution; and the job with the effort that is left."""
    if problem.question.names_seeds:
        return problem.named_seeds() & ~problem.instance.given, job
    with progress("Solving"):
        extra = best_seeds(job.share(_FOR_THE_SEEDS), auto)
    warn_of_a_goal_not_met(problem, job, extra)
    if job.best.extra is None and not extra.any():
        log.warning(
            "No solution of the stated model was found, so no extra seeds are tested; "
            f"give some with {option('extra_a')} and {option('extra_b')}."
        )
    return extra, job.last_share(1 - _FOR_THE_SEEDS)


def sensitivity_of(problem: Problem, job: Job, extra: Flags, axes: tuple[Axis, Axis]) -> Cells:
    f1, f2 = (list(axis.thresholds) for axis in axes)
    grid = Grid(problem.instance, *(list(axis.thresholds.values()) for axis in axes))
    with progress("Solving the grid", len(f1) * len(f2)) as advance:
        optima = until_interrupted(job.clock, lambda: grid_optima(grid, job, extra, advance))
    cells = []
    for (row, column), best in optima.items():
        cost = None if best.extra is None else problem.total(best.cost)
        bound = None if best.lower_bound == IMPOSSIBLE else problem.total(best.lower_bound)
        fate = fate_in(best.instance, problem, extra)
        cells.append({"f1": f1[row], "f2": f2[column], **fate, "cost": cost, "lower_bound": bound})
    if any(cell["cost"] is None and cell["lower_bound"] is not None for cell in cells):
        log.warning(f"In some cells no solution was found in time; see {option('time_limit')}.")
    stated = [axis.stated for axis in axes]
    return {"f1": f1, "f2": f2, "cells": cells, "stated": None if None in stated else stated}


def fate_in(cell: Instance, problem: Problem, extra: Flags) -> dict[str, Any]:
    """What the seeds do under the thresholds of one cell."""
    after, left_alone = spread(cell, extra), spread(cell._replace(given=problem.stated.given))
    return {
        "missed": problem.in_importance(after.missed(cell)),
        "missed_before": problem.in_importance(left_alone.missed(cell)),
        "unbalanced": after.unbalanced,
        "unbalanced_before": left_alone.unbalanced,
        "balanced": after.solves(cell),
    }
