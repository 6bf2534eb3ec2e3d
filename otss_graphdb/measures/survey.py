"""Several measures of one graph within one time limit, each helping the others."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from otss_graphdb.measures.decomposition import TreeDecomposition
from otss_graphdb.measures.feedback_vertex_set import feedback_vertex_set
from otss_graphdb.measures.measure import Hints, Measure
from otss_graphdb.measures.path_cover import path_cover
from otss_graphdb.measures.pathwidth import pathwidth
from otss_graphdb.measures.treedepth import treedepth
from otss_graphdb.measures.treewidth import treewidth
from otss_graphdb.measures.vertex_cover import vertex_cover
from otss_graphdb.measures.vertex_integrity import vertex_integrity
from otss_graphdb.model.clock import Clock
from otss_graphdb.model.graph import Graph

METHODS: dict[str, Callable[[Graph, Clock, Hints], Measure[Any]]] = {
    "vertex_cover": lambda graph, clock, _: vertex_cover(graph, clock),
    "path_cover_3": lambda graph, clock, _: path_cover(graph, clock, 3),
    "path_cover_4": lambda graph, clock, _: path_cover(graph, clock, 4),
    "feedback_vertex_set": lambda graph, clock, _: feedback_vertex_set(graph, clock),
    "vertex_integrity": vertex_integrity,
    "treewidth": treewidth,
    "treedepth": treedepth,
    "pathwidth": pathwidth,
}
