"""Drawing reverse reachable sets (Borgs, Brautbar, Chayes and Lucier, SODA 2014).

A set has the agents who, in one sample, would bring the opinion to a random *root*. The share of
the sets that a plan hits is so an estimate of its reach. Roots are stratified by importance. Rare
ties are found by geometric jumps, as in SubSIM (Guo, Wang, Wei and Chen, SIGMOD 2020). Up to 64
sets grow at once, so that the processor can wait for the memory of many at the same time.
"""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Ints, Longs, Words, wide
from otss_graphdb.kernels.jit import inlined, kernel, nonallocating
from otss_graphdb.kernels.prefetch import prefetch
from otss_graphdb.kernels.randomness import mixed_share, new_stream
from otss_graphdb.model.lanes import LANES, NONE, ONE
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.work import SLICE, STEPS_PER_UNIT
from otss_graphdb.runtime.workers import Workers
from otss_graphdb.uncertainty.reach.triggering import Triggering
from otss_graphdb.uncertainty.sampling import Key

# To bound memory, no more sets are drawn once those that are kept have so many members.
MOST_MEMBERS = 2**24
# The sets that grow at once have room for so many agents together.
_ROOM = 2**24
# Ties are followed so many at a time.
_AT_ONCE = 64
# The steps of work for an agent that joins a set, and for a task apart from its sets.
_STEPS_A_MEMBER, _STEPS_A_TASK = 3, 20_000
# The cost of a set is first measured with so many steps, or more if they give few sets.
_PROBE = 40_000, 500_000
# Sets are dear if one takes more steps than this.
_DEAR = 300


class Sets(NamedTuple):
    """Set `j` has the agents `agents[members[offsets[j]:offsets[j + 1]]]`."""

    agents: Ints
    offsets: Longs
    members: Ints
    alone: Longs  # for each of `agents`, how many further sets have it and no other
    draws: int  # also counts the sets that have none of `agents`
    reached: int  # the draws in which a given seed reaches the root; those yield no set
    steps: int

    def totals(self) -> Longs:
        """For each of `agents`, how many sets have it."""
        return self.alone + _counts(self.members, len(self.agents))

    def among(self, is_kept: Flags) -> "Sets":
        """The same with only some of `agents`."""
        places = np.where(is_kept, np.cumsum(is_kept, dtype=np.int32) - 1, np.int32(-1))
        return _among(self, self.agents[is_kept], places, self.alone[is_kept])


def joined(parts: Sequence[Sets]) -> Sets:
    """The sets of all the parts, which must have the same agents."""
    starts = np.cumsum([0, *(len(part.members) for part in parts)])
    ends = [part.offsets[1:] + start for part, start in zip(parts, starts, strict=False)]
    return Sets(
        parts[0].agents,
        np.concatenate([[0], *ends]),
        np.concatenate([part.members for part in parts]),
        sum((part.alone for part in parts[1:]), parts[0].alone),
        sum(part.draws for part in parts),
        sum(part.reached for part in parts),
        sum(part.steps for part in parts),
    )


class Source(NamedTuple):
    """An endless supply of sets, with a `probe` that shows what they cost."""

    model: Triggering
    key: Key
    probe: Sets
    sentinels: Ints = np.empty(0, np.int32)  # the seeds that `model` has already

    @classmethod
    def of(cls, model: Triggering, key: Key) -> "Source":
        draws = 4
        while (probe := _drawn(model, (*key, 0), draws)).steps < _PROBE[draws < LANES]:
            draws *= 4
        return cls(model, key, probe)

    @property
    def steps_a_draw(self) -> float:
        return self.probe.steps / self.probe.draws

    @property
    def is_dear(self) -> bool:
        """Whether searches run far, as they do where one seed can set off a great cascade."""
        return self.steps_a_draw > _DEAR

    def with_sentinels(self, budget: float) -> "Source":
        """While sets are dear, buy an agent who is in many of them, if that halves the work.

        A search ends where it meets such a *sentinel*, as in SubSIM.
        """
        source = self
        while source.is_dear:
            model = source.model
            # An agent with many ties is met early in a search.
            worth = source.probe.totals() ** 2 * (np.diff(model.offsets) + 1)
            best = int(np.argmax(worth := worth * (model.willing > 0) * (model.prices <= budget)))
            guarded = Source.of(model.with_seed(best), (*source.key, 0))
            if not worth[best] or guarded.steps_a_draw > source.steps_a_draw / 2:
                break
            source = guarded._replace(sentinels=np.append(source.sentinels, best))
            budget -= model.prices[best]
        return source

    def parts(
        self,
        work: float,
        is_kept: Flags | None,
        workers: Workers,
        clock: Clock,
        may_lack: bool = False,
    ) -> Iterator[Sets]:
        """Independent parts, of which a dozen or more take this work. The first is drawn even if
        the clock has run out, unless it `may_lack`."""
        steps = max(min(work * STEPS_PER_UNIT / 12, SLICE), 3 * self.model.size, _STEPS_A_TASK)
        draws, total = int(steps / self.steps_a_draw) + 1, int(self.model.total)
        # If all agents are the root equally often, what is certain is counted exactly.
        draws -= draws % total if draws > total else 0
        agents = np.flatnonzero(self.model.willing if is_kept is None else is_kept).astype(np.int32)
        places = np.full(self.model.size, -1, np.int32)
        places[agents] = np.arange(len(agents))
        shared, tasks = (self.model, agents, places), (((*self.key, at), draws) for at in count(1))
        # A part that is begun must be waited for, so none is begun before it is asked for.
        while not clock.expired:
            for part in list(workers.map(_part, shared, islice(tasks, workers.slots), clock)):
                may_lack = True
                yield part
        if not may_lack:
            yield _part(shared, next(tasks), clock)


