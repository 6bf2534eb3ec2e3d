"""Thresholds from observed adoption: each agent's interval, a fitted range, and how it predicts.

Periods are numbered from 0, whose adopters are the given seeds. Here a period is one round, so an
agent sees the period before its own; `chaining` allows more. The range is the uniform distribution
of the highest likelihood for interval-censored data. Intervals take time linear in the ties.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import NEVER, Flags, Floats, Ints
from otss_graphdb.model.adjacency import A, Adjacency, B


class CalibrationParams(NamedTuple):
    # This share of the thresholds may lie outside the fitted range, up to twice the degree.
    outliers: float = 0.01
    # A group, or the second opinion, needs so many adopters to get a range of its own.
    least_adopters: int = 10
    # The test of prediction holds out this share of the adoptions after period 0: the latest.
    held_out: float = 1 / 3
    # For the tests, periods are merged until there are no more than so many.
    most_periods: int = 24


PARAMS = CalibrationParams()
# Half the 95th percentile of chi-square with one degree of freedom.
_HALF_CHI_SQUARE = 1.92


class Observed(NamedTuple):
    speakers: Adjacency
    heard: Ints  # the total weight that each agent hears, of which a threshold is a share
    periods: Ints  # in which each agent adopted each opinion, or NEVER
    groups: Ints  # numbered from 0

    def exposure(self, opinion: int, until: Ints | int) -> Floats:
        """The weight of each agent's speakers who had adopted by its period `until`."""
        listeners, speakers = self.speakers.graph(opinion).arcs()
        seen = self.periods[opinion, speakers] <= np.broadcast_to(until, len(self.heard))[listeners]
        weights = seen * self.speakers.weights_of(opinion)
        return np.bincount(listeners, weights, len(self.heard)).astype(np.float64)

    def last_news(self, opinion: int) -> Ints:
        """The last period before each agent's own in which a speaker adopted, or -1."""
        listeners, speakers = self.speakers.graph(opinion).arcs()
        periods = self.periods[opinion]
        earlier = periods[speakers] < periods[listeners]
        news = np.full(len(self.heard), -1, np.int32)
        np.maximum.at(news, listeners[earlier], periods[speakers[earlier]])
        return news

    def until(self, period: int) -> "Observed":
        return self._replace(periods=np.where(self.periods > period, NEVER, self.periods))

    @property
    def last(self) -> int:
        return int(self.periods[self.periods < NEVER].max(initial=0))


class Intervals(NamedTuple):
    """For the first and the second opinion, each agent's threshold lies in (`above`, `at_most`].

    `at_most` is infinite for an agent who never adopted. Both are NaN where the data say nothing.
    """

    above: Floats
    at_most: Floats
    unprompted: Flags  # it adopted when none of its speakers had, which no threshold explains
    late: Flags  # it adopted a period or more after its exposure last rose

    def in_percent(self, heard: Ints) -> Floats:
        """The lower and the upper ends as shares of what each agent hears; NaN if that is 0."""
        return 100 * np.stack([self.above, self.at_most]) / np.where(heard > 0, heard, np.nan)


class Skill(NamedTuple):
    """An AUC is the chance that an adopter is ranked above one who waits in the same period."""

    auc: float
    auc_without_network: float
    adoptions: int
    periods: int


def intervals_of(observed: Observed, opinions: tuple[int, ...] = (A, B)) -> Intervals:
    periods, last = observed.periods, observed.last
    first = periods.min(axis=0)
    shape = 2, len(first)
    above, at_most = np.full(shape, np.nan), np.full(shape, np.nan)
    unprompted, late = np.zeros(shape, np.bool_), np.zeros(shape, np.bool_)
    refused = []
    for opinion in opinions:
        own, news = periods[opinion], observed.last_news(opinion)
        is_second = own > first
        since = np.where(is_second, first, 0)
        turned = (own > 0) & (own < NEVER)
        enough = observed.exposure(opinion, own - 1)
        # A late adopter is assumed to have met its threshold when its exposure last rose, and to
        # have waited. Otherwise its interval would be empty.
        waited = np.where(news > since, observed.exposure(opinion, news - 1), 0)
        for stage, agents in enumerate((turned & ~is_second, turned & is_second)):
            unprompted[stage] |= agents & (enough == 0)
            agents = agents & (enough > 0)
            late[stage] |= agents & (np.maximum(news, since) < own - 1)
            at_most[stage, agents] = np.fmin(at_most[stage], enough)[agents]
            refused.append((stage, agents, waited))
        passed_over = observed.exposure(opinion, np.minimum(first, last) - 1)
        refused.append((0, (first > 0) & (is_second | (first == NEVER)), passed_over))
        never_second = (own == NEVER) & (first < last)
        refused.append((1, never_second, observed.exposure(opinion, last - 1)))
        at_most[0, first == NEVER] = at_most[1, never_second] = np.inf
    for stage, agents, exposure in refused:
        agents = agents & (exposure < at_most[stage])
        above[stage, agents] = np.fmax(above[stage], exposure)[agents]
    return Intervals(
        np.where(np.isnan(at_most), np.nan, np.nan_to_num(above)), at_most, unprompted, late
    )


