"""The types of arrays, and what several kinds do with them."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def ranges(first: Ints, sizes: Ints) -> Ints:
    """The ranges that begin at `first` and have these sizes, one after another."""
    return np.arange(sizes.sum()) + np.repeat(first - np.cumsum(sizes) + sizes, sizes)
