"""The seeds that come closest to a campaign's goal, where no solution exists or none is found."""

from dataclasses import replace

from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.variants import is_campaign
from otss_graphdb.solvers.budgeted.best_per_budget import LATE, replayed
from otss_graphdb.solvers.budgeted.frontier import best_within
from otss_graphdb.solvers.context.job import IMPOSSIBLE, Incumbent, Job
from otss_graphdb.solvers.portfolio.auto import auto

# The search for fewer missed agents gets this share, and that for cheaper seeds the rest.
_FOR_FEWER_MISSED = 0.75


def within_reach(job: Job) -> Job:
    """The job itself, or one that allows for the agents out of reach if they are too many.

    In that case the job itself is proven to have no solution.
    """
    if not is_campaign(job.instance):
        return job
    if (floor := job.best.floor) <= job.instance.imbalance:
        return job
    job.best.prove(IMPOSSIBLE, method="floor")
    return _allowing(job, floor)


def closest(job: Job) -> Flags:
    """The cheapest seeds found among those that miss the fewest. A solution goes to `job.best`."""
    instance, everything = job.instance, job.instance.buyable()
    searching = replace(job.share(_FOR_FEWER_MISSED), budget=instance.cost(everything))
    extra = best_within(searching)
    if (missed := replayed(instance, extra).score) >= LATE:
        return extra
    rest = job.last_share(1 - _FOR_FEWER_MISSED)
    cheaper = _allowing(rest, max(missed, instance.imbalance))
    cheaper.best.offer(extra, "search")
    auto(cheaper)
    assert cheaper.best.extra is not None
    job.best.consider(cheaper.best.extra, "search")
    return cheaper.best.extra if job.best.extra is None else job.best.extra


def _allowing(job: Job, imbalance: int) -> Job:
    instance = job.instance.with_goal(imbalance=imbalance)
    best = Incumbent(instance)
    best.out_of_reach = job.best.out_of_reach
    return replace(job, instance=instance, best=best)
