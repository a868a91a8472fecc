"""Sets of slots, as arrays with one row `[start, end)` for each span, and the timeline without its closed hours."""

import numpy as np
from numpy.typing import ArrayLike

from fairsched.core.arrays import Bools, Ints, ranges

FAR = 2**62
"""Beyond every slot."""


def as_spans(pairs: ArrayLike) -> Ints:
    """Pairs of start and end as an array, also where there are none."""
    return np.asarray(pairs, np.int64).reshape(-1, 2)


def paired(starts: Ints, ends: Ints) -> Ints:
    """The spans with these starts and ends, without the empty ones."""
    keep = starts < ends
    spans = np.empty((np.count_nonzero(keep), 2), np.int64)
    spans[:, 0], spans[:, 1] = starts[keep], ends[keep]
    return spans


def complement(spans: Ints) -> Ints:
    """The slots outside all of `spans`, which are not empty but may overlap and come in any order."""
    return paired(np.concatenate(([-FAR], np.sort(spans[:, 1]))), np.concatenate((np.sort(spans[:, 0]), [FAR])))


def union(spans: Ints) -> Ints:
    """The same slots as sorted spans that do not touch."""
    gaps = complement(spans)
    return paired(gaps[:-1, 1], gaps[1:, 0])


def intersection(these: Ints, those: Ints) -> Ints:
    """The slots that two sorted lists of disjoint spans share."""
    first = those[:, 1].searchsorted(these[:, 0], "right")
    counts = those[:, 0].searchsorted(these[:, 1]) - first
    left = these.repeat(counts, axis=0)
    right = those[ranges(first, counts)]
    return paired(np.maximum(left[:, 0], right[:, 0]), np.minimum(left[:, 1], right[:, 1]))


def without(spans: Ints, start: int, end: int) -> Ints:
    """Sorted, disjoint `spans` less the slots of `[start, end)`."""
    first, last = spans[:, 1].searchsorted(start, "right"), spans[:, 0].searchsorted(end)
    if first >= last:
        return spans
    rests = [span for span in ((spans[first, 0], start), (end, spans[last - 1, 1])) if span[0] < span[1]]
    return np.concatenate((spans[:first], as_spans(rests), spans[last:]))


def starts_inside(spans: Ints, duration: int) -> Ints:
    """The starts at which something of that duration lies inside one of `spans`."""
    return paired(spans[:, 0], spans[:, 1] - duration + 1)


def contains(spans: Ints, slots: Ints) -> Bools:
    """Whether each slot is in sorted, disjoint `spans`."""
    inside: Bools = spans.ravel().searchsorted(slots, "right") % 2 == 1
    return inside


class Timeline:
    """Opening hours laid end to end from 0. Solvers count in these *open slots*, and so never meet closed time."""

    def __init__(self, hours: Ints) -> None:
        self.hours = hours
        self._before = np.concatenate(([0], np.cumsum(hours[:, 1] - hours[:, 0])))
        self.length = int(self._before[-1])

    def to_open(self, slots: Ints) -> Ints:
        """The number of open slots before each of the request's slots."""
        if len(self.hours) <= 1:
            before = np.clip(slots - self.hours[:, 0].sum(), 0, self.length)
        else:
            span = np.maximum(self.hours[:, 0].searchsorted(slots, "right") - 1, 0)
            before = np.clip(slots - self.hours[span, 0] + self._before[span], 0, self._before[span + 1])
        return np.asarray(before, np.int64)

    def to_request(self, open_slots: Ints) -> Ints:
        """The request's slot for each open slot."""
        span = self._before.searchsorted(open_slots, "right") - 1
        slots: Ints = open_slots - self._before[span] + self.hours[span, 0]
        return slots
