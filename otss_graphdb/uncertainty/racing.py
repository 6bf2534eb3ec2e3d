"""Comparing a new plan with the current one, on a pool of common samples.

The comparison goes batch by batch, and is given up as soon as the batches so far speak against the
new plan (racing; Maron and Moore, NIPS 1993).
"""

import math
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Floats, Ints
from otss_graphdb.model.lanes import LANES
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.solvers.budgeted.working_set import NO_SEEDS
from otss_graphdb.uncertainty.estimation import worst_tenth_from, worst_tenth_terms
from otss_graphdb.uncertainty.harm import FIFTHS, by_fifth, harm_of, harm_weights
from otss_graphdb.uncertainty.pool import SamplePool, totals

# A race goes on while the mean change is below a bar, in standard errors. The bar falls from the
# first number to the second as the batches are used up.
_BAR = 0.3, -0.7
# The worst tenth has plateaus, so the mean is added to it with this weight.
_FOR_THE_MEAN = 0.01
# A rough objective is taken from so many batches.
_ROUGH_BATCHES = 2


class Raced(NamedTuple):
    scores: Floats | None  # the new plan's, if it won
    change: float  # of the objective, in the mean
    error: float  # the standard error of that


class Scoreboard:
    """The current plan's scores on each batch of the pool."""

    def __init__(
        self, pool: SamplePool, meter: WorkMeter, worst_tenth: bool, counts_harm: bool
    ) -> None:
        self._pool, self._meter, self._worst_tenth = pool, meter, worst_tenth
        self.scores = np.zeros((pool.size, *pool.shape))
        # The scores without seeds, and the plan's mean excess over them in each fifth of the shift.
        self._unaided = np.zeros((pool.size, LANES)) if counts_harm else None
        self.fifths = np.zeros(FIFTHS)

    @property
    def by_group(self) -> Floats:
        """For a fair plan, each group's mean score."""
        return self.scores.mean(axis=(0, 2))

    def score_no_seeds(self, place: int) -> None:
        if self._unaided is not None and not self._meter.stopped():
            self._unaided[place] = totals(self._pool.scores(NO_SEEDS, place))

    def take(self, seeds: Ints, scores: Floats | None = None) -> None:
        """Make this the current plan."""
        for place in range(self._pool.size):
            if scores is not None or not self._meter.stopped():
                known = self._pool.scores(seeds, place) if scores is None else scores[place]
                self.scores[place] = known
        self._note_harm()

    def renew(self, seeds: Ints, place: int) -> None:
        """Replace a batch, so that the plan cannot overfit."""
        self._pool.renew(place)
        self.score_no_seeds(place)
        self.scores[place] = self._pool.scores(seeds, place)
        self._note_harm()

    def _note_harm(self) -> None:
        if self._unaided is not None:
            whole = self.scores.reshape(self._pool.size, -1, LANES).sum(axis=1)
            self.fifths = by_fifth(whole - self._unaided)

    def terms(self, scores: Floats) -> Floats:
        """The terms whose mean is the objective, apart from any harm.

        For the worst tenth that is an upper bound. For a fair plan it holds for small changes.
        """
        if self._pool.fairness is not None:
            return self._pool.fairness.weights(self.by_group) @ scores
        if self._worst_tenth:
            start = worst_tenth_from(self.scores.ravel())
            return worst_tenth_terms(scores, start) + _FOR_THE_MEAN * scores
        return scores

    def rough_objective(self, seeds: Ints) -> float:
        pool, harm = self._pool, 0.0
        places = range(min(pool.size, _ROUGH_BATCHES))
        scores = np.hstack([pool.scores(seeds, place) for place in places])
        if self._unaided is not None:
            harm = harm_of(by_fifth(totals(scores) - self._unaided[places].ravel()))
        if pool.fairness is not None:
            return pool.fairness.objective(scores.mean(axis=1)) + harm
        return float(self.terms(scores).mean()) + harm

    def race(self, seeds: Ints, wins_ties: bool, rng: np.random.Generator) -> Raced:
        """A bad batch tends to go first, or a guard against a rare failure would always lose."""
        size, before = self._pool.size, self.terms(self.scores)
        sums = before.sum(axis=1)
        chances = np.cumsum(sums - sums.min() + 1)
        first = int(np.searchsorted(chances, rng.random() * chances[-1]))
        scores, total, squares = np.empty_like(self.scores), 0.0, 0.0
        by_lane, lane_squares = np.zeros((2, LANES))
        if (fairness := self._pool.fairness) is not None:
            by_group, moved = self.by_group, np.zeros(len(fairness.totals))
        for done in range(1, size + 1):
            place = (first + done - 1) % size
            scores[place] = self._pool.scores(seeds, place)
            changes = self.terms(scores[place]) - before[place]
            total, squares = total + float(changes.sum()), squares + float(changes @ changes)
            mean = total / (done * LANES)
            error = math.sqrt(max(squares - total * mean, 0)) / (done * LANES)
            if fairness is not None:
                moved += (scores[place] - self.scores[place]).mean(axis=1)
                mean = fairness.objective(by_group + moved / done) - fairness.objective(by_group)
            if self._unaided is not None:
                by_lane += (change := totals(scores[place] - self.scores[place]))
                lane_squares += change**2
                fifths = self.fifths + by_fifth(by_lane / done)
                mean += harm_of(fifths) - harm_of(self.fifths)
                heavy = harm_weights(np.maximum(fifths, self.fifths))
                error = math.hypot(error, math.sqrt(heavy**2 @ lane_squares) / (done * LANES))
            bar = error * (_BAR[0] + (_BAR[1] - _BAR[0]) * done / size)
            if mean > bar or (mean == bar and not wins_ties) or self._meter.stopped():
                return Raced(None, mean, error)
        return Raced(scores, mean, error)
