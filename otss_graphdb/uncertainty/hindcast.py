"""The fitted thresholds, replayed from the first period's adopters."""

from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import NEVER, Floats, Ints, Longs
from otss_graphdb.model.instance import Instance
from otss_graphdb.model.process import spread
from otss_graphdb.uncertainty.calibration import Observed


class HindcastParams(NamedTuple):
    work: int = 20_000_000  # The replays are this divided by the arcs and agents, within `replays`.
    replays: tuple[int, int] = (8, 100)
    much: float = 0.25  # of the adoptions after the first period
    shifts: tuple[int, ...] = (1, 2, 3, 5, 7, 10, 15, 20)  # These are tried to close a gap.


PARAMS = HindcastParams()


class Hindcast(NamedTuple):
    """Adoptions by the end of each period."""

    observed: Longs
    replayed: Longs  # a row for each replay

    @property
    def gaps(self) -> Floats:
        """How far the mean replay is ahead, as a share of the adoptions after the first period."""
        mean = self.replayed.mean(axis=0)
        return (mean - self.observed) / max(max(mean[-1], self.observed[-1]) - self.observed[0], 1)

    @property
    def band(self) -> Floats:
        """The ends between which nine in ten replays lie."""
        return np.quantile(self.replayed, [0.05, 0.95], axis=0, method="nearest")

    @property
    def differs(self) -> bool:
        """Whether the mean ends twice `much` off, or a gap is wide and luck does not explain it.

        Before the end a gap must be twice as wide, since a steep cascade may just be a round late.
        """
        gaps, (lows, highs) = abs(self.gaps) / PARAMS.much, self.band
        unexplained = gaps * ((self.observed < lows) | (self.observed > highs))
        return bool(gaps[-1] > 2 or unexplained[-1] > 1 or unexplained.max() > 2)


def hindcast(instance: Instance, observed: Observed, ranges: Floats, rounds: int) -> Hindcast:
    """`ranges` is as `fitted_ranges` gives it, and a period has so many `rounds`."""
    rng, last = np.random.default_rng(0), observed.last
    instance = instance._replace(given=observed.periods == 0).with_goal(deadline=rounds * last)
    lows, highs = ranges[observed.groups].T

    def by_period(periods: Ints) -> Longs:
        return np.bincount(periods[periods <= last], minlength=last + 1).cumsum()

    def replay() -> Longs:
        shares = lows + (highs - lows) * rng.random(lows.shape)
        needed = np.ceil((shares * observed.heard / 100).round(9)).clip(1).astype(np.int32)
        first, second = (np.stack([each, each]) for each in needed)
        gained = spread(instance._replace(first=first, second=second)).gained
        return by_period(-(-gained[gained < NEVER] // rounds))

    count = np.clip(PARAMS.work // (len(instance.speakers.agents) + instance.size), *PARAMS.replays)
    return Hindcast(by_period(observed.periods), np.array([replay() for _ in range(count)]))


def closing_shift(
    instance: Instance, observed: Observed, ranges: Floats, rounds: int, gap: float
) -> int:
    """By how many points all thresholds must move until the replay's last `gap` is not much."""
    sign = np.sign(gap)
    for shift in PARAMS.shifts if abs(gap) > PARAMS.much else ():
        moved = hindcast(instance, observed, ranges + sign * shift, rounds)
        if sign * moved.gaps[-1] <= PARAMS.much or shift == PARAMS.shifts[-1]:
            return shift
    return 0
