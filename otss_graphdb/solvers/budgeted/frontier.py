"""The best that one budget buys, and the frontier of all budgets.

Exhaustive search proves the smallest budgets. For the others, top-degree seeding, the greedy and
multi-start annealing run in turn until the limit; their points are proven only by a lower bound.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from otss_graphdb.kernels.arrays import Flags, Ints
from otss_graphdb.model.instance import Instance
from otss_graphdb.model.shadows import resized
from otss_graphdb.model.variants import (
    CAMPAIGN_VARIANTS,
    COMMON_VARIANTS,
    is_campaign,
    require_variants,
)
from otss_graphdb.runtime.clock import run_together
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.solvers.budgeted.best_per_budget import (
    BestPerBudget,
    Point,
    as_flags,
    cost_of,
    replayed,
)
from otss_graphdb.solvers.budgeted.exhaustive import best_for_their_cost, useful_seeds
from otss_graphdb.solvers.budgeted.greedy import greedy
from otss_graphdb.solvers.budgeted.multistart import MultiStartParams, multistart
from otss_graphdb.solvers.budgeted.operators import Budgeted
from otss_graphdb.solvers.budgeted.scheduler import work_left
from otss_graphdb.solvers.budgeted.starts import affordable, hub_orders
from otss_graphdb.solvers.budgeted.working_set import working_set
from otss_graphdb.solvers.certificates.goals import has_cuts
from otss_graphdb.solvers.context.job import IMPOSSIBLE, STREAMS, Job, Method
from otss_graphdb.solvers.exposure import on_shadows


class FrontierParams(NamedTuple):
    # Without a step, the frontier has no more than about so many budgets.
    most_budgets: int = 500
    # Exhaustive search may take this fraction of the limit.
    for_exhaustive: float = 0.2
    # The solver gets this fraction to show whether a solution is near the highest budget, which
    # means at most so many times as dear.
    for_a_trial: float = 0.1
    within_reach: float = 1.5
    # It then gets this fraction, unless it can repeat the search of `solve` exactly.
    for_the_solver: float = 0.7
    # It spends so much of a work limit where cuts hold, and so much elsewhere.
    spent_by_the_solver: tuple[float, float] = (0.7, 0.85)
    # With several threads, half of them search for a solution for this fraction of the time. The
    # others run a trial, search the budgets for a fraction of what is left of it, and then join in.
    side_by_side: float = 0.88
    beside_the_search: float = 0.5
    # The greedy gets this fraction of what is left, if that pays for so many passes over the ties.
    for_the_greedy: float = 0.15
    greedy_passes: int = 20
    # Plain top-degree seeding is tried at about so many budgets.
    top_degree_budgets: int = 8


_PARAMS = FrontierParams()
_VARIANTS = COMMON_VARIANTS + CAMPAIGN_VARIANTS


def best_within(job: Job) -> Flags:
    """The seed set within `job.budget` of the lowest score found. A solution goes to `job.best`."""
    require_variants(job.instance, _VARIANTS, "The search within a budget")
    size, job = job.instance.size, on_shadows(job)
    assert job.budget is not None
    instance = job.instance
    exact, exact_up_to, spent = _search_exhaustively(job, useful_seeds(instance))
    best = _known_points(job, [job.budget], exact, exact_up_to)
    _search(job.last_share(1 - spent), best)
    seeds = best.points[0].seeds
    if not best.is_proven(0) and not job.clock.expired:
        seeds = _without_idle_seeds(instance, seeds)
    extra = as_flags(seeds, instance.size)
    if best.solves(0):
        job.best.offer(extra, "search")
    return resized(extra, size)


def trace_frontier(
    job: Job, solver: Method, step: int | None = None, search: Method | None = None
) -> BestPerBudget:
    """The best for each budget up to `job.budget`, or up to the cheapest solution found.

    `solver` looks for that solution, unless exhaustive search reaches it. It is expected to cut
    its proof short, which pays for the budgets. Under a time limit `search`, by default the solver
    too, runs beside them on half of the threads.
    """
    require_variants(job.instance, _VARIANTS, "The frontier")
    asked, job = job.instance, on_shadows(job)
    instance, solving = job.instance, replace(job, budget=None)
    useful, budget = useful_seeds(instance), math.inf if job.budget is None else job.budget
    exact, exact_up_to, spent = _search_exhaustively(job, useful)

    def known_points() -> BestPerBudget:
        most = as_flags(useful, instance.size) if job.best.extra is None else job.best.extra
        top = int(min(instance.cost(most), budget))
        stride = step or top // (_PARAMS.most_budgets + 1) + 1
        return _known_points(job, [*range(0, top, stride), top], exact, exact_up_to)

    is_open = exact_up_to < min(budget, job.best.cost)
    if is_open and job.budget is not None:
        solver(solving.share(_PARAMS.for_a_trial))
        spent += _PARAMS.for_a_trial
        is_open = not solving.decided and job.best.cost < _PARAMS.within_reach * budget
    best = None
    if is_open and job.work_limit is None and job.workers is None and job.threads > 1:
        best = _side_by_side(solving, solver, search or solver, known_points)
    elif is_open:
        repeats_solve = job.work_limit is not None and job.budget is None and has_cuts(instance)
        share = 1.0 if repeats_solve else _PARAMS.for_the_solver
        solver(solving.share(share))
        # Nothing counts the work up to a proof, so it is taken to have come halfway.
        share /= 2 if solving.decided else 1
        spent += share * _PARAMS.spent_by_the_solver[not has_cuts(instance)]
    if best is None:
        _search(job.last_share(1 - spent), best := known_points())
    else:
        best.least_cost = job.best.lower_bound
        multistart(best, replace(job, random_seed=job.random_seed + 2), MultiStartParams())

    last = best.points[-1].score if job.budget is None else -1
    for index, point in enumerate(best.points):
        if best.solves(index):
            job.best.offer(as_flags(point.seeds, instance.size), "search")
        if best.solves(index) or point.score == last:
            del best.budgets[index + 1 :], best.points[index + 1 :], best.costs[index + 1 :]
            break
    best.drop_shadows(asked)
    return best


def _search_exhaustively(job: Job, seeds: Ints) -> tuple[list[Point], float, float]:
    """The best cheap points, the budget up to which they are proven, and the share of work used."""
    instance, meter = job.instance, _meter(job.share(_PARAMS.for_exhaustive))
    points, exact_up_to = best_for_their_cost(instance, seeds, job.budget, meter)
    solutions = [point.seeds for point in points if point.score <= instance.imbalance]
    if solutions:
        job.best.offer(as_flags(solutions[0], instance.size), "exact")
    costs = [cost_of(instance, each) for each in solutions]
    job.best.prove(int(min(exact_up_to + 1, IMPOSSIBLE, *costs)), method="exact")
    return (
        points,
        exact_up_to,
        min(meter.spent / (job.work_limit or math.inf), _PARAMS.for_exhaustive),
    )


def _known_points(
    job: Job, budgets: list[int], exact: list[Point], exact_up_to: float
) -> BestPerBudget:
    instance = job.instance
    best = BestPerBudget(instance, budgets, exact[0])
    best.exact_up_to, best.least_cost = exact_up_to, job.best.lower_bound
    best.floor = job.best.floor if is_campaign(instance) else 0
    for point in exact if job.best.extra is None else [*exact, replayed(instance, job.best.extra)]:
        best.offer(point)
    return best


def _side_by_side(
    job: Job, solver: Method, search: Method, known_points: Callable[[], BestPerBudget]
) -> BestPerBudget | None:
    """The search runs without a break, as in `solve`. Returns None if the trial settles the job."""
    job, best = job.share(_PARAMS.side_by_side), None
    beside = replace(job, threads=job.threads // 2, random_seed=job.random_seed + 1)

    def budgets_then_search() -> None:
        nonlocal best
        solver(beside.share(_PARAMS.for_a_trial))
        if job.decided:
            job.clock.stop()
            return
        _search(beside.share(_PARAMS.beside_the_search), best := known_points())
        if not job.finished:
            search(beside)

    searching = replace(job, threads=job.threads - beside.threads)
    run_together(job.clock, lambda: search(searching), budgets_then_search)
    return best


def _search(job: Job, best: BestPerBudget) -> None:
    instance = job.instance
    if not best.open_indexes():
        return
    # Plain hubs cost a spread each, so even a limit too short for a chain gives a fair answer.
    stride = len(best.budgets) // _PARAMS.top_degree_budgets + 1
    for hubs in hub_orders(instance, job.operators):
        for index in best.open_indexes()[::-stride]:
            seeds = affordable(instance, hubs, best.budgets[index])
            best.offer(replayed(instance, as_flags(seeds, instance.size)))
    part = job.share(_PARAMS.for_the_greedy)
    if job.uses(Budgeted.GREEDY) and part.has_time_for(_PARAMS.greedy_passes):
        current = working_set(instance)
        for seeds in greedy(current, current.around.candidates, best.budgets[-1], _meter(part)):
            best.offer(replayed(instance, as_flags(seeds, instance.size)))
        job = job.last_share(1 - _PARAMS.for_the_greedy)
    multistart(best, job, MultiStartParams())


def _without_idle_seeds(instance: Instance, seeds: Ints) -> Ints:
    """Drop, in one pass, each seed whose removal does no harm."""
    current = working_set(instance, seeds)
    current.set_budget(current.cost)
    while len(seeds):
        seeds = seeds[current.try_moves(seeds, 0.0, len(seeds), WorkMeter()) :]
    return current.best_point.seeds


def _meter(job: Job) -> WorkMeter:
    """One thread's work. Unlike `job.meter()`, it goes on after a solution is proven optimal."""
    return WorkMeter(work_left(job) / STREAMS, lambda: job.clock.expired)
