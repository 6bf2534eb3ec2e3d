"""Seed sets to start from, each found with a few full spreads."""

import numpy as np

from otss_graphdb.model.arrays import Flags
from otss_graphdb.model.instance import Instance
from otss_graphdb.model.process import spread

# Buying only those who come one round late is cheap, but may take many spreads.
_GENTLE_REPAIRS = 3
_REPAIRS = 8


def mirror(instance: Instance) -> Flags:
    """Every given seed gets the other opinion too, where it may."""
    return instance.given[::-1] & everyone(instance)


def everyone(instance: Instance) -> Flags:
    """All the seeds that can be bought."""
    return ~instance.given & instance.seedable


def repaired(instance: Instance, extra: Flags) -> Flags | None:
    """A solution made by also buying the late and the one-sided agents, if that gives one."""
    for attempt in range(_REPAIRS):
        outcome = spread(instance, extra)
        if outcome.solves(instance):
            return extra
        held = outcome.held
        late = held & (outcome.gained > instance.rounds)
        if attempt < _GENTLE_REPAIRS and instance.rounds:
            late &= outcome.gained % (instance.rounds + 1) == 0
        wanted = (late | held[::-1] & ~held) & everyone(instance)
        if not wanted.any():
            break
        extra = extra | wanted
    return everyone(instance) if spread(instance, everyone(instance)).solves(instance) else None
