"""Checking a certificate in plain NumPy and whole numbers, with none of the code that found it."""

from collections import defaultdict

import numpy as np

from otss_graphdb.errors import InputError
from otss_graphdb.model.arrays import Flags, Ints
from otss_graphdb.model.clock import Clock
from otss_graphdb.model.instance import NEVER, NO_LIMIT, A, B, Instance
from otss_graphdb.solvers.bounds.certificate import HEAVIEST, UNIT, Certificate
from otss_graphdb.solvers.bounds.cuts import KINDS, ONE_SIDED, Cuts, usable_variables


def check(instance: Instance, certificate: Certificate, clock: Clock | None = None) -> int:
    """The bound that the certificate proves, as far as there is time; NEVER for no solution.

    Raises `InputError` if one of its cuts or forced seeds does not hold.
    """
    clock = clock or Clock()
    if ((certificate.weights < 0) | (certificate.weights > HEAVIEST)).any():
        raise InputError("The certificate has a weight out of range.")
    forced = _checked_forced(instance, certificate.forced)
    instance = instance._replace(given=instance.given | forced)
    judge = Judge(instance)
    usable = usable_variables(instance)
    rows: list[tuple[list[int], int]] = []
    for cut in np.argsort(-certificate.weights, kind="stable"):
        if clock.expired:
            break
        clause = certificate.cuts.clause(cut)
        if not judge.holds(clause):
            raise InputError(f"Set {cut + 1} of the certificate is not shown to need a seed.")
        literals = clause[usable[np.maximum(clause, ~clause)] | (clause < 0)]
        if usable[~literals[literals < 0]].all():
            rows.append((sorted(set(literals.tolist())), int(certificate.weights[cut])))

    parts = [rows] if instance.imbalance else _independent_parts(rows)
    bounds = [_weighted_bound(part, instance.imbalance) for part in parts]
    proven = int(forced.sum()) + sum(bounds)
    for part, bound in zip(parts, bounds, strict=True):
        if proven < certificate.claim and len(part) > 1 and not clock.expired:
            proven += max(0, _covering_number(part, instance.imbalance, clock) - bound)
    return min(proven, NEVER)


def _checked_forced(instance: Instance, variables: Ints) -> Flags:
    agents, opinions = np.divmod(variables, KINDS)
    is_deaf = instance.second > instance.speakers.degrees
    needed = instance.given[::-1] & ~instance.given & is_deaf & (instance.imbalance == 0)
    if not needed[opinions, agents].all():
        raise InputError("A seed that the certificate calls forced is not.")
    forced = instance.no_seeds()
    forced[opinions, agents] = True
    return forced


