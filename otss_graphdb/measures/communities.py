"""Communities at several scales, by the Louvain method (Blondel et al., J. Stat. Mech. 2008).

At its usual resolution, modularity merges the small communities of a large network. So the search
starts at a high resolution and lowers it, each time from the last partition. Each scale takes time
about linear in the ties.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from otss_graphdb.kernels.arrays import Floats, Ints, Longs
from otss_graphdb.kernels.jit import kernel

_COARSEST_RESOLUTION = 0.7
_SWEEPS = 6
# The scales, and the steps of sorting, are this divided by the arcs, within `_STEPS`.
_WORK, _STEPS = 1_000_000, (2, 4)
# A community's mix of kinds is smoothed with so many members of the overall mix.
_PRIOR_MEMBERS = 10
# Louvain fits chance patterns in the ties too, so they would outvote a kind that counted only once.
_KIND_WEIGHT = 2.5


def communities_by_scale(ties: csr_array, rng: np.random.Generator) -> Iterator[Ints]:
    """Each agent's community, numbered from 0, at ever coarser scales. `ties` is symmetric."""
    labels = np.arange(ties.shape[0], dtype=np.int32)
    # The finest scale sees what the usual one would in a network of a few hundred agents.
    size = int(np.count_nonzero(np.diff(ties.indptr)))
    finest = max(min(size / 100, 3 + size / 500), 1)
    scales = min(2 + int(np.log10(finest) * 1.5), _steps(ties))
    for resolution in np.geomspace(finest, _COARSEST_RESOLUTION, scales):
        labels = _moved(ties, labels, resolution, rng)
        coarse, merged = ties, labels
        while (count := int(merged.max()) + 1) < coarse.shape[0]:
            arcs = coarse.tocoo()
            coarse = csr_array((arcs.data, (merged[arcs.row], merged[arcs.col])), (count, count))
            merged = _moved(coarse, np.arange(count, dtype=np.int32), resolution, rng)
            labels = merged[labels]
        labels = _moved(ties, labels, resolution, rng)
        yield labels


def sorted_by_kind(ties: csr_array, labels: Ints, kinds: Ints, rng: np.random.Generator) -> Ints:
    """The communities after agents have moved to those in which their own kind is common.

    This is hard EM for a planted partition in which each community has its own mix of kinds.
    It places those whom their ties alone leave in doubt.
    """
    arcs, count = ties.tocoo(), int(kinds.max()) + 1
    for _ in range(_steps(ties)):
        shares = np.bincount(labels[arcs.row], arcs.data) / arcs.data.sum()
        expected = min(shares @ shares, 0.99)
        inside = np.average(labels[arcs.row] == labels[arcs.col], weights=arcs.data)
        inside = np.clip(inside, expected + 0.001, 0.999)
        within, across = inside / expected, (1 - inside) / (1 - expected)
        odds = np.log(within / across)
        members = np.bincount(labels * count + kinds, minlength=(labels.max() + 1) * count)
        mix = members.reshape(-1, count) + _PRIOR_MEMBERS * (np.bincount(kinds) + 1) / len(kinds)
        appeal = (
            np.log(mix / mix.sum(axis=1, keepdims=True)) * _KIND_WEIGHT * arcs.data.mean() / odds
        )
        labels = _moved(ties, labels, (within - across) / odds, rng, (kinds, appeal))
    return labels


def _steps(ties: csr_array) -> int:
    return int(np.clip(_WORK // max(ties.nnz, 1), *_STEPS))


def _moved(
    ties: csr_array,
    labels: Ints,
    resolution: float,
    rng: np.random.Generator,
    by_kind: tuple[Ints, Floats] | None = None,
) -> Ints:
    labels, strengths = labels.copy(), ties.sum(axis=1)
    kinds, appeal = by_kind or (np.zeros_like(labels), np.zeros((len(labels), 1)))
    price = resolution / max(strengths.sum(), 1)
    arrays = ties.indptr.astype(np.int64), ties.indices.astype(np.int32, copy=False), ties.data
    # Runs of agents are shuffled, so that a large network is still read mostly in order.
    run = 1 + len(labels) // 2000
    order = (run * rng.permutation(len(labels) // run + 1)[:, np.newaxis] + np.arange(run)).ravel()
    order = order[order < len(labels)]
    _move_agents(*arrays, strengths, price, kinds, appeal, order, labels)
    return np.unique(labels, return_inverse=True)[1].astype(np.int32)


@kernel
def _move_agents(
    offsets: Longs,
    neighbours: Ints,
    weights: Floats,
    strengths: Floats,
    price: float,
    kinds: Ints,
    appeal: Floats,
    order: Longs,
    labels: Ints,
) -> None:
    """Move each agent to the community that raises modularity most, while neighbours move."""
    totals, towards = np.zeros(len(labels)), np.zeros(len(labels))
    is_due = np.ones(len(labels), np.bool_)
    for agent in range(len(labels)):
        totals[labels[agent]] += strengths[agent]
    for _ in range(_SWEEPS):
        for agent in order:
            if not is_due[agent]:
                continue
            old = best = labels[agent]
            totals[old] -= strengths[agent]
            for tie in range(offsets[agent], offsets[agent + 1]):
                towards[labels[neighbours[tie]]] += weights[tie] * (neighbours[tie] != agent)
            most = towards[old] - price * strengths[agent] * totals[old]
            most += appeal[old, kinds[agent]]
            for tie in range(offsets[agent], offsets[agent + 1]):
                label = labels[neighbours[tie]]
                gain = towards[label] - price * strengths[agent] * totals[label]
                gain += appeal[label, kinds[agent]]
                towards[label] = 0
                if gain > most + 1e-12:
                    best, most = label, gain
            labels[agent] = best
            totals[best] += strengths[agent]
            for tie in range(offsets[agent], offsets[agent + 1] if best != old else 0):
                is_due[neighbours[tie]] |= labels[neighbours[tie]] != best
            is_due[agent] = False
