"""Sets of slots and schedules, held as intervals so that nothing depends on the length of the timeline."""

from __future__ import annotations

import numpy as np

from fairsched.core.arrays import Bools, Ints, ranges
from fairsched.core.state import plain


def running_total(values: Ints | Bools) -> Ints:
    """The sum of the values before each position, and then the sum of all."""
    return np.concatenate(([0], np.cumsum(values)))


def distinct(values: Ints) -> Ints:
    """The values in order, once each. It is several times faster than `np.unique`, which hashes."""
    ordered = np.sort(values)
    return np.concatenate((ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]))


def spread(firsts: Ints, lasts: Ints) -> tuple[Ints, Ints]:
    """Every member of the ranges `[first, last)`: the range that it is from, and itself."""
    counts = lasts - firsts
    return np.repeat(np.arange(len(counts)), counts), ranges(firsts, counts)


def depth(firsts: Ints, lasts: Ints, size: int) -> Ints:
    """How many of the ranges `[first, last)` hold each position below `size`."""
    return np.cumsum(np.bincount(firsts, minlength=size + 1) - np.bincount(lasts, minlength=size + 1))[:size]


def totals(groups: Ints, values: Ints, size: int) -> Ints:
    """The exact sum of the values of each group."""
    sums = np.zeros(size, np.int64)
    np.add.at(sums, groups, values)
    return sums


@plain
class Periods:
    """Disjoint intervals in order, such as those during which the machine is on."""

    starts: Ints
    ends: Ints

    @staticmethod
    def covering(starts: Ints, ends: Ints, *, join_touching: bool = True) -> Periods:
        """The union of any intervals."""
        real = starts < ends
        starts, ends = np.sort(starts[real]), np.sort(ends[real])
        gaps = starts[1:] - ends[:-1] >= int(join_touching)
        return Periods(np.concatenate((starts[:1], starts[1:][gaps])), np.concatenate((ends[:-1][gaps], ends[-1:])))

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def lengths(self) -> Ints:
        """The slots of each period."""
        return self.ends - self.starts

    @property
    def total(self) -> int:
        """The slots of all periods."""
        return int(self.lengths.sum())

    def before(self, times: Ints) -> Ints:
        """How many slots of the periods lie before each time."""
        if not len(self):
            return np.zeros_like(times)
        begun = np.maximum(np.searchsorted(self.starts, times, "right") - 1, 0)
        slots: Ints = running_total(self.lengths)[begun + 1] - np.maximum(self.ends[begun] - times, 0)
        return np.maximum(slots, 0)

    def inside(self, others: Periods) -> Ints:
        """How many slots of the periods lie in each of `others`."""
        return self.before(others.ends) - self.before(others.starts)

    def select(self, which: Ints | Bools | slice) -> Periods:
        """Only these periods."""
        return Periods(self.starts[which], self.ends[which])


@plain
class Runs:
    """Consecutive intervals of slots: run `i` is `[edges[i], edges[i + 1])`."""

    edges: Ints

    @staticmethod
    def cut_at(*times: Ints) -> Runs:
        """The runs between these times."""
        return Runs(distinct(np.concatenate(times)))

    def __len__(self) -> int:
        return max(len(self.edges) - 1, 0)

    @property
    def lengths(self) -> Ints:
        """The slots of each run."""
        return np.diff(self.edges)

    def at(self, edges: Ints) -> Ints:
        """The runs that start at these edges."""
        return np.searchsorted(self.edges, edges)

    def count(self, periods: Periods) -> Ints:
        """How many slots of each run lie in `periods`."""
        return np.diff(periods.before(self.edges))

    def last_slots(self, counts: Ints) -> Periods:
        """The last so many slots of each run."""
        return Periods.covering(self.edges[1:] - counts, self.edges[1:])


@plain
class Pieces:
    """A schedule: `jobs[i]` runs during `[starts[i], ends[i])`."""

    jobs: Ints
    starts: Ints
    ends: Ints

    @staticmethod
    def merged(*parts: Pieces) -> Pieces:
        """The pieces of all these schedules."""
        columns = zip(*((part.jobs, part.starts, part.ends) for part in parts), strict=True)
        return Pieces(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.jobs)

    @property
    def active(self) -> Periods:
        """When anything runs."""
        return Periods.covering(self.starts, self.ends)

    def select(self, which: Ints | Bools) -> Pieces:
        """Only these pieces."""
        return Pieces(self.jobs[which], self.starts[which], self.ends[which])

    def mirrored(self) -> Pieces:
        """With time running backwards."""
        return Pieces(self.jobs, -self.ends, -self.starts)

    def between(self, start: int, end: int) -> Pieces:
        """What runs in `[start, end)`."""
        near = self.select((self.starts < end) & (self.ends > start))
        return Pieces(near.jobs, np.maximum(near.starts, start), np.minimum(near.ends, end))

    def joined(self) -> Pieces:
        """The same schedule, in which no piece starts where another of its job ends."""
        ordered = self.select(np.lexsort((self.starts, self.jobs)))
        first = np.ones(len(self), np.bool_)
        first[1:] = (ordered.jobs[1:] != ordered.jobs[:-1]) | (ordered.starts[1:] != ordered.ends[:-1])
        return Pieces(ordered.jobs[first], ordered.starts[first], ordered.ends[np.roll(first, -1)])

    def onto(self, periods: Periods) -> Pieces:
        """The real times of a schedule that counts only the slots of `periods`."""
        edges = running_total(periods.lengths)
        piece, period = spread(np.searchsorted(edges, self.starts, "right") - 1, np.searchsorted(edges, self.ends))
        shift = periods.starts[period] - edges[period]
        starts, ends = np.maximum(self.starts[piece], edges[period]), np.minimum(self.ends[piece], edges[period + 1])
        return Pieces(self.jobs[piece], starts + shift, ends + shift)