class Judge:
    """Decides cuts by simulating all seed sets that violate one, at once.

    For each round it keeps who *may* hold an opinion under one of those seed sets, and who *must*
    hold it under all of them.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._everyone = Region(instance, np.arange(instance.size))
        self._ending = self._everyone.ending(instance.given, instance.given)

    def holds(self, clause: Ints) -> bool:
        """The cut's own agents settle most cuts; the whole network is for the rest."""
        agents = np.unique(np.maximum(clause, ~clause) // KINDS)
        regions = Region(self._instance, agents), self._everyone
        return any(self._is_refuted(region, clause) for region in regions)

    def _is_refuted(self, region: "Region", clause: Ints) -> bool:
        instance, agents = self._instance, region.agents
        named = np.zeros((2, KINDS, len(agents)), np.bool_)
        owners, kinds = np.divmod(np.maximum(clause, ~clause), KINDS)
        named[(clause < 0).astype(int), kinds, np.searchsorted(agents, owners)] = True
        must = instance.given[:, agents] | named[1, :ONE_SIDED]
        may = must | instance.seedable[agents] & ~named[0, :ONE_SIDED]
        in_time, must = region.simulate(may, must)

        ending = region.ending(must | self._ending[:, agents], self._ending)
        if (ending & ~in_time).any():
            return True
        one_sided = ending.any(axis=0) & ~in_time.all(axis=0)
        return bool(one_sided.sum() > instance.imbalance or (one_sided & named[0, ONE_SIDED]).any())


class Region:
    """Some agents. Those outside may hold anything from the start, and must hold what is given."""

    def __init__(self, instance: Instance, agents: np.ndarray) -> None:
        self.agents = agents
        self._instance = instance
        self._first, self._second = instance.first[:, agents], instance.second[:, agents]
        self._yields = instance.prefer[agents] == np.array([[B], [A]])
        offsets, speakers = instance.speakers
        starts = offsets[:, agents].ravel()
        degrees = offsets[:, agents + 1].ravel() - starts
        ties = np.repeat(starts - np.cumsum(degrees) + degrees, degrees) + np.arange(degrees.sum())
        # Each tie as the listener's and the speaker's place in an array of shape (2, agents).
        listeners = np.repeat(np.arange(len(starts)), degrees)
        opinions, speakers = listeners // max(1, len(agents)), speakers[ties]
        places = np.searchsorted(agents, speakers).clip(max=len(agents) - 1)
        inside = agents[places] == speakers
        self._inner = listeners[inside], (opinions * len(agents) + places)[inside]
        self._outer = listeners[~inside], (opinions[~inside], speakers[~inside])

    def simulate(self, may: Flags, must: Flags) -> tuple[Flags, Flags]:
        """What may be held when the rounds are up, and what must be held in the end."""
        first, second, yields = self._first, self._second, self._yields
        may_outside = self._count(self._outer[0])
        must_outside = self._from_outside(self._instance.given)
        in_time, now = may, 0
        while True:
            now += 1
            most, least = may_outside + self._heard(may), must_outside + self._heard(must)
            overruled = yields & (least >= first)[::-1]
            may_next = may | (most >= first) & ~must[::-1] & ~overruled
            may_next |= (most >= second) & may[::-1]
            as_first = (least >= first) & ~(yields & may_next[::-1])
            must_next = must | (as_first | must[::-1]) & ((least >= second) | ~may[::-1])
            if now <= self._instance.rounds or self._instance.rounds == NO_LIMIT:
                in_time = may_next
            if np.array_equal(may, may_next) and np.array_equal(must, must_next):
                return in_time, must
            may, must = may_next, must_next

    def ending(self, held: Flags, held_outside: Flags) -> Flags:
        """What a solution ends with, if it ends with at least this."""
        is_balanced = not self._instance.imbalance
        thresholds = self._first if is_balanced else np.maximum(self._first, self._second)
        outside = self._from_outside(held_outside)
        while True:
            more = held | (outside + self._heard(held) >= thresholds) | held[::-1] & is_balanced
            if np.array_equal(more, held):
                return held
            held = more

    def _heard(self, held: Flags) -> np.ndarray:
        listeners, speakers = self._inner
        return self._count(listeners[held.ravel()[speakers]])

    def _from_outside(self, held: Flags) -> np.ndarray:
        listeners, speakers = self._outer
        return self._count(listeners[held[speakers]])

    def _count(self, listeners: np.ndarray) -> np.ndarray:
        return np.bincount(listeners, minlength=2 * len(self.agents)).reshape(2, -1)


Rows = list[tuple[list[int], int]]


def _independent_parts(rows: Rows) -> list[Rows]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    cuts = Cuts.of([literals for literals, _ in rows])
    size = cuts.size + int(cuts.variables.max(initial=0)) + 1
    ends = np.repeat(np.arange(cuts.size), cuts.lengths), cuts.size + cuts.variables
    graph = csr_array((np.ones(len(cuts.literals)), ends), (size, size))
    parts = defaultdict(list)
    for row, label in zip(rows, connected_components(graph, directed=False)[1], strict=False):
        parts[label].append(row)
    return list(parts.values())


def _weighted_bound(rows: Rows, imbalance: int) -> int:
    """Add up the cuts as inequalities, each times its weight."""
    loads: dict[int, int] = defaultdict(int)
    demand = 0
    for literals, weight in rows:
        if not literals:
            return NEVER
        demand += weight * (1 - sum(literal < 0 for literal in literals))
        for literal in literals:
            loads[max(literal, ~literal)] += -weight if literal < 0 else weight
    excuses = sorted(load for variable, load in loads.items() if variable % KINDS == ONE_SIDED)
    seeds = (load for variable, load in loads.items() if variable % KINDS != ONE_SIDED)
    demand -= sum(excuses[::-1][:imbalance]) + sum(max(0, load - UNIT) for load in seeds)
    return max(0, -(-demand // UNIT))


def _covering_number(rows: Rows, imbalance: int, clock: Clock) -> int:
    """A bound on the fewest seeds that satisfy the cuts, which is exact given time."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    true: dict[int, cp_model.IntVar] = defaultdict(lambda: model.new_bool_var(""))
    for literals, _ in rows:
        model.add_bool_or([true[each] if each >= 0 else ~true[~each] for each in literals])
    model.add(sum(true[each] for each in true if each % KINDS == ONE_SIDED) <= imbalance)
    model.minimize(sum(true[each] for each in true if each % KINDS != ONE_SIDED))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = clock.remaining
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    if solver.solve(model) == cp_model.INFEASIBLE:
        return NEVER
    return int(np.ceil(solver.best_objective_bound - 1e-6))
