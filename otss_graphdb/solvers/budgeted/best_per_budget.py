"""The best seed set known for each of some budgets."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Ints, Longs
from otss_graphdb.model.instance import Instance
from otss_graphdb.model.process import Spread, spread
from otss_graphdb.model.shadows import renumbered

# A score is the importance of the missed agents, plus this if the process does not stop in time.
LATE = 2**40


class Point(NamedTuple):
    score: int
    seeds: Ints

    def renumbered(self, old_size: int, size: int) -> "Point":
        return Point(self.score, renumbered(self.seeds, old_size, size))


class BestPerBudget:
    """A point serves every budget that can pay for it, so scores never rise with the budget."""

    def __init__(self, instance: Instance, budgets: Sequence[int], empty: Point) -> None:
        self.instance, self.budgets = instance, list(budgets)
        self.points, self.costs = [empty] * len(budgets), [0] * len(budgets)
        # Every seed set of at most this cost has been tried.
        self.exact_up_to: float = int(instance.price.min(initial=1)) - 1
        self.least_cost = 0  # a proven lower bound on the cost of a solution
        self.floor = 0  # no seed set misses fewer

    def cost(self, point: Point) -> int:
        return cost_of(self.instance, point.seeds)

    def offer(self, point: Point) -> None:
        cost = self.cost(point)
        for index in range(bisect_left(self.budgets, cost), len(self.budgets)):
            if (self.points[index].score, self.costs[index]) <= (point.score, cost):
                return
            self.points[index], self.costs[index] = point, cost

    def drop_shadows(self, instance: Instance) -> None:
        """Turn to the instance from which this one was made. Budgets go on sharing their points."""
        own = {id(each): each.renumbered(self.instance.size, instance.size) for each in self.points}
        self.instance, self.points = instance, [own[id(each)] for each in self.points]

    def is_proven(self, index: int) -> bool:
        """Whether no seed set within that budget has a lower score."""
        budget = self.budgets[index]
        floor = max(self.floor, self.instance.imbalance + 1 if budget < self.least_cost else 0)
        return budget <= self.exact_up_to or self.points[index].score <= floor

    def solves(self, index: int) -> bool:
        return self.points[index].score <= self.instance.imbalance

    def open_indexes(self) -> list[int]:
        """The indexes of the budgets that are worth a search: not proven, and not yet solved."""
        indexes = range(len(self.budgets))
        return [index for index in indexes if not self.is_proven(index) and not self.solves(index)]


def cost_of(instance: Instance, seeds: Ints) -> int:
    return int(instance.price.ravel()[seeds].sum(dtype=np.int64))


def as_flags(seeds: Ints | Longs, agents: int) -> Flags:
    extra = np.zeros((2, agents), np.bool_)
    extra.flat[seeds] = True
    return extra


def replayed(instance: Instance, extra: Flags) -> Point:
    score = score_in(instance, spread(instance, extra))
    return Point(score, np.flatnonzero(extra).astype(np.int32))


def score_in(instance: Instance, outcome: Spread) -> int:
    return outcome.missed(instance) + LATE * bool(outcome.late(instance.goal))
