"""Random numbers for kernels. The state is explicit, so a run repeats on any thread."""

import numpy as np

from otss_graphdb.kernels.arrays import Words
from otss_graphdb.kernels.jit import inlined

# What each word of SplitMix64 adds to the state.
STRIDE = np.uint64(0x9E3779B97F4A7C15)


def new_stream(*keys: int) -> Words:
    """The state of an independent stream, named by a random seed and any further numbers."""
    state = np.random.SeedSequence([key % 2**64 for key in keys]).generate_state(1, np.uint64)
    return state | np.uint64(1)


@inlined
def random_word(stream: Words) -> np.uint64:
    """Marsaglia's xorshift64: no multiplication, so it also runs quietly with the JIT off."""
    word = stream[0]
    word ^= word << np.uint64(13)
    word ^= word >> np.uint64(7)
    word ^= word << np.uint64(17)
    stream[0] = word
    return word


@inlined
def random_below(stream: Words, limit: int) -> int:
    """A number from 0 to `limit - 1`, for a limit below 2**31."""
    return (int(np.int64(random_word(stream) >> np.uint64(32))) * int(limit)) >> 32


@inlined
def random_share(stream: Words) -> float:
    """A number in [0, 1)."""
    return float(random_word(stream) >> np.uint64(11)) / 2.0**53


@inlined
def mixed(state: np.uint64) -> np.uint64:
    """The word of SplitMix64 (Steele, Lea and Flood, OOPSLA 2014) for this state.

    Samples need it: with xorshift, some lanes would be functions of others. It wraps around, so
    with the JIT off its callers must ignore overflow.
    """
    word = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


@inlined
def mixed_word(stream: Words) -> np.uint64:
    stream[0] += STRIDE
    return mixed(stream[0])


@inlined
def mixed_share(stream: Words) -> float:
    """A number in [0, 1)."""
    return float(np.int64(mixed_word(stream) >> np.uint64(11))) * 2.0**-53
