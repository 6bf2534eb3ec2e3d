"""Sets of agents as rows of 64-bit words."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from otss_graphdb.jit import part
from otss_graphdb.model.arrays import Ints, Longs
from otss_graphdb.model.graph import Graph


def bit_matrix(graph: Graph) -> Longs:
    """Each agent's neighbours."""
    matrix = np.zeros((graph.size, graph.size // 64 + 1), np.int64)
    tails, heads = graph.arcs()
    np.bitwise_or.at(matrix, (tails, heads >> 6), np.int64(1) << (heads & 63))
    return matrix


def members_of(row: Longs) -> Ints:
    bits = np.unpackbits(row.astype("<i8").view(np.uint8), bitorder="little")
    return np.flatnonzero(bits).astype(np.int32)


def ones_in(word: int) -> int:
    return (int(word) % 2**64).bit_count()


@intrinsic
def _population(context: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


@overload(ones_in)
def _compiled_ones_in(word: int) -> Callable[[int], int]:
    def count(word: int) -> int:
        return _population(word)

    return count


@part
def lowest_bit(word: int) -> int:
    """The place of the lowest set bit of a word that is not 0."""
    return 63 if not word << 1 else ones_in(~word & (word - 1))


@part
def bit(agent: int) -> int:
    """The agent's bit, which is in the word `agent >> 6`."""
    return np.int64(1) << (np.int64(agent) & 63)  # type: ignore[return-value]


@part
def holds(row: Longs, agent: int) -> bool:
    return row[agent >> 6] & bit(agent) != 0


@part
def count_shared(row: Longs, other: Longs) -> int:
    count = 0
    for word in range(len(row)):
        count += ones_in(row[word] & other[word])
    return count


@part
def list_shared(row: Longs, other: Longs, agents: Ints) -> int:
    """Write the agents that are in both sets into `agents`, and return their number."""
    count = 0
    for word in range(len(row)):
        left = row[word] & other[word]
        while left:
            place = lowest_bit(left)
            left ^= bit(place)
            agents[count] = 64 * word + place
            count += 1
    return count
