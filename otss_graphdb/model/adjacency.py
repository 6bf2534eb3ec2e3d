"""Who hears each opinion from whom, and with what weight."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from otss_graphdb.kernels.arrays import Ints, Longs
from otss_graphdb.kernels.jit import inlined
from otss_graphdb.model.graph import Graph, induced_graph

A = 0
B = 1
# The most weight that one agent may hear, so that counters have room in 32 bits.
MOST_WEIGHT = 2**27

# For each opinion, a whole number from 1 up for each arc of its graph.
Weights = tuple[Ints, Ints] | None


class Adjacency(NamedTuple):
    """A graph for each opinion `c`: `v` has `agents[offsets[c, v]:offsets[c, v + 1]]`.

    Where both opinions use the same ties, both rows of `offsets` point at the same agents.
    """

    offsets: Longs
    agents: Ints
    # For each entry of `agents`. None means that all are 1; kernels get a faster build for that.
    weights: Ints | None = None

    @classmethod
    def of(cls, for_a: Graph, for_b: Graph, weights: Weights = None) -> "Adjacency":
        if same_arrays(for_a, for_b) and (weights is None or np.array_equal(*weights)):
            offsets = np.stack([for_a.offsets, for_a.offsets])
            return cls(offsets, for_a.neighbours, None if weights is None else weights[A])
        offsets = np.stack([for_a.offsets, for_b.offsets + len(for_a.neighbours)])
        agents = np.concatenate([for_a.neighbours, for_b.neighbours])
        return cls(offsets, agents, None if weights is None else np.concatenate(weights))

    @property
    def degrees(self) -> Ints:
        return np.diff(self.offsets).astype(np.int32)

    @property
    def strengths(self) -> Ints:
        """Weighted degrees: for each opinion and agent, the weight of its ties."""
        if self.weights is None:
            return self.degrees
        before = np.concatenate([[0], np.cumsum(self.weights, dtype=np.int64)])
        return np.diff(before[self.offsets]).clip(max=2**31 - 1).astype(np.int32)

    @property
    def is_shared(self) -> bool:
        return np.array_equal(self.offsets[A], self.offsets[B])

    def graph(self, opinion: int) -> Graph:
        offsets = self.offsets[opinion]
        return Graph(offsets - offsets[0], self.agents[offsets[0] : offsets[-1]])

    def around(self, opinion: int, agent: int) -> Ints:
        return self.agents[self.offsets[opinion, agent] : self.offsets[opinion, agent + 1]]

    def weights_of(self, opinion: int, agent: int | None = None) -> Ints:
        """The weights for `around(opinion, agent)`, or for all arcs of `graph(opinion)`."""
        start, end = self.offsets[opinion, [0, -1] if agent is None else [agent, agent + 1]]
        return np.ones(end - start, np.int32) if self.weights is None else self.weights[start:end]

    def induced(self, agents: Ints) -> "Adjacency":
        for_a = for_b = induced_graph(Graph(self.offsets[A], self.agents), agents)
        if not self.is_shared:
            for_b = induced_graph(Graph(self.offsets[B], self.agents), agents)
        if self.weights is None:
            return Adjacency.of(for_a, for_b)
        weights = self.weights
        of_a, of_b = (weights[self.inner_ties(opinion, agents)] for opinion in (A, B))
        return Adjacency.of(for_a, for_b, (of_a, of_b))

    def ties_of(self, opinion: int, agents: Ints) -> tuple[Longs, Longs]:
        """The indexes of these agents' ties in `self.agents`, and of their owners in `agents`."""
        starts = self.offsets[opinion, agents]
        degrees = self.offsets[opinion, agents + 1] - starts
        owners = np.repeat(np.arange(len(agents)), degrees)
        return (starts - np.cumsum(degrees) + degrees)[owners] + np.arange(len(owners)), owners

    def inner_ties(self, opinion: int, agents: Ints) -> Longs:
        """The indexes in `self.agents` of the ties among these agents."""
        ties, _ = self.ties_of(opinion, agents)
        return ties[np.isin(self.agents[ties], agents)]

    def reversed(self) -> "Adjacency":
        """The speakers for these listeners, or the other way round."""
        graphs, weights = [], []
        for opinion in (A,) if self.is_shared else (A, B):
            tails, heads = (graph := self.graph(opinion)).arcs()
            order = np.argsort(heads, kind="stable")
            offsets = np.concatenate([[0], np.cumsum(np.bincount(heads, minlength=graph.size))])
            graphs.append(Graph(offsets.astype(np.int64), tails[order]))
            weights.append(self.weights_of(opinion)[order])
        turned = None if self.weights is None else (weights[0], weights[-1])
        return Adjacency.of(graphs[0], graphs[-1], turned)


@inlined
def tie_weight(weights: Any, tie: Any) -> int:
    """A tie's weight, for kernels. Where `weights` is None, this compiles to the constant 1."""
    if weights is None:
        return 1
    return np.int64(weights[tie])  # type: ignore[return-value]


def arc_weights(graph: Graph, tails: ArrayLike, heads: ArrayLike, weights: ArrayLike) -> Ints:
    """Weights in the order of the graph's arcs, from a list of exactly those arcs."""
    order = np.argsort(np.asarray(tails, np.int64) << 32 | np.asarray(heads, np.int64))
    assert len(order) == len(graph.neighbours)
    return np.asarray(weights, np.int32)[order]


def weight_steps(size: int, listeners: Ints, weights: ArrayLike) -> Ints:
    """For each agent, the greatest weight of which all that it hears is a multiple."""
    steps = np.zeros(size, np.int32)
    np.gcd.at(steps, listeners, np.asarray(weights, np.int32))
    return np.maximum(steps, 1)


def same_arrays(these: Graph | Adjacency, those: Graph | Adjacency) -> bool:
    return these is those or all(map(np.array_equal, these, those))  # type: ignore[arg-type]
