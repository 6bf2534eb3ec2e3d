"""Split a network into two camps, measure how polarised it is, and say if it has no two camps.

Any sparse network has a split of fair modularity, so polarisation counts only what exceeds that of
random networks with the same degrees (Salloum, Chen and Kivelä, CSCW 2022). A grid, a tree and
three communities exceed it too. `sides.py` tells those from two camps.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from otss_graphdb.kernels.arrays import Bytes, Flags, Longs
from otss_graphdb.measures.bisection import Ties
from otss_graphdb.measures.sides import Verdict, find_sides

# The modularity of two equal camps with no tie between them.
_HIGHEST_MODULARITY = 0.5


class CampParams(NamedTuple):
    least_component: float = 0.1  # Split components with this share of the largest one's ties.
    work: int = 4_000_000  # The number of starts is this divided by the arcs, within `starts`.
    starts: tuple[int, int] = (3, 16)
    random_networks: tuple[int, int] = (3, 12)  # The fewest and most to compare with, by `work`.
    random_arcs: int = 100_000  # A larger network is compared by a sample of its degrees.
    least_polarisation: float = 0.2  # Below this, or within 3 deviations of chance: no camps.


_PARAMS = CampParams()


class Split(NamedTuple):
    camps: Bytes  # 1 for a, -1 for b, and 0 for neither
    sides: Longs  # from 1, the largest, and 0 for none
    verdict: Verdict
    modularity: float
    random_modularity: float
    polarisation: float  # 0 for a random network, 1 for equal camps with no tie between them


def find_camps(ties: csr_array, known: Bytes, random_seed: int) -> Split:
    """`ties` is symmetric and not empty. `known` camps are kept, or else a is the larger camp."""
    rng = np.random.default_rng(random_seed)
    main = _main_components(ties)
    inner, named = Ties(ties[main][:, main]), known[main]
    starts = int(np.clip(_PARAMS.work // inner.matrix.nnz, *_PARAMS.starts))
    best = inner.sharpest(named, starts, rng)

    count = np.clip(_PARAMS.work // (10 * inner.matrix.nnz), *_PARAMS.random_networks)
    by_chance = [_random_modularity(inner.matrix, rng) for _ in range(count)]
    chance = float(np.mean(by_chance))
    room = max(_HIGHEST_MODULARITY - chance, 1e-9)
    needed = max(3 * float(np.std(by_chance, ddof=1)), _PARAMS.least_polarisation * room)

    sides = np.zeros(len(known), np.int64)
    verdict: Verdict = "chance"
    if inner.modularity(best) - chance >= needed:
        sides[main], verdict = find_sides(inner, best, chance, max(starts // 4, 1), rng)
    # Modularity favours equal halves, and may have cut through the larger of two unequal camps.
    if sides.max() == 2 and not named.any():
        two = np.where(sides[main] == 1, 1.0, -1.0)
        best = two if two @ best >= 0 else -two
    if verdict == "more sides" and len(np.unique(sides[main][named != 0])) == sides.max():
        verdict = "two camps"  # The user has put each side into a bloc.

    camps = np.zeros_like(known)
    if known[~main].any():
        camps = np.where(known, known, np.sign(Ties(ties).visits(known))).astype(np.int8)
    camps[main] = best if named.any() or best.sum() >= 0 else -best
    modularity = inner.modularity(best)
    polarisation = float(np.clip((modularity - chance) / room, 0, 1))
    return Split(camps, sides, verdict, modularity, chance, polarisation)


def _main_components(ties: csr_array) -> Flags:
    _, labels = connected_components(ties, directed=False)
    arcs = np.bincount(labels, np.diff(ties.indptr))
    return arcs[labels] >= _PARAMS.least_component * arcs.max()


def _random_modularity(ties: csr_array, rng: np.random.Generator) -> float:
    """The best modularity found after rewiring all ties at random (the configuration model)."""
    degrees = np.diff(ties.indptr)
    degrees = degrees[rng.random(len(degrees)) < _PARAMS.random_arcs / ties.nnz]
    ends = rng.permutation(np.repeat(np.arange(len(degrees)), degrees))
    tails, heads = ends[: len(ends) // 2 * 2].reshape(2, -1)
    tails, heads = tails[tails != heads], heads[tails != heads]
    if not len(tails):
        return _HIGHEST_MODULARITY
    half = csr_array((rng.choice(ties.data, len(tails)), (tails, heads)), (len(degrees),) * 2)
    main = _main_components(rewired := half + half.T)
    inner, nobody = Ties(rewired[main][:, main]), np.zeros(main.sum(), np.int8)
    return inner.modularity(inner.sharpest(nobody, _PARAMS.starts[0], rng))
