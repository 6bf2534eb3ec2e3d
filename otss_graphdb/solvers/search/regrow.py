"""Moves for the seeds that ignite an order-free network.

A few are set aside and the rest are grown until the cascade stalls. From there a candidate is cheap
to try, and the size of its cascade says how near it comes, which a yes or no cannot. With one seed
fewer than before, each of the others moves to where the cascade grows most. If that does not
complete it, one more seed may, which leaves the cost as it was.
"""

import numpy as np

from otss_graphdb.jit import lean, part
from otss_graphdb.model.arrays import Ints, Words
from otss_graphdb.model.chance import random_below, random_share
from otss_graphdb.solvers.search.growth import (
    Growth,
    copy_counters,
    grow,
    is_complete,
    is_wanted,
    sow,
    take_back,
)

LARGEST_GROUP = 4
_PASSES = 2
# The chances that a candidate is near the seed that it would replace, and a tie further from it.
_NEAR = 0.3
_FURTHER = 0.6
_LEAST_EFFORT = 5000


@lean
def regrow(growth: Growth, seeds: Ints, fixed: int, group: Ints, stream: Words, stop: int) -> int:
    """Improve `seeds[fixed:]` in place until the work reaches `stop`; return how many seeds remain.

    `group` is room for LARGEST_GROUP items.
    """
    count = len(seeds)
    while growth.tallies[0].work < stop and count > fixed:
        size = _move_group_to_end(growth, seeds[fixed:count], stream)
        others = count - size
        for place in range(size):
            group[place] = seeds[others + place]
        copy_counters(growth, growth.bare, growth.missing)
        growth.tallies[0].held = growth.tallies[0].volume = 0
        sow(growth, seeds[:others])
        size = _replace_group(growth, group[:size], stream)
        if is_complete(growth):
            for place in range(size):
                seeds[others + place] = group[place]
            count = others + size
    return count


@part
def _move_group_to_end(growth: Growth, seeds: Ints, stream: Words) -> int:
    """Choose a few seeds, of one opinion unless the opinions help each other; return how many."""
    size = 0
    for _ in range(min(len(seeds), 1 + random_below(stream, LARGEST_GROUP))):
        end = len(seeds) - 1 - size
        place = random_below(stream, end + 1)
        rule = growth.rules[seeds[place]]
        if not size or rule.coupled or rule.row == growth.rules[seeds[-1]].row:
            seeds[place], seeds[end] = seeds[end], seeds[place]
            size += 1
    return size


@part
def _replace_group(growth: Growth, group: Ints, stream: Words) -> int:
    """Look for at most as many seeds that complete the growth; return how many were tried last."""
    tally = growth.tallies[0]
    held, volume = tally.held, tally.volume
    copy_counters(growth, growth.missing, growth.base)
    fewer = len(group) - 1
    for step in range(_PASSES * fewer + 1):
        moving, size = (step % fewer, fewer) if step < _PASSES * fewer else (fewer, fewer + 1)
        copy_counters(growth, growth.base, growth.missing)
        tally.held, tally.volume = held, volume
        sow(growth, group[:moving])
        sow(growth, group[moving + 1 : size])
        if is_complete(growth):
            group[moving] = group[size - 1]
            return size - 1
        effort = tally.volume - volume + tally.volume // 10 + _LEAST_EFFORT
        group[moving] = _best_candidate(growth, np.int64(group[moving]), stream, effort)
        if is_complete(growth):
            return size
    return len(group)


@lean
def _best_candidate(growth: Growth, seed: int, stream: Words, effort: int) -> int:
    """The first item to complete the growth, left grown; else that with about the largest cascade.

    The seed itself is tried last, so that any other that does as well takes its place.
    """
    tally = growth.tallies[0]
    held, volume, stamp = tally.held, tally.volume, tally.work
    best, best_gain = seed, 0.0
    last = False
    while not last:
        tally.work += 6
        last = tally.work > stamp + effort
        item = seed if last else _draw(growth, seed, stream)
        # What a failed candidate's cascade reached can do no better than that candidate.
        futile = not last and (item == seed or growth.retracted[item] == stamp)
        if futile or not is_wanted(growth, item):
            continue
        grow(growth, item)
        if is_complete(growth):
            return item
        gain = (tally.volume - volume) * (1 + random_share(stream))
        if gain > best_gain:
            best, best_gain = item, gain
        take_back(growth, held, stamp)
    return best


@part
def _draw(growth: Growth, seed: int, stream: Words) -> int:
    """The end of a short walk from the seed, or of a random tie."""
    rule = growth.rules[seed]
    row = growth.rules[rule.partner].row if rule.coupled and random_below(stream, 2) else rule.row
    if not len(growth.listeners):
        return seed
    tie = random_below(stream, len(growth.listeners))
    chance = _NEAR
    while rule.listener_count and random_share(stream) < chance:
        tie = rule.listeners_from + random_below(stream, rule.listener_count)
        rule, chance = growth.rules[growth.listeners[tie] + row], _FURTHER
    return np.int64(growth.listeners[tie]) + row
