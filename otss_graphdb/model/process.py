"""The spreading process."""

from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Ints, Longs
from otss_graphdb.kernels.jit import kernel, nonallocating
from otss_graphdb.kernels.prefetch import prefetch
from otss_graphdb.model.adjacency import Adjacency, tie_weight
from otss_graphdb.model.goal import Goal
from otss_graphdb.model.instance import NEVER, A, B, Instance

# Memory is prefetched for the agent who is this many places further down the queue.
_AHEAD = 8


class Spread(NamedTuple):
    """How a process ran to its end."""

    gained: Ints  # the round in which each agent gained each opinion, or NEVER
    last_round: int  # the last round in which anything changed
    exposed: Flags | None = None  # the opinions that agents hold or hear, if the goal counts those

    @property
    def held(self) -> Flags:
        return self.gained < NEVER

    @property
    def ending(self) -> Flags:
        """The opinions that each agent has in the count at the end."""
        return self.held if self.exposed is None else self.exposed

    @property
    def unbalanced(self) -> int:
        ending = self.ending
        return int(np.count_nonzero(ending[A] != ending[B]))

    def missed(self, instance: Instance) -> int:
        """The missed agents, each counted by its importance."""
        return int(np.einsum("i,i", instance.importance, instance.goal.missed(self.ending)))

    def late(self, goal: Goal) -> int:
        return int(np.count_nonzero(goal.late(self.gained))) if self.last_round > goal.rounds else 0

    def solves(self, instance: Instance) -> bool:
        goal = instance.goal
        return not goal.violations(self.missed(instance), self.late(goal))


def spread(instance: Instance, extra: Flags | None = None) -> Spread:
    """Run the process from the given and extra seeds, past any round limit, up to any deadline."""
    gained = np.empty(instance.given.shape, np.int32)
    seeds = instance.given if extra is None else instance.given | extra
    # NumPy asks the system for large pages, and a kernel's own allocations do not.
    room = np.empty((6, instance.size + 1), np.int32)
    last_round = int(_spread_into(instance, seeds, gained, room))
    exposed = exposed_to(instance, gained < NEVER) if instance.goal.exposure else None
    return Spread(gained, last_round, exposed)


def exposed_to(instance: Instance, held: Flags) -> Flags:
    """The opinions that each agent holds, or hears from a holder."""
    exposed = held.copy()
    for opinion in (A, B):
        graph = instance.listeners.graph(opinion)
        exposed[opinion, graph.neighbours[np.repeat(held[opinion], graph.degrees)]] = True
    return exposed


def is_solution(instance: Instance, extra: Flags) -> bool:
    """Whether the seed set has only seeds that may be bought, and its replay meets the goal."""
    return not (extra & ~instance.seedable).any() and spread(instance, extra).solves(instance)


class _Wave(NamedTuple):
    """The progress of one opinion.

    `queue` has those who gained it, in order, and after them those who are due to gain it.
    """

    gained: Ints
    missing: Ints  # how much more weight an agent must hear; it is due once this is 0 or less
    queue: Ints
    ready: Ints  # those who are due because they gained the other opinion, not by hearing this one
    marks: Longs


# The places in `marks`. The queue has those who have told their listeners, then the other holders,
# then those who are due; a mark says where each part ends. The last mark is the length of `ready`.
_TOLD, _HOLDING, _DUE, _READY = range(4)


@kernel
def _spread_into(instance: Instance, seeds: Flags, gained: Ints, room: Ints) -> int:
    """Fill `gained` from all the seeds of round 0, and return the last round with a change.

    Takes time linear in the agents and in the ties of those who gain an opinion.
    """
    marks = np.zeros((2, 4), np.int64)
    waves = (
        _Wave(gained[A], room[0], room[1], room[2], marks[A]),
        _Wave(gained[B], room[3], room[4], room[5], marks[B]),
    )
    for opinion in range(2):
        _start(instance, seeds, opinion, waves[opinion])
    now = 0
    while now < instance.goal.deadline:
        for opinion in range(2):
            _tell(instance.listeners, opinion, waves[opinion])
        if marks[A, _DUE] == marks[A, _HOLDING] and marks[B, _DUE] == marks[B, _HOLDING]:
            break
        now += 1
        for opinion in range(2):
            _adopt(instance, opinion, waves[opinion], waves[1 - opinion], now)
    return now


