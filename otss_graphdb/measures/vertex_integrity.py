"""Vertex integrity: the least q such that some q agents leave components of at most q agents."""

import numpy as np

from otss_graphdb.measures.graphs import components_without
from otss_graphdb.measures.modulators.branching import small_modulator
from otss_graphdb.measures.modulators.shape import components_up_to
from otss_graphdb.model.arrays import Ints
from otss_graphdb.model.graph import Graph


def small_integrity_modulator(graph: Graph, limit: int) -> Ints | None:
    """A modulator that shows an integrity of at most `limit`, or None if none is found quickly."""
    best = None
    while (
        limit >= 1 and (found := small_modulator(graph, components_up_to(limit), limit)) is not None
    ):
        best, limit = found, integrity_of(graph, found) - 1
    return best


def integrity_of(graph: Graph, modulator: Ints) -> int:
    """The modulator's size or that of the largest component that it leaves, whichever is more."""
    return max(len(modulator), int(np.count_nonzero(components_without(graph, modulator) == 0)))
