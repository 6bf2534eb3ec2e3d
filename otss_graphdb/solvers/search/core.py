"""What the search works on: an instance with its leaves folded into the agents they hang from.

A folded leaf is never seeded. It gains what it lacks one round after its only neighbour, so it
cannot influence anyone, and the neighbour answers for it with a deadline one round earlier. Every
solution of the core is therefore a solution of the instance. Where order does not matter, the core
also keeps the optimum: a seed on a folded leaf can move to its neighbour.
"""

from typing import NamedTuple

import numpy as np

from otss_graphdb.model.arrays import Flags, Ints
from otss_graphdb.model.instance import NO_LIMIT, NO_PREFERENCE, Instance
from otss_graphdb.model.process import spread
from otss_graphdb.solvers.search.state import is_order_free, make_rules

# Folding goes on while a pass removes at least this share of the agents.
_WORTH_A_PASS = 0.02
# Where timing matters, a seed on a leaf can be the best one, and small instances can afford to try.
_SMALL = 200


class Folding(NamedTuple):
    instance: Instance
    agents: Ints  # who each agent of `instance` is in the original
    homes: Ints  # for each agent of the original, the agent of `instance` who stands for them
    deadlines: Ints  # the last round in which each agent may gain each opinion
    required: Flags  # the agents who hold both opinions in every solution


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


def core_of(instance: Instance) -> Core:
    """Fold the leaves, and the leaves that this leaves, in time linear in the ties."""
    folding = unfolded(instance)
    worthwhile = instance.size >= _SMALL or is_order_free(instance)
    while worthwhile:
        size = folding.instance.size
        folding = fold_leaves(folding)
        worthwhile = folding.instance.size < size * (1 - _WORTH_A_PASS)
    return Core(folding)


def unfolded(instance: Instance) -> Folding:
    agents = np.arange(instance.size, dtype=np.int32)
    deadlines = np.full(instance.given.shape, instance.rounds, np.int32)
    return Folding(instance, agents, agents, deadlines, _required(instance))


def fold_leaves(folding: Folding) -> Folding:
    """One pass. A leaf's given opinion counts towards its neighbour's thresholds from then on."""
    instance = folding.instance
    leaves, stems = _foldable_leaves(folding)
    if not len(leaves):
        return folding
    heard = np.zeros_like(instance.first)
    deadlines = folding.deadlines.copy()
    for opinion, given in enumerate(instance.given[:, leaves]):
        speaking = given & (instance.listeners.degrees[opinion, leaves] > 0)
        heard[opinion] = np.bincount(stems[speaking], minlength=instance.size)
        if instance.rounds != NO_LIMIT:
            np.minimum.at(deadlines[opinion], stems[~given], deadlines[opinion, leaves[~given]] - 1)
    kept = np.delete(np.arange(instance.size, dtype=np.int32), leaves)
    lowered = instance._replace(
        first=np.maximum(instance.first - heard, 0), second=np.maximum(instance.second - heard, 0)
    )
    homes = np.empty(instance.size, np.int32)
    homes[kept] = np.arange(len(kept))
    homes[leaves] = homes[stems]
    return Folding(
        lowered.induced(kept),
        folding.agents[kept],
        homes[folding.homes],
        deadlines[:, kept],
        folding.required[kept],
    )


def _foldable_leaves(folding: Folding) -> tuple[Ints, Ints]:
    """The leaves that only ever follow their neighbour, and those neighbours."""
    instance, graph = folding.instance, folding.instance.graph()
    # An allowed imbalance counts agents, and folded ones could not be counted.
    leaves = np.flatnonzero((graph.degrees == 1) & (instance.imbalance == 0)).astype(np.int32)
    stems = graph.neighbours[graph.offsets[leaves]]
    given = instance.given[:, leaves]
    blank = ~given.any(axis=0)
    follows = (
        (instance.speakers.degrees[:, leaves] == 1)
        & (instance.second[:, leaves] == 1)
        & ((instance.first[:, leaves] == 1) | ~blank)
        & (folding.deadlines[:, leaves] > 0)
    )
    foldable = (
        (follows | given).all(axis=0)
        & ((instance.prefer[leaves] == NO_PREFERENCE) | (instance.rounds == NO_LIMIT))
        & (graph.degrees[stems] > 1)
        & instance.seedable[stems]
        # Otherwise it may be cheaper to serve the leaf and leave its neighbour alone.
        & (folding.required[stems] | ~folding.required[leaves])
    )
    return leaves[foldable], stems[foldable]


def _required(instance: Instance) -> Flags:
    """Who gains an opinion once every holder holds both, as they do at the end of a solution."""
    if instance.imbalance:
        return np.zeros(instance.size, np.bool_)
    at_once = instance._replace(second=np.zeros_like(instance.second))
    return spread(at_once).held.any(axis=0)
