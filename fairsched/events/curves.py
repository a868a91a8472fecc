"""Attendance as a function of an event's start. Sums are of whole numbers, so their order does not matter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.events.attendance import FIRST_SEGMENT, LAST_SEGMENT
from fairsched.events.people import People
from fairsched.events.sweep import VACANT, add_bends
from fairsched.events.timeline import contains

Shape = tuple[int, int]
"""A duration and an audience."""

_SHAPES_AT_ONCE = 16
_USUAL_BENDS = 2**14


@dataclass(frozen=True)
class Curve:
    """A piecewise linear function that is 0 far to either side: its value at each start, and its slope after it."""

    starts: Ints
    values: Floats
    slopes: Floats

    @staticmethod
    def of(parts: Sequence[Ints], scale: float = 1.0) -> "Curve":
        """The sum of lists of bends, divided by `scale`."""
        bends = summed(parts)
        starts = np.concatenate(([VACANT // 2], bends[:, 0]))
        slopes = np.concatenate(([0], bends[:, 1].cumsum())) / scale
        return Curve(starts, np.concatenate(([0], (slopes[:-1] * (starts[1:] - starts[:-1])).cumsum())), slopes)

    def __sub__(self, other: "Curve") -> "Curve":
        starts = np.union1d(self.starts, other.starts)
        ours, theirs = (curve.slopes[curve.starts.searchsorted(starts, "right") - 1] for curve in (self, other))
        return Curve(starts, self.at(starts) - other.at(starts), ours - theirs)

    def at(self, starts: Ints) -> Floats:
        """The values at these starts."""
        bend = self.starts.searchsorted(starts, "right") - 1
        values: Floats = self.values[bend] + self.slopes[bend] * (starts - self.starts[bend])
        return values

    def best(self, spans: Ints) -> tuple[float, int]:
        """The highest value within some spans, and the earliest start that has it."""
        near = self.starts[slice(*self.starts.searchsorted((spans[0, 0], spans[-1, 1])))]
        starts = np.concatenate((spans[:, 0], spans[:, 1] - 1, near[contains(spans, near)]))
        values = self.at(starts)
        highest = values.max()
        return float(highest), int(starts[values == highest].min())

    def sum_before(self, starts: Ints) -> Floats:
        """The sum of the values at all whole numbers before each start."""
        areas = np.concatenate(([0], ((self.values[1:] + self.values[:-1]) / 2 * np.diff(self.starts)).cumsum()))
        bend, values = self.starts.searchsorted(starts, "right") - 1, self.at(starts)
        sums: Floats = areas[bend] + (self.values[bend] + values) / 2 * (starts - self.starts[bend]) - values / 2
        return sums


def summed(parts: Sequence[Ints]) -> Ints:
    """Lists of bends as one list, in order, with each start once and no change of 0."""
    bends = np.concatenate(parts)
    if not len(bends):
        return bends
    bends = bends.take(bends[:, 0].argsort(), axis=0)
    firsts = np.flatnonzero(np.concatenate(([True], bends[1:, 0] != bends[:-1, 0])))
    changes = np.add.reduceat(bends[:, 1], firsts)
    bends = bends.take(firsts, axis=0)
    bends[:, 1] = changes
    return bends.compress(changes != 0, axis=0)


def find_bends(people: People, weights: Ints, held: Ints, shapes: Sequence[Shape]) -> list[Ints]:
    """For each shape, the bends of what an event of that shape would add to `held`."""
    most_segments = int((people.rows[:, LAST_SEGMENT] - people.rows[:, FIRST_SEGMENT]).max(initial=0))
    most_points = 2 * (most_segments + len(held)) + 3
    # A row has under 6 bends for each point, so a table that is only half full always has room for one more row.
    size = 1 << max(12 * most_points, min(2 * most_points * len(people.rows), _USUAL_BENDS // 2)).bit_length()
    found: list[Ints] = []
    for first in range(0, len(shapes), _SHAPES_AT_ONCE):
        asked, rows = np.array(shapes[first : first + _SHAPES_AT_ONCE], np.int64), people.rows
        parts: list[list[Ints]] = [[] for _ in asked]
        while len(rows) or not parts[0]:
            bends = np.zeros((len(asked), size, 2), np.int64)
            bends[:, :, 0] = VACANT
            done = add_bends(
                rows, people.segments, people.tasks, people.invited, weights, held, asked, bends, most_points
            )
            for part, table in zip(parts, bends, strict=True):
                part.append(table.compress(table[:, 1] != 0, axis=0))
            rows = rows[done:]
        found += [part[0] if len(part) == 1 else summed(part) for part in parts]
    return found
