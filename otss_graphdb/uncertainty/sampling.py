"""Sampling 64 instances at once, into the lanes of a batch.

Sample `i` of a key is lane `i % 64` of batch `i // 64`, on any thread and any machine. A biased
coin for all 64 lanes takes about eight random words, by comparing binary digits until they differ
(Knuth and Yao, 1976).
"""

import math
from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Floats, Ints, Words
from otss_graphdb.kernels.jit import inlined, nonallocating
from otss_graphdb.kernels.randomness import STRIDE, mixed, mixed_share, mixed_word, new_stream
from otss_graphdb.model.instance import A, Adjacency, B, Instance
from otss_graphdb.model.lanes import ALL, LANES, NONE, ONE, Batch, empty_batch, find_eager
from otss_graphdb.uncertainty.distribution import (
    ASCENDING,
    AT_LEVELS,
    COUNT,
    KEPT_TOO,
    LEVELS,
    PARTS,
    SHARE,
    AgentDistribution,
    Distribution,
    TieDistribution,
)

# After this many digits of a toss, nearly every word has all its lanes decided.
_SURE_DIGITS = 10
# Stands for a threshold of 0, which doubt does not vary. A share of 0% means 1, and does vary.
_AT_ONCE = -1.0
# A share times a degree may exceed the whole number that it stands for by this part of the degree.
_ROUNDING = 1e-12
# Below this chance, a coin's few heads are found by geometric jumps from lane to lane.
_RARE = 1 / 32
# The random seed, and further numbers that name an independent sequence of samples.
Key = tuple[int, ...]


class Purpose(IntEnum):
    """The second number of a key, so that no seed set is scored on a sample that chose it."""

    REPORTING = 0
    VALIDATION = 1
    TRAINING = 2


class _Lanes(NamedTuple):
    """Under a shift each lane has a range of its own, so thresholds are drawn lane by lane."""

    shifts: Floats  # empty without a shift
    words: Words
    noise: np.ndarray[Any, np.dtype[np.uint16]]  # the same memory, with a number for each lane
    thresholds: Ints


def batch_for(distribution: Distribution) -> Batch:
    """An empty batch that can hold 64 samples of the distribution."""
    instance, agents, ties = distribution
    return empty_batch(instance, ties.of_listeners, agents.degrees)