def fitted_ranges(groups: Ints, ends: Floats) -> Floats:
    """For each group, and last for all, the range in percent for the first and second opinion.

    `ends` is as `Intervals.in_percent` gives it. A range is NaN where there are too few adopters.
    """
    count = int(groups.max(initial=0)) + 1
    ranges = np.full((count + 1, 2, 2), np.nan)
    for stage in range(2):
        known = ~np.isnan(ends[1, stage])
        own, members = ends[:, stage, known], groups[known]
        if np.isfinite(own[1]).sum() >= (PARAMS.least_adopters if stage else 1):
            ranges[:, stage] = _likeliest_range(own)
        adopters = np.bincount(members, np.isfinite(own[1]), count)
        for group in np.flatnonzero(adopters >= PARAMS.least_adopters) if count > 1 else ():
            ranges[group, stage] = _likeliest_range(own[:, members == group])
    return ranges


def _likelihood_for(ends: Floats) -> Callable[[Floats, Floats], Floats]:
    """The log-likelihood of these intervals, as a function of the low and high ends of ranges."""
    outwards = 1024 * np.floor(4 * ends[0]) + np.ceil(4 * np.minimum(ends[1], 200))
    distinct, counts = np.unique(outwards, return_counts=True)
    above, at_most = (quarters[:, np.newaxis] / 4 for quarters in np.divmod(distinct, 1024))

    def likelihood(lows: Floats, highs: Floats) -> Floats:
        chances = _below(at_most, lows, highs) - _below(above, lows, highs)
        return np.einsum("i,ij", counts, np.log(chances)).round(6)

    return likelihood


def _likeliest_range(ends: Floats) -> Floats:
    """The range of highest likelihood, sought in steps of 5 points and then of 1."""
    likelihood = _likelihood_for(ends)

    def best(lows: Floats, highs: Floats) -> Floats:
        spans = np.array(np.meshgrid(lows, highs, indexing="ij")).reshape(2, -1)
        spans = spans[:, (spans[0] >= 0) & (spans[0] <= spans[1]) & (spans[1] <= 100)]
        return spans[:, np.lexsort([spans[0] - spans[1], -likelihood(*spans)])[0]]

    low, high = best(np.arange(0.0, 101, 5), np.arange(0.0, 101, 5))
    return best(np.arange(low - 5, low + 6), np.arange(high - 5, high + 6))


def sampling_margin(groups: Ints, ends: Floats, ranges: Floats) -> float:
    """How many points a first threshold's range can move before the intervals reject it at 95%.

    This is the mean over the agents, each with the range of its group.
    """
    known = ~np.isnan(ends[1, 0])
    if np.isnan(ranges[-1, 0]).any():
        return 100.0
    moves, total = np.arange(-50.0, 51), 0.0
    # Groups that have no range of their own share that of all agents.
    owners = np.where((ranges[:, 0] == ranges[-1, 0]).all(axis=1), -1, np.arange(len(ranges)))
    for owner, count in zip(*np.unique(owners[groups[known]], return_counts=True), strict=True):
        members = known & ((groups == owner) | (owner < 0))
        moved = (ranges[owner, 0, :, np.newaxis] + moves).clip(0)
        likelihood = _likelihood_for(ends[:, 0, members])(*moved)
        total += count * abs(moves[likelihood >= likelihood[moves == 0] - _HALF_CHI_SQUARE]).max()
    return total / max(known.sum(), 1)


