"""What every method takes: an instance, limits, and the incumbent to which it reports.

A method is a function `(Job) -> None`. It offers seed sets and proven bounds to `job.best` as it
finds them, and returns soon after `job.finished`. It raises `MethodError` for a variant that it
does not take or an instance beyond its reach.
"""

import math
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.floor import surely_missed
from otss_graphdb.model.instance import MOST_COST, Instance
from otss_graphdb.model.process import is_solution
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.executors import open_workers
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.runtime.workers import Workers
from otss_graphdb.solvers.certificates.certificate import Certificate
from otss_graphdb.solvers.context.operators import ALL_OPERATORS, Operator, Operators

# The cost of no solution, and the bound that proves that there is none.
IMPOSSIBLE = 16 * MOST_COST
# A work limit always runs this many searches, so the answer does not depend on the thread count.
STREAMS = 2
# The time of a pass over the network for each agent or arc, if the network exceeds the CPU's cache.
_SECONDS_AN_ENTRY = 3e-8
# A pass may end so many seconds after the time limit.
_GRACE = 0.25


class Incumbent:
    """The best seed set and the best proven bound so far. Threads may share it.

    It replays each seed set, unless `on_change` passes it on to another incumbent that does.
    """

    def __init__(self, instance: Instance, *, replays: bool = True) -> None:
        self.instance = instance
        self._replays = replays
        self.on_change: Callable[[], object] = lambda: None
        self._lock = threading.Lock()
        self.extra: Flags | None = None
        self.cost, self._count = IMPOSSIBLE, 0
        self.method = ""
        self.constructed = False  # whether it is a first solution, on which no search has worked
        self.lower_bound = 0
        self.bound_method = ""
        self.certificate: Certificate | None = None

    @cached_property
    def out_of_reach(self) -> Flags:
        """The agents who are missed whatever is bought. Finding them takes three spreads."""
        return surely_missed(self.instance)

    @property
    def floor(self) -> int:
        return self.instance.importance_of(self.out_of_reach)

    def offer(self, extra: Flags, method: str, constructed: bool = False) -> bool:
        """Keep a copy of a solution if it is cheaper, or has fewer seeds for the same cost."""
        if self._replays and self._is_better(extra) and not self._solves(extra):
            raise AssertionError(f"{method} offered a seed set that is no solution")
        return self._keep(extra, method, constructed)

    def consider(self, extra: Flags, method: str, constructed: bool = False) -> bool:
        """Like `offer`, but a seed set that is no solution is ignored, and is not an error."""
        return (
            self._is_better(extra)
            and self._solves(extra)
            and self._keep(extra, method, constructed)
        )

    def exchange(self, extra: Flags, method: str) -> None:
        """Keep another solution of the same cost, once no method is running."""
        if self.instance.cost(extra) != self.cost or not self._solves(extra):
            raise AssertionError(f"{method} offered a seed set that is no equal solution")
        self.extra, self.method = extra, method

    def _is_better(self, extra: Flags) -> bool:
        extra = extra & ~self.instance.given
        return (self.instance.cost(extra), np.count_nonzero(extra)) < (self.cost, self._count)

    def _solves(self, extra: Flags) -> bool:
        return is_solution(self.instance, extra & ~self.instance.given)

    def _keep(self, extra: Flags, method: str, constructed: bool) -> bool:
        extra = extra & ~self.instance.given
        cost, count = self.instance.cost(extra), int(np.count_nonzero(extra))
        with self._lock:
            if (cost, count) >= (self.cost, self._count):
                return False
            self.extra, self.cost, self.method = extra, cost, method
            self._count, self.constructed = count, constructed
        self._changed()
        return True

    def prove(
        self, lower_bound: int, certificate: Certificate | None = None, method: str = ""
    ) -> None:
        """Record that no solution costs less. A certificate is kept unless it claims less."""
        lower_bound = min(int(lower_bound), IMPOSSIBLE)
        with self._lock:
            if lower_bound > self.lower_bound:
                self.lower_bound, self.bound_method = lower_bound, method
            claimed = 0 if self.certificate is None else self.certificate.claim
            if certificate is not None and certificate.claim >= claimed:
                self.certificate = certificate
        self._changed()

    def _changed(self) -> None:
        with self._lock:
            if self.lower_bound > self.cost:
                raise AssertionError(f"the bound {self.lower_bound} exceeds the cost {self.cost}")
        self.on_change()


