"""Treedepth: the least depth of an elimination forest."""

from otss_graphdb.measures.decomposition import forest_decomposition
from otss_graphdb.measures.graphs import hubs_last
from otss_graphdb.measures.orders.elimination import Rule, eliminate
from otss_graphdb.measures.orders.forest import elimination_forest, forest_depth
from otss_graphdb.model.arrays import Ints
from otss_graphdb.model.clock import Clock
from otss_graphdb.model.graph import Graph

__all__ = ["forest_decomposition", "forest_depth", "shallow_forest"]


def shallow_forest(graph: Graph, limit: int) -> Ints | None:
    """An elimination forest of depth at most `limit`, or None if the greedy orders give none."""
    core = eliminate(graph, Rule(height_weight=8, max_degree=int(limit)), Clock())
    orders = (core.completed(), hubs_last(graph, 0))
    forest = min((elimination_forest(graph, order) for order in orders), key=forest_depth)
    return forest if forest_depth(forest) <= limit else None
