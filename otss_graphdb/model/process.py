"""The spreading process."""

from typing import NamedTuple

import numpy as np

from otss_graphdb.jit import kernel
from otss_graphdb.model.arrays import Flags, Ints
from otss_graphdb.model.instance import NEVER, A, B, Instance


class Spread(NamedTuple):
    """How a process ran to its end."""

    gained: Ints  # the round in which each agent gained each opinion, or NEVER
    last_round: int  # the last round in which anything changed

    @property
    def held(self) -> Flags:
        return self.gained < NEVER

    @property
    def unbalanced(self) -> int:
        held = self.held
        return int(np.count_nonzero(held[A] != held[B]))

    def solves(self, instance: Instance) -> bool:
        return self.last_round <= instance.rounds and self.unbalanced <= instance.imbalance


def spread(instance: Instance, extra: Flags | None = None) -> Spread:
    """Run the process to its end, past any round limit, from the given and the extra seeds."""
    gained = np.empty(instance.given.shape, np.int32)
    seeds = instance.given if extra is None else instance.given | extra
    return Spread(gained, int(spread_into(instance, seeds, gained)))


def is_solution(instance: Instance, extra: Flags) -> bool:
    """Replay a seed set: it seeds only where it may, and the process ends balanced and in time."""
    return not (extra & ~instance.seedable).any() and spread(instance, extra).solves(instance)


@kernel
def spread_into(instance: Instance, seeds: Flags, gained: Ints) -> int:
    """Fill `gained` from all the seeds of round 0, and return the last round with a change.

    Takes time linear in the agents and in the ties of those who gain an opinion.
    """
    size = seeds.shape[1]
    # How many more speakers an agent needs for an opinion; it is due once this is 0 or less.
    missing = np.empty((2, size), np.int32)
    # For each opinion: those who gained it, in order, and after them those who are due.
    queue = np.empty((2, size + 1), np.int32)
    told = np.zeros(2, np.int64)
    holders = np.zeros(2, np.int64)
    due = np.zeros(2, np.int64)
    # Those who become due by gaining the other opinion, rather than by hearing this one.
    ready = np.empty((2, size + 1), np.int32)
    ready_count = np.zeros(2, np.int64)

    for opinion in range(2):
        holding = waiting = 0
        for agent in range(size):
            seeded = seeds[opinion, agent]
            first, second = instance.first[opinion, agent], instance.second[opinion, agent]
            threshold = second if seeds[1 - opinion, agent] else first
            missing[opinion, agent] = 0 if seeded else threshold
            gained[opinion, agent] = 0 if seeded else NEVER
            queue[opinion, holding] = ready[opinion, waiting] = agent
            holding += int(seeded)
            waiting += int(not seeded and threshold == 0)
        holders[opinion], ready_count[opinion] = holding, waiting

    now = 0
    while True:
        now += 1
        for opinion in range(2):
            end = holders[opinion]
            for place in range(ready_count[opinion]):
                queue[opinion, end + place] = ready[opinion, place]
            due[opinion] = _tell(
                instance.listeners.offsets[opinion],
                instance.listeners.agents,
                missing[opinion],
                queue[opinion],
                told[opinion],
                end,
                end + ready_count[opinion],
            )
            told[opinion], ready_count[opinion] = end, 0
        if due[A] == holders[A] and due[B] == holders[B]:
            return now - 1

        for opinion in range(2):
            other = 1 - opinion
            end = holders[opinion]
            for place in range(end, due[opinion]):
                agent = queue[opinion, place]
                if gained[other, agent] >= now:
                    hears_both = gained[other, agent] == now or missing[other, agent] <= 0
                    if hears_both and instance.prefer[agent] == other:
                        continue
                    if not hears_both or instance.prefer[agent] == opinion:
                        step = instance.second[other, agent] - instance.first[other, agent]
                        missing[other, agent] += step
                        if missing[other, agent] <= 0:
                            ready[other, ready_count[other]] = agent
                            ready_count[other] += 1
                gained[opinion, agent] = now
                queue[opinion, end] = agent
                end += 1
            holders[opinion] = end


@kernel
def _tell(
    offsets: np.ndarray, listeners: Ints, missing: Ints, queue: Ints, start: int, end: int, due: int
) -> int:
    """Let `queue[start:end]` speak, append from `due` on those who now hear enough."""
    top = np.uint64(due)
    for place in range(start, end):
        speaker = np.uint64(queue[place])
        for tie in range(np.uint64(offsets[speaker]), np.uint64(offsets[speaker + np.uint64(1)])):
            listener = np.uint32(listeners[tie])
            left = missing[listener] - 1
            missing[listener] = left
            # Written every time and kept only when due: a branch here is mispredicted too often.
            queue[top] = listener
            top += np.uint64(left == 0)
    return int(np.int64(top))
