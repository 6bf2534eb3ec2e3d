"""Implicit hitting sets: cover the known cuts cheaply, see why that fails, and add the cuts."""

import math

import numpy as np

from otss_graphdb.model.arrays import Flags, Floats, Ints, Longs
from otss_graphdb.model.chance import new_stream
from otss_graphdb.solvers.bounds.certificate import HEAVIEST, UNIT, Certificate
from otss_graphdb.solvers.bounds.cuts import KINDS, ONE_SIDED, Cuts, seeds_of, usable_variables
from otss_graphdb.solvers.bounds.effort import SLICE, Effort
from otss_graphdb.solvers.bounds.hitting import hit
from otss_graphdb.solvers.bounds.linear import TOLERANCE, packed, part_bounds, relax
from otss_graphdb.solvers.bounds.program import Program, implied_rows
from otss_graphdb.solvers.bounds.separation import Separator
from otss_graphdb.solvers.job import IMPOSSIBLE

# Beyond this many literals a certificate keeps only the cuts that have weight.
LARGEST_FAMILY = 300_000
TRACE = None


class Covering:
    """A growing pool of cuts, with the best whole and fractional covers that are known for it."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self._job = effort.job
        self._separator = Separator(effort)
        self._usable = usable_variables(self._job.instance)
        self._stream = new_stream(self._job.random_seed)
        self._random = np.random.default_rng(self._stream)
        self._chosen = np.zeros(len(self._usable), np.bool_)
        self._shares = np.zeros(len(self._usable))
        self._weights = np.zeros(0)
        self._optima: dict[bytes, tuple[int, Longs]] = {}
        self.pool = Cuts.of()
        self.bound = 0

    def advance(self, work: float) -> None:
        """Spend about `work` on each of: whole covers, fractional ones, and the integer program."""
        effort = self._effort
        until = effort.spent + work
        self._cut_whole_covers(until)
        self._cut_fractional_covers(effort.spent + work)
        until = effort.spent + work
        while not effort.over and self._solve(until) and effort.spent < until:
            self._cut_whole_covers(min(until, effort.spent + work / 8))

    def _program(self) -> Program:
        self._effort.count(6 * len(self.pool.literals) + 2 * len(self._usable) + 30_000)
        return Program.of(self.pool, self._usable, self._job.instance.imbalance)

    def _add(self, cuts: Cuts) -> None:
        self.pool = Cuts.joined([self.pool, cuts])
        self._weights = np.append(self._weights, np.zeros(cuts.size))

    def _cut_whole_covers(self, until: float) -> None:
        effort = self._effort
        while not effort.over and effort.spent < until:
            program = self._program()
            patience = min(SLICE, 4 * self._separator.run_steps + 4 * len(program.columns))
            if not self._hit(program, patience):
                return
            if not self._cut_off(self._chosen):
                return

    def _hit(self, program: Program, patience: int) -> bool:
        chosen = self._chosen[program.variables]
        is_met, steps = hit(program.table, chosen, self.bound, patience, self._stream)
        self._effort.count(steps)
        self._chosen[:] = False
        self._chosen[program.variables] = chosen
        return is_met

    def _cut_off(self, chosen: Flags) -> bool:
        """Add cuts that a cover violates; if there are none it is a solution."""
        effort, chosen = self._effort, chosen.copy()
        until = effort.spent + 30 * len(self.pool.literals) / 2e8
        parts = []
        while (cuts := self._separator.violated(chosen)).size:
            parts.append(cuts)
            # Rebuilding the program has its price, so first patch the cover and go on.
            if effort.spent >= until or not self._patch(chosen, cuts):
                break
        if not cuts.size and not effort.over:
            self._job.best.offer(seeds_of(chosen), "exact")
        self._add(Cuts.joined(parts))
        return bool(parts)

    def _patch(self, chosen: Flags, cuts: Cuts) -> bool:
        """Choose a seed in each cut, by preference one with many listeners."""
        variables = cuts.variables
        is_seed = self._usable[variables] & (cuts.literals >= 0) & (variables % KINDS != ONE_SIDED)
        if not cuts.counts(is_seed).all():
            return False
        cuts = cuts.narrowed(is_seed)
        offsets = self._job.instance.listeners.offsets
        agents, opinions = np.divmod(cuts.literals, KINDS)
        merit = offsets[opinions, agents + 1] - offsets[opinions, agents] + 1.0
        merit *= self._random.random(len(merit))
        best = np.repeat(np.maximum.reduceat(merit, cuts.offsets[:-1]), cuts.lengths)
        chosen[cuts.literals[merit == best]] = True
        return True

    def _cut_fractional_covers(self, until: float) -> None:
        effort = self._effort
        while not effort.over and effort.spent < until:
            before = effort.spent
            self._relax(self._program().presolved(effort))
            stop = effort.spent + (effort.spent - before)
            parts = []
            while not effort.over and effort.spent < stop:
                level = self._random.uniform(0.05, 1) ** 2
                cuts = self._separator.violated(self._shares > level, self._shares, exactly=False)
                shares = self._shares[cuts.variables]
                met = np.add.reduceat(
                    np.where(cuts.literals < 0, 1 - shares, shares), cuts.offsets[:-1]
                )
                parts.append(cuts.only(met < 0.95))
            cuts = Cuts.joined(parts)
            if not cuts.size:
                return
            self._add(cuts)

    def _relax(self, program: Program) -> tuple[Floats, tuple[Ints, Ints], Longs]:
        """Solve the linear program and report its bound; return the weights and parts' bounds."""
        effort = self._effort
        shares, weights = self._shares[program.variables], self._weights[program.origins]
        relax(
            program,
            shares,
            weights,
            effort,
            effort.spent + 200 * (len(program.columns) + 2000) / 2e8,
        )
        self._shares[:], self._weights[:] = 0, 0
        self._shares[program.variables], self._weights[program.origins] = shares, weights
        weights, parts = packed(program, weights), program.parts()
        values = part_bounds(program, weights, parts)
        weights[values[parts[0]] == 0] = 0
        bounds = np.ceil(values - TOLERANCE).astype(np.int64)
        if TRACE:
            TRACE(
                f"  lp {values.sum():.2f} ({shares.sum():.2f}) ceil {bounds.sum()} pool {self.pool.size}/{len(self.pool.literals)} presolved {program.cuts.size}x{len(shares)}/{len(program.columns)} chosen {self._chosen.sum()}"
            )
        self._report(program, weights, int(bounds.sum()))
        return weights, parts, bounds

    def _solve(self, until: float) -> bool:
        """Bound the integer program part by part; return whether its best cover gave new cuts."""
        effort, job = self._effort, self._job
        program = self._program().presolved(effort)
        weights, (row_parts, column_parts), bounds = self._relax(program)
        is_met = self._hit(program, min(SLICE, 200 * len(program.columns)))
        seeds = self._chosen[program.variables] & program.is_seed
        costs = np.bincount(column_parts[seeds], minlength=len(bounds))
        sizes = np.bincount(row_parts, program.cuts.lengths)
        for part in np.argsort(sizes, kind="stable"):
            if is_met and costs[part] == bounds[part]:
                continue
            spare = job.ceiling - int(bounds.sum())
            if spare < 0 or effort.over or effort.spent > until:
                break
            most = min(bounds[part] + spare, costs[part] - 1 if is_met else IMPOSSIBLE)
            rows = program.only(row_parts == part)
            bounds[part] = self._solve_part(rows, int(bounds[part]), int(most), until)
        self._report(program, weights, int(bounds.sum()))
        if TRACE:
            TRACE(f"  ip {bounds.sum()} cover {costs.sum()} -> {self._chosen.sum()}")
        return not effort.over and self._cut_off(self._chosen)

    def _solve_part(self, part: Program, least: int, most: int, until: float) -> int:
        from otss_graphdb.solvers.bounds.integer import least_seeds

        key = part.cuts.offsets.tobytes() + part.cuts.literals.tobytes()
        bound, chosen = least_seeds(part, least, most, self._effort, until - self._effort.spent)
        if chosen is not None:
            self._chosen[part.variables] = chosen
        return bound

    def _report(self, program: Program, weights: Floats, bound: int) -> None:
        if not program.cuts.lengths.all():
            bound = IMPOSSIBLE
        if bound <= self.bound:
            return
        self.bound = bound = min(bound, IMPOSSIBLE)
        whole = np.zeros(self.pool.size, np.int64)
        whole[program.origins] = np.minimum(weights * UNIT, HEAVIEST)
        kept = np.zeros(self.pool.size, np.bool_)
        kept[program.origins] = True
        if self.pool.lengths[kept].sum() > LARGEST_FAMILY:
            kept = whole > 0
        self._job.best.prove(bound, Certificate(self.pool.only(kept), whole[kept], bound))
