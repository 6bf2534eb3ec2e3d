"""The agents who are missed whatever is bought.

Each opinion is spread by itself twice: with every seed and the lower of each agent's thresholds,
which shows who *may* come to hold it, and with no seeds and the higher one, which shows who *must*.
An agent is out of reach if every ending between the two is missed. Others may be out of reach too.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Ints
from otss_graphdb.model.goal import NO_LIMIT, Goal
from otss_graphdb.model.instance import NO_PREFERENCE, A, B, Instance
from otss_graphdb.model.outcomes import BOTH
from otss_graphdb.model.process import exposed_to, spread


class Holders(NamedTuple):
    must: Flags  # the opinions that are held at the end under every seed set
    may: Flags  # no others are held under any
    lowest: Ints  # no opinion is gained from less weight than this


def fewest_missed(instance: Instance) -> int:
    """The *floor*: no seed set misses fewer agents, each counted by its importance."""
    return instance.importance_of(surely_missed(instance))


def surely_missed(instance: Instance) -> Flags:
    """For each agent, whether it is proven to be missed under every seed set."""
    goal = instance.goal
    if (instance.given | instance.seedable).all() and not goal.missed_endings & BOTH:
        return np.zeros(instance.size, np.bool_)
    must, may, _ = holders(instance)
    if goal.exposure:
        must, may = exposed_to(instance, must), exposed_to(instance, may)
    endings = (np.stack([of_a[A], of_b[B]]) for of_a, of_b in product((must, may), repeat=2))
    return np.all([goal.missed(held) for held in endings], axis=0)


def holders(instance: Instance) -> Holders:
    given, first, second = instance.given, instance.first, instance.second
    goal, seeded = instance.goal, given | instance.seedable

    def threshold(choose: np.ufunc, may_hold: Flags) -> Ints:
        """There is no choice for an agent who starts with the other opinion, or never gets it."""
        return np.where(given[::-1], second, np.where(may_hold[::-1], choose(first, second), first))

    may = np.ones_like(given)
    for _ in range(2):  # The first pass shows to whom the second threshold can apply at all.
        may = _held(instance, seeded, threshold(np.minimum, may), goal.deadline)
    # A preference holds an opinion up for one round at most, at each agent on its way.
    is_slowed = goal.deadline < NO_LIMIT and (instance.prefer != NO_PREFERENCE).any()
    must = _held(instance, given, threshold(np.maximum, may), goal.deadline >> int(is_slowed))
    return Holders(must, may, threshold(np.minimum, may))


def _held(instance: Instance, seeds: Flags, thresholds: Ints, deadline: int) -> Flags:
    """Who holds each opinion by the deadline, if neither has any effect on the other."""
    apart = instance._replace(
        first=thresholds,
        second=thresholds,
        given=seeds,
        prefer=np.full_like(instance.prefer, NO_PREFERENCE),
        goal=Goal(deadline=deadline),
    )
    return spread(apart).held
