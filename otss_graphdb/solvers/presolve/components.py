"""Finding the components that need seeds, and grouping identical ones, in near-linear time."""

from collections.abc import Iterator

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Ints
from otss_graphdb.model.graph import component_labels
from otss_graphdb.model.instance import MOST_PRICE, A, B, Instance
from otss_graphdb.model.process import Spread, spread

# Components up to this size are compared, so that each kind is solved once.
_COMPARED_UP_TO = 16


def troubled_components(instance: Instance, unaided: Spread | None = None) -> Ints:
    """Each agent's component, or -1 where it meets the goal in time without any extra seed."""
    labels = component_labels(instance.graph())
    outcome = spread(instance) if unaided is None else unaided
    missed = instance.goal.missed(outcome.ending) & (instance.importance > 0)
    troubled = missed | instance.goal.late(outcome.gained).any(axis=0)
    has_trouble: Flags = np.bincount(labels[troubled], minlength=instance.size) > 0
    return np.where(has_trouble[labels], labels, -1).astype(np.int32)


def cheapest_seeds(instance: Instance, labels: Ints) -> Ints:
    """Return the least price in each component, which bounds the cost of one that needs a seed."""
    prices = np.where(instance.given, MOST_PRICE, instance.price).min(axis=0)
    least = np.full(instance.size, MOST_PRICE, np.int32)
    np.minimum.at(least, labels[labels >= 0], prices[labels >= 0])
    return least


def alike_components(instance: Instance, labels: Ints) -> Iterator[Ints]:
    """The labelled components, smallest first, as arrays with a row of agents for each copy.

    The rows of one array induce the same instance, agent for agent.
    """
    agents = np.flatnonzero(labels >= 0).astype(np.int32)
    sizes = np.bincount(labels[agents])[labels[agents]]
    agents = agents[np.lexsort((labels[agents], sizes))]
    distinct, counts = np.unique(sizes, return_counts=True)
    for size, members in zip(distinct, np.split(agents, np.cumsum(counts)), strict=False):
        rows = members.reshape(-1, size)
        if size > _COMPARED_UP_TO or len(rows) == 1:
            yield from rows[:, np.newaxis]
            continue
        _, kinds = np.unique(_descriptions(instance, rows), return_inverse=True)
        by_kind = rows[np.argsort(kinds, kind="stable")]
        yield from np.split(by_kind, np.cumsum(np.bincount(kinds))[:-1])


def _descriptions(instance: Instance, rows: Ints) -> np.ndarray:
    """Return a string of bytes for each component. Equal strings mean identical components."""
    agents = np.sort(rows, axis=None)
    compared = instance.induced(agents)
    rows = np.searchsorted(agents, rows).astype(np.int32)
    places = np.empty(compared.size, np.int32)
    places[rows] = np.arange(rows.shape[1])
    listeners = [_listeners_by_place(compared, opinion, places) for opinion in (A, B)]
    facts = np.vstack([*compared.agent_fields().values(), *listeners])
    table = np.ascontiguousarray(facts.T[rows].reshape(len(rows), -1))
    return table.view(f"V{table.strides[0]}").ravel()


def _listeners_by_place(instance: Instance, opinion: int, places: Ints) -> np.ndarray:
    """For each agent, its listeners' places as bits; or their weights, in a row for each place."""
    tails, heads = instance.listeners.graph(opinion).arcs()
    if not instance.is_weighted:
        return np.bincount(tails, 2.0 ** places[heads], instance.size)
    table = np.zeros((places.max() + 1, instance.size), np.int32)
    table[places[heads], tails] = instance.listeners.weights_of(opinion)
    return table
