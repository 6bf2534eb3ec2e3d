"""The general exact method."""

import numpy as np

from otss_graphdb.solvers.bounds.effort import Effort
from otss_graphdb.solvers.exact.enumeration import enumerate_seeds
from otss_graphdb.solvers.job import Job

# Up to this many agents, plain enumeration gets a first try of this much work.
_TINY = 16
_FIRST_TRY = 0.01


def exact(job: Job) -> None:
    """Find an optimal seed set, or prove that there is none, under any variant."""
    effort = Effort(job)
    if job.instance.size <= _TINY:
        candidates = np.flatnonzero(~job.instance.given & job.instance.seedable)
        enumerate_seeds(effort, candidates, np.zeros((0, len(candidates)), np.bool_), _FIRST_TRY)
    if effort.over:
        return
    from otss_graphdb.solvers.bounds.covering import Covering

    covering = Covering(effort)
    work = 0.01
    while not effort.over:
        covering.advance(work)
        work *= 1.5


def prove(job: Job) -> None:
    """Raise the bound of a large instance for as long as there is hope."""
    exact(job)
