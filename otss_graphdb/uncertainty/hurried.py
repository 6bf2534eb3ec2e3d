"""Plans for a time limit that is too short for the robust search, which spreads whole batches.

A few quick plans are then tried on as many single samples as there is time for. A work limit never
leads here.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from otss_graphdb.errors import option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.lanes import LANES
from otss_graphdb.runtime.feedback import log
from otss_graphdb.solvers.context.job import Job, workers_of
from otss_graphdb.uncertainty.distribution import Distribution
from otss_graphdb.uncertainty.estimation import (
    Trials,
    seconds_a_spread,
    tally_together,
)
from otss_graphdb.uncertainty.rivals import hub_plans
from otss_graphdb.uncertainty.robust import robust_curve, robust_seeds
from otss_graphdb.uncertainty.sampling import Purpose
from otss_graphdb.uncertainty.sharing import Sharing

# Before its first exchange, the search takes five batches. Those are as long as so many single
# spreads, where a spread takes so many seconds: on a large network, lanes share less of their work.
_SPREADS_TO_START, _SECONDS_A_SPREAD = (100, 320), (0.001, 0.035)
# It may end so many seconds after the limit.
_GRACE = 0.5
# The curve also has these fractions of its plan's cost. Without a budget, that plan may cost as
# much as the given seeds' other opinions, or this fraction of all seeds if that is more.
_BUDGETS, _SOME_SEEDS = (0.25, 0.5), 0.01
# A limit of this many times the search's start leaves it time to do some good.
_ADVISED = 4


def seeds_in_time(
    distribution: Distribution,
    job: Job,
    worst_tenth: bool = False,
    starts: Sequence[Flags] = (),
    sharing: Sharing | None = None,
) -> Flags:
    """As `robust_seeds`, or else the best of no seeds and the starts, or of the hubs."""
    if _has_time(job):
        with suppress(TimeoutError):
            return robust_seeds(distribution, job, worst_tenth, starts, sharing)
    return _best_quick_plan(distribution, job, worst_tenth, starts, sharing)


def curve_in_time(
    distribution: Distribution,
    job: Job,
    worst_tenth: bool = False,
    starts: Sequence[Flags] = (),
    sharing: Sharing | None = None,
    samples: int | None = None,
) -> list[Flags]:
    """As `robust_curve`, or else one quick plan, and the hubs among its seeds for lower budgets."""
    if _has_time(job):
        with suppress(TimeoutError):
            return robust_curve(distribution, job, worst_tenth, starts, sharing, samples)
    instance, budget = distribution.instance, job.budget
    if budget is None:
        mirror = instance.cost(instance.given[::-1] & instance.buyable())
        budget = max(mirror, math.ceil(_SOME_SEEDS * instance.cost(instance.buyable())))
    best = _best_quick_plan(distribution, replace(job, budget=budget), worst_tenth, starts, sharing)
    plans = [instance.no_seeds(), best]
    for part in _BUDGETS:
        plans += hub_plans(instance, int(part * instance.cost(best)), sharing, among=best)
    by_cost = {instance.cost(extra): extra for extra in reversed(plans)}
    return [by_cost[cost] for cost in sorted(by_cost)]


def _has_time(job: Job) -> bool:
    a_spread = seconds_a_spread(job.instance)
    seconds = a_spread * float(np.interp(a_spread, _SECONDS_A_SPREAD, _SPREADS_TO_START))
    if seconds <= max(job.clock.remaining, _GRACE):
        return True
    longer = option("time_limit", math.ceil(_ADVISED * seconds))
    log.warning(
        "There was no time to search a network of this size, so the plan is the best of a few "
        f"quick ones. For a search, set {longer} or more."
    )
    return False


def _best_quick_plan(
    distribution: Distribution,
    job: Job,
    worst_tenth: bool,
    starts: Sequence[Flags],
    sharing: Sharing | None,
) -> Flags:
    instance, budget = distribution.instance, job.budget or 0
    plans = [
        extra
        for extra in starts
        if instance.cost(extra) <= budget
        and (sharing is None or not sharing.exceeded(instance, extra).any())
    ]
    plans = [instance.no_seeds(), *(plans or hub_plans(instance, budget, sharing))]
    trials = Trials(plans, (job.random_seed, Purpose.VALIDATION), range(LANES))
    with workers_of(job) as workers:
        tallies = tally_together(distribution, trials, workers, job.clock)
    before, scores = np.array(tallies[0].in_order), []
    for tally in tallies:
        # As in the search, harm counts extra under a shift.
        harm = np.maximum(tally.in_order - before, 0).mean() if distribution.agents.shift else 0
        late = tally.mean_late(instance)
        scores.append((tally.worst_tenth if worst_tenth else tally.mean) + harm + late)
    return plans[int(np.argmin(scores))]
