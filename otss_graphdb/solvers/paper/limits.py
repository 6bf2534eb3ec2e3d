"""How far the paper's methods go before they refuse."""

MAX_COVER = 20
MAX_PATH_COVER = 20
MAX_INTEGRITY = 12
MAX_WIDTH = 8
MAX_DEPTH = 12
MEMORY_CAP = 2**30

# A step is one turn of an inner loop, of some nanoseconds.
STEPS_PER_SLICE = 5_000_000
STEPS_PER_UNIT = 100_000_000
