"""Finding cuts that a seed set violates. Every seed set that is no solution yields one."""

from typing import NamedTuple

import numpy as np

from otss_graphdb.jit import kernel
from otss_graphdb.model.arrays import Flags, Floats, Ints
from otss_graphdb.model.instance import NEVER, NO_LIMIT, NO_PREFERENCE, Instance
from otss_graphdb.model.process import spread
from otss_graphdb.solvers.bounds.barriers import Barrier, new_barrier, shrink
from otss_graphdb.solvers.bounds.cuts import KINDS, ONE_SIDED, Cuts, seeds_of
from otss_graphdb.solvers.bounds.effort import SLICE, Effort
from otss_graphdb.solvers.bounds.reasons import (
    PAIRS,
    STEPS,
    Reason,
    Run,
    claim_has,
    claim_lacks,
    explain,
    forget,
    new_reason,
)


def eager_instance(instance: Instance) -> Instance:
    """A monotone process that gives every opinion at least as early as the real one."""
    holds_other = instance.given[::-1]
    second = np.where(holds_other, instance.second, np.minimum(instance.first, instance.second))
    return _unbiased(instance)._replace(second=np.ascontiguousarray(second))


def closure_instance(instance: Instance) -> Instance:
    """A process that reaches only agents who hold an opinion at the end of every solution."""
    if instance.imbalance:
        harder = np.maximum(instance.first, instance.second)
        return _unbiased(instance)._replace(first=harder, second=harder)
    return _unbiased(instance)._replace(second=np.zeros_like(instance.second))


def _unbiased(instance: Instance) -> Instance:
    return instance._replace(prefer=np.full_like(instance.prefer, NO_PREFERENCE))


class Failure(NamedTuple):
    """A run in which agents who need an opinion lack it."""

    run: Run
    cause: Run  # shows that they need it
    is_eager: bool  # whether `run` is of the eager process, not of the real one


class Workspace(NamedTuple):
    reason: Reason
    barrier: Barrier
    sure: Flags  # agents who end with an opinion in every solution
    witness: Flags  # all false, except for the agent in hand
    settled: Flags  # pairs whose lack a cut of this pass accounts for
    written: Flags  # the pairs in the cut in hand
    found: Cuts  # room for the output


class Separator:
    """Holds what the passes over one instance share."""

    def __init__(self, effort: Effort) -> None:
        instance = effort.job.instance
        size = instance.size
        self._effort = effort
        self._instance = instance
        self._random = np.random.default_rng(effort.job.random_seed % 2**64)
        self._eager = eager_instance(instance)
        closure = closure_instance(instance)
        reached = spread(closure).held
        self._closure = closure._replace(given=reached)
        self.sure = reached.any(axis=0)
        slack = instance.speakers.degrees - np.minimum(instance.first, instance.second)
        self._breadth = np.log2(np.maximum(slack, 0) + 2).T.ravel()
        self.run_steps = 4000 + 8 * size + 2 * int(instance.speakers.degrees.sum())
        self._space = Workspace(
            new_reason(size),
            new_barrier(size),
            self.sure,
            np.zeros(size, np.bool_),
            np.zeros(2 * size, np.bool_),
            np.zeros(2 * size, np.bool_),
            Cuts(np.zeros(2 * size + 1, np.int64), np.empty(8 * size + 8, np.int32)),
        )

    def violated(
        self, chosen: Flags, shares: Floats | None = None, *, exactly: bool = True
    ) -> Cuts:
        """Cuts that the assignment violates, which avoid variables with high `shares`.

        The kinds of cut are tried from the strongest on. Unless `exactly`, only the first is.
        """
        instance = self._instance
        seeds, excused = seeds_of(chosen), chosen[ONE_SIDED::KINDS]
        self._set_prices(shares)
        eager = self._run(self._eager, seeds)
        lacking = (eager.gained > instance.rounds) & ~excused
        if (lacking & self.sure).any() or not exactly:
            return self._cuts(Failure(eager, eager, True), lacking & self.sure)

        closure = self._run(self._closure, seeds)
        lacking &= (closure.gained < NEVER).any(axis=0)
        if lacking.any():
            return self._cuts(Failure(eager, closure, True), lacking)

        real = self._run(instance, seeds)
        held = real.gained < NEVER
        lacking = (real.gained > instance.rounds) & (held | held[::-1] & ~excused)
        return self._cuts(Failure(real, real if instance.imbalance else closure, False), lacking)

    def _run(self, instance: Instance, seeds: Flags) -> Run:
        self._effort.count(self.run_steps)
        return Run(instance, spread(instance, seeds).gained)

    def _set_prices(self, shares: Floats | None) -> None:
        price = self._space.reason.price
        price[:] = self._breadth * (0.5 + self._random.random(len(price)))
        if shares is not None:
            price += 100 * shares.reshape(-1, KINDS)[:, :ONE_SIDED].ravel()

    def _cuts(self, failure: Failure, lacking: Flags) -> Cuts:
        """Small cuts first, as they are the strong ones; large ones only while work is left."""
        space, effort = self._space, self._effort
        space.settled[:] = False
        pairs = self._random.permutation(np.flatnonzero(lacking.T)).astype(np.int32)
        parts: list[Cuts] = []
        limit = 256
        while len(pairs) and not effort.over:
            allowance = 2 * self.run_steps
            waiting = pairs
            while len(waiting) and allowance > 0 and not effort.over:
                space.reason.tally[STEPS] = 0
                tried, count = _cut_off(failure, space, waiting, limit, min(allowance, SLICE))
                if count:
                    found = Cuts(space.found.offsets[: count + 1], space.found.literals)
                    parts.append(
                        Cuts.sized(found.lengths, found.literals[: found.offsets[-1]].copy())
                    )
                waiting = waiting[tried:]
                allowance -= int(space.reason.tally[STEPS])
                effort.count(3 * int(space.reason.tally[STEPS]) + 4000)
            if parts and (len(waiting) or limit > 64 * SLICE):
                break
            pairs = pairs[~space.settled[pairs]]
            limit *= 8
        return Cuts.joined(parts)


