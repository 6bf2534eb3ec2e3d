"""`solve`: the cheapest seeds that meet the goal."""

import math
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from otss_graphdb.analyses.answering import answered
from otss_graphdb.analyses.running import (
    best_seeds,
    job_for,
    run_with,
    until_interrupted,
    warn_of_a_goal_not_met,
)
from otss_graphdb.analyses.stress import stress_seconds, stressed
from otss_graphdb.errors import InputError, option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.options.analyses import SolveOptions
from otss_graphdb.options.model import Source
from otss_graphdb.options.public import public
from otss_graphdb.problem.assumptions import USUAL_SHIFT, refusal_chances
from otss_graphdb.problem.problem import Problem, open_problem
from otss_graphdb.problem.question import Question
from otss_graphdb.problem.uncertain import under
from otss_graphdb.results.answers import Result, result_of
from otss_graphdb.results.run import Run
from otss_graphdb.runtime.feedback import muted
from otss_graphdb.solvers.context.job import Job
from otss_graphdb.solvers.portfolio.methods import method_named
from otss_graphdb.uncertainty.sturdiest import pays, sturdiest

# The choice among equally cheap solutions gets the first share of the limit, or the second where
# a proof has ended the search early. It never gets more seconds, or work, than the last number.
_FOR_THE_CHOICE, _AFTER_A_PROOF, _MOST_FOR_THE_CHOICE = 0.03, 0.25, 1.0


@public
def solve(source: Source = None, **options: Unpack[SolveOptions]) -> Result:
    """Find the fewest extra seeds with which the `goal` misses nobody, or at most `imbalance`.

    The default goal, balance, leaves every agent with both opinions or none. If another goal is out
    of reach, the status is `infeasible`, and the seeds are the cheapest found that miss the fewest.

    A proof, the time limit or Ctrl-C ends the work with the best so far. With a `budget`, a fifth
    of the effort is kept for the best that it buys, should the goal cost more. Of equally cheap
    solutions, it looks for the one that misses fewest under `doubt` and `refusal`. Last, the seeds
    are tested under those on other samples, in 5% of the limit, or up to a fifth on a huge network.

    Returns:
        The replayed seeds and a proven lower bound. "No solution" is a result, not an error.

    Raises: InputError, NotFoundError, MethodError, DatabaseError, ClusterError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> club = nx.karate_club_graph()
        >>> result = otss.solve(club, classic=True, threshold="50%")
        >>> result.status, result.cost
        ('optimal', 3)
        >>> len(club.subgraph(result.to_nodes(result.extra_a)))
        3
    """
    return result_of(answered("solve", _solved, source, options))


def _solved(question: Question) -> Run:
    limits, method = question.limits, question.limits.method or "auto"
    if limits.scheduler is not None and method not in ("auto", "search"):
        raise InputError(
            f"{option('scheduler')} runs searches, and {method} has none; leave one out."
        )
    problem = open_problem(question)
    start = problem.start()
    with muted():  # A bad column of refusals is refused before any time is spent.
        refusal_chances(problem.network, problem.question.uncertainty)
    with job_for(problem) as job:
        steered = replace(job, start=start, gap_limit=limits.gap_limit or 0.0)
        spared = stress_seconds(job) + _for_the_choice(job, _FOR_THE_CHOICE, job.clock.remaining)
        extra = best_seeds(steered, method_named(method), spared * limits.stress)
        if limits.stress and job.best.extra is not None and np.array_equal(extra, job.best.extra):
            extra = _best_under_stress(problem, job, extra)
    warn_of_a_goal_not_met(problem, job, extra)
    run = run_with(problem, job, extra)
    return stressed(run, question) if limits.stress else run


def _for_the_choice(job: Job, share: float, limit: float | None) -> float:
    """The seconds or the work for choosing among equal solutions; 0 if the network is too large."""
    effort = min(share * (limit or math.inf), _MOST_FOR_THE_CHOICE)
    return effort if pays(job.instance, effort) else 0.0


def _best_under_stress(problem: Problem, job: Job, extra: Flags) -> Flags:
    """The solution, or one of the same cost that holds better in what the stress test draws."""
    limits, stated = problem.question.limits, problem.question.uncertainty
    share = _AFTER_A_PROOF if job.decided else _FOR_THE_CHOICE
    work = min(_for_the_choice(job, share, each) for each in (limits.time_limit, limits.work_limit))
    if not work or job.clock.expired:
        return extra
    drawn = stated.for_stress()
    with muted():  # The stress test gives any warnings.
        distribution = under(problem, drawn).distribution
    shift = USUAL_SHIFT if stated.shift is None else stated.shift
    seconds = math.inf if limits.time_limit is None else work
    clock = job.clock.share(at_most=seconds)
    choose = partial(sturdiest, distribution, extra, shift, job.random_seed, work, clock)
    if not np.array_equal(chosen := until_interrupted(job.clock, choose), extra):
        job.best.exchange(chosen, "swaps")
    return chosen