def _part(shared: tuple[Triggering, Ints, Ints], task: tuple[Key, int], _: Clock) -> Sets:
    model, agents, places = shared
    sets = _among(_drawn(model, *task), agents, places, np.zeros(len(agents), np.int64))
    return sets._replace(steps=sets.steps + _STEPS_A_TASK + model.size // 4)


def _drawn(model: Triggering, key: Key, draws: int) -> Sets:
    lanes = min(max(_ROOM // model.size, 1), LANES)
    marks, queue = np.zeros(model.size, np.uint64), np.empty(lanes * model.size + 1, np.uint32)
    with np.errstate(over="ignore"):  # The generator wraps around, also with the JIT off.
        offsets, members, steps = _draw(model, new_stream(*key), draws, marks, queue)
    everyone, alone = np.arange(model.size, dtype=np.int32), np.zeros(model.size, np.int64)
    return Sets(everyone, offsets, members, alone, draws, draws + 1 - len(offsets), steps)


def _among(sets: Sets, agents: Ints, places: Ints, alone: Longs) -> Sets:
    offsets, members = _renumber(sets.offsets, sets.members, places, alone)
    return sets._replace(agents=agents, offsets=offsets, members=members, alone=alone)


@kernel
def _counts(members: Ints, size: int) -> Longs:
    counts = np.zeros(size, np.int64)
    for member in members:
        counts[np.uint32(member)] += 1
    return counts


@kernel
def _renumber(offsets: Longs, members: Ints, places: Ints, alone: Longs) -> tuple[Longs, Ints]:
    """Drop the members whose place is -1, and count a set with one member left in `alone`."""
    ends, kept = np.zeros(len(offsets) + 1, np.int64), np.empty(len(members) + 1, np.int32)
    before = np.zeros(len(members) + 1, np.uint32)
    end = np.uint64(0)
    for entry in range(len(members)):
        kept[end] = place = places[np.uint32(members[entry])]
        end += np.uint64(place >= 0)
        before[entry + 1] = end
    sets = filled = 0
    for number in range(len(offsets) - 1):
        start, stop = before[np.uint64(offsets[number])], before[np.uint64(offsets[number + 1])]
        if stop - start == 1:
            alone[np.uint32(kept[start])] += 1
        elif stop > start:
            for entry in range(start, stop):
                kept[np.uint64(filled)] = kept[entry]
                filled += 1
            sets += 1
            ends[sets] = filled
    return ends[: sets + 1].copy(), kept[:filled].copy()


@kernel
def _draw(
    model: Triggering, stream: Words, draws: int, marks: Words, queue: np.ndarray
) -> tuple[Longs, Ints, int]:
    """An entry of `queue` is an agent, and in its six low bits the lane of the set that has it."""
    lanes, stratum = len(queue) // len(marks), model.importance_up_to[-1] / draws
    offsets, members = np.zeros(draws + 1, np.int64), np.empty(8 * draws, np.int32)
    places, may_decline = (
        np.empty(LANES, np.int64),
        ((model.willing > 0) & (model.willing < 1)).any(),
    )
    tried = np.empty(len(marks) + _AT_ONCE, np.int64)
    root = sets = steps = 0
    for first in range(0, draws, lanes):
        used, end = min(lanes, draws - first), np.uint64(0)
        for lane in range(used):
            point = (first + lane + mixed_share(stream)) * stratum
            while root + 1 < len(marks) and model.importance_up_to[root] <= point:
                root += 1
            end = _join(marks, queue, end, np.uint32(root), np.uint64(lane))
            for tie in range(model.offsets[root], model.offsets[root + model.exposure]):
                end = _join(marks, queue, end, np.uint32(model.speakers[tie]), np.uint64(lane))
        length, reached, further = _grow(model, stream, marks, queue, end, tried)
        steps += further + _STEPS_A_MEMBER * length + used

        places[:] = 0
        kept = 0
        for entry in queue[:length]:
            agent, lane = entry >> 6, entry & 63
            marks[agent] = NONE
            if reached >> np.uint64(lane) & ONE:
                continue
            if not may_decline or mixed_share(stream) < model.willing[agent]:
                queue[np.uint64(kept)] = entry
                places[lane] += 1
                kept += 1
        if offsets[sets] + kept > len(members):
            members = np.concatenate((members, np.empty(len(members) + kept, np.int32)))
        for lane in range(used):
            if not reached >> np.uint64(lane) & ONE:
                offsets[sets + 1], places[lane] = offsets[sets] + places[lane], offsets[sets]
                sets += 1
        for entry in queue[:kept]:
            members[np.uint64(places[entry & 63])] = entry >> 6
            places[entry & 63] += 1
    return offsets[: sets + 1], members[: offsets[sets]], steps


@nonallocating
def _grow(
    model: Triggering, stream: Words, marks: Words, queue: np.ndarray, end: np.uint64, tried: Longs
) -> tuple[int, np.uint64, int]:
    """Search backwards, round by round. Returns the queue's length, the lanes that have met a given
    seed, and the further steps that threshold 1 took.

    The ties to follow are collected in `tried`, each with its lane, while their memory is fetched.
    """
    place, round_end, rounds_left = np.uint64(0), end, model.deadline
    reached, count, steps = NONE, 0, 0
    waiting = -np.log(1 - mixed_share(stream))
    while place < end:
        agent, lane = np.uint64(queue[place] >> 6), wide(queue[place] & 63)
        place += ONE
        if len(model.given) and model.given[agent] > 0 and mixed_share(stream) < model.given[agent]:
            reached |= ONE << np.uint64(lane)
        if rounds_left > 0 and not reached >> np.uint64(lane) & ONE:
            start, stop, rule = model.offsets[agent], model.offsets[agent + ONE], model.rules[agent]
            if rule > 0:
                weight = mixed_share(stream) * min(rule, 1e30)
                tie = _tie_at(model.weight_up_to, start, stop, weight)
                prefetch(model.speakers, tie)
                tried[np.uint64(count)] = tie << 6 | lane
                count += tie < stop
            else:
                more, waiting = _try_all(model, stream, agent, lane, waiting, tried[count:])
                count, steps = count + more, steps + more * (1 + (rule > -np.inf))
        if place == round_end or count >= _AT_ONCE:
            end, count = _follow(model, stream, marks, queue, end, tried[:count]), 0
        if place == round_end:
            round_end, rounds_left = end, rounds_left - 1
    return int(np.int64(end)), reached, steps


@inlined
def _follow(
    model: Triggering, stream: Words, marks: Words, queue: np.ndarray, end: np.uint64, tried: Longs
) -> np.uint64:
    """Queue the speakers of those ties that carry, and return the queue's new end."""
    count = np.uint64(0)
    for entry in tried:
        tie = np.uint64(entry >> 6)
        if not len(model.carries) or mixed_share(stream) < model.carries[tie]:
            speaker = np.int64(model.speakers[tie])
            prefetch(marks, speaker)
            prefetch(model.offsets, speaker)
            prefetch(model.rules, speaker)
            tried[count] = speaker << 6 | entry & 63
            count += ONE
    for entry in tried[:count]:
        end = _join(marks, queue, end, np.uint32(entry >> 6), np.uint64(entry & 63))
    return end


@inlined
def _try_all(
    model: Triggering, stream: Words, agent: np.uint64, lane: int, waiting: float, tried: Longs
) -> tuple[int, float]:
    """Each tie uses up `rate` of an exponential waiting time, and is tried if that ends in it.

    Returns how many are tried, and what is left of the time for the next agent.
    """
    tie, stop, rate = model.offsets[agent], model.offsets[agent + ONE], -model.rules[agent]
    count = 0
    while tie < stop and waiting < (stop - tie) * rate:
        if rate < np.inf:
            tie = min(tie + int(waiting / rate), stop - 1)
            waiting = -np.log(1 - mixed_share(stream))
        prefetch(model.speakers, tie)
        tried[np.uint64(count)] = tie << 6 | lane
        tie, count = tie + 1, count + 1
    return count, waiting - (stop - tie) * rate if tie < stop else waiting


@inlined
def _tie_at(weight_up_to: Longs, start: int, stop: int, weight: float) -> int:
    """The tie at which the weights from `start` on first exceed this weight, or else `stop`."""
    if not len(weight_up_to):
        return start + int(min(weight, stop - start))
    weight += weight_up_to[start]
    while start < stop:
        middle = (start + stop) >> 1
        start, stop = (middle + 1, stop) if weight_up_to[middle + 1] <= weight else (start, middle)
    return start


@inlined
def _join(
    marks: Words, queue: np.ndarray, end: np.uint64, agent: np.uint32, lane: np.uint64
) -> np.uint64:
    """Queue the agent unless the lane's set has it. A branch would often be mispredicted."""
    before = marks[agent]
    marks[agent] = before | ONE << lane
    queue[end] = np.uint64(agent) << np.uint64(6) | lane
    return end + (~before >> lane & ONE)
