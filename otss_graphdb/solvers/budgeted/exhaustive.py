"""Exhaustive search, which proves the points of the smallest budgets.

It tries all sets of k seeds in depth-first order, changing the process incrementally. That proves
every budget which cannot pay for k + 1 seeds. A component that meets the goal without extra seeds
is left out, since a seed there can only do harm.
"""

import math

import numpy as np

from otss_graphdb.kernels.arrays import Ints, Longs, wide
from otss_graphdb.kernels.jit import nonallocating
from otss_graphdb.model.instance import MOST_COST, Instance
from otss_graphdb.model.shadows import renumbered, with_shadows
from otss_graphdb.runtime.work import SLICE, STEPS_PER_UNIT, WorkMeter
from otss_graphdb.solvers.budgeted.best_per_budget import Point, cost_of
from otss_graphdb.solvers.budgeted.starts import candidate_seeds
from otss_graphdb.solvers.budgeted.working_set import (
    NO_SEED,
    WorkingSet,
    flip,
    score,
    working_set,
)
from otss_graphdb.solvers.incremental.state import keep, undo
from otss_graphdb.solvers.presolve.components import troubled_components

_STEPS_A_SET, _STEPS_A_CALL = 20, 5_000


def best_for_their_cost(
    instance: Instance, seeds: Ints, budget: int | None, meter: WorkMeter
) -> tuple[list[Point], float]:
    """The best sets of these seeds for their cost, and the budget up to which that is proven.

    It tries 1, 2, ... seeds for as long as the next number is expected to fit in the work. It skips
    sets that cost more than the budget or than a solution.
    """
    if instance.goal.exposure:
        plain = with_shadows(instance)
        seeds = renumbered(seeds, instance.size, plain.size)
        points, up_to = best_for_their_cost(plain, seeds, budget, meter)
        return [point.renumbered(plain.size, instance.size) for point in points], up_to
    current = working_set(instance)
    current.charge(meter)
    seeds = seeds[np.argsort(current.price[seeds], kind="stable")]
    prices = current.price[seeds].astype(np.int64)
    least = np.append(0, np.cumsum(prices))  # the least cost of each number of seeds
    most = MOST_COST if budget is None else min(budget, MOST_COST)
    points, work_a_set = [Point(int(score(current)), seeds[:0])], _STEPS_A_SET / STEPS_PER_UNIT

    def limit() -> int:
        solutions = (point for point in points if point.score <= instance.imbalance)
        return min([most, *(cost_of(instance, point.seeds) for point in solutions)])

    for count in range(1, len(seeds) + 1):
        proven = min(int(least[count]) - 1, limit())
        sets = math.comb(int(np.count_nonzero(prices <= limit() - least[count - 1])), count)
        if least[count] > limit() or sets > meter.left / work_a_set:
            return points, proven
        # The places in `seeds` of the set under way, and how many of them are bought.
        places, depth, start = np.zeros(count + 1, np.int64), 0, meter.spent
        while depth >= 0:
            if meter.over:
                return points, proven
            known = np.array([(cost_of(instance, each), its) for its, each in points], np.int64)
            depth, found = _go_on(current, seeds, least, limit(), known, places, depth)
            current.charge(meter, _STEPS_A_CALL)
            if found:
                points = _undominated(instance, [*points, current.best_point])
        work_a_set = (meter.spent - start) / sets
    return points, math.inf if least[-1] <= limit() else limit()


def _undominated(instance: Instance, points: list[Point]) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: (cost_of(instance, point.seeds), point.score)):
        if not kept or point.score < kept[-1].score:
            kept.append(point)
    return kept


def useful_seeds(instance: Instance) -> Ints:
    candidates = candidate_seeds(instance)
    return candidates[troubled_components(instance)[candidates % max(instance.size, 1)] >= 0]


@nonallocating
def _go_on(
    current: WorkingSet,
    seeds: Ints,
    least: Longs,
    limit: int,
    known: Longs,
    places: Longs,
    depth: int,
) -> tuple[int, bool]:
    """Continue the depth-first search for a slice of work; the depth is -1 at its end.

    It pauses with True at a set that is better than each `known` cost and score that is no dearer.
    """
    tally, scalars, count = current.state.tallies[0], current.scalars[0], len(places) - 1
    stop, alone, found = tally.work + SLICE, wide(NO_SEED), False
    while tally.work < stop and not found:
        tally.work += _STEPS_A_SET
        end = places[depth] + count - depth
        exhausted = end > len(seeds) or tally.cost + least[end] - least[places[depth]] > limit
        depth -= int(exhausted)
        if depth < 0:
            break
        flip(current, wide(seeds[places[depth]]), alone)
        if exhausted:
            keep(current.state)
            places[depth] += 1
        elif depth < count - 1:
            keep(current.state)
            places[depth + 1] = places[depth] + 1
            depth += 1
        else:
            rival = len(known) - 1
            while known[rival, 0] > tally.cost:
                rival -= 1
            found = score(current) < known[rival, 1]
            if found:
                scalars.best_score, scalars.best_count = score(current), count
                for place in range(count):
                    current.best[place] = seeds[places[place]]
            undo(current.state)
            places[depth] += 1
    return depth, found
