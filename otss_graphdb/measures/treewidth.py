"""Treewidth: the least width of a tree decomposition."""

from otss_graphdb.measures.decomposition import TreeDecomposition, forest_decomposition
from otss_graphdb.measures.orders.elimination import Rule, eliminate
from otss_graphdb.measures.orders.forest import elimination_forest
from otss_graphdb.model.clock import Clock
from otss_graphdb.model.graph import Graph


def narrow_decomposition(graph: Graph, limit: int) -> TreeDecomposition | None:
    """A decomposition of width at most `limit` by least degree, or None. Exact up to width 2."""
    core = eliminate(graph, Rule(max_degree=int(limit)), Clock())
    if len(core.agents):
        return None
    return forest_decomposition(graph, elimination_forest(graph, core.order))
