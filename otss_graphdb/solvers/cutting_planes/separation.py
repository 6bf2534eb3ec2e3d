"""Separation: finding cuts that an assignment violates.

Barriers of the monotone relaxation come first, then no-goods from the real process. Every seed set
that is no solution yields a cut. A call takes a few runs of the process, and a set number of steps.
"""

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Floats
from otss_graphdb.model.instance import NEVER, NO_LIMIT, A, B, Instance
from otss_graphdb.model.process import spread
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.solvers.certificates.cuts import SLACK, Cuts, seeds_of
from otss_graphdb.solvers.certificates.relaxation import (
    is_monotone,
    monotone_relaxation,
    reach_instance,
)
from otss_graphdb.solvers.context.operators import ALL_OPERATORS, Operators
from otss_graphdb.solvers.cutting_planes.cardinality_cuts import CardinalitySeparator
from otss_graphdb.solvers.cutting_planes.conflict_analysis import Run
from otss_graphdb.solvers.cutting_planes.cut_generator import CutGenerator, Failure, new_workspace
from otss_graphdb.solvers.cutting_planes.operators import Bound
from otss_graphdb.solvers.cutting_planes.parameters import PARAMS


class Separator:
    """Decides which kinds of cut to look for, and holds what the searches for them share."""

    def __init__(
        self,
        instance: Instance,
        meter: WorkMeter,
        random_seed: int = 0,
        operators: Operators = ALL_OPERATORS,
    ) -> None:
        size, monotone = instance.size, monotone_relaxation(instance)
        if not 0 < instance.rounds < min(PARAMS.most_layers, PARAMS.most_nodes // (2 * size + 1)):
            monotone = monotone.with_goal(rounds=NO_LIMIT, deadline=NO_LIMIT)
        self._meter, self._instance, self._monotone = meter, instance, monotone
        self._is_monotone = is_monotone(instance) and monotone.rounds == instance.rounds
        self._random = np.random.default_rng(random_seed % 2**64)
        reach = reach_instance(instance)
        self._reach = reach._replace(given=spread(reach).held)
        self._reached = self._reach.given[A] | self._reach.given[B]
        spare_speakers = np.maximum(instance.speakers.degrees - monotone.second, 0)
        self._breadth = np.log2(spare_speakers + 2).ravel()
        space = new_workspace(monotone, self._reached)
        self._priority = space.conflict.priority
        self.pass_steps = 2000 + 6 * size + int(instance.speakers.degrees.sum()) // 2
        self._generator = CutGenerator(space, self._random, meter)
        self._cardinality = CardinalitySeparator(monotone, space, self._random, meter)
        self._hub_fraction, self._uses = 0.2, operators.on(instance)
        meter.count(8 * self.pass_steps)

    def separate(self, chosen: Flags, more_steps: int = 0, primal: Floats | None = None) -> Cuts:
        """Return cuts that the assignment violates.

        If it is rounded from `primal`, only cheap cuts are sought, among seeds with low values.
        """
        instance, generator = self._instance, self._generator
        allowance = PARAMS.separation_passes * self.pass_steps + more_steps
        seeds, slacks = seeds_of(chosen), chosen[SLACK * instance.size :]
        self._draw_priorities(primal)
        reach = self._run(self._reach, seeds & ~self._reach.given)
        cuts = Cuts.of()
        if self._random.random() < 0.5 and self._uses(Bound.HUB_BARRIERS):
            cuts = self._barriers_between_hubs(seeds, slacks, allowance)
        if not cuts.size:
            cuts = self._barriers(seeds, slacks, reach, allowance)
        if self._meter.over or (self._is_monotone and (cuts.size or primal is not None)):
            return cuts

        tries_hubs = not instance.imbalance and self._uses(Bound.HUB_BARRIERS)
        if tries_hubs and self._random.random() < PARAMS.hub_no_goods:
            cuts = Cuts.joined([cuts, self._no_goods_between_hubs(seeds)])
        real = self._run(instance, seeds)
        held = real.gained < NEVER
        failure = Failure(real, real if instance.imbalance else reach)
        wanted = (held[::-1] | instance.goal.wants_both) & ~slacks
        lacking = generator.shuffled((real.gained > instance.rounds) & (held | wanted))
        # The earliest failures come first, as they tend to cause the others.
        lacking = lacking[np.argsort(real.gained[::-1].ravel()[lacking], kind="stable")]
        cuts = Cuts.joined([cuts, generator.no_goods(failure, lacking, allowance, nearby=True)])
        if cuts.size or primal is not None:
            return cuts
        return generator.no_goods(failure, lacking, allowance, nearby=False)

    def separate_fractional(self, primal: Floats) -> Cuts:
        """Return cuts that need one seed, and that the LP's solution violates."""
        cuts = self.separate(primal > self._generator.rounding_threshold(), primal=primal)
        return cuts.only(cuts.left_sides(primal) < 1 - PARAMS.least_violation)

    def separate_cardinality(self, primal: Floats) -> Cuts:
        """Return cuts that need several seeds, and that the LP's solution violates."""
        if not self._uses(Bound.CARDINALITY_CUTS):
            return Cuts.of()
        self._draw_priorities(primal)
        return self._cardinality.separate(primal, self.pass_steps)

    def _barriers(self, seeds: Flags, slacks: Flags, reach: Run, allowance: int) -> Cuts:
        run = self._run(self._monotone, seeds)
        lacking = (run.gained > self._monotone.rounds) & ~slacks
        needed = lacking & self._reached
        conditional = lacking & (reach.gained < NEVER).any(axis=0) & ~self._reached
        # What the extra seeds themselves lack gives cuts with a single condition.
        if needed.any() or (conditional & seeds[::-1]).any():
            conditional &= seeds[::-1]
        return self._generator.barriers(Failure(run, reach), needed, allowance, conditional)

    def _barriers_between_hubs(self, seeds: Flags, slacks: Flags, allowance: int) -> Cuts:
        """Buy the hubs as well, which splits the rest of the network into small barriers."""
        hubs = self._hubs(self._hub_fraction * self._random.uniform(0.2, 1))
        run = self._run(self._monotone, seeds | hubs)
        needed = (run.gained > self._monotone.rounds) & ~slacks & self._reached
        self._hub_fraction = min(self._hub_fraction * (1.3 if needed.any() else 0.5), 0.5)
        return self._generator.barriers(Failure(run, run), needed, allowance)

    def _no_goods_between_hubs(self, seeds: Flags) -> Cuts:
        """With hubs bought, only local failures are left, whose short cuts a large one hides."""
        hubs = self._hubs(10 ** self._random.uniform(-2.5, -1))
        run = self._run(self._instance, seeds | hubs)
        lacking = self._generator.shuffled((run.gained > self._instance.rounds) & self._reached)
        allowance = PARAMS.separation_passes * self.pass_steps // 2
        cuts = self._generator.no_goods(Failure(run, run), lacking, allowance, nearby=True)
        # A cut with a hub as its condition would say nothing against the seeds themselves.
        return cuts.only(cuts.are_plain(self._instance.size))

    def _hubs(self, fraction: float) -> Flags:
        priority = self._priority.reshape(2, -1) * self._instance.seedable
        count = int(priority.size * fraction) + 1
        return priority > np.partition(priority.ravel(), -count)[-count]

    def _run(self, instance: Instance, seeds: Flags) -> Run:
        self._meter.count(self.pass_steps)
        return Run(instance, spread(instance, seeds).gained)

    def _draw_priorities(self, primal: Floats | None) -> None:
        """Keep hubs out of the cuts where possible, and above all the seeds that the LP buys."""
        self._priority[:] = self._breadth * (0.5 + self._random.random(len(self._breadth)))
        if primal is not None:
            self._priority += 100 * primal[: len(self._breadth)]
