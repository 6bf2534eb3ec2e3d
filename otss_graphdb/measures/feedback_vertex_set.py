"""Feedback vertex set: the fewest agents that meet every cycle."""

from otss_graphdb.measures.measure import Measure
from otss_graphdb.measures.modulators.search import least_modulator
from otss_graphdb.measures.modulators.shape import NO_CYCLE
from otss_graphdb.model.arrays import Ints
from otss_graphdb.model.clock import Clock
from otss_graphdb.model.graph import Graph


def feedback_vertex_set(graph: Graph, clock: Clock) -> Measure[Ints]:
    """The least feedback vertex set found in time, ascending."""
    return least_modulator(graph, NO_CYCLE, clock)
