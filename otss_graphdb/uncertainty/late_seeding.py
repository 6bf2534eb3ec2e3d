"""A seed's *late gain*: how many fewer are missed if it is added after the process has ended.

Only the cascade that the seed sets off is simulated, in 64 lanes at once, so thousands of seeds are
ranked in the time of a few spreads. The late gain is the true gain where the order of events does
not matter. Elsewhere it is a guess, since an earlier seed also changes which threshold applies.
Under a round limit, a seed also gains 1 if it was late itself, and a share for each late listener.
Where everyone needs both opinions, a first one counts as half a gain. The number `2 * agents + v`
stands for a *pair*: both seeds of agent `v` at once.
"""

from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Floats, Ints, Words, wide
from otss_graphdb.kernels.bits import popcount
from otss_graphdb.kernels.jit import inlined, nonallocating
from otss_graphdb.model.goal import missed_lanes
from otss_graphdb.model.instance import NO_LIMIT, A, B, Instance
from otss_graphdb.model.lanes import HELD, NONE, Batch, gains, hear
from otss_graphdb.model.outcomes import LACKING_EITHER
from otss_graphdb.uncertainty.harm import FIFTHS

# The steps for a listener who hears something new; any other takes one.
_STEPS_A_LISTENER = 4


class Weights(NamedTuple):
    """How much a gain counts."""

    by_agent: Floats  # a factor for each agent's importance and followers
    followers: Floats  # see `Followers.missed`
    late: float  # of an opinion that comes after the round limit
    harmful: np.uint64  # the lanes in which the plan does harm


class _Room(NamedTuple):
    low: Words  # the batch's progress at the end of the process
    high: Words
    ending: Words
    queue: Ints  # seeds that were gained
    news: Words  # and in which lanes
    touched: Ints  # the agents to put back
    is_touched: Flags
    weights: Weights


def late_gains(
    instance: Instance,
    batch: Batch,
    late: Words,
    seeds: Ints,
    lanes: np.uint64,
    steps: int,
    weights: Weights,
) -> tuple[Floats, int]:
    """The gains, summed over the lanes, of as many seeds as the steps pay for, and the steps used.

    The batch has been spread, and `late` has for each seed the lanes in which it came late. One
    seed is followed for a tenth of the steps at most.
    """
    size, progress = instance.size, batch.progress
    room = _Room(
        progress.low.copy(),
        progress.high.copy(),
        batch.ending.copy(),
        np.empty(4 * size + 8, np.int32),
        np.empty(4 * size + 8, np.uint64),
        np.empty(size, np.int32),
        np.zeros(size, np.bool_),
        weights,
    )
    found = np.zeros(len(seeds))
    done, spent = _try_each(instance, batch, room, late, seeds, lanes, steps, found)
    return found[:done], spent + size


def unpaired(seeds: Ints, agents: int) -> Ints:
    """The seeds that these seeds and pairs stand for."""
    if not len(pairs := seeds[seeds >= 2 * agents]):
        return seeds
    return np.unique(np.concatenate([seeds[seeds < 2 * agents], pairs - agents, pairs % agents]))


