"""Folding leaves away, so that the robust search simulates a smaller network, the *core*.

A leaf that ends like its only speaker in every sample is counted with that speaker. Most agents of
a retweet network are such leaves. Where ties are random, or exposure counts, a leaf's chance of
being missed still follows from what its speaker holds, and that chance is counted. A leaf that
only speaks is left out too. A leaf is kept if it may be a better seed than its neighbour.
"""

from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Floats, Ints
from otss_graphdb.model.graph import sum_around
from otss_graphdb.model.instance import NO_LIMIT, A, B, Instance
from otss_graphdb.model.outcomes import NEITHER
from otss_graphdb.runtime.work import STEPS_PER_UNIT
from otss_graphdb.uncertainty.distribution import COUNT, PARTS, SHARE, Distribution
from otss_graphdb.uncertainty.estimation import late_weight
from otss_graphdb.uncertainty.sharing import Sharing

# A network of up to so many agents is not folded: it is quick, and a single leaf can matter there.
_SMALL = 500
# In a seed's reach, its agents count at least this fraction of typical ones.
_FOR_A_RELAY = 0.25
# Taking a group out passes over all agents, so their two numbers may multiply to this at most.
_MOST_TO_SEPARATE = 10**8
# One leaf in so many is kept where a seed at its neighbour may leave it missed.
_KEPT_ONE_IN = 16
# The steps of a call from Python.
STEPS_A_CALL = 8_000


class Followers(NamedTuple):
    """The folded leaves that do not simply end like their speakers."""

    own: Ints  # each agent's importance without them
    # For each agent and each of `OUTCOMES` that it may hold, how much its leaves are expected to
    # be missed. It has no rows where there are no such leaves.
    missed: Floats


class Core(NamedTuple):
    distribution: Distribution  # in which an agent has the importance of its leaves too
    agents: Ints  # their numbers in the whole network
    headcount: Ints  # for each of them, 1 plus its number of folded leaves
    sharing: Sharing
    late_weight: int
    whole_size: int
    followers: Followers
    steps: int  # about how many it takes to spread one batch

    @property
    def work_a_batch(self) -> float:
        return self.steps / STEPS_PER_UNIT

    @property
    def simulated(self) -> Instance:
        return self.distribution.instance._replace(importance=self.followers.own)

    def reach(self) -> Floats:
        """For each seed, how many typical agents its own agent and its listeners count as."""
        instance = self.distribution.instance
        own, missed = self.followers
        counts = (own + (np.ptp(missed, axis=1) if len(missed) else 0)) / self.late_weight
        reach = np.tile(counts, (2, 1))
        for opinion in (A, B):
            sum_around(instance.listeners.graph(opinion), counts / self.headcount, reach[opinion])
        # One who speaks only to those who do not count may still pass an opinion on.
        return np.maximum(reach, (instance.listeners.degrees + self.headcount) * _FOR_A_RELAY)

    def seeds_of(self, extra: Flags) -> Ints:
        return np.flatnonzero(extra[:, self.agents]).astype(np.int32)

    def extra_of(self, seeds: Ints) -> Flags:
        extra = np.zeros((2, self.whole_size), np.bool_)
        opinions, places = np.divmod(seeds, max(len(self.agents), 1))
        extra[opinions, self.agents[places]] = True
        return extra


def core_of(
    distribution: Distribution, spared: Flags, small: int = _SMALL, sharing: Sharing | None = None
) -> Core:
    """The network without such leaves. The agents who are `spared` are always kept."""
    instance, size = distribution.instance, distribution.instance.size
    sharing = Sharing.none(size) if sharing is None else sharing
    spared = spared | instance.given.any(axis=0) | (size <= small)
    # One who counts for much may be worth a seed of its own, in case its neighbour declines.
    spared |= instance.importance > 2 * late_weight(instance)
    leaves, speakers = _foldable(distribution, *_leaves(distribution, spared), sharing.of)
    spared[speakers] = True
    deaf, listeners = _foldable(distribution, *_deaf(distribution, spared), sharing.of)

    headcount = np.bincount(speakers, minlength=size).astype(np.int32) + 1
    headcount[leaves] = headcount[deaf] = 0
    kept = np.flatnonzero(headcount).astype(np.int32)
    importance, missed = instance.importance.copy(), np.zeros((size, 4))
    np.add.at(importance, speakers, instance.importance[leaves])
    own = (importance if distribution.ends_as_told else instance.importance)[kept]
    np.add.at(importance, listeners, instance.importance[deaf])
    if not distribution.ends_as_told:
        np.add.at(missed, speakers, _expected_missed(distribution, leaves))
    if instance.goal.missed_endings & NEITHER:
        np.add.at(missed, listeners, instance.importance[deaf, None])
    followers = Followers(own, missed[kept if missed.any() else kept[:0]])
    if len(kept) < size:
        folded = distribution._replace(instance=instance._replace(importance=importance))
        distribution = folded.induced(kept)
    sharing = sharing._replace(of=sharing.of[kept])
    steps = 18 * len(kept) + 3 * len(distribution.instance.listeners.agents) + STEPS_A_CALL
    whole = late_weight(instance), size
    return Core(distribution, kept, headcount[kept], sharing, *whole, followers, steps)


