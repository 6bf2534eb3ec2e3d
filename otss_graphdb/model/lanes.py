"""The process, bit-parallel: 64 runs on one network at once, one in each *lane* (bit) of a word.

Lanes may differ in thresholds, seeds, refusals and the ties that carry an opinion, so a *batch*
is 64 samples, 64 seed sets, or any mix. Each lane ends exactly as `process.spread` would.
Counts and thresholds are bit-sliced, a word for each binary digit (Biham, FSE 1997). An agent's
ties are visited once for each round in which it gains an opinion in any lane.
"""

from typing import Any, NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Ints, Longs, Words, wide
from otss_graphdb.kernels.bits import popcount
from otss_graphdb.kernels.jit import inlined, nonallocating
from otss_graphdb.model.goal import count_violations, missed_lanes
from otss_graphdb.model.instance import A, B, Instance

LANES = 64
NONE, ONE = np.uint64(0), np.uint64(1)
ALL = ~NONE
# Telling a listener usually touches only the three low digits of its count, and the word after
# them, which has the lanes in which it holds the opinion. Together they fill half a cache line.
_LOW_DIGITS = HELD = 3
# Carries out of those digits are added once so many wait.
_CARRIES = 256
# A word for each opinion.
_Words = tuple[np.uint64, np.uint64]


class _Progress(NamedTuple):
    low: Words  # for each opinion and agent, the low digits and `HELD`
    high: Words  # for each opinion the other digits, placed like those of the thresholds
    pending: Words  # a bit for each agent who may change in the next round
    touched: Words  # and for each who may differ from an agent who has heard nothing
    carries: Words  # a queue of listeners, each with the lanes in which its low digits overflowed
    speaking: Ints  # for each opinion, those who gained it in the last round
    news: Words  # and in which lanes


class Batch(NamedTuple):
    """What the lanes start from, and after `spread_batch` how they ended."""

    extra: Words  # for each seed (`opinion * agents + agent`), the lanes in which it is bought
    willing: Words  # for each seed, the lanes in which its agent does not decline it
    given: Words  # for each agent and opinion
    digits_from: Ints  # agent `v` has the rows `digits_from[v]:digits_from[v + 1]` of:
    thresholds: Words  # a row a digit; the columns are first for a and b, then second for a and b
    eager: Words  # a bit for each agent who may have a first threshold of 0
    coins: Ints  # for each entry of `instance.listeners.agents`, its column of:
    carrying: Words  # for each opinion, the lanes in which a tie carries it
    ending: Words  # for each opinion and agent, the lanes in which it counts at the end
    missed_in: Words  # for each agent, the lanes in which it is missed
    missed: Longs  # for each lane, the importance of the missed agents
    late: Longs  # for each lane, the opinions gained after the round limit
    progress: _Progress