@kernel
def _cut_off(
    failure: Failure, space: Workspace, pairs: Ints, limit: int, allowance: int
) -> tuple[int, int]:
    """Try to find a cut for each pair in `limit` steps; count the pairs tried and the cuts."""
    reason, settled = space.reason, space.settled
    offsets, literals = space.found
    instance = failure.run.instance
    tried = count = 0
    while tried < len(pairs) and reason.tally[STEPS] < allowance:
        if 2 * offsets[count] > len(literals):
            break
        pair = np.int64(pairs[tried])
        agent = pair >> 1
        tried += 1
        if settled[pair]:
            continue
        forget(reason)
        claim_lacks(reason, pair, instance.rounds)
        deadline = reason.tally[STEPS] + limit
        if not explain(failure.run, reason, settled, limit):
            settled[pair] = reason.tally[STEPS] <= deadline
            continue
        is_late = failure.run.gained[pair & 1, agent] < NEVER and not failure.is_eager
        if failure.is_eager and instance.rounds == NO_LIMIT:
            space.witness[agent] = True
            anyone_will_do = space.sure[agent] and not instance.imbalance
            needy = space.sure if anyone_will_do else space.witness
            shrink(instance, reason, space.barrier, needy, 32 * limit)
            space.witness[agent] = False
        end = _write(failure.run, space, offsets[count], offsets[count])
        stranded = _settle(space, pair & 1, instance.rounds)
        if not space.sure[agent] or (is_late and instance.imbalance):
            forget(reason)
            held = failure.cause.gained[pair & 1, agent] < NEVER
            claim_has(reason, pair if held else pair ^ 1)
            explain(failure.cause, reason, space.written, np.int64(NEVER) << 30)
            end = _write(failure.cause, space, offsets[count], end)
        if instance.imbalance and stranded <= instance.imbalance and not is_late:
            literals[end] = KINDS * agent + ONE_SIDED
            end += 1
        count += 1
        offsets[count] = end
    return tried, count


@kernel
def _settle(space: Workspace, opinion: int, rounds: int) -> int:
    """Mark the pairs that lack their opinion for good; count the sure agents who lack `opinion`."""
    reason = space.reason
    stranded = 0
    for pair in reason.pairs[: reason.tally[PAIRS]]:
        if reason.lacks_until[pair] >= rounds:
            space.settled[pair] = True
            reason.price[pair] += 1000
            stranded += int(space.sure[pair >> 1] and pair & 1 == opinion)
    return stranded


@kernel
def _write(run: Run, space: Workspace, start: int, end: int) -> int:
    """Add the reason's new literals to the cut that is being written; return its new end."""
    reason, written, literals = space.reason, space.written, space.found.literals
    for place in range(start, end):
        variable = max(literals[place], ~literals[place])
        written[variable // KINDS * 2 + variable % KINDS] = True
    for pair in reason.pairs[: reason.tally[PAIRS]]:
        agent, opinion = pair >> 1, pair & 1
        is_extra = run.gained[opinion, agent] == 0 and not run.instance.given[opinion, agent]
        if not written[pair] and (is_extra or reason.lacks_until[pair] >= 0):
            literals[end] = ~(KINDS * agent + opinion) if is_extra else KINDS * agent + opinion
            end += 1
    for place in range(start, end):
        variable = max(literals[place], ~literals[place])
        written[variable // KINDS * 2 + variable % KINDS] = False
    return end
