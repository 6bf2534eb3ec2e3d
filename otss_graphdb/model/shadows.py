"""Exposure as a plain instance, on which every solver and proof works as it is.

Each agent gets a *shadow*, which cannot be seeded and speaks to nobody. It hears the agent and the
agent's speakers with threshold 1, so one round later it holds all that the agent is exposed to. It
takes over the agent's importance, and a deadline grows by that round.

A round limit grows by one too, which would let the agents themselves be a round late. So each then
also gets an *echo*, which hears only the agent, does not count, and is late if the agent was.
"""

from collections.abc import Sequence

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Ints
from otss_graphdb.model.adjacency import arc_weights
from otss_graphdb.model.graph import Graph, directed_graph
from otss_graphdb.model.instance import NO_PREFERENCE, A, B, Instance, make_instance


def with_shadows(instance: Instance) -> Instance:
    """An instance without exposure, in which each seed set misses as many and is as much in time.

    The agents keep their numbers, and are followed by the shadows and any echoes.
    """
    if not instance.goal.exposure:
        return instance
    goal, size, added = instance.goal, instance.size, _copies(instance) * instance.size

    def extended(values: np.ndarray, value: int) -> np.ndarray:
        return np.concatenate([values, np.full((*values.shape[:-1], added), value)], axis=-1)

    of_a = of_b = _ties(instance, A)
    if not instance.listeners.is_shared:
        of_b = _ties(instance, B)
    is_weighted = any((weights > 1).any() for _, weights in (of_a, of_b))
    importance = np.zeros(size + added, np.int32)
    importance[size : 2 * size] = instance.importance
    return make_instance(
        (of_a[0], of_b[0]),
        extended(instance.first, 1),
        extended(instance.second, 1),
        extended(instance.given, False),
        prefer=extended(instance.prefer, NO_PREFERENCE),
        seedable=extended(instance.seedable, False),
        weights=(of_a[1], of_b[1]) if is_weighted else None,
        price=extended(instance.price, instance.price.max(initial=1)),
        rounds=goal.rounds + 1 if added > size else None,
        imbalance=goal.imbalance,
        missed_endings=goal.missed_endings,
        deadline=goal.deadline + 1,
        importance=importance,
    )


def ids_with_shadows(instance: Instance, ids: Sequence[str]) -> list[str]:
    """Ids for the agents of `with_shadows`. A shadow's is its agent's, after a mark."""
    mark = "~"
    while instance.goal.exposure and any(each.startswith(mark) for each in ids):
        mark += "~"
    prefixes = (f"{mark}shadow of ", f"{mark}echo of ")[: _copies(instance)]
    return [*ids, *(prefix + each for prefix in prefixes for each in ids)]


def resized(extra: Flags, size: int) -> Flags:
    """The same seed set among `size` agents: with the shadows, or without them."""
    seeds = np.zeros((2, size), np.bool_)
    seeds[:, : extra.shape[1]] = extra[:, :size]
    return seeds


def renumbered(seeds: Ints, old_size: int, size: int) -> Ints:
    """Likewise, for seeds that are numbered `opinion * agents + agent`."""
    return (seeds + (seeds >= old_size) * (size - old_size)).astype(np.int32)


def _copies(instance: Instance) -> int:
    """How many agents are added for each one. Nobody is late if the deadline comes first."""
    return instance.goal.exposure * (2 if instance.rounds < instance.deadline else 1)


def _ties(instance: Instance, opinion: int) -> tuple[Graph, Ints]:
    """In a sample, a tie that does not carry has a weight of 0. Only the shadow hears it."""
    size, copies = instance.size, _copies(instance)
    speakers, listeners = instance.listeners.graph(opinion).arcs()
    weights = instance.listeners.weights_of(opinion)
    carries = weights > 0
    tails = np.concatenate([speakers[carries], speakers, np.tile(np.arange(size), copies)])
    heads = np.concatenate([listeners[carries], size + listeners, size + np.arange(copies * size)])
    graph = directed_graph((1 + copies) * size, tails, heads)
    own = np.ones(len(tails), np.int32)
    if not instance.is_weighted:
        return graph, own
    own[: np.count_nonzero(carries)] = weights[carries]
    return graph, arc_weights(graph, tails, heads, own)
