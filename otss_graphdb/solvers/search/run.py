"""The search as a method."""

import numpy as np

from otss_graphdb.model.process import is_solution
from otss_graphdb.solvers.job import Job
from otss_graphdb.solvers.search.starts import mirror, repaired


def search(job: Job) -> None:
    """Offer ever cheaper solutions until the job is finished or its work is spent."""
    instance = job.instance
    degrees = instance.listeners.degrees.sum(axis=0)
    for hubs in (0, 4, 32, 256):
        extra = mirror(instance)
        extra[:, np.argsort(-degrees, kind="stable")[:hubs]] = True
        extra = repaired(instance, extra & ~instance.given & instance.seedable)
        if extra is None:
            continue
        job.best.offer(extra, "search")
        for agent in np.argsort(degrees, kind="stable"):
            for opinion in np.flatnonzero(extra[:, agent]):
                if job.finished:
                    job.best.offer(extra, "search")
                    return
                extra[opinion, agent] = False
                extra[opinion, agent] = not is_solution(instance, extra)
        job.best.offer(extra, "search")
