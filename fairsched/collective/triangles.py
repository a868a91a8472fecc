"""Cycles of three jobs. Every order runs against at least one pair of each, which gives both bounds and cuts."""

import numpy as np

from fairsched.core.arrays import Floats, Int32s, Ints
from fairsched.core.kernels import kernel

_TOLERANCE = 1e-6
_MOST_CUTS_ON_A_PAIR = 2
_MOST_CUTS_FOR_EACH_JOB = 30


def packed_cost(table: Floats, order: Ints, work: int) -> float:
    """A limit on the sum over a table of pairs: the cheaper way round for each pair, and a greedy packing of cycles.

    It is tightest where `order` is good.
    """
    margins = table[np.ix_(order, order)]
    return _pack(margins, work)


def violated_triangles(before: Floats) -> Ints:
    """Triples whose shares of running before one another add up to a cycle, spread over many pairs."""
    found = np.empty((_MOST_CUTS_FOR_EACH_JOB * len(before), 3), np.int64)
    return found[: _find_violated(before, np.zeros(before.shape, np.int32), found)]


@kernel
def _pack(margins: Floats, work: int) -> float:
    """Turn costs into what a pair saves by running that way round, and spend those savings on cycles, short first."""
    count, total = len(margins), 0.0
    for first in range(count):
        for last in range(first + 1, count):
            total += min(margins[first, last], margins[last, first])
            saving = margins[last, first] - margins[first, last]
            margins[first, last], margins[last, first] = saving, -saving
    for span in range(2, count):
        for first in range(count - span):
            last, middle = first + span, first + 1
            while margins[last, first] > 0 and middle < last and work > 0:
                share = min(margins[last, first], margins[first, middle], -margins[last, middle])
                if share > 0:
                    total += share
                    margins[last, first] -= share
                    margins[first, middle] -= share
                    margins[last, middle] += share
                    margins[first, last] += share
                    margins[middle, first] += share
                    margins[middle, last] -= share
                middle, work = middle + 1, work - 1
    return total


@kernel
def _find_violated(before: Floats, cuts: Int32s, found: Ints) -> int:
    """Every cycle enters its lowest job from a higher one, and few such pairs have a share where the list is good."""
    count = 0
    for span in range(1, len(before)):
        for low in range(len(before) - span):
            high, worst, middle = low + span, _TOLERANCE, -1
            if before[high, low] <= _TOLERANCE or cuts[high, low] >= _MOST_CUTS_ON_A_PAIR or count == len(found):
                continue
            for other in range(low + 1, len(before)):
                excess = before[high, low] + before[low, other] - before[high, other] - 1
                if excess > worst and other != high and max(cuts[low, other], cuts[other, high]) < _MOST_CUTS_ON_A_PAIR:
                    worst, middle = excess, other
            if middle >= 0:
                cuts[high, low] += 1
                cuts[low, middle] += 1
                cuts[middle, high] += 1
                found[count, 0], found[count, 1], found[count, 2] = low, middle, high
                count += 1
    return count