def sample_batch(distribution: Distribution, key: Key, number: int, batch: Batch) -> None:
    """Fill `batch` with the batch of this number."""
    stream = new_stream(*key, number)
    with np.errstate(over="ignore"):  # The generator wraps around, also with the JIT off.
        words, shifts = np.empty(LANES // 4, np.uint64), _shifts(distribution.agents, key, number)
        lanes = _Lanes(shifts, words, words.view(np.uint16), np.empty(LANES, np.int32))
        _sample_agents(distribution, stream, batch, lanes)
        _sample_ties(distribution.ties, stream, batch.carrying)
        _sample_refusals(distribution.agents.refusal, stream, batch.willing)
    find_eager(batch)


def _shifts(agents: AgentDistribution, key: Key, number: int) -> Floats:
    """Each lane's shift. Stratified draws spare the estimates most of the shift's own noise."""
    if not agents.shift:
        return np.empty(0)
    if agents.shift_layout == AT_LEVELS:
        return agents.shift * np.take(LEVELS, (LANES * number + np.arange(LANES)) % len(LEVELS))
    rng = np.random.default_rng(new_stream(*key, number, 1))
    strata = np.arange(LANES) if agents.shift_layout == ASCENDING else rng.permutation(LANES)
    return agents.shift * (2 * (strata + rng.random(LANES)) / LANES - 1)


def samples(distribution: Distribution, key: Key, numbers: range) -> Iterator[Instance]:
    """These samples, each as an instance in which a seed that is declined may not be bought."""
    batch = batch_for(distribution)
    for number in numbers:
        if number == numbers.start or number % LANES == 0:
            sample_batch(distribution, key, number // LANES, batch)
        yield _lane_instance(distribution, batch, ONE << np.uint64(number % LANES))


def _lane_instance(distribution: Distribution, batch: Batch, lane: np.uint64) -> Instance:
    instance = distribution.instance
    thresholds = np.zeros((4, instance.size), np.int32)
    _read_lane(batch.thresholds, batch.digits_from, lane, thresholds)
    given = np.ascontiguousarray(batch.given.T & lane != 0)
    seedable = instance.seedable & (batch.willing.reshape(2, -1) & lane != 0)
    first, second = thresholds[:2], thresholds[2:]
    instance = instance._replace(first=first, second=second, given=given, seedable=seedable)
    carrying = batch.carrying & lane != 0
    if carrying.all():
        return instance
    ties, thinned = distribution.ties, _silenced if instance.goal.exposure else _thinned
    listeners = speakers = thinned(instance.listeners, carrying[:, ties.of_listeners])
    if instance.is_directed or ties.each_way:
        speakers = thinned(instance.speakers, carrying[:, ties.of_speakers])
    return instance._replace(listeners=listeners, speakers=speakers)


def _silenced(adjacency: Adjacency, kept: Flags) -> Adjacency:
    """A tie that does not carry still exposes its listener, so it stays with a weight of 0."""
    of_a, of_b = (
        adjacency.weights_of(opinion) * kept[opinion, offsets[0] : offsets[-1]]
        for opinion, offsets in enumerate(adjacency.offsets)
    )
    return Adjacency.of(adjacency.graph(A), adjacency.graph(B), (of_a, of_b))


def _thinned(adjacency: Adjacency, kept: Flags) -> Adjacency:
    graphs, weights = [], []
    for opinion in (A, B):
        graph, offsets = adjacency.graph(opinion), adjacency.offsets[opinion]
        places = np.flatnonzero(kept[opinion, offsets[0] : offsets[-1]])
        offsets = np.searchsorted(places, graph.offsets)
        graphs.append(graph._replace(offsets=offsets, neighbours=graph.neighbours[places]))
        weights.append(adjacency.weights_of(opinion)[places])
    kept_weights = None if adjacency.weights is None else (weights[A], weights[B])
    return Adjacency.of(graphs[A], graphs[B], kept_weights)


@nonallocating
def _read_lane(digits: Words, digits_from: Ints, lane: np.uint64, thresholds: Ints) -> None:
    for agent in range(len(digits_from) - 1):
        for digit in range(digits_from[agent + 1] - digits_from[agent]):
            for column in range(4):
                is_set = digits[digits_from[agent] + digit, column] & lane != NONE
                thresholds[column, agent] |= int(is_set) << digit


@nonallocating
def _sample_agents(distribution: Distribution, stream: Words, batch: Batch, room: _Lanes) -> None:
    agents = distribution.agents
    for agent in range(len(agents.type_of)):
        kind = agents.type_of[agent]
        digits = batch.thresholds[batch.digits_from[agent] : batch.digits_from[agent + 1]]
        for digit in range(len(digits)):
            digits[digit, 0] = digits[digit, 1] = digits[digit, 2] = digits[digit, 3] = NONE
        left, choice = ALL, agents.choices_from[kind]
        if agents.degrees[agent] <= agents.plain_up_to[kind] and not agents.shift:
            digits[0, 0] = digits[0, 1] = digits[0, 2] = digits[0, 3] = ALL
            left = NONE
        while left:
            lanes = _toss(stream, left, agents.choice_chances[choice])
            left ^= lanes
            for rule in range(agents.rules_from[choice], agents.rules_from[choice + 1]):
                _apply(distribution, agent, agents.rules[rule], stream, lanes, digits, room)
            choice += 1

        only_a = _toss(stream, ALL, agents.given_chances[kind, 0])
        only_b = _toss(stream, ~only_a, agents.given_chances[kind, 1])
        both = _toss(stream, ~(only_a | only_b), agents.given_chances[kind, 2])
        batch.given[agent, A] = ALL if distribution.instance.given[A, agent] else only_a | both
        batch.given[agent, B] = ALL if distribution.instance.given[B, agent] else only_b | both


@inlined
def _apply(
    distribution: Distribution,
    agent: int,
    rule: Any,
    stream: Words,
    lanes: np.uint64,
    digits: Words,
    room: _Lanes,
) -> None:
    """In each lane, set the rule's thresholds to a uniform draw from its range, rounded up."""
    agents, place = distribution.agents, rule["start"]
    degree, low, high = agents.degrees[agent], rule["low"], rule["high"]
    # Any threshold above the degree acts alike.
    is_range, least, most = low < high, 0, degree + 1
    # A draw outside these limits stands for 0, or for more than all, and is not shifted.
    shifted_within = -np.inf, np.inf
    if rule["kind"] == SHARE:
        low, high = low * degree / PARTS, high * degree / PARTS
        shifted_within = -np.inf, float(degree)
    elif rule["kind"] == COUNT:
        low, high = _counts(rule, agents.steps[agent])
        shifted_within = 0.0, float(degree)
    else:
        low = high = _kept(distribution, agent, place)
        if rule["kind"] == KEPT_TOO and low == _kept(distribution, agent, place - 1):
            for digit in range(len(digits)):
                digits[digit, place] |= digits[digit, place - 1] & lanes
            return
        if not 0 <= low <= degree:
            shifted_within = np.inf, np.inf
        elif agents.doubt and degree:
            low, high = low - agents.doubt * degree, high + agents.doubt * degree
            is_range, least, most = True, 1, degree
    if agents.shift and degree:
        _draw_shifted((low, high), shifted_within, degree, stream, room)
        _write_lanes(room.thresholds, lanes, rule, digits)
        return
    if rule["kind"] == SHARE:
        high = max(high, 1.0)
    value = int(min(max(np.floor(low) + 1 if is_range else np.ceil(high), least), most))
    while lanes:
        # Equally likely values that differ only in their `free` low digits are drawn as one.
        free, even_up_to = 0, min(high, most - 1)
        while low == value - 1 and not value >> free & 1 and low + (2 << free) <= even_up_to:
            free += 1
        last = value + (1 << free) - 1
        is_last = last >= high or last >= most
        taken = lanes if is_last else _toss(stream, lanes, (last - low) / (high - low))
        for digit in range(len(digits)):
            word = taken if value >> digit & 1 else NONE
            if digit < free:
                word = taken & mixed_word(stream)
            digits[digit, rule["start"]] |= word
            digits[digit, rule["stop"] - 1] |= word
        lanes ^= taken
        low, value = float(last), last + 1


@inlined
def _counts(rule: Any, step: int) -> tuple[float, float]:
    """The range to draw from, for an agent who hears multiples of `step`.

    The counts of a range are equally likely, and as far apart as its ends and those weights allow.
    So they do not depend on the ties of other agents. One count stands for the middle of those
    that mean the same to the agent.
    """
    low, high, parts = rule["low"], rule["high"], rule["parts"]
    if low == high:
        middle = (np.ceil(high / parts / step) - 0.5) * step if high else 0.0
        return middle, middle
    return (low - math.gcd(step * parts, math.gcd(int(low), int(high)))) / parts, high / parts


@inlined
def _draw_shifted(
    span: tuple[float, float], within: tuple[float, float], degree: int, stream: Words, room: _Lanes
) -> None:
    """Fill `room.thresholds`. A shifted threshold stays between 1 and the degree."""
    low, width = span[0], (span[1] - span[0]) / 2**16
    for word in range(len(room.words) if width else 0):
        room.words[word] = mixed_word(stream)
    shifts, noise, thresholds = room.shifts, room.noise, room.thresholds
    for lane in range(LANES):
        drawn = low + width * (noise[lane] + 0.5)
        shifted = min(max(np.ceil(drawn + (shifts[lane] - _ROUNDING) * degree), 1.0), degree)
        fixed = degree + 1.0 if drawn > 0 else 0.0
        thresholds[lane] = shifted if (drawn > within[0]) & (drawn <= within[1]) else fixed


@inlined
def _write_lanes(thresholds: Ints, lanes: np.uint64, rule: Any, digits: Words) -> None:
    differing = 0
    for lane in range(LANES):
        differing |= thresholds[lane] ^ thresholds[0]
    for digit in range(len(digits)):
        word = ALL if thresholds[0] >> digit & 1 else NONE
        if differing >> digit & 1:
            word = NONE
            for lane in range(LANES):
                word |= np.uint64(thresholds[lane] >> digit & 1) << np.uint64(lane)
        digits[digit, rule["start"]] |= word & lanes
        digits[digit, rule["stop"] - 1] |= word & lanes


@inlined
def _kept(distribution: Distribution, agent: int, place: int) -> float:
    """The instance's own threshold. One that may vary is its share of the degree, unrounded."""
    instance, agents = distribution.instance, distribution.agents
    count = float((instance.first if place < 2 else instance.second)[place % 2, agent])
    degree = agents.degrees[agent]
    if not agents.doubt and not (agents.shift and degree):
        return count
    if not count:
        return _AT_ONCE
    share = agents.stated[place, agent]
    if np.isnan(share):
        return (np.ceil(count / agents.steps[agent]) - 0.5) * agents.steps[agent]
    return share * degree if degree else count


@nonallocating
def _sample_refusals(chances: Floats, stream: Words, willing: Words) -> None:
    """One draw serves both opinions: who declines the easier request declines the harder too."""
    size = chances.shape[1]
    for agent in range(size):
        harder = A if chances[A, agent] >= chances[B, agent] else B
        high, low = chances[harder, agent], chances[1 - harder, agent]
        declining = _toss(stream, ALL, high)
        willing[harder * size + agent] = ~declining
        willing[(1 - harder) * size + agent] = ~_toss(
            stream, declining, low / high if high else 1.0
        )


def _sample_ties(ties: TieDistribution, stream: Words, carrying: Words) -> None:
    """With `together`, a tie that carries the less likely opinion carries the other too."""
    if ties.chances.shape[1] > 1 or ties.chances.max() < _RARE:
        _toss_each(ties.chances, ties.together, stream, carrying)
        return
    likelier = A if ties.chances[A, 0] >= ties.chances[B, 0] else B
    high, low = ties.chances[likelier, 0], ties.chances[1 - likelier, 0]
    undecided = np.empty_like(carrying[A])
    _toss_all(stream, high, carrying[likelier], undecided)
    chance = low / high if ties.together and high else low
    _toss_all(stream, chance, carrying[1 - likelier], undecided)
    if ties.together:
        carrying[1 - likelier] &= carrying[likelier]


@nonallocating
def _toss_each(chances: Floats, together: bool, stream: Words, carrying: Words) -> None:
    for coin in range(carrying.shape[1]):
        column = min(coin, chances.shape[1] - 1)
        likelier = A if chances[A, column] >= chances[B, column] else B
        high, low = chances[likelier, column], chances[1 - likelier, column]
        carrying[likelier, coin] = heads = _toss_every_lane(stream, high)
        if together:
            carrying[1 - likelier, coin] = _toss(stream, heads, low / high) if heads else NONE
        else:
            carrying[1 - likelier, coin] = _toss_every_lane(stream, low)


@inlined
def _toss_every_lane(stream: Words, chance: float) -> np.uint64:
    if chance >= _RARE:
        return _toss(stream, ALL, chance)
    heads, lane = NONE, 0.0
    while lane < LANES:
        drawn = mixed_share(stream)
        if drawn >= chance * (LANES - lane):  # Then the jump surely passes the last lane.
            break
        lane += np.floor(math.log1p(-drawn) / math.log1p(-chance))
        heads |= ONE << np.uint64(lane) if lane < LANES else NONE
        lane += 1
    return heads


@nonallocating
def _toss_all(stream: Words, chance: float, heads: Words, undecided: Words) -> None:
    """As `_toss` for each word. The first digits take no branch, and so run on vectors."""
    first_digits = min(int(chance * 2**_SURE_DIGITS), 2**_SURE_DIGITS - 1)
    start = stream[0]
    for coin in range(len(heads)):
        won, lanes = NONE, ALL
        for digit in range(_SURE_DIGITS):
            decided = lanes & mixed(start + STRIDE * np.uint64(coin * _SURE_DIGITS + digit + 1))
            won |= decided if first_digits >> (_SURE_DIGITS - 1 - digit) & 1 else NONE
            lanes ^= decided
        heads[coin], undecided[coin] = won, lanes
    stream[0] += STRIDE * np.uint64(len(heads) * _SURE_DIGITS)
    for coin in range(len(heads)):
        if undecided[coin]:
            heads[coin] |= _toss(stream, undecided[coin], chance * 2**_SURE_DIGITS - first_digits)


@inlined
def _toss(stream: Words, lanes: np.uint64, chance: float) -> np.uint64:
    """Each of the lanes with this chance, from about eight random words for all 64.

    Each lane compares a random number with the chance, digit by digit, until they differ.
    """
    if chance >= 1:
        return lanes
    digits = np.uint64(np.int64(chance * 2.0**63)) << ONE
    heads, state = NONE, stream[0]
    while lanes and digits:
        state += STRIDE
        decided = lanes & mixed(state)
        heads |= decided if digits >> np.uint64(63) else NONE
        lanes ^= decided
        digits <<= ONE
    stream[0] = state
    return heads
