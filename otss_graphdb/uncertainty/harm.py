"""The *harm* that a plan does under a shift, which the robust search adds to the mean.

The range of the shift is cut into fifths. In each, the harm is how many more agents the plan misses
than no seeds do, if it misses more. The lanes of a batch are in ascending order of their shifts.
"""

import numpy as np

from otss_graphdb.kernels.arrays import Floats
from otss_graphdb.model.lanes import LANES, ONE

FIFTHS = 5
_STARTS = np.arange(FIFTHS)[:, None] * LANES / FIFTHS - np.arange(LANES)
# For each fifth, the weight of each lane in its mean. A lane on a border lies partly in both.
_WEIGHTS = ((_STARTS + LANES / FIFTHS).clip(0, 1) - _STARTS.clip(0, 1)) * FIFTHS / LANES


def by_fifth(excess: Floats) -> Floats:
    """The mean in each fifth, from a number for each lane of some batches."""
    return _WEIGHTS @ excess.reshape(-1, LANES).mean(axis=0)


def harm_of(fifths: Floats) -> float:
    """From the mean excess over no seeds in each fifth.

    >>> harm_of(np.array([-900.0, -800.0, -5.0, 40.0, 2.0]))
    42.0
    """
    return float(np.maximum(fifths, 0).sum())


def harm_weights(fifths: Floats) -> Floats:
    """For each lane, how many times a small change counts in the harm, beside once in the mean."""
    return LANES * ((fifths > 0) @ _WEIGHTS)


def harmful_lanes(fifths: Floats) -> np.uint64:
    lanes = np.flatnonzero(harm_weights(fifths) > FIFTHS / 2).astype(np.uint64)
    return np.bitwise_or.reduce(ONE << lanes, initial=np.uint64(0))