def _below(percent: Floats, low: Floats | int, high: Floats | int) -> Floats:
    """The chance that a threshold from the range is at most `percent`. No threshold is 0."""
    within = np.clip((percent - high) / np.maximum(np.subtract(high, low), 1e-9) + 1, 0, 1)
    return (1 - PARAMS.outliers) * within * (percent > 0) + PARAMS.outliers * percent / 200


def skill_of(observed: Observed, opinions: tuple[int, ...]) -> Skill | None:
    """How well a fit on the earlier periods predicts the later ones; None with too few periods."""
    observed = merged(observed)
    if (observed.periods[list(opinions)] < NEVER).all():  # In the last period nobody waits.
        observed = observed.until(observed.last - 1)
    later = np.sort(observed.periods[(observed.periods > 0) & (observed.periods < NEVER)])
    if observed.last < 2:
        return None
    cut = min(int(later[int((1 - PARAMS.held_out) * (len(later) - 1))]), observed.last - 1)
    earlier = observed.until(cut)
    ranges = fitted_ranges(
        earlier.groups, intervals_of(earlier, opinions).in_percent(earlier.heard)
    )
    ranges = np.where(np.isnan(ranges), np.nan_to_num(ranges[:, :1], nan=50), ranges)
    trials = [
        [_trial(observed, ranges, opinion, period) for opinion in opinions]
        for period in range(1, observed.last + 1)
    ]
    past, future = ([each for row in part for each in row] for part in (trials[:cut], trials[cut:]))
    # The rise in exposure best predicts those who adopt at once, and its level those who wait.
    best = max(range(2), key=lambda kind: auc_of([(t.scores[kind], t.adopts) for t in past]))
    if not any(trial.adopts.any() and not trial.adopts.all() for trial in future):
        return None
    auc = auc_of([(trial.scores[best], trial.adopts) for trial in future])
    kinds, adopts = np.hstack([(trial.kinds, trial.adopts) for trial in past])
    size = 2 * len(ranges)
    rates = np.bincount(kinds, adopts, size) / np.maximum(np.bincount(kinds, minlength=size), 1)
    plain = auc_of([(rates[trial.kinds], trial.adopts) for trial in future])
    return Skill(auc, plain, int((later > cut).sum()), observed.last - cut)


class _Trial(NamedTuple):
    """Those who still lack one opinion in one period."""

    scores: tuple[Floats, Floats]  # the chance of turning just now, and of having turned by now
    kinds: Ints  # all that a model without the network knows: the group, and the other opinion
    adopts: Flags


def _trial(observed: Observed, ranges: Floats, opinion: int, period: int) -> _Trial:
    waiting = observed.periods[opinion] >= period
    other = observed.periods[1 - opinion, waiting]
    groups, stages = observed.groups[waiting], (other < period).astype(np.int32)
    now, before = (
        _below(100 * seen[waiting] / observed.heard[waiting].clip(1), *ranges[groups, stages].T)
        for seen in (observed.exposure(opinion, period - lag) for lag in (1, 2))
    )
    before[other == period - 1] = 0  # The second threshold has not been tried yet.
    adopts = observed.periods[opinion, waiting] == period
    return _Trial(((now - before) / (1 - before), now), 2 * groups + stages, adopts)


def auc_of(rankings: list[tuple[Floats, Flags]]) -> float:
    """The stratified Mann-Whitney statistic; 0.5 where there is no pair to compare."""
    wins = pairs = 0.0
    for scores, adopts in rankings:
        others = np.sort(scores[~adopts])
        sides = (np.searchsorted(others, scores[adopts], side).sum() for side in ("left", "right"))
        wins += sum(sides) / 2
        pairs += adopts.sum() * len(others)
    return float(wins / pairs) if pairs else 0.5


def merged(observed: Observed) -> Observed:
    if observed.last < PARAMS.most_periods:
        return observed
    periods = observed.periods
    later = periods[(periods > 0) & (periods < NEVER)]
    shares = np.linspace(0, 1, PARAMS.most_periods)[1:]
    ends = np.unique([0, *np.quantile(later, shares, method="lower")])
    return observed._replace(
        periods=np.where(periods < NEVER, np.searchsorted(ends, periods), NEVER)
    )
