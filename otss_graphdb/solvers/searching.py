"""Where the search runs."""

from otss_graphdb.solvers.job import Job
from otss_graphdb.solvers.search.run import search as search_together
from otss_graphdb.workers.searches import independent_searches


def search(job: Job) -> None:
    """On threads that share their finds, unless the run must repeat or has a cluster."""
    if job.work_limit is None and job.workers is None:
        search_together(job)
    else:
        independent_searches(job, job.workers)
