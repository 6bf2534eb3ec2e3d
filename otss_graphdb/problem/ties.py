"""Who hears whom, and with what weight."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError
from otss_graphdb.formats.meaning.numbers import numbers
from otss_graphdb.kernels.arrays import Ints, Longs
from otss_graphdb.model.adjacency import MOST_WEIGHT, Weights, arc_weights, weight_steps
from otss_graphdb.model.graph import Graph, directed_graph, undirected_graph
from otss_graphdb.model.network import (
    BACKWARD,
    FORWARD,
    FORWARD_A,
    FORWARD_B,
    Network,
    TieWeights,
    reversed_channels,
)
from otss_graphdb.problem.units import within_limits


class Ties(NamedTuple):
    graphs: Graph | tuple[Graph, Graph]  # as `make_instance` takes them
    heard: Ints  # each agent's number of speakers, or their total weight
    weights: Weights = None
    unit: Fraction = Fraction(1)  # of the weights
    steps: Ints | None = None  # with weights, see `weight_steps`


def weights_of(network: Network, name: str, *, directed: bool) -> TieWeights:
    """`Network.tie_weights`, also where the column is text."""
    if (column := network.tie_column(name)) and network.forward[column].dtype == "str":
        cells, cure = network.both_ways(column), "a weight is a number, 0 or more, so correct it"
        # The texts of a repeated tie were joined, and the fault is in one of them.
        parts = cells.str.split("|").explode().astype("str")

        def whose(row: int) -> str:
            return f"The {column!r} of {network.tie_words(parts.index[row])}"

        found = pd.Series(numbers(parts, whose, cure=cure).values, parts.index, "Float64")
        if len(parts) > len(cells):
            raise InputError(
                f"{whose(int(parts.index.duplicated().argmax()))} joins the texts of its repeats; "
                "write them as plain numbers."
            )
        there, back = found.array[: network.tie_count], found.array[network.tie_count :]
        network = replace(
            network, forward=pd.DataFrame({column: there}), backward=pd.DataFrame({column: back})
        )
    return network.tie_weights(name, directed=directed)


def ties_of(network: Network, directed: str | None, weight: str | None) -> Ties:
    along, against = network.channels, reversed_channels(network.channels)
    if directed is None:
        along = against = along | against
    elif directed == "target-to-source":
        along, against = against, along
    is_plain = directed is None and bool((along == FORWARD | BACKWARD).all())
    if is_plain and weight is None:
        graph = undirected_graph(network.size, network.sources, network.targets)
        return Ties(graph, graph.degrees)

    speakers = np.concatenate([network.sources, network.targets])
    listeners = np.concatenate([network.targets, network.sources])
    carried = np.concatenate([along, against]) & FORWARD

    def heard(weights: np.ndarray) -> np.ndarray:
        return np.bincount(listeners, weights, minlength=network.size)

    whole: Longs = (carried > 0).astype(np.int64)
    unit = Fraction(1)
    if weight is not None:
        forward, backward, unit = weights_of(network, weight, directed=directed is not None)
        ways = [backward, forward] if directed == "target-to-source" else [forward, backward]
        whole, unit = within_limits(
            np.concatenate(ways),
            unit,
            lambda whole: heard(whole).max(initial=0) <= MOST_WEIGHT,
            "weights",
        )
        carried[whole == 0] = 0

    arcs = [carried & bit > 0 for bit in ((FORWARD,) if is_plain else (FORWARD_A, FORWARD_B))]
    graphs = [directed_graph(network.size, speakers[each], listeners[each]) for each in arcs]
    weights = steps = None
    if whole.max(initial=0) > 1:
        ordered = [
            arc_weights(graph, speakers[each], listeners[each], whole[each])
            for graph, each in zip(graphs, arcs, strict=True)
        ]
        weights, steps = (ordered[0], ordered[-1]), weight_steps(network.size, listeners, whole)
    both = graphs[0] if is_plain else (graphs[0], graphs[1])
    return Ties(both, heard(whole).astype(np.int32), weights, unit, steps)
