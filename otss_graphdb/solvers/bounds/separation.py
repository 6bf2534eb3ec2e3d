"""Finding cuts that a seed set violates. Every seed set that is no solution yields one."""

import numpy as np

from otss_graphdb.model.arrays import Flags, Floats, Ints
from otss_graphdb.model.instance import NEVER, NO_LIMIT, A, B, Instance
from otss_graphdb.model.process import spread
from otss_graphdb.solvers.bounds.barriers import enclose, new_layers
from otss_graphdb.solvers.bounds.cuts import KINDS, ONE_SIDED, Cuts, seeds_of
from otss_graphdb.solvers.bounds.effort import SLICE, Effort
from otss_graphdb.solvers.bounds.reasons import STEPS, Run, new_reason
from otss_graphdb.solvers.bounds.relaxation import closure_instance, eager_instance, is_eager
from otss_graphdb.solvers.bounds.tracing import (
    ENDLESS,
    Failure,
    Workspace,
    trace_barriers,
    trace_reasons,
)

# Barriers heed a round limit up to these sizes; past them only the real process does.
_MOST_LAYERS = 24
_MOST_NODES = 40_000_000
# The steps within which a small cut is found near its agent.
_NEARBY = 2000


class Separator:
    """Holds what the passes over one instance share."""

    def __init__(self, instance: Instance, effort: Effort) -> None:
        size, eager = instance.size, eager_instance(instance)
        if not 0 < instance.rounds < min(_MOST_LAYERS, _MOST_NODES // (2 * size + 1)):
            eager = eager._replace(rounds=NO_LIMIT)
        self._effort, self._instance, self._eager = effort, instance, eager
        self._is_eager = is_eager(instance) and eager.rounds == instance.rounds
        self._random = np.random.default_rng(effort.job.random_seed % 2**64)
        closure = closure_instance(instance)
        reached = spread(closure).held
        self._closure = closure._replace(given=reached)
        self._sure = reached[A] | reached[B]
        slack = instance.speakers.degrees - np.minimum(instance.first, instance.second)
        self._breadth = np.log2(np.maximum(slack, 0) + 2).T.ravel()
        self._seedable = np.repeat(instance.seedable, 2)
        self._layers = new_layers(eager)
        self._space = Workspace(
            new_reason(size),
            self._sure,
            np.empty(2 * size, np.int32),
            np.zeros_like(self._layers.worth),
            np.zeros_like(self._layers.worth),
            np.zeros(KINDS * size, np.bool_),
            Cuts(np.zeros(4 * size + 1, np.int64), np.empty(8 * size + 8, np.int32)),
        )
        self.run_steps = 4000 + 12 * size + int(instance.speakers.degrees.sum())
        self._nearby_share, self._hub_share = 1.0, 0.2
        effort.count(8 * self.run_steps)

    def violated(self, chosen: Flags, allowance: int, shares: Floats | None = None) -> Cuts:
        """Cuts that the assignment violates, found in about `allowance` steps.

        If it is rounded from fractional `shares`, only barriers are sought, with low shares.
        """
        instance = self._instance
        seeds, excused = seeds_of(chosen), chosen[ONE_SIDED::KINDS]
        self._set_prices(shares)
        closure = self._run(self._closure, seeds & ~self._closure.given)
        cuts = Cuts.of()
        if self._random.random() < 0.5:
            cuts = self._barriers_between_hubs(seeds, excused, allowance)
        if not cuts.size:
            cuts = self._barriers_for(seeds, excused, closure, allowance)
        if self._effort.over or (self._is_eager and (cuts.size or shares is not None)):
            return cuts

        real = self._run(instance, seeds)
        held = real.gained < NEVER
        lacking = (real.gained > instance.rounds) & (held | held[::-1] & ~excused)
        failure = Failure(real, real if instance.imbalance else closure)
        pairs = self._shuffled(lacking)
        # The earliest failures come first, as they tend to cause the others.
        pairs = pairs[np.argsort(real.gained[~pairs & 1, pairs >> 1], kind="stable")]
        self._space.missing[: 2 * instance.size] = 1
        cuts = Cuts.joined([cuts, self._traced(failure, pairs, None, self._nearby(), allowance)])
        if cuts.size or shares is not None:
            return cuts
        return self._traced(failure, pairs, None, ENDLESS, allowance)

    def _barriers_for(self, seeds: Flags, excused: Flags, closure: Run, allowance: int) -> Cuts:
        eager = self._run(self._eager, seeds)
        lacking = (eager.gained > self._eager.rounds) & ~excused
        needed = lacking & self._sure
        doubtful = lacking & (closure.gained < NEVER).any(axis=0) & ~self._sure
        # What the extra seeds themselves lack gives cuts with a single condition.
        if needed.any() or (doubtful & seeds[::-1]).any():
            doubtful &= seeds[::-1]
        return self._barriers(Failure(eager, closure), doubtful, needed, allowance)

    def _barriers_between_hubs(self, seeds: Flags, excused: Flags, allowance: int) -> Cuts:
        """With the dearest agents seeded as well, what is left falls into small barriers."""
        price = self._space.reason.price.reshape(-1, 2).T * self._instance.seedable
        rank = int(price.size * self._hub_share * self._random.uniform(0.2, 1)) + 1
        hubs = price > np.partition(price.ravel(), -rank)[-rank]
        eager = self._run(self._eager, seeds | hubs)
        needed = (eager.gained > self._eager.rounds) & ~excused & self._sure
        self._hub_share = min(0.5, self._hub_share * (1.3 if needed.any() else 0.5))
        return self._barriers(Failure(eager, eager), np.zeros_like(needed), needed, allowance)

    def _nearby(self) -> int:
        return int(_NEARBY * 8 ** self._random.uniform(-1, 1.5))

    def _run(self, instance: Instance, seeds: Flags) -> Run:
        self._effort.count(self.run_steps)
        return Run(instance, spread(instance, seeds).gained)

    def _set_prices(self, shares: Floats | None) -> None:
        price = self._space.reason.price
        price[:] = self._breadth * (0.5 + self._random.random(len(price)))
        if shares is not None:
            price += 100 * shares.reshape(-1, KINDS)[:, :ONE_SIDED].ravel()

    def _shuffled(self, lacking: Flags) -> Ints:
        return self._random.permutation(np.flatnonzero(lacking.T)).astype(np.int32)

    def _barriers(self, failure: Failure, doubtful: Flags, needed: Flags, allowance: int) -> Cuts:
        """Small barriers near their agents, while those are plenty; then barriers of any size."""
        if not (doubtful.any() or needed.any()):
            return Cuts.of()
        space, gained = self._space, failure.run.gained
        lacks_until = np.minimum(gained.T.ravel() - 1, self._eager.rounds)
        if self._eager.rounds == NO_LIMIT:
            lacks_until[lacks_until < NO_LIMIT] = -1
        outside = np.flatnonzero(lacks_until >= 0).astype(np.int32)
        space.missing[:] = space.trial[:] = 0
        steps = enclose(self._eager, outside, lacks_until, space.missing)
        self._effort.count(steps + self.run_steps + 30 * len(outside))
        seeds = outside[self._seedable[outside]]
        seeds = seeds[np.argsort(-space.reason.price[seeds])]

        conditional = self._traced(failure, self._shuffled(doubtful), seeds, 0, allowance // 2)
        space.trial[:] = 0
        pairs = self._shuffled(needed)
        steps = int(allowance * self._nearby_share)
        nearby = self._traced(failure, pairs, seeds, self._nearby(), steps)
        anywhere = self._traced(
            failure, pairs, seeds, 0, int(allowance * (1.1 - self._nearby_share))
        )
        if anywhere.size:
            yields = nearby.size / self._nearby_share, anywhere.size / (1.1 - self._nearby_share)
            self._nearby_share = max(0.1, 0.7 * self._nearby_share + 0.3 * yields[0] / sum(yields))
        return Cuts.joined([conditional, nearby, anywhere])

    def _traced(
        self, failure: Failure, pairs: Ints, seeds: Ints | None, limit: int, allowance: int
    ) -> Cuts:
        """Cuts for the pairs in turn, in slices: barriers among the `seeds`, or else reasons."""
        space, parts = self._space, []
        tally, (offsets, literals) = space.reason.tally, space.found
        while len(pairs) and allowance > 0 and not self._effort.over:
            tally[STEPS], steps = 0, min(allowance, SLICE)
            if seeds is None:
                done, count = trace_reasons(failure, space, pairs, limit, steps)
            else:
                done, count = trace_barriers(
                    failure, space, self._layers, pairs, seeds, limit, steps
                )
            parts.append(Cuts(offsets[: count + 1].copy(), literals[: offsets[count]].copy()))
            pairs = pairs[done:]
            allowance -= int(tally[STEPS])
            self._effort.count(int(tally[STEPS]) + 6000)
        return Cuts.joined(parts)
