"""Lower bounds for an instance of any size, under every variant."""

import math
from collections.abc import Callable, Iterator

from otss_graphdb.model.instance import Instance
from otss_graphdb.solvers.bounds.counting import counting_bound
from otss_graphdb.solvers.bounds.covering import Covering
from otss_graphdb.solvers.bounds.effort import Effort
from otss_graphdb.solvers.bounds.relaxation import is_eager, relaxed_instance
from otss_graphdb.solvers.job import Job

# Gets the cuts so far, and the work that it may spend before their search goes on.
Interlude = Callable[[Covering, float], None]

_FIRST_WORK = 0.005
_GROWTH = 1.5
# A bound is given up after this share of the job without a gain, and its own past work again.
_PATIENCE = 0.15
_LONGEST_PATIENCE = 600.0


def bound(effort: Effort, interlude: Interlude, *, is_tireless: bool = False) -> None:
    """Raise the job's bound until it stalls or, if tireless, until the job is finished."""
    job = effort.job
    job.best.prove(counting_bound(job.instance))
    whole = job.clock.remaining if job.work_limit is None else job.work_limit
    patience = min(_PATIENCE * whole, _LONGEST_PATIENCE)
    for instance, is_equivalent in _stages(job):
        if effort.over:
            return
        covering = Covering(instance, effort)
        work, start, last_gain = _FIRST_WORK, effort.spent, effort.spent
        while not covering.is_over:
            before = covering.bound
            covering.advance(work)
            if is_equivalent:
                interlude(covering, work)
            work *= _GROWTH
            last_gain = effort.spent if covering.bound > before else last_gain
            is_close = covering.bound + max(3, covering.bound // 8) >= min(
                covering.cost, job.best.cost
            )
            wait = (3 * patience if is_close else patience) + (last_gain - start) / 2
            if effort.spent > last_gain + (math.inf if is_tireless and is_equivalent else wait):
                break


def _stages(job: Job) -> Iterator[tuple[Instance, bool]]:
    """Ever closer relaxations, and whether each has the job's own optimum."""
    instance = job.instance
    if not instance.imbalance:
        yield relaxed_instance(instance), is_eager(instance)
    if instance.imbalance or not is_eager(instance):
        yield instance, True
