"""The one test of whether an outcome is good.

An agent's *ending* is the set of opinions that it holds when the process stops. The goal says which
endings count as *missed*, how many agents may be missed, and by which round the process must stop.
With a deadline, the process is cut off after that round, and the endings are taken there. With
*exposure*, an ending also has the opinions that any of the agent's speakers hold.
The simulator, the 64-lane process and the incremental evaluator all judge by the functions here.
"""

from typing import Any, NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import NEVER, Flags, Ints
from otss_graphdb.kernels.jit import inlined
from otss_graphdb.model.outcomes import BOTH, LACKING_EITHER, NEITHER, ONLY_A, ONLY_B

NO_LIMIT = NEVER - 1


class Goal(NamedTuple):
    """What a solution must achieve. Kernels take it as it is."""

    rounds: int = NO_LIMIT  # an opinion that is gained after this round is *late*
    imbalance: int = 0  # how many agents may be missed, each counted by its importance
    missed_endings: int = ONLY_A | ONLY_B
    deadline: int = NO_LIMIT  # the last round that is run
    exposure: bool = False

    @property
    def wants_both(self) -> bool:
        """Whether every agent needs both opinions, and so counts as reached."""
        return self.missed_endings == LACKING_EITHER

    def missed(self, ending: Flags) -> Flags:
        """For each agent, whether it is missed if it ends with these opinions."""
        return _is_missed(self, *ending.view(np.uint8)).view(np.bool_)

    def late(self, gained: Ints) -> Flags:
        """For each opinion and agent, whether the opinion was gained after the round limit."""
        return (gained > self.rounds) & (gained < NEVER)

    def violations(self, missed: Any, late: Any) -> Any:
        """The late opinions plus the missed agents beyond those allowed. A solution has none.

        It takes two counts, or two arrays of counts.
        """
        return _count_violations(self, missed, late)


def _is_missed(goal: Goal, holds_a: Any, holds_b: Any) -> Any:
    """1 if an agent with these opinions is missed, and otherwise 0."""
    return goal.missed_endings >> (holds_a + 2 * holds_b) & 1


def _count_violations(goal: Goal, missed: Any, late: Any) -> Any:
    return late + (missed > goal.imbalance) * (missed - goal.imbalance)


# The same two functions, compiled for kernels.
is_missed, count_violations = inlined(_is_missed), inlined(_count_violations)


@inlined
def missed_lanes(goal: Goal, holds_a: np.uint64, holds_b: np.uint64) -> np.uint64:
    """The lanes in which an agent is missed, from the lanes in which it holds a and b."""
    return (
        _all_if_missed(goal, NEITHER) & ~holds_a & ~holds_b
        | _all_if_missed(goal, ONLY_A) & holds_a & ~holds_b
        | _all_if_missed(goal, ONLY_B) & ~holds_a & holds_b
        | _all_if_missed(goal, BOTH) & holds_a & holds_b
    )


@inlined
def _all_if_missed(goal: Goal, ending: int) -> np.uint64:
    return ~np.uint64(0) if goal.missed_endings & ending else np.uint64(0)