@dataclass(frozen=True)
class Job:
    instance: Instance
    best: Incumbent
    clock: Clock
    # With a budget, the job ends at the first solution within it, or the first bound above it.
    budget: int | None = None
    # Work is counted, not timed, so a run that it ends repeats exactly on any machine.
    # A unit takes about a second on one thread, and each thread may spend this much.
    work_limit: float | None = None
    threads: int = 1
    random_seed: int = 0
    # The cluster on which the searches run, if there is one.
    workers: Workers | None = None
    # Seeds to begin from, which need not be a solution.
    start: Flags | None = None
    # Without a budget, the job ends once the bound is within this share of the cost.
    gap_limit: float = 0.0
    # In a subproblem, the cost of the seeds outside it. The gap limit applies to the total.
    outside_cost: int = 0
    # The optional parts of the methods. Benchmarks and tests leave some out.
    operators: Operators = ALL_OPERATORS

    @classmethod
    def of(cls, instance: Instance, time_limit: float | None = None, **limits: Any) -> "Job":
        return cls(instance, Incumbent(instance), Clock(time_limit), **limits)

    @property
    def ceiling(self) -> int:
        """The highest cost that is still worth finding."""
        return self.best.cost - 1 if self.budget is None else min(self.best.cost - 1, self.budget)

    @property
    def goal(self) -> int:
        """A solution that costs no more than this ends the job."""
        bound = self.best.lower_bound
        if self.budget is not None:
            return self.budget
        if self.gap_limit >= 1:
            return MOST_COST
        slack = (bound + self.outside_cost) * self.gap_limit / (1 - self.gap_limit)
        return bound + int(min(slack, MOST_COST))

    @property
    def decided(self) -> bool:
        return self.best.cost <= self.goal or self.best.lower_bound > self.ceiling

    @property
    def finished(self) -> bool:
        return self.decided or self.clock.expired

    @property
    def seconds_a_pass(self) -> float:
        return _SECONDS_AN_ENTRY * (self.instance.size + len(self.instance.listeners.agents))

    def has_time_for(self, passes: float) -> bool:
        """Whether so many passes over the network, which cannot pause, would end in time."""
        return passes * self.seconds_a_pass <= self.clock.remaining + _GRACE

    def uses(self, operator: Operator) -> bool:
        """Whether the operator supports the instance, and is not left out."""
        return self.operators.on(self.instance)(operator)

    def meter(self) -> WorkMeter:
        """Counts one thread's work, and is over at the work limit or once the job is finished."""
        return WorkMeter(self.work_limit, lambda: self.finished)

    def aside(self, best: Incumbent) -> "Job":
        """Return the job of solving `best.instance` to optimality, under the same limits."""
        return replace(
            self, instance=best.instance, best=best, budget=None, start=None, gap_limit=0.0
        )

    def share(self, share: float, at_most: float = math.inf) -> "Job":
        """Return the job with a share of its work limit, or of its time if work is not limited."""
        if self.work_limit is None:
            return replace(self, clock=self.clock.share(share, at_most))
        return replace(self, work_limit=min(self.work_limit * share, at_most))

    def last_share(self, share: float) -> "Job":
        """Return the job with this share of its work limit, or else with all the time left."""
        return self if self.work_limit is None else self.share(share)


Method = Callable[[Job], None]


def workers_of(job: Job) -> AbstractContextManager[Workers]:
    """The job's cluster, or else its threads."""
    return open_workers(job.threads) if job.workers is None else nullcontext(job.workers)
