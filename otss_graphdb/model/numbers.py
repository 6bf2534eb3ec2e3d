"""Whole numbers in kernels."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

# A number in 64 bits, so that a kernel which takes it is compiled for one type only.
wide = cast("Callable[[Any], int]", np.int64)