@nonallocating
def _try_each(
    instance: Instance,
    batch: Batch,
    room: _Room,
    late: Words,
    seeds: Ints,
    lanes: np.uint64,
    steps: int,
    found: Floats,
) -> tuple[int, int]:
    done = spent = 0
    while done < len(seeds) and spent < steps:
        seed = wide(seeds[done])
        touched, work = _follow(instance, batch, room, seed, lanes, steps // 10)
        found[done] = _put_back(instance, batch, room, touched)
        if instance.goal.rounds < NO_LIMIT and seed < len(late):
            found[done] += room.weights.late * _hastened(instance, late, seed, lanes)
        done, spent = done + 1, spent + work + _STEPS_A_LISTENER * touched
    return done, spent


@inlined
def _follow(
    instance: Instance, batch: Batch, room: _Room, seed: int, lanes: np.uint64, steps: int
) -> tuple[int, int]:
    """Buy the seed and let all follow. Returns how many agents it touched, and the steps taken."""
    size, ties = len(batch.missed_in), instance.listeners
    low, high = batch.progress.low, batch.progress.high
    agent, end = seed % size, 0
    for opinion in range(2):
        if seed // size != 1 - opinion and lanes & ~low[opinion, agent, HELD]:
            room.queue[end], room.news[end] = (
                opinion * size + agent,
                lanes & ~low[opinion, agent, HELD],
            )
            low[opinion, agent, HELD] |= lanes
            end += 1
    touched, work, place = _touch(room, np.uint64(agent), 0), 1, 0
    while place < end and work < steps:
        opinion = int(room.queue[place] >= size)
        speaker, news = room.queue[place] - opinion * size, room.news[place]
        start, stop = ties.offsets[opinion, speaker], ties.offsets[opinion, speaker + 1]
        if end + 2 * (stop - start + 1) > len(room.queue):
            break
        heard, heard_high, ending = low[opinion], high[opinion], batch.ending[opinion]
        ending[speaker] |= news
        for tie in range(np.uint64(start), np.uint64(stop)):
            listener = np.uint64(np.uint32(ties.agents[tie]))
            if instance.goal.exposure and news & ~ending[listener]:
                touched = _touch(room, listener, touched)
                ending[listener] |= news
            told = news & batch.carrying[opinion, batch.coins[tie]] & ~heard[listener, HELD]
            if told:
                touched, work = _touch(room, listener, touched), work + _STEPS_A_LISTENER
                hear(heard, heard_high, batch.digits_from, listener, told, ties.weights, tie)
                end = _decide(instance, batch, room, listener, end)
        # Its second threshold may apply by now.
        end = _decide(instance, batch, room, np.uint64(speaker), end)
        place, work = place + 1, work + (stop - start) // 4 + _STEPS_A_LISTENER
    return touched, work


@inlined
def _touch(room: _Room, agent: np.uint64, touched: int) -> int:
    if room.is_touched[agent]:
        return touched
    room.is_touched[agent], room.touched[touched] = True, agent
    return touched + 1


@inlined
def _decide(instance: Instance, batch: Batch, room: _Room, agent: np.uint64, end: int) -> int:
    gained = gains(batch, agent, instance.prefer[agent])
    for opinion in range(2):
        if gained[opinion]:
            batch.progress.low[opinion, agent, HELD] |= gained[opinion]
            room.queue[end] = opinion * len(batch.missed_in) + wide(agent)
            room.news[end] = gained[opinion]
            end += 1
    return end


@inlined
def _put_back(instance: Instance, batch: Batch, room: _Room, touched: int) -> float:
    """Restore the touched agents, and return how many fewer were missed, summed over the lanes."""
    low, high, gain = batch.progress.low, batch.progress.high, 0.0
    ending, weights = batch.ending, room.weights
    for agent in room.touched[:touched]:
        holds = low[A, agent, HELD], low[B, agent, HELD]
        has_a, has_b = ending[A, agent] | holds[A], ending[B, agent] | holds[B]
        missed = missed_lanes(instance.goal, has_a, has_b)
        fewer = _weighed(batch.missed_in[agent], weights) - _weighed(missed, weights)
        if instance.goal.missed_endings == LACKING_EITHER:
            had = room.ending[A, agent] | room.ending[B, agent]
            fewer += _weighed((has_a ^ has_b) & ~had, weights) / 2
        fewer *= instance.importance[agent]
        held = room.low[A, agent, HELD], room.low[B, agent, HELD]
        for outcome in range(4 if len(weights.followers) and holds != held else 0):
            before, after = lanes_with(outcome, held), lanes_with(outcome, holds)
            change = _weighed(before, weights) - _weighed(after, weights)
            fewer += weights.followers[agent, outcome] * change
        gain += weights.by_agent[agent] * fewer
        room.is_touched[agent] = False
        for opinion in range(2):
            ending[opinion, agent] = room.ending[opinion, agent]
            for digit in range(HELD + 1):
                low[opinion, agent, digit] = room.low[opinion, agent, digit]
            for row in range(batch.digits_from[agent] + HELD, batch.digits_from[agent + 1]):
                high[opinion, row] = room.high[opinion, row]
    return gain


@inlined
def _weighed(lanes: np.uint64, weights: Weights) -> float:
    return float(popcount(lanes) + FIFTHS * popcount(lanes & weights.harmful))


@inlined
def lanes_with(outcome: int, holds: tuple[np.uint64, np.uint64]) -> np.uint64:
    """The lanes in which an agent holds just the opinions at this place of `OUTCOMES`."""
    return (holds[A] if outcome & 1 else ~holds[A]) & (holds[B] if outcome & 2 else ~holds[B])


@inlined
def _hastened(instance: Instance, late: Words, seed: int, lanes: np.uint64) -> float:
    size, listeners = len(late) // 2, instance.listeners
    opinion, agent = seed // size, seed % size
    speakers, gain = instance.speakers.offsets[opinion], float(popcount(late[seed] & lanes))
    for tie in range(listeners.offsets[opinion, agent], listeners.offsets[opinion, agent + 1]):
        listener = listeners.agents[tie]
        if late[opinion * size + listener] != NONE:
            count = popcount(late[opinion * size + listener] & lanes)
            gain += count / (speakers[listener + 1] - speakers[listener])
    return gain