def empty_batch(instance: Instance, coins: Ints, most_heard: Ints) -> Batch:
    """A batch without extra seeds, whose thresholds, given seeds and ties are yet to be filled.

    Each agent gets digits for thresholds up to one above `most_heard`.
    """
    size = instance.size
    digits_from = np.zeros(size + 1, np.int32)
    np.cumsum(np.maximum(np.frexp(most_heard + 1)[1], _LOW_DIGITS), out=digits_from[1:])
    everyone = np.full(size // 64 + 1, ALL)
    everyone[-1] = (ONE << np.uint64(size % 64)) - ONE
    return Batch(
        np.zeros(2 * size, np.uint64),
        np.full(2 * size, ALL),
        np.empty((size, 2), np.uint64),
        digits_from,
        np.empty((digits_from[-1], 4), np.uint64),
        everyone,
        coins,
        np.empty((2, coins.max(initial=0) + 1), np.uint64),
        np.empty((2, size), np.uint64),
        np.empty(size, np.uint64),
        np.empty(LANES, np.int64),
        np.empty(LANES, np.int64),
        _Progress(
            np.empty((2, size, HELD + 1), np.uint64),
            np.empty((2, digits_from[-1]), np.uint64),
            np.zeros_like(everyone),
            everyone.copy(),
            np.empty((2, instance.listeners.degrees.max(initial=0) + _CARRIES + 1), np.uint64),
            np.empty((2, size + 1), np.int32),
            np.empty((2, size + 1), np.uint64),
        ),
    )


def batch_of(instance: Instance) -> Batch:
    """The instance itself in every lane, without extra seeds."""
    most_heard = instance.speakers.strengths.max(axis=0)
    batch = empty_batch(instance, np.zeros_like(instance.listeners.agents), most_heard)
    lengths = np.diff(batch.digits_from)
    agents = np.repeat(np.arange(instance.size), lengths)
    digits = np.arange(len(agents)) - batch.digits_from[agents]
    thresholds = np.minimum(np.vstack([instance.first, instance.second]), (1 << lengths) - 1)
    batch.thresholds[:] = ALL * (thresholds[:, agents] >> digits & 1 == 1).T
    batch.given[:], batch.carrying[:] = ALL * instance.given.T, ALL
    return batch


@nonallocating
def find_eager(batch: Batch) -> None:
    """Narrow `eager` down to those whom the thresholds call for."""
    batch.eager.fill(NONE)
    for agent in range(len(batch.missed_in)):
        for_a = for_b = NONE
        for row in range(batch.digits_from[agent], batch.digits_from[agent + 1]):
            for_a, for_b = for_a | batch.thresholds[row, A], for_b | batch.thresholds[row, B]
        if for_a & for_b != ALL:
            _flag(batch.eager, np.uint64(agent))


@nonallocating
def first_solution(instance: Instance, batch: Batch) -> tuple[int, int]:
    """The first lane that ends as a solution, or `LANES`, and the steps taken. Clears `extra`."""
    steps = spread_batch(instance, batch, instance.goal.rounds + 1)
    batch.extra.fill(NONE)
    lane = 0
    while lane < LANES and count_violations(instance.goal, batch.missed[lane], batch.late[lane]):
        lane += 1
    return lane, steps


@nonallocating
def spread_batch(instance: Instance, batch: Batch, last_round: int) -> int:
    """Run each lane to its end, the deadline or `last_round`, and return the steps of work."""
    progress, last_round = batch.progress, min(last_round, instance.goal.deadline)
    _clear(instance, batch)
    speakers = _start(batch, A), _start(batch, B)
    batch.late.fill(0)
    steps, now = len(batch.missed_in) // 2, 0
    while now < last_round and (now == 0 or speakers[A] + speakers[B] > 0):
        for opinion in range(2):
            steps += _tell(instance, batch, opinion, speakers[opinion])
        speakers = _decide(instance, batch)
        steps += len(progress.pending) // 4 + 8 * (speakers[A] + speakers[B])
        now += 1
        for opinion in range(2):
            for place in range(speakers[opinion] if now > instance.goal.rounds else 0):
                count_lanes(progress.news[opinion, place], wide(1), batch.late)
    return steps + _end(instance, batch)


@inlined
def _clear(instance: Instance, batch: Batch) -> None:
    """Put back the agents whom the last spread touched."""
    low, high, touched = batch.progress.low, batch.progress.high, batch.progress.touched
    unreached = missed_lanes(instance.goal, NONE, NONE)
    for block in range(len(touched)):
        left, touched[block] = touched[block], NONE
        batch.progress.pending[block] = batch.eager[block]
        while left:
            agent, left = _first_of(block, left), left & (left - ONE)
            batch.missed_in[agent] = unreached
            batch.ending[A, agent] = batch.ending[B, agent] = NONE
            for digit in range(HELD + 1):
                low[A, agent, digit] = low[B, agent, digit] = NONE
            for row in range(batch.digits_from[agent] + HELD, batch.digits_from[agent + ONE]):
                high[A, np.uint64(row)] = high[B, np.uint64(row)] = NONE


@inlined
def _first_of(block: int, bits: np.uint64) -> np.uint64:
    return np.uint64(64 * block + popcount(~bits & (bits - ONE)))


@inlined
def _flag(bits: Words, agent: np.uint64) -> None:
    bits[agent >> np.uint64(6)] |= ONE << (agent & np.uint64(63))


@inlined
def _start(batch: Batch, opinion: int) -> int:
    progress, size, speakers = batch.progress, len(batch.missed_in), 0
    extra, willing = batch.extra[opinion * size :], batch.willing[opinion * size :]
    for agent in range(size):
        seeded = extra[agent] & willing[agent] | batch.given[agent, opinion]
        if seeded:
            progress.low[opinion, agent, HELD] = seeded
            progress.speaking[opinion, speakers], progress.news[opinion, speakers] = agent, seeded
            speakers += 1
            _flag(progress.pending, np.uint64(agent))
            _flag(progress.touched, np.uint64(agent))
    return speakers


@inlined
def _end(instance: Instance, batch: Batch) -> int:
    """Fill `ending`, `missed_in` and `missed`, and return the steps taken."""
    low, touched, ending = batch.progress.low, batch.progress.touched, batch.ending
    ties, steps = instance.listeners, 0
    for block in range(len(touched) if instance.goal.exposure else 0):
        left = touched[block]
        while left:
            agent, left = _first_of(block, left), left & (left - ONE)
            for opinion in range(2):
                held, row = low[opinion, agent, HELD], ending[opinion]
                start, stop = ties.offsets[opinion, agent], ties.offsets[opinion, agent + ONE]
                steps += (stop - start) // 2 if held else 0
                for tie in range(np.uint64(start), np.uint64(stop if held else start)):
                    listener = np.uint64(np.uint32(ties.agents[tie]))
                    row[listener] |= held
                    _flag(touched, listener)
    # Those who are not touched end with neither opinion, so only the differences are counted.
    unreached = missed_lanes(instance.goal, NONE, NONE)
    batch.missed.fill(instance.importance.sum() if unreached else 0)
    for block in range(len(touched)):
        left = touched[block]
        steps += 4 * popcount(left)
        while left:
            agent, left = _first_of(block, left), left & (left - ONE)
            ending[A, agent] |= low[A, agent, HELD]
            ending[B, agent] |= low[B, agent, HELD]
            batch.missed_in[agent] = missed_lanes(instance.goal, ending[A, agent], ending[B, agent])
            if batch.missed_in[agent] != unreached:
                amount = wide(instance.importance[agent]) * (-1 if unreached else 1)
                count_lanes(batch.missed_in[agent] ^ unreached, amount, batch.missed)
    return steps


@nonallocating
def _tell(instance: Instance, batch: Batch, opinion: int, speakers: int) -> int:
    """Count the news of one opinion at its listeners, and return the ties visited."""
    progress, ties = batch.progress, instance.listeners
    high, offsets = progress.high[opinion], ties.offsets[opinion]
    if _is_everywhere(progress.news[opinion, :speakers], len(batch.missed_in)):
        # Nobody is left to tell. The ties still count, so that a work limit gives the same answer.
        return int(offsets[speakers] - offsets[0])
    visited, carries = 0, np.uint64(0)
    for place in range(speakers):
        speaker, news = np.uint32(progress.speaking[opinion, place]), progress.news[opinion, place]
        span = np.uint64(offsets[speaker]), np.uint64(offsets[speaker + np.uint32(1)])
        visited += offsets[speaker + 1] - offsets[speaker]
        carries = _tell_of_one(ties.agents, ties.weights, span, batch, opinion, news, carries)
        if carries >= _CARRIES or place == speakers - 1:
            for waiting in range(carries):
                listener, carry = progress.carries[0, waiting], progress.carries[1, waiting]
                rows = batch.digits_from[listener] + HELD, batch.digits_from[listener + ONE]
                for row in range(np.uint64(rows[0]), np.uint64(rows[1])):
                    high[row], carry = high[row] ^ carry, high[row] & carry
            carries = np.uint64(0)
    return visited


@inlined
def _is_everywhere(news: Words, size: int) -> bool:
    """Whether all agents have just gained it in all lanes, as with b in the classic problem."""
    common = ALL if len(news) == size else NONE
    for place in range(size if common else 0):
        common &= news[place]
    return bool(common == ALL)


@inlined
def _tell_of_one(
    listeners: Ints,
    weights: Any,
    span: _Words,
    batch: Batch,
    opinion: int,
    news: np.uint64,
    carries: np.uint64,
) -> np.uint64:
    """Tell one speaker's news over a span of ties. Returns the new number of waiting carries.

    A carry out of the low digits is only queued, since a branch for it is often mispredicted.
    """
    progress, carrying = batch.progress, batch.carrying[opinion]
    low, high = progress.low[opinion], progress.high[opinion]
    overflowed, lanes = progress.carries[0], progress.carries[1]
    if weights is None and len(carrying) == 1:
        told = news & carrying[0]
        for tie in range(span[0], span[1]):
            listener = np.uint64(np.uint32(listeners[tie]))
            carry = told & ~low[listener, HELD]
            bit = np.uint64(carry != NONE) << (listener & np.uint64(63))
            progress.pending[listener >> np.uint64(6)] |= bit
            for digit in range(_LOW_DIGITS):
                word = low[listener, digit]
                low[listener, digit], carry = word ^ carry, word & carry
            overflowed[carries], lanes[carries] = listener, carry
            carries += np.uint64(carry != NONE)
        return carries
    for tie in range(span[0], span[1]):
        carried = news & carrying[np.uint32(batch.coins[tie])]
        if carried:
            listener = np.uint64(np.uint32(listeners[tie]))
            fresh = carried & ~low[listener, HELD]
            bit = np.uint64(fresh != NONE) << (listener & np.uint64(63))
            progress.pending[listener >> np.uint64(6)] |= bit
            hear(low, high, batch.digits_from, listener, fresh, weights, tie)
    return carries


@inlined
def hear(
    low: Words,
    high: Words,
    digits_from: Ints,
    listener: np.uint64,
    lanes: np.uint64,
    weights: Any,
    tie: Any,
) -> None:
    """Add the tie's weight to the listener's count of one opinion, in these lanes."""
    # The low digits are added without a branch, which would often be mispredicted.
    carry, weight = lanes, 0
    if weights is not None:
        carry, weight = NONE, wide(weights[tie])
    for digit in range(_LOW_DIGITS):
        low[listener, digit], carry = _full_adder(low[listener, digit], lanes, weight, carry)
        weight >>= 1
    if carry or (weight and lanes):
        digit = digits_from[listener] + _LOW_DIGITS
        while carry or weight:
            high[digit], carry = _full_adder(high[digit], lanes, weight, carry)
            digit, weight = digit + 1, weight >> 1


@inlined
def _full_adder(digit: np.uint64, lanes: np.uint64, weight: int, carry: np.uint64) -> _Words:
    """The sum and the next carry, where the lanes add the weight's lowest bit."""
    added = lanes if weight & 1 else NONE
    return digit ^ added ^ carry, digit & added | carry & (digit ^ added)


@nonallocating
def _decide(instance: Instance, batch: Batch) -> tuple[int, int]:
    """Run one round for the pending agents, and return how many gained a and how many b."""
    low, _, pending, touched, _, speaking, news = batch.progress
    speakers_a = speakers_b = np.uint64(0)
    for block in range(len(pending)):
        left, again = pending[block], NONE
        touched[block] |= left
        while left:
            bit = left & ~(left - ONE)
            left ^= bit
            agent = np.uint64(64 * block + popcount(bit - ONE))
            gains_a, gains_b = gains(batch, agent, instance.prefer[agent])
            low[A, agent, HELD] |= gains_a
            low[B, agent, HELD] |= gains_b
            # Where it gained one opinion, its second threshold now applies to the other.
            one_sided = (gains_a | gains_b) & (low[A, agent, HELD] ^ low[B, agent, HELD])
            again |= bit if one_sided else NONE
            speaking[A, speakers_a], news[A, speakers_a] = agent, gains_a
            speaking[B, speakers_b], news[B, speakers_b] = agent, gains_b
            speakers_a += np.uint64(gains_a != NONE)
            speakers_b += np.uint64(gains_b != NONE)
        pending[block] = again
    return int(np.int64(speakers_a)), int(np.int64(speakers_b))


@inlined
def gains(batch: Batch, agent: np.uint64, prefer: int) -> _Words:
    """The lanes in which the agent gains a, and b, from what it has heard."""
    low, high, thresholds = batch.progress.low, batch.progress.high, batch.thresholds
    has = low[A, agent, HELD], low[B, agent, HELD]
    start, stop = np.uint64(batch.digits_from[agent]), np.uint64(batch.digits_from[agent + ONE])
    enough = ALL, ALL
    for digit in range(_LOW_DIGITS):
        heard = low[A, agent, digit], low[B, agent, digit]
        enough = _compare(heard, thresholds, start + np.uint64(digit), has, enough)
    for row in range(start + np.uint64(_LOW_DIGITS), stop):
        enough = _compare((high[A, row], high[B, row]), thresholds, np.uint64(row), has, enough)
    gains_a, gains_b = enough[A] & ~has[A], enough[B] & ~has[B]
    if prefer == A:
        gains_b &= ~gains_a
    elif prefer == B:
        gains_a &= ~gains_b
    return gains_a, gains_b


@inlined
def _compare(
    heard: _Words, thresholds: Words, row: np.uint64, has: _Words, enough: _Words
) -> _Words:
    """For both opinions, the lanes with `heard >= threshold` in the digits up to this one."""
    needs_a = thresholds[row, A] & ~has[B] | thresholds[row, 2 + A] & has[B]
    needs_b = thresholds[row, B] & ~has[A] | thresholds[row, 2 + B] & has[A]
    return (
        heard[A] & ~needs_a | enough[A] & ~(heard[A] ^ needs_a),
        heard[B] & ~needs_b | enough[B] & ~(heard[B] ^ needs_b),
    )


@inlined
def count_lanes(lanes: np.uint64, amount: int, counts: Longs) -> None:
    for lane in range(LANES):
        counts[lane] += amount & -np.int64(lanes >> np.uint64(lane) & ONE)
