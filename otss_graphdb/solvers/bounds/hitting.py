"""A good solution of the covering program, by local search with row weights.

After Gao, Yao, Weise and Li's row weighting local search for set cover.
"""

from typing import NamedTuple

import numpy as np

from otss_graphdb.jit import inline, kernel
from otss_graphdb.model.arrays import Flags, Ints, Longs, Words
from otss_graphdb.model.chance import random_below
from otss_graphdb.solvers.bounds.program import Table

SAMPLE = 64
UNMET = 2  # a walk's lists are: the chosen excuses, the chosen seeds, and the unmet rows


class Walk(NamedTuple):
    chosen: Flags
    gain: Longs  # for each column, the weight of rows that a flip would satisfy, less those lost
    flipped: Longs  # when each column last changed
    true_count: Ints  # for each row, its true literals
    true_sum: Longs  # and the sum of their columns, which names the column if there is one
    weight: Longs
    lists: Ints
    lengths: Longs
    places: Ints  # of each member in its list


@kernel
def hit(table: Table, chosen: Flags, enough: int, limit: int, stream: Words) -> tuple[bool, int]:
    """Improve `chosen`, until it has `enough` seeds or `limit` steps have passed without a gain.

    Returns whether it then satisfies every row, and the steps taken.
    """
    offsets, literals = table.rows
    walk, steps = _start(table, chosen)
    lists, lengths = walk.lists, walk.lengths
    most = len(chosen)
    deadline = steps + limit + 8 * len(literals)
    is_solved, now, last = False, 0, -1
    while steps < deadline:
        now += 1
        if lengths[0] > table.excuses or lengths[1] > most:
            kind = int(lengths[0] <= table.excuses)
            last = _best_flip(walk, lists[kind, : lengths[kind]], 0, last, stream)
        elif lengths[UNMET]:
            row = lists[UNMET, random_below(stream, lengths[UNMET])]
            if offsets[row] == offsets[row + 1]:
                break
            last = _best_flip(walk, literals[offsets[row] : offsets[row + 1]], 1, last, stream)
        else:
            for column in range(len(chosen)):
                chosen[column] = walk.chosen[column]
            is_solved, most, deadline = True, lengths[1] - 1, steps + limit
            if most < enough:
                break
            steps += len(chosen) // 16
            continue
        walk.flipped[last] = now
        steps += SAMPLE + _flip(table, walk, last)
        if lengths[1] > most or lengths[0] > table.excuses or (lengths[UNMET] and is_solved):
            for row in lists[UNMET, : min(lengths[UNMET], SAMPLE)]:
                walk.weight[row] += 1
                steps += _credit(table, walk, row, 1)
    return is_solved, steps


@inline
def _start(table: Table, chosen: Flags) -> tuple[Walk, int]:
    offsets, literals = table.rows
    width, count = len(chosen), len(offsets) - 1
    room = max(width, count)
    walk = Walk(
        chosen.copy(),
        np.zeros(width, np.int64),
        np.zeros(width, np.int64),
        np.zeros(count, np.int32),
        np.zeros(count, np.int64),
        np.ones(count, np.int64),
        np.zeros((3, room), np.int32),
        np.zeros(3, np.int64),
        np.zeros((3, room), np.int32),
    )
    for column in range(width):
        if chosen[column]:
            _enlist(walk, int(table.is_seed[column]), column, True)
    for row in range(count):
        for literal in literals[offsets[row] : offsets[row + 1]]:
            if chosen[literal >> 1] != (literal & 1):
                walk.true_count[row] += 1
                walk.true_sum[row] += literal >> 1
        if walk.true_count[row] == 0:
            _enlist(walk, UNMET, row, True)
            _credit(table, walk, row, 1)
        elif walk.true_count[row] == 1:
            walk.gain[walk.true_sum[row]] -= 1
    return walk, len(literals) // 2


@inline
def _best_flip(walk: Walk, members: Ints, shift: int, barred: int, stream: Words) -> int:
    """The best column among the members (columns, or literals with a `shift` of 1)."""
    gain, flipped = walk.gain, walk.flipped
    is_sampled = not shift and len(members) > SAMPLE
    best = -1
    for place in range(SAMPLE if is_sampled else len(members)):
        column = members[random_below(stream, len(members)) if is_sampled else place] >> shift
        if best < 0 or best == barred:
            best = column
        elif column != barred and gain[column] >= gain[best]:
            best = column if gain[column] > gain[best] or flipped[column] < flipped[best] else best
    return best


@inline
def _flip(table: Table, walk: Walk, column: int) -> int:
    offsets, rows = table.holders
    chosen, gain, _, true_count, true_sum, weight = walk[:6]
    chosen[column] = not chosen[column]
    _enlist(walk, int(table.is_seed[column]), column, chosen[column])
    now_false = 2 * column + int(chosen[column])
    steps = offsets[2 * column + 2] - offsets[2 * column]
    for row in rows[offsets[now_false ^ 1] : offsets[(now_false ^ 1) + 1]]:
        if true_count[row] == 0:
            _enlist(walk, UNMET, row, False)
            steps += _credit(table, walk, row, -weight[row])
            gain[column] -= weight[row]
        elif true_count[row] == 1:
            gain[true_sum[row]] += weight[row]
        true_count[row] += 1
        true_sum[row] += column
    for row in rows[offsets[now_false] : offsets[now_false + 1]]:
        true_count[row] -= 1
        true_sum[row] -= column
        if true_count[row] == 0:
            _enlist(walk, UNMET, row, True)
            steps += _credit(table, walk, row, weight[row])
            gain[column] += weight[row]
        elif true_count[row] == 1:
            gain[true_sum[row]] -= weight[row]
    return steps


@inline
def _credit(table: Table, walk: Walk, row: int, amount: int) -> int:
    offsets, literals = table.rows
    for place in range(offsets[row], offsets[row + 1]):
        walk.gain[literals[place] >> 1] += amount
    return 2 + (offsets[row + 1] - offsets[row]) // 3


@inline
def _enlist(walk: Walk, kind: int, member: int, joins: bool) -> None:
    lists, lengths, places = walk.lists, walk.lengths, walk.places
    if joins:
        lists[kind, lengths[kind]] = member
        places[kind, member] = lengths[kind]
        lengths[kind] += 1
    else:
        lengths[kind] -= 1
        moved = lists[kind, lengths[kind]]
        lists[kind, places[kind, member]] = moved
        places[kind, moved] = places[kind, member]
