"""Counted work, by which the provers share a thread and keep a work limit."""

import math

from otss_graphdb.solvers.job import Job

# Kernels count steps, each about one visit to a tie.
STEPS_PER_UNIT = 200_000_000
SLICE = STEPS_PER_UNIT // 20
# A pass over the network cannot pause, so none starts this close to the time limit.
_SECONDS_PER_ARC = 1e-7


class Effort:
    """The work spent on a job, in the units of its work limit."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.spent = 0.0
        self._margin = _SECONDS_PER_ARC * len(job.instance.listeners.agents)

    @property
    def left(self) -> float:
        return math.inf if self.job.work_limit is None else self.job.work_limit - self.spent

    @property
    def over(self) -> bool:
        return self.left <= 0 or self.job.decided or self.job.clock.remaining <= self._margin

    def count(self, steps: float) -> None:
        self.spent += steps / STEPS_PER_UNIT
