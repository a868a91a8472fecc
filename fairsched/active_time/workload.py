"""Jobs and a capacity in arrays: a whole request, a part of one, or one on a changed timeline."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fairsched.active_time.timeline import Periods, Runs
from fairsched.core.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Workload:
    """Each job needs `duration` slots in `[release, deadline)`, and a slot holds `capacity` jobs."""

    release: Ints
    deadline: Ints
    duration: Ints
    capacity: int

    def __len__(self) -> int:
        return len(self.release)

    @cached_property
    def runs(self) -> Runs:
        """Time cut at every release and deadline, so that the slots of one run are interchangeable."""
        return Runs.cut_at(self.release, self.deadline)

    @cached_property
    def windows(self) -> tuple[Ints, Ints]:
        """For each job, its first run and the run after its last."""
        return self.runs.at(self.release), self.runs.at(self.deadline)

    @cached_property
    def stretches(self) -> Periods:
        """The independent parts of the timeline: no window lies in two of them."""
        return Periods.covering(self.release, self.deadline, join_touching=False)

    @cached_property
    def stretch_of(self) -> Ints:
        """The stretch of each job."""
        return np.searchsorted(self.stretches.starts, self.release, "right") - 1

    def subset(self, jobs: Ints | Bools) -> Self:
        """Only these jobs."""
        return replace(self, release=self.release[jobs], deadline=self.deadline[jobs], duration=self.duration[jobs])

    def mirrored(self) -> Self:
        """With time running backwards."""
        return replace(self, release=-self.deadline, deadline=-self.release)

    def within(self, periods: Periods) -> Self:
        """On the timeline that is left when all but `periods` is cut out."""
        return replace(self, release=periods.before(self.release), deadline=periods.before(self.deadline))
