"""The split in two of the highest modularity that is found, in time about linear in the ties.

Each start diffuses from two agents, or from the known members; threshold dynamics (Hu, Laurent,
Porter and Bertozzi, SIAM J. Appl. Math. 73, 2013) and moves of single agents and of groups then
improve it. METIS found splits about as sharp on retweet networks, and has no wheel for Windows or
for Linux on ARM.
"""

from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components, dijkstra

from otss_graphdb.kernels.arrays import Bytes, Flags, Floats, Ints, Longs


class BisectionParams(NamedTuple):
    diffusion_steps: int = 20  # The steps of the random walks that give a start.
    smoothing_steps: int = 4  # The diffusion steps in one round of threshold dynamics.
    rounds: int = 30  # The most rounds of threshold dynamics, and of moving single agents.
    least_gain: float = 1e-4  # Stop once a round gains less modularity than this.
    large: int = 5_000  # With more agents, that also ends the moves of single agents.
    ties_of_a_tree: float = 1.05  # With fewer ties for each agent, a network is nearly a tree.
    # Such a network is first contracted to so many Voronoi cells. So is one in which half a walk
    # from the largest hub cannot reach this share of the ties.
    cells: int = 256
    least_reached: float = 0.25


_PARAMS = BisectionParams()


class Ties:
    """A weighted network and the search on it. A split is an array of 1.0 and -1.0."""

    def __init__(self, matrix: csr_array) -> None:
        self.matrix = matrix
        self.strengths: Floats = np.maximum(matrix.sum(axis=1), 1e-12)
        self.shares = self.strengths / self.strengths.sum()
        self.is_tree_like = matrix.nnz < 2 * _PARAMS.ties_of_a_tree * len(self.shares)

    def modularity(self, sides: Floats) -> float:
        """The share of the ties within camps, less what the degrees alone would put there."""
        within = sides @ (self.matrix @ sides) / self.strengths.sum()
        return float(within - (self.shares @ sides) ** 2) / 2

    def crossing(self, sides: Floats) -> float:
        """The ties across a split, as a share of what the degrees alone would put there."""
        expected = 1 - (self.shares @ sides) ** 2
        return float(1 - 2 * self.modularity(sides) / expected) if expected > 1e-9 else 1.0

    def sharpest(self, known: Bytes, starts: int, rng: np.random.Generator) -> Floats:
        """The best split that is found from so many starts. The `known` keep their sides."""
        splits = None if known.any() else self._splits_by_cells(starts, rng)
        return max(splits or self._splits(known, starts, rng), key=self.modularity)

    def _splits(self, known: Bytes, count: int, rng: np.random.Generator) -> list[Floats]:
        found = []
        for start in range(count):
            sources = known.copy()
            if start or not known.any():
                sources[:] = 0
                sources[rng.choice(len(known), 2, replace=False, p=self.shares)] = 1, -1
            sides = self._thresholded(self.visits(sources) / self.strengths)
            sides *= -1 if sides @ known < 0 else 1
            found.append(self._improved(np.where(known, known, sides), known == 0, rng))
        return self._moved_in_groups(found, known == 0, rng)

    def _splits_by_cells(self, count: int, rng: np.random.Generator) -> list[Floats] | None:
        """For a network such as a long path, which diffusion would take too long to cross."""
        size = len(self.shares)
        if size < 4 * _PARAMS.cells or (not self.is_tree_like and self._is_quickly_crossed()):
            return None
        centres = rng.choice(size, _PARAMS.cells, replace=False, p=self.shares)
        nearest = dijkstra(
            self.matrix, indices=centres, return_predecessors=True, unweighted=True, min_only=True
        )[2]
        coarse, cells, _ = self._contracted(nearest)
        nobody = np.zeros(len(coarse.shares), np.int8)
        # The ties within a cell would hold the diffusion there.
        between = Ties(coarse.matrix - diags_array(coarse.matrix.diagonal()))
        starts = between._splits(nobody, count, rng)
        best = max((coarse._refined(each, nobody == 0, rng) for each in starts), key=itemgetter(1))
        return [self._improved(best[0][cells], np.ones(size, np.bool_), rng)]

    def _is_quickly_crossed(self) -> bool:
        reached = np.zeros(len(self.shares), np.bool_)
        reached[self.shares.argmax()] = True
        for _ in range(_PARAMS.diffusion_steps // 2):
            reached |= self.matrix @ reached > 0
            if self.shares @ reached > _PARAMS.least_reached:
                return True
        return False

    def _contracted(self, kinds: np.ndarray) -> tuple["Ties", Ints, Longs]:
        """The network of connected groups of one kind, each agent's group, and a member of each."""
        arcs = self.matrix.tocoo()
        alike = kinds[arcs.row] == kinds[arcs.col]
        inner = csr_array((arcs.data[alike], (arcs.row[alike], arcs.col[alike])), arcs.shape)
        count, groups = connected_components(inner, directed=False)
        coarse = Ties(csr_array((arcs.data, (groups[arcs.row], groups[arcs.col])), (count, count)))
        return coarse, groups, np.unique(groups, return_index=True)[1]

    def _moved_in_groups(
        self, splits: list[Floats], free: Flags, rng: np.random.Generator
    ) -> list[Floats]:
        """Move connected groups that all splits keep together: no member would move by itself."""
        kinds = (np.array([*splits, free]) > 0).T @ 2 ** np.arange(len(splits) + 1)
        coarse, groups, members = self._contracted(kinds)
        moved = (coarse._refined(sides[members], free[members], rng)[0] for sides in splits)
        return [self._improved(sides[groups], free, rng) for sides in moved]

    def visits(self, sources: Bytes) -> Floats:
        """The visits by short random walks from the sources of a, minus those from b's sources."""
        walking = sources / np.where(sources > 0, (sources > 0).sum(), (sources < 0).sum()).clip(1)
        visits = np.zeros(len(sources))
        for _ in range(_PARAMS.diffusion_steps):
            visits += walking
            walking = self.matrix @ (walking / self.strengths)
        return visits

    def _thresholded(self, leanings: Floats) -> Floats:
        return np.where(leanings > self.shares @ leanings, 1.0, -1.0)

    def _improved(self, sides: Floats, free: Flags, rng: np.random.Generator) -> Floats:
        sides, score = self._refined(sides, free, rng)
        for _ in range(_PARAMS.rounds):
            leanings = sides
            for _ in range(_PARAMS.smoothing_steps):
                leanings = (leanings + 3 * (self.matrix @ leanings) / self.strengths) / 4
            smoothed = np.where(free, self._thresholded(leanings), sides)
            smoothed, new_score = self._refined(smoothed, free, rng)
            if new_score < score + _PARAMS.least_gain:
                return smoothed if new_score > score else sides
            sides, score = smoothed, new_score
        return sides

    def _refined(
        self, sides: Floats, free: Flags, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        """Move agents that would raise the modularity: most at once, or fewer if that lowers it."""
        total, loops, share = self.strengths.sum(), self.matrix.diagonal(), 0.8
        heard, score = self.matrix @ sides, self.modularity(sides)
        for _ in range(_PARAMS.rounds):
            expected = self.strengths * (self.shares @ sides - self.shares * sides) + loops * sides
            restless = np.flatnonzero(free & (sides * (heard - expected) < -1e-9))
            if not len(restless):
                break
            moving = rng.choice(restless, max(1, int(share * len(restless))), replace=False)
            moved = sides.copy()
            moved[moving] *= -1
            new_heard = heard + 2 * moved[moving] @ self.matrix[moving]
            new_score = float(moved @ new_heard / total - (self.shares @ moved) ** 2) / 2
            gain = new_score - score
            if gain > 0:
                sides, heard, score = moved, new_heard, new_score
            else:
                share /= 2
            if abs(gain) < _PARAMS.least_gain and len(sides) > _PARAMS.large:
                break
        return sides, score
