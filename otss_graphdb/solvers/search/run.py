"""The search as a method."""

import math
import time
from functools import partial

from otss_graphdb.errors import MethodError
from otss_graphdb.model.clock import run_together
from otss_graphdb.solvers.job import Job
from otss_graphdb.solvers.opening import mirror, repaired
from otss_graphdb.solvers.search.core import core_of
from otss_graphdb.solvers.search.searcher import Searcher

# The units of work between two looks at the clock.
_STEP = 0.005
# An offer is replayed, so a searcher waits this many times as long as its last offer took.
_BETWEEN_OFFERS = 30


def search(job: Job) -> None:
    """Offer ever cheaper solutions until the job is finished or its work is spent.

    Under a work limit the threads do not hear of each other, so that the run repeats exactly.
    """
    if job.work_limit is None and job.clock.remaining == math.inf:
        raise MethodError("A search does not end by itself: give it a time limit or a work limit.")
    first = repaired(job.instance, mirror(job.instance))
    if first is not None:
        job.best.offer(first, "search")
    if job.finished or not job.instance.size:
        return
    core = core_of(job.instance, hurry=lambda: job.finished)
    if job.finished:
        return
    searchers = [
        Searcher(job.instance, job.random_seed, stream, core) for stream in range(job.threads)
    ]
    # What is no better than the first solution has not been searched, and is no place to go on.
    if job.best.extra is not None and (first is None or job.best.cost < first.sum()):
        for searcher in searchers:
            searcher.adopt(job.best.extra)
    drive = _drive if job.work_limit is None or job.threads == 1 else _drive_apart
    tasks = [partial(drive, job, searcher) for searcher in searchers]
    try:
        if job.threads == 1:
            tasks[0]()
        else:
            run_together(job.clock, *tasks)
    finally:
        for searcher in searchers:
            _offer(job, searcher)


def _drive(job: Job, searcher: Searcher) -> None:
    next_offer = 0.0
    while not job.finished and _has_more_to_do(job, searcher):
        searcher.advance(_STEP)
        if job.best.cost < searcher.cost and job.best.extra is not None:
            searcher.adopt(job.best.extra)
        elif time.monotonic() >= next_offer or _decides(job, searcher):
            start = time.monotonic()
            _offer(job, searcher)
            next_offer = start + _BETWEEN_OFFERS * (time.monotonic() - start)


def _drive_apart(job: Job, searcher: Searcher) -> None:
    while not job.clock.expired and _has_more_to_do(job, searcher):
        searcher.advance(_STEP)


def _has_more_to_do(job: Job, searcher: Searcher) -> bool:
    spent = job.work_limit is not None and searcher.work >= job.work_limit
    return not spent and not _decides(job, searcher)


def _decides(job: Job, searcher: Searcher) -> bool:
    return searcher.cost <= max(job.best.lower_bound, job.budget or 0)


def _offer(job: Job, searcher: Searcher) -> None:
    if searcher.cost < job.best.cost and (best := searcher.best) is not None:
        job.best.offer(best, "search")
