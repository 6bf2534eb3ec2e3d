"""Turning a campaign into an instance that cuts are proven for, and whose optimum is no higher.

A campaign has a goal other than balance, a deadline, or agents of unequal importance. The solver
and `verify` both use these functions, and docs/internals/bounds.md has the arguments.
"""

import numpy as np

from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.floor import holders, surely_missed
from otss_graphdb.model.instance import NO_LIMIT, NO_PREFERENCE, A, B, Instance
from otss_graphdb.model.outcomes import BOTH, LACKING_EITHER, ONE_SIDED
from otss_graphdb.solvers.certificates.relaxation import weight_heard


def has_cuts(instance: Instance) -> bool:
    """Whether cuts and counting hold for the instance as it is."""
    goal = instance.goal
    if goal.exposure or (instance.importance != 1).any():
        return False
    if goal.deadline == NO_LIMIT:
        return goal.missed_endings in (ONE_SIDED, LACKING_EITHER)
    is_cut_off = goal.rounds == goal.deadline and goal.imbalance > 0
    return is_cut_off and goal.missed_endings == LACKING_EITHER


def above_the_floor(instance: Instance, is_lost: Flags | None = None) -> Instance:
    """Stop counting the agents who are out of reach, and take them off the allowed imbalance.

    This keeps the solutions, unless there are none because too many are out of reach.
    """
    is_lost = surely_missed(instance) if is_lost is None else is_lost
    allowed = max(instance.imbalance - instance.importance_of(is_lost), 0)
    importance = instance.importance * ~is_lost
    # Penalties count in units of importance, so these are made as large as they can be.
    if allowed < importance.min(initial=allowed + 1, where=importance > 0):
        importance, allowed = importance.clip(max=1), 0
    unit = int(np.gcd.reduce(importance)) or 1
    return instance._replace(importance=importance // unit).with_goal(imbalance=allowed // unit)


def relaxed_campaign(instance: Instance) -> Instance:
    """Return an instance that `has_cuts`, and that every solution of this one also solves."""
    endings, everyone = instance.goal.missed_endings, np.ones(instance.size, np.bool_)
    if endings == LACKING_EITHER:
        return _both_in_time(instance, _most_missed(instance, everyone))
    if endings == ONE_SIDED and instance.deadline == NO_LIMIT:
        return _counted_alike(instance, _most_missed(instance, everyone))
    # In a solution nothing changes after the round limit, so the process may be cut off there.
    return _one_opinion(instance.with_goal(rounds=NO_LIMIT, deadline=instance.latest_round))


def _most_missed(instance: Instance, agents: Flags) -> int:
    """How many of these agents a solution can miss: as many of the least important as fit."""
    totals = np.cumsum(np.sort(instance.importance[agents]), dtype=np.int64)
    return int(np.searchsorted(totals, instance.imbalance, side="right"))


def _counted_alike(instance: Instance, allowed: int) -> Instance:
    alike = instance._replace(importance=np.ones_like(instance.importance))
    return alike.with_goal(imbalance=allowed)


def _both_in_time(instance: Instance, allowed: int) -> Instance:
    """All but so many need both opinions in time. With none spared, that is a round limit."""
    alike = _counted_alike(instance, allowed).with_goal(missed_endings=LACKING_EITHER)
    if instance.deadline == NO_LIMIT:
        return alike
    deadline = instance.latest_round if allowed else NO_LIMIT
    return alike.with_goal(rounds=instance.latest_round, deadline=deadline)


def _one_opinion(instance: Instance) -> Instance:
    """Classic Target Set Selection for one opinion, which has to reach only the *targets*."""
    must, may, lowest = holders(instance)
    needy = _needy(instance, must, may)
    opinion = int(np.argmax(np.count_nonzero(needy & ~must, axis=1)))
    other, targets, thresholds = 1 - opinion, needy[opinion], lowest[opinion]
    unreachable = instance.speakers.strengths + 1
    is_contained = bool(instance.goal.missed_endings & BOTH)
    if is_contained:  # Whoever is about to gain the other opinion is seeded, or missed.
        heard = weight_heard(instance.speakers, instance.given)[other]
        targets &= (heard >= instance.first[other]) & (instance.prefer != opinion)
        thresholds = unreachable[opinion]
    # Those who never gain the opinion are given it, and their listeners need that much more.
    is_deaf = ~may[opinion]
    thresholds = thresholds + weight_heard(instance.speakers, is_deaf)[opinion]
    thresholds = np.minimum(thresholds, unreachable[opinion])
    holds = instance.given[opinion] | is_deaf
    targets = targets & ~holds
    allowed, bystanders = _most_missed(instance, targets), int(np.sum(~targets & ~holds))

    def rows(own: np.ndarray, others: np.ndarray | int) -> np.ndarray:
        both = np.empty((2, instance.size), own.dtype)
        both[opinion], both[other] = own, others
        return both

    # A bystander gains the other opinion right after this one, and so is never one-sided.
    has_other = targets | holds
    classic = instance._replace(
        first=rows(thresholds, np.where(has_other, thresholds, unreachable[other])),
        second=rows(thresholds, np.where(has_other, thresholds, 0)),
        given=rows(holds, has_other),
        prefer=np.full_like(instance.prefer, NO_PREFERENCE),
        seedable=np.tile(instance.seedable[opinion], (2, 1)),
        price=np.tile(instance.price[opinion], (2, 1)),
    ).with_goal(missed_endings=ONE_SIDED)
    # A deadline can be kept only by counting the bystanders among those who may be missed.
    if instance.deadline == NO_LIMIT or is_contained or bystanders > allowed:
        return _counted_alike(classic, allowed).with_goal(deadline=NO_LIMIT)
    timed = _both_in_time(classic._replace(given=rows(holds, 1)), allowed + bystanders)
    return timed if timed.imbalance else timed.with_goal(missed_endings=ONE_SIDED)


def _needy(instance: Instance, must: Flags, may: Flags) -> Flags:
    """For each opinion, the agents who count and who are missed if they never gain it."""
    sure = must
    if instance.deadline:
        # Such an agent keeps its first threshold for the other opinion.
        earlier = instance.deadline - (instance.deadline < NO_LIMIT)
        speaking = holders(instance.with_goal(deadline=earlier)).must
        sure = must | (weight_heard(instance.speakers, speaking) >= instance.first)

    def is_missed_without(opinion: int, held: Flags) -> Flags:
        return instance.goal.missed(held & (np.arange(2) != opinion)[:, np.newaxis])

    needy = [is_missed_without(each, sure) & is_missed_without(each, may) for each in (A, B)]
    return np.stack(needy) & (instance.importance > 0)