@nonallocating
def _start(instance: Instance, seeds: Flags, opinion: int, wave: _Wave) -> None:
    seeded, seeded_otherwise = seeds[opinion], seeds[1 - opinion]
    first, second = instance.first[opinion], instance.second[opinion]
    for agent in range(len(seeded)):
        threshold = first[agent] + (second[agent] - first[agent]) * seeded_otherwise[agent]
        wave.missing[agent] = -1 if seeded[agent] else threshold
        wave.gained[agent] = 0 if seeded[agent] else NEVER
    holding = ready = np.uint64(0)
    for agent in range(len(seeded)):
        wave.queue[holding] = agent
        holding += np.uint64(seeded[agent])
        if wave.missing[agent] == 0:
            wave.ready[ready] = agent
            ready += np.uint64(1)
    wave.marks[_HOLDING], wave.marks[_READY] = holding, ready
    if holding == len(seeded):  # Nobody is left to tell, as for b in the classic problem.
        wave.marks[_TOLD] = holding


@nonallocating
def _tell(ties: Adjacency, opinion: int, wave: _Wave) -> None:
    """Tell the listeners of the newest holders, and queue all who reach their threshold."""
    offsets, listeners = ties.offsets[opinion], ties.agents
    missing, queue, marks = wave.missing, wave.queue, wave.marks
    end = marks[_HOLDING]
    for place in range(marks[_READY]):
        queue[end + place] = wave.ready[place]
    due = np.uint64(end + marks[_READY])
    for place in range(marks[_TOLD], end):
        if place + 2 * _AHEAD < end:
            prefetch(offsets, queue[place + 2 * _AHEAD])
            prefetch(listeners, offsets[queue[place + _AHEAD]])
        speaker = queue[place]
        # Unsigned indexes spare Numba's check for negative ones.
        for tie in range(np.uint64(offsets[speaker]), np.uint64(offsets[speaker + 1])):
            listener = np.uint32(listeners[tie])
            weight = tie_weight(ties.weights, tie)
            before = missing[listener]
            missing[listener] = before - weight
            # Written every time and kept only when due: a branch here is mispredicted too often.
            queue[due] = listener
            due += np.uint64((before > 0) & (before <= weight))
    marks[_TOLD], marks[_DUE], marks[_READY] = end, due, 0


@nonallocating
def _adopt(instance: Instance, opinion: int, wave: _Wave, rival: _Wave, now: int) -> None:
    """Give the opinion to those who are due, and switch them to `second` for the other opinion."""
    other = 1 - opinion
    first, second = instance.first[other], instance.second[other]
    holding, due = wave.marks[_HOLDING], wave.marks[_DUE]
    for place in range(holding, due):
        ahead = wave.queue[min(place + 2 * _AHEAD, due - 1)]
        prefetch(wave.gained, ahead)
        prefetch(rival.gained, ahead)
        prefetch(rival.missing, ahead)
        prefetch(first, ahead)
        prefetch(second, ahead)
        agent = np.uint32(wave.queue[place])
        if rival.gained[agent] >= now:
            hears_both = rival.missing[agent] <= 0 or rival.gained[agent] == now
            if hears_both and instance.prefer[agent] == other:
                continue
            if not hears_both or instance.prefer[agent] == opinion:
                rival.missing[agent] += second[agent] - first[agent]
                if rival.missing[agent] <= 0:
                    rival.ready[rival.marks[_READY]] = agent
                    rival.marks[_READY] += 1
        wave.gained[agent] = now
        wave.queue[holding] = agent
        holding += 1
    wave.marks[_HOLDING] = holding
