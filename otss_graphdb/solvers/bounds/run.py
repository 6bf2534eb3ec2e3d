"""Lower bounds for an instance of any size."""

from otss_graphdb.solvers.bounds.covering import Covering
from otss_graphdb.solvers.bounds.effort import Effort
from otss_graphdb.solvers.job import Job


def bound(job: Job) -> None:
    effort = Effort(job)
    covering = Covering(effort)
    work = 0.01
    while not effort.over:
        covering.advance(work)
        work *= 1.5