def _expected_missed(distribution: Distribution, leaves: Ints) -> Floats:
    """For each leaf and each of `OUTCOMES` that its speaker may hold, how much it is missed."""
    instance, _, ties = distribution
    of_a, of_b = ties.by_coin[:, ties.of_speakers[instance.speakers.offsets[A, leaves]]]
    if instance.goal.exposure:
        of_a = of_b = np.ones(len(leaves))
    both = np.minimum(of_a, of_b) if ties.together else of_a * of_b
    carried = np.column_stack([1 - of_a - of_b + both, of_a - both, of_b - both, both])
    is_missed = instance.goal.missed_endings >> np.bitwise_and.outer(range(4), range(4)) & 1
    return carried @ is_missed * instance.importance[leaves, None]


def separate_cores(distribution: Distribution, spared: Flags, sharing: Sharing) -> list[Core]:
    """A core for each group, without the ties between groups; none for one group, or too many."""
    instance, count = distribution.instance, len(sharing.budgets)
    if count < 2 or count * instance.size > _MOST_TO_SEPARATE:
        return []
    cores, late = [], late_weight(instance)
    for group in range(count):
        agents = np.flatnonzero(sharing.of == group).astype(np.int32)
        alone = Sharing(np.zeros_like(agents), sharing.budgets[group : group + 1])
        core = core_of(distribution.induced(agents), spared[agents], sharing=alone)
        cores.append(
            core._replace(agents=agents[core.agents], late_weight=late, whole_size=instance.size)
        )
    return cores


def _leaves(distribution: Distribution, spared: Flags) -> tuple[Ints, Ints]:
    """Those who follow one speaker and tell nobody else, and their speakers."""
    instance, agents, _ = distribution
    thresholds = np.vstack([instance.first, instance.second])
    follows = ((thresholds >= 1) & (thresholds <= agents.degrees)).all(axis=0)
    follows &= (instance.speakers.degrees[A] == 1) & ~instance.given.any(axis=0)
    follows &= _keeps_followers(distribution)
    leaves = np.flatnonzero(follows & ~spared).astype(np.int32)
    speakers = instance.speakers.agents[instance.speakers.offsets[A, leaves]]
    told = instance.listeners.degrees[A, leaves]
    first_told = instance.listeners.agents.take(instance.listeners.offsets[A, leaves], mode="clip")
    is_end = ((told == 0) | (told == 1) & (first_told == speakers)) & ~follows[speakers]
    return leaves[is_end], speakers[is_end]


def _deaf(distribution: Distribution, spared: Flags) -> tuple[Ints, Ints]:
    """Those who hear nobody, and so stay idle unless seeded, and the one listener of each."""
    instance, agents, _ = distribution
    is_deaf = (instance.speakers.degrees[A] == 0) & (instance.listeners.degrees[A] == 1)
    is_deaf &= instance.first.all(axis=0) & ~spared & instance.listeners.is_shared
    may_be_zero = (agents.rules["kind"] == COUNT) & (agents.rules["low"] == 0)
    is_deaf &= not may_be_zero.any() and not agents.given_chances.any()
    deaf = np.flatnonzero(is_deaf).astype(np.int32)
    return deaf, instance.listeners.agents[instance.listeners.offsets[A, deaf]]


def _foldable(
    distribution: Distribution, ends: Ints, neighbours: Ints, group_of: Ints
) -> tuple[Ints, Ints]:
    """The pairs in which the end is of its neighbour's group, and no better as a seed."""
    instance, agents, ties = distribution
    is_no_better = ~instance.seedable[:, ends] | (
        instance.seedable[:, neighbours]
        & (instance.price[:, ends] >= instance.price[:, neighbours])
        & (agents.refusal[:, ends] >= agents.refusal[:, neighbours])
    )
    is_folded = is_no_better.all(axis=0) & (group_of[ends] == group_of[neighbours])
    is_deaf = instance.speakers.degrees[A, ends] == 0
    is_unsure = (ties.chances < 1).any() and not instance.goal.exposure
    needs_its_own = np.where(is_deaf, instance.goal.missed_endings & NEITHER, is_unsure)
    is_folded[::_KEPT_ONE_IN] &= needs_its_own[::_KEPT_ONE_IN] == 0
    return ends[is_folded], neighbours[is_folded]


def _keeps_followers(distribution: Distribution) -> bool:
    """Whether an agent who follows its only speaker does so in all samples, and is never late."""
    instance, agents, _ = distribution
    kind, low, high, parts = (agents.rules[name] for name in ("kind", "low", "high", "parts"))
    may_differ = (kind == SHARE) & (high > PARTS) | (kind == COUNT) & ((low == 0) | (high > parts))
    return bool(
        instance.rounds == instance.deadline == NO_LIMIT
        and instance.listeners.is_shared
        and not agents.given_chances.any()
        and not may_differ.any()
    )
