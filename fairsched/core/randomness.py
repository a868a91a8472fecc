"""A random generator for kernels (SplitMix64). Seed a stream from `search.rng` at the start of each round."""

import numpy as np
from numpy.typing import NDArray

from fairsched.core.kernels import kernel

Stream = NDArray[np.uint64]


def new_stream(rng: np.random.Generator) -> Stream:
    """A stream seeded from the generator that checkpoints keep."""
    return rng.integers(2**64, size=1, dtype=np.uint64)


@kernel
def uniform(stream: Stream) -> float:
    """A float in [0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) / 9007199254740992.0


@kernel
def below(stream: Stream, count: int) -> int:
    """An integer in [0, count)."""
    return int(uniform(stream) * count)
