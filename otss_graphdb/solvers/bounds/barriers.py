"""Making a set that cannot be entered from outside minimal."""

from typing import NamedTuple

import numpy as np

from otss_graphdb.jit import inline, kernel
from otss_graphdb.model.arrays import Flags, Ints
from otss_graphdb.model.instance import Instance
from otss_graphdb.solvers.bounds.reasons import PAIRS, STEPS, Reason, sort_by_price


class Barrier(NamedTuple):
    """Arrays are indexed by pair, as in a `Reason`."""

    inside: Flags
    essential: Flags  # without this pair, no agent who needs the opinion stays inside
    heard: Ints  # speakers outside
    released: Ints


def new_barrier(size: int) -> Barrier:
    flags, numbers = np.zeros(2 * size, np.bool_), np.zeros(2 * size, np.int32)
    return Barrier(flags, flags.copy(), numbers, numbers.copy())


@kernel
def shrink(eager: Instance, reason: Reason, barrier: Barrier, needy: Flags, limit: int) -> None:
    """Drop pairs from a reason of which all lack their opinion for good, dearest first.

    A pair is seeded on trial, and all that the monotone process `eager` then reaches is dropped,
    unless no `needy` agent would be left. Stops after `limit` steps, if not yet minimal.
    """
    inside, essential, heard, _ = barrier
    pairs, tally = reason.pairs, reason.tally
    offsets, speakers = eager.speakers
    count, needy_count = tally[PAIRS], 0
    limit += tally[STEPS]
    for pair in pairs[:count]:
        inside[pair] = True
        needy_count += int(needy[pair >> 1])
    for pair in pairs[:count]:
        agent, opinion = pair >> 1, pair & 1
        heard[pair] = 0
        for tie in range(offsets[opinion, agent], offsets[opinion, agent + 1]):
            heard[pair] += int(not inside[2 * speakers[tie] + opinion])
    tally[STEPS] += sort_by_price(pairs, count, reason.price)

    for place in range(count - 1, -1, -1):
        if inside[pairs[place]] and tally[STEPS] < limit:
            needy_count, steps = _try_seed(eager, barrier, pairs[place], needy, needy_count)
            tally[STEPS] += steps

    kept = 0
    for place in range(count):
        pair = pairs[place]
        pairs[place], pairs[kept] = pairs[kept], pair
        kept += int(inside[pair])
        if not inside[pair]:
            reason.lacks_until[pair] = -1
        inside[pair] = essential[pair] = False
    tally[PAIRS] = kept


@inline
def _try_seed(
    eager: Instance, barrier: Barrier, seed: int, needy: Flags, needy_count: int
) -> tuple[int, int]:
    """Return how many needy pairs are inside afterwards, and the steps taken."""
    inside, essential, heard, released = barrier
    offsets, listeners = eager.listeners
    first, second = eager.first, eager.second
    released[0], inside[seed] = seed, False
    told, count, steps = 0, 1, 4
    left = needy_count - int(needy[seed >> 1])
    while told < count and left > 0:
        pair = released[told]
        told += 1
        agent, opinion = pair >> 1, pair & 1
        start, end = offsets[opinion, agent], offsets[opinion, agent + 1]
        steps += end - start
        # The step past the last tie is for the agent's own other opinion.
        for tie in range(start, end + 1):
            theirs = 2 * listeners[tie] + opinion if tie < end else pair ^ 1
            heard[theirs] += int(tie < end)
            if inside[theirs]:
                thresholds = first if inside[theirs ^ 1] else second
                if heard[theirs] >= thresholds[theirs & 1, theirs >> 1]:
                    released[count], inside[theirs] = theirs, False
                    count += 1
                    left = 0 if essential[theirs] else left - int(needy[theirs >> 1])
    if left > 0:
        return left, steps

    for place in range(count):
        pair = released[place]
        inside[pair] = True
        if place < told:
            for tie in range(offsets[pair & 1, pair >> 1], offsets[pair & 1, (pair >> 1) + 1]):
                heard[2 * listeners[tie] + (pair & 1)] -= 1
    essential[seed] = True
    return needy_count, 2 * steps
