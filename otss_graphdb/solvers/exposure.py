"""Running a method under exposure, by way of the instance with shadows."""

from dataclasses import replace

from otss_graphdb.model.shadows import resized, with_shadows
from otss_graphdb.solvers.construction import construct
from otss_graphdb.solvers.context.job import Incumbent, Job


def on_shadows(job: Job) -> Job:
    """The job itself without exposure. Otherwise a job whose seeds and bounds pass on to it."""
    if not job.instance.goal.exposure:
        return job
    if job.best.extra is None:  # Seeds with which agents hold an opinion also expose them to it.
        construct(job)
    known, best = job.best, Incumbent(with_shadows(job.instance), replays=False)
    size = best.instance.size
    if known.extra is not None:
        best.offer(resized(known.extra, size), known.method, known.constructed)
    best.prove(known.lower_bound, known.certificate, known.bound_method)

    def pass_on() -> None:
        if best.extra is not None:
            known.offer(resized(best.extra, job.instance.size), best.method, best.constructed)
        known.prove(best.lower_bound, best.certificate, best.bound_method)

    best.on_change = pass_on
    start = None if job.start is None else resized(job.start, size)
    return replace(job, instance=best.instance, best=best, start=start)
