"""The search as a method: multi-start local search on threads, or on a cluster.

It proves nothing, and runs until the job is finished or its work is spent.
"""

import math
import time
from dataclasses import replace
from functools import partial
from itertools import chain, count

import numpy as np

from otss_graphdb.errors import MethodError, option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.kernels.randomness import new_stream
from otss_graphdb.model.instance import Instance
from otss_graphdb.model.shadows import resized, with_shadows
from otss_graphdb.model.variants import CAMPAIGN_VARIANTS, COMMON_VARIANTS, require_variants
from otss_graphdb.runtime.clock import Clock, off_the_clock, run_together
from otss_graphdb.runtime.workers import Workers
from otss_graphdb.solvers.construction import construct
from otss_graphdb.solvers.context.job import STREAMS, Incumbent, Job, workers_of
from otss_graphdb.solvers.exposure import on_shadows
from otss_graphdb.solvers.local_search.folding import folded, unfolded
from otss_graphdb.solvers.local_search.improvement import LocalSearch
from otss_graphdb.solvers.local_search.multistart import MultiStart
from otss_graphdb.solvers.local_search.parameters import PARAMS

_VARIANTS = COMMON_VARIANTS + CAMPAIGN_VARIANTS


def search(job: Job) -> None:
    """Search on threads that share solutions, or independently under a work limit or a cluster."""
    require_variants(job.instance, _VARIANTS, option("method", "search"))
    job = on_shadows(job)
    if job.work_limit is None and job.workers is None:
        cooperative_search(job)
        return
    seconds = 2.0  # The searches on a cluster exchange solutions after ever longer legs.
    with workers_of(job) as workers:
        if job.work_limit is not None:
            _independent_searches(job, workers, STREAMS, leg=0)
            return
        for leg in count():
            clock = job.clock.share(at_most=seconds)
            _independent_searches(replace(job, clock=clock), workers, workers.slots, leg)
            if job.finished or not clock.expired:
                return
            seconds = min(2 * seconds, 60.0)


def _independent_searches(job: Job, workers: Workers, streams: int, leg: int) -> None:
    """Offer the best of several searches, each with random numbers of its own."""
    known = job.best.extra, job.best.constructed, job.start, job.goal, job.work_limit, job.operators
    tasks = [(*known, int(new_stream(job.random_seed, leg, each)[0])) for each in range(streams)]
    for extra in workers.map(_search_alone, job.instance, tasks, job.clock):
        if extra is not None:
            job.best.offer(extra, "search")
        if job.decided:
            return


def _search_alone(instance: Instance, task: tuple, clock: Clock) -> Flags | None:
    extra, constructed, start, goal, work_limit, operators, random_seed = task
    best = Incumbent(instance)
    if extra is not None:
        best.offer(extra, "search", constructed)
    job = Job(instance, best, clock, goal, work_limit, random_seed=random_seed, start=start)
    cooperative_search(replace(job, operators=operators))
    return best.extra


def cooperative_search(job: Job) -> None:
    """Search on threads that share their solutions. Only a run on one thread repeats exactly."""
    if job.work_limit is None and job.clock.remaining == math.inf:
        raise MethodError("A search does not end by itself: give it a time limit or a work limit.")
    if job.best.extra is None:
        construct(job)
    if job.finished or not job.instance.size or not job.has_time_for(passes=14):
        return
    folding = folded(job.instance, lambda: job.finished, job.operators)
    if job.finished:
        return
    threads = min(job.threads, PARAMS.most_agents // folding.instance.size + 1)
    searches = [
        MultiStart(folding, job.meter(), job.random_seed, each, job.operators)
        for each in range(threads)
    ]
    if threads == 1:
        _drive(job, searches[0])
    else:
        run_together(job.clock, *(partial(_drive, job, each) for each in searches))


def without_idle_seeds(instance: Instance, extra: Flags) -> Flags:
    """Return a solution without its needless seeds of price 0, which a search would keep."""
    plain = with_shadows(instance)
    local = LocalSearch(unfolded(plain), np.random.default_rng(0))
    for _ in chain(local.start(resized(extra, plain.size)), local.prune_free_seeds()):
        pass
    return resized(local.extra, instance.size)


def _drive(job: Job, thread: MultiStart) -> None:
    def offer() -> None:
        if thread.cost < job.best.cost and (best := thread.best) is not None:
            job.best.offer(best, "search")

    next_offer, thread.adopted = 0.0, job.start
    thread.constructed = job.best.extra if job.best.constructed else None
    while not thread.meter.over and job.has_time_for(passes=2):
        if thread.cost <= job.goal:
            break
        # Adopt a cheaper solution from elsewhere, unless no search has worked on it yet.
        if job.best.cost < thread.cost and not job.best.constructed:
            thread.adopted = job.best.extra
        off_the_clock.wait()  # Leave the CPU to a thread that is compiling.
        thread.advance(units=0.005)
        # An offer is replayed, which may take a twentieth of the time. Under a work limit there is
        # only one at the end, so that the choice among equal solutions does not depend on time.
        if job.work_limit is None and (start := time.monotonic()) >= next_offer:
            offer()
            next_offer = start + 20 * (time.monotonic() - start)
    offer()
