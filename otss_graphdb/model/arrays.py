"""Names for the array types that kernels take. Fixed dtypes mean one compilation a kernel."""

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Bytes = NDArray[np.int8]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Words = NDArray[np.uint64]
Floats = NDArray[np.float64]

# The round of an opinion that never arrives. It leaves room to add to it in 32 bits.
NEVER = 2**30
