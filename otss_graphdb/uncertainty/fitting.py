"""One set of intervals and ranges from the fits for different numbers of rounds in a period."""

import math
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import NEVER, Floats
from otss_graphdb.uncertainty.calibration import (
    Intervals,
    Observed,
    fitted_ranges,
    intervals_of,
    sampling_margin,
)
from otss_graphdb.uncertainty.chaining import Chaining, chainings

# The evidence is rough, so the ranges are the mean over the fits within so much of the likeliest.
_ABOUT_AS_LIKELY = 12
# The intervals allow for chaining if more than this share of the later adopters suggest it.
_SOME = 0.01
# With more noise than this, periods may differ in their rounds, so some may hold only one.
_UNEVEN = 0.03
_FEW = 3  # So many adopters may look like noise by chance.
# Noise widens the margin by its share of the range, up to so many points.
_MOST_FOR_NOISE = 10


class Fit(NamedTuple):
    intervals: Intervals
    ranges: Floats  # as `fitted_ranges` gives them
    rounds: int  # in a period
    margin: float  # by how many points all the ranges may be off together, at 95% confidence


def fit_to_intervals(observed: Observed, found: Intervals) -> Fit:
    ends = found.in_percent(observed.heard)
    ranges = fitted_ranges(observed.groups, ends)
    return Fit(found, ranges, 1, sampling_margin(observed.groups, ends, ranges))


def fit_to_times(observed: Observed, opinions: tuple[int, ...]) -> Fit:
    found = intervals_of(observed, opinions)
    periods = observed.periods[list(opinions)]
    followed = (periods > 0) & (periods < NEVER)
    has_company = [
        observed.exposure(c, periods[c]) > observed.exposure(c, periods[c] - 1) for c in opinions
    ]
    # Nobody can have followed a speaker within a period if none adopted in the same one.
    may_chain = (followed & has_company).any(axis=0)
    if not may_chain.any():
        return fit_to_intervals(observed, found)

    best, *others = chainings(observed, len(opinions))
    chained = [fit for fit in (best, *others) if fit.rounds > 1]
    if best.rounds == 1:
        fit = fit_to_intervals(observed, found)
        misfits = (found.late | found.unprompted).any(axis=0)
        later = followed.any(axis=0).sum()
        # With many speakers nobody is late or unprompted, and chaining only shows as noise.
        is_noisy = best.noise > max(_UNEVEN, _FEW / later)
        if is_noisy or (misfits & may_chain).sum() > _SOME * later:
            wide = _widest([best, *chained], found)
            above = np.fmin(found.above, wide.above)
            fit = fit._replace(intervals=found._replace(above=above, at_most=wide.at_most))
    else:
        near = [each.ranges for each in chained if each.evidence > best.evidence - _ABOUT_AS_LIKELY]
        draws = np.ma.masked_invalid(np.concatenate(near))
        ranges = draws.mean(axis=0).round().filled(np.nan)
        # As in multiple imputation, the doubt about the rounds adds to that of sampling.
        between = 2 * np.ma.filled(draws[:, -1, 0].std(axis=0).mean(), 0)
        margin = math.hypot(sampling_margin(observed.groups, best.ends, ranges), between)
        wide = _widest([best, *others] if best.noise > _UNEVEN else chained, found)
        fit = Fit(wide, ranges, best.rounds, margin)
    for_noise = min(best.noise * np.ptp(fit.ranges[-1, 0]), _MOST_FOR_NOISE)
    return fit._replace(margin=math.hypot(fit.margin, for_noise))


def _widest(fits: list[Chaining], found: Intervals) -> Intervals:
    """The intervals that hold in all these fits. Where they are empty, those `found` stay."""
    above = np.fmin.reduce([fit.widest[0] for fit in fits])
    at_most = np.fmax.reduce([fit.widest[1] for fit in fits])
    explained = above < at_most
    return Intervals(
        np.where(explained, above, found.above),
        np.where(explained, np.fmax(at_most, found.at_most), found.at_most),
        found.unprompted & ~explained,
        found.late & ~explained,
    )
