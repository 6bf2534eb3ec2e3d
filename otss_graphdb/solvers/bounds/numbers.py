"""Whole numbers in kernels."""

import numpy as np

from otss_graphdb.jit import part


@part
def wide(number: int | np.integer) -> int:
    """The number in 64 bits, so that a kernel which takes it is compiled for one type only."""
    return int(np.int64(number))
