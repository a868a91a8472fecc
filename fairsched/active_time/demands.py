"""That the work fits, as rows of a program with a variable for each job in each place that it can use."""

from typing import NamedTuple, Self

import numpy as np

from fairsched.active_time.timeline import spread
from fairsched.core.arrays import Ints
from fairsched.core.highs import Program


class Demands(NamedTuple):
    """`copies[i]` jobs each need `duration[i]` slots in the places `[first[i], end[i])`, and share their variables."""

    first: Ints
    end: Ints
    duration: Ints
    copies: Ints

    @classmethod
    def of(cls, first: Ints, end: Ints, duration: Ints) -> Self:
        """From one entry for each job."""
        alike, copies = np.unique([first, end, duration], axis=1, return_counts=True)
        return cls(alike[0], alike[1], alike[2], copies)

    @property
    def pairs(self) -> int:
        """The number of variables."""
        return int((self.end - self.first).sum())

    def add_to(self, program: Program, slots: Ints, capacity: int, unit: float = 1) -> None:
        """`slots` are the columns that count each place's open slots, in multiples of `unit`."""
        demand, place = spread(self.first, self.end)
        pairs, places = np.arange(len(place)), np.arange(len(slots))
        work = program.add_columns(np.zeros(len(pairs)))
        program.add_rows(len(self.first), (demand, work, 1), self.duration / unit, self.duration / unit)
        once = (np.tile(pairs, 2), np.append(slots[place], work), np.repeat([1, -1], len(pairs)))
        program.add_rows(len(pairs), once, 0)
        weights = np.append(np.full(len(slots), capacity), -self.copies[demand])
        program.add_rows(len(slots), (np.append(places, place), np.append(slots, work), weights), 0)
