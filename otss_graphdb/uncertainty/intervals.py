"""Confidence intervals for the mean of a bounded count (Gaffke, Math. Methods Statist. 14, 2005).

They stay wide enough where a cascade is rare and large. They cover the error of sampling only.
The time is linear in the distinct values.
"""

import math
from collections.abc import Callable, Mapping
from statistics import NormalDist

import numpy as np

from otss_graphdb.kernels.arrays import Floats

_NORMAL = NormalDist()
_MOST_STEPS, _TOLERANCE = 100, 1e-13


def mean_interval(counts: Mapping[int, int], most: int, confidence: float) -> tuple[float, float]:
    """An interval for the mean of a number from 0 to `most`, from how often each value was seen.

    This is Gaffke's bound. Each end is a quantile of the mean of the samples and one more, at that
    end of the range, under uniformly random weights. So it allows for a rare outcome that no sample
    showed. For a yes or no it is Clopper and Pearson's, and with many samples the normal interval.
    """
    values = np.array(sorted(counts), np.float64)
    times = np.array([counts[value] for value in sorted(counts)] + [1], np.float64)
    tail = (1 - confidence) / 2
    low = -_upper_end(-np.append(values, 0), times, tail)
    return max(0.0, low), _upper_end(np.append(values, most), times, tail)


def _upper_end(values: Floats, times: Floats, tail: float) -> float:
    least, top = float(values.min()), float(values[-1])
    if (values[:-1] == least).all():
        return least + (top - least) * (1 - tail ** (1 / float(times[:-1].sum())))
    mean = float(values @ times / times.sum())
    return _root(lambda end: tail - _chance_positive(values - end, times), mean, top)


def _chance_positive(slopes: Floats, times: Floats) -> float:
    """The chance that a weighted sum of exponential variables with a negative mean is positive.

    Each slope is the weight of `times` variables. It uses Lugannani and Rice's saddlepoint method.
    """
    slopes = slopes / slopes.max()
    saddle = _root(lambda point: float(times @ (slopes / (1 - point * slopes))), 0, 1)
    signed_root = math.sqrt(2 * float(times @ np.log1p(-saddle * slopes)))
    scaled = saddle * math.sqrt(float(times @ (slopes / (1 - saddle * slopes)) ** 2))
    return _NORMAL.cdf(-signed_root) + _NORMAL.pdf(signed_root) * (1 / scaled - 1 / signed_root)


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Secant steps while they stay within the bracket and shrink, and otherwise bisection."""
    tolerance, last, last_value = _TOLERANCE * (high - low), math.nan, math.nan
    point, steps = (low + high) / 2, [math.inf, math.inf]
    for _ in range(_MOST_STEPS):
        value = rising(point)
        low, high = (point, high) if value < 0 else (low, point)
        step = value * (last - point) / (value - last_value) if value != last_value else math.nan
        if not (
            abs(step) <= tolerance or (low < point + step < high and abs(step) < steps[-2] / 2)
        ):
            step = (low + high) / 2 - point
        if abs(step) <= tolerance:
            break
        steps.append(abs(step))
        last, last_value, point = point, value, point + step
    return point
