"""What the search works on: a folded instance, and the way to and from the original."""

from collections.abc import Callable

import numpy as np

from otss_graphdb.model.arrays import Flags, Ints
from otss_graphdb.model.instance import Instance
from otss_graphdb.solvers.search.folding import Folding, fold_leaves, fold_twins, unfolded
from otss_graphdb.solvers.search.state import is_order_free, make_rules

# Folding goes on while a pass removes at least this share of the agents.
_WORTH_A_PASS = 0.02
# Where timing matters, a seed on a leaf can be the best one, and small instances can afford to try.
_SMALL = 200


class Core:
    """A folding, with its rules. Its seeds are flags, or a list of items."""

    def __init__(self, folding: Folding) -> None:
        self.instance, self._agents, self._homes, self.deadlines, self.required = folding
        self.rules = make_rules(self.instance)
        self.rules.deadline = self.deadlines.ravel()
        self.rules.required = np.tile(self.required, 2)
        self.buyable = ~self.instance.given & self.instance.seedable
        self.degrees = self.instance.listeners.degrees

    def flags(self, items: Ints) -> Flags:
        extra = self.instance.no_seeds()
        extra.flat[items] = True
        return extra

    def lift(self, items: Ints) -> Flags:
        """The same seeds in the original."""
        extra = np.zeros((2, len(self._homes)), np.bool_)
        extra[:, self._agents] = self.flags(items)
        return extra

    def project(self, extra: Flags) -> Flags:
        """Seeds of the original, with those on folded leaves moved inwards."""
        opinions, agents = np.nonzero(extra)
        projected = self.instance.no_seeds()
        projected[opinions, self._homes[agents]] = True
        return projected & self.buyable


def core_of(instance: Instance, hurry: Callable[[], bool] = lambda: False) -> Core:
    """Fold for as long as that pays and there is no hurry. A pass takes about linear time."""
    folding = unfolded(instance)
    worthwhile = instance.size >= _SMALL or is_order_free(instance)
    while worthwhile and not hurry():
        size = folding.instance.size
        folding = fold_leaves(folding)
        worthwhile = folding.instance.size < size * (1 - _WORTH_A_PASS)
    return Core(fold_twins(folding) if instance.size >= _SMALL and not hurry() else folding)
