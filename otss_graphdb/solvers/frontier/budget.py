"""The best that one budget buys."""

import numpy as np

from otss_graphdb.model.arrays import Flags
from otss_graphdb.model.process import is_solution, spread
from otss_graphdb.solvers.job import Job


def best_within(job: Job) -> Flags:
    """The seed set within `job.budget` that leaves the fewest one-sided agents found."""
    instance = job.instance

    def rank(extra: Flags) -> tuple[bool, int]:
        outcome = spread(instance, extra)
        return outcome.last_round > instance.rounds, outcome.unbalanced

    items = np.flatnonzero(~instance.given & instance.seedable)
    items = items[np.argsort(-instance.listeners.degrees.flat[items], kind="stable")[:200]]
    best = extra = instance.no_seeds()
    for _ in range(min(job.budget or 0, len(items))):
        if job.clock.expired:
            break
        grown = (extra | (np.arange(extra.size) == item).reshape(2, -1) for item in items)
        extra = min(grown, key=rank)
        best = min(best, extra, key=rank)
    if is_solution(instance, best):
        job.best.offer(best, "search")
    return best
