"""Whether a sharp split shows two camps, more sides than two, or no sides at all.

The measure is the *crossing* of two parts: the ties between them, as a share of what their degrees
alone would put there. Real camps have communities within them, so a camp that can be split proves
nothing. It holds two sides only if its halves are about as far apart as the camps are.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from otss_graphdb.kernels.arrays import Floats, Longs
from otss_graphdb.measures.bisection import Ties

MOST_SIDES = 20

Verdict = Literal["two camps", "more sides", "no border", "chance"]


class SideParams(NamedTuple):
    # A split follows a border if moving it by one or two ties multiplies its crossing by this, or
    # takes it to `blurred`.
    least_border: float = 2.5
    blurred: float = 0.5
    # A camp holds several sides if the crossing of its halves is at most `as_apart` times that of
    # the camps, or if their modularity exceeds chance by `sharper` times as much.
    as_apart: float = 1.3
    sharper: float = 1.1
    # Both camps do, as in a ring of communities, if each splits nearly as sharply as the whole,
    # unless that crossing is above `far_closer` times that of the camps.
    nearly_as_sharp: float = 0.85
    far_closer: float = 8
    # Further sides that add less modularity are minor, and leave two camps. A third side as large
    # as the others adds up to 0.22, and one with a tenth of the ties up to 0.09.
    least_gain: float = 0.09
    least_side: float = 0.02  # The least share of the ties that makes a side.


_PARAMS = SideParams()


class _Halves(NamedTuple):
    parts: tuple[Longs, Longs]
    crossing: float  # in the whole network
    gain: float  # to the modularity of the whole network
    # The rest is of the network of these two parts alone.
    own_crossing: float
    own_modularity: float
    has_border: bool


def _has_no_border(ties: Ties, split: Floats) -> bool:
    """Whether the split would be as sharp elsewhere, as in a tree or a grid."""
    if ties.is_tree_like:
        return True
    limit = min(_PARAMS.least_border * ties.crossing(split), _PARAMS.blurred) - 1e-9
    for grown in split > 0, split < 0:
        for _ in range(2):
            grown = grown | (ties.matrix @ grown > 0)
            if ties.crossing(np.where(grown, 1.0, -1.0)) >= limit:
                return False
    return True


def find_sides(
    ties: Ties, camps: Floats, chance: float, starts: int, rng: np.random.Generator
) -> tuple[Longs, Verdict]:
    """Each agent's side, from 1 for the largest, or 0 for all if there are no sides.

    `camps` is a split whose modularity exceeds `chance`, that of a random network's best split.
    """
    if _has_no_border(ties, camps):
        return np.zeros(len(camps), np.int64), "no border"
    crossing, random_crossing = ties.crossing(camps) + 1e-9, 1 - 2 * chance

    def halves_of(part: Longs) -> _Halves | None:
        found = _halves(ties, part, starts, rng)
        return found if found and found.crossing <= (crossing + random_crossing) / 2 else None

    parts = [np.flatnonzero(camps > 0), np.flatnonzero(camps < 0)]
    halves = [halves_of(part) for part in parts]
    sharper = chance + _PARAMS.sharper * (ties.modularity(camps) - chance)
    one_divides = any(
        each.crossing <= _PARAMS.as_apart * crossing or each.own_modularity >= sharper
        for each in halves
        if each and each.has_border
    )
    nearly = random_crossing - _PARAMS.nearly_as_sharp * (random_crossing - crossing)
    both_divide = all(
        each and each.own_crossing <= nearly and each.crossing <= _PARAMS.far_closer * crossing
        for each in halves
    )
    if not one_divides and not both_divide:
        return _by_size((camps < 0).astype(np.int64)), "two camps"
    if both_divide and not all(each and each.has_border for each in halves):
        return np.zeros(len(camps), np.int64), "no border"

    gain = sum(each.gain for each in halves if each)
    while len(parts) < MOST_SIDES and (further := [h for h in halves if h and h.has_border]):
        chosen = max(further, key=lambda each: each.gain)
        place = [each is chosen for each in halves].index(True)
        parts[place : place + 1] = chosen.parts
        halves[place : place + 1] = map(halves_of, chosen.parts)
    sides = np.empty(len(camps), np.int64)
    for side, part in enumerate(parts):
        sides[part] = side
    sides = _by_size(_tidied(ties, _merged(ties, sides, random_crossing)))
    return sides, "more sides" if sides.max() > 2 and gain >= _PARAMS.least_gain else "two camps"


def _halves(ties: Ties, part: Longs, starts: int, rng: np.random.Generator) -> _Halves | None:
    inner = Ties(ties.matrix[part][:, part])
    if not inner.matrix.nnz:
        return None
    split = inner.sharpest(np.zeros(len(part), np.int8), starts, rng)
    one, other = part[split > 0], part[split < 0]
    shares = ties.shares[one].sum(), ties.shares[other].sum()
    if min(shares) < _PARAMS.least_side:
        return None
    expected = shares[0] * shares[1]
    across = (split > 0) @ (inner.matrix @ (split < 0)) / ties.strengths.sum()
    own = inner.crossing(split), inner.modularity(split), not _has_no_border(inner, split)
    return _Halves((one, other), across / expected, 2 * (expected - across), *own)


def _members(sides: Longs) -> csr_array:
    return csr_array((np.ones(len(sides)), (np.arange(len(sides)), sides)))


def _merged(ties: Ties, sides: Longs, limit: float) -> Longs:
    """An early split may have gone through a side, to make its halves equal. Join those again."""
    members = _members(sides)
    between = (members.T @ ties.matrix @ members).toarray() / ties.strengths.sum()
    for _ in range(len(between) - 2):
        shares = between.sum(axis=1).clip(1e-12)
        crossings = np.triu(between / np.outer(shares, shares), 1)
        if crossings.max() <= limit:
            break
        kept, gone = np.unravel_index(crossings.argmax(), crossings.shape)
        sides = np.where(sides == gone, kept, sides)
        for rows in between, between.T:
            rows[kept] += rows[gone]
            rows[gone] = 0
    return sides


def _tidied(ties: Ties, sides: Longs) -> Longs:
    """Move each agent to the side that has most of its ties. In a draw it stays."""
    for _ in range(3):
        members = _members(sides)
        sides = (ties.matrix @ members + members * (ties.matrix.data.min() / 2)).argmax(axis=1)
    return sides


def _by_size(sides: Longs) -> Longs:
    _, first, places, sizes = np.unique(sides, True, True, True)
    return np.lexsort((first, -sizes)).argsort()[places] + 1
