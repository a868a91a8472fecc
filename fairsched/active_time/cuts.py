"""Inequalities that every schedule meets, over `opened`: the open slots before each edge of a workload's runs."""

from __future__ import annotations

import numpy as np

from fairsched.active_time.flow import Poll, blocked_jobs
from fairsched.active_time.timeline import Periods, depth, running_total, totals
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Floats, Ints
from fairsched.core.state import plain

TOLERANCE = 1e-6


@plain
class Cuts:
    """Cut `i` has the next `sizes[i]` terms `weight * opened[edge]`, which must add up to `needs[i]` or more."""

    sizes: Ints
    edges: Ints
    weights: Ints
    needs: Ints

    @staticmethod
    def spans(firsts: Ints, ends: Ints, needs: Ints) -> Cuts:
        """So many slots are open between two edges."""
        count = len(needs)
        return Cuts(np.full(count, 2), np.stack((firsts, ends), axis=1).ravel(), np.tile([-1, 1], count), needs)

    @staticmethod
    def merged(*parts: Cuts) -> Cuts:
        """The cuts of all parts."""
        columns = zip(*((part.sizes, part.edges, part.weights, part.needs) for part in parts), strict=True)
        return Cuts(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.needs)

    @property
    def rows(self) -> Ints:
        """The cut of each term."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def shortfalls(self, opened: Ints) -> Ints:
        """What each cut lacks, exactly."""
        return self.needs - totals(self.rows, self.weights * opened[self.edges], len(self))

    def exclude(self, opened: Ints, offsets: Floats) -> bool:
        """Whether the point `opened + offsets` breaks a cut."""
        gained = np.bincount(self.rows, self.weights * offsets[self.edges], len(self))
        return bool((self.shortfalls(opened) - gained > 10 * TOLERANCE).any())


def window_cuts(workload: Workload) -> Cuts:
    """Each window holds its longest job."""
    first, end = workload.windows
    order = np.lexsort((-workload.duration, end, first))
    longest = order[(np.diff(first[order], prepend=-1) != 0) | (np.diff(end[order], prepend=-1) != 0)]
    return Cuts.spans(first[longest], end[longest], workload.duration[longest])


def volume_cuts(workload: Workload, opened: Ints, poll: Poll) -> Cuts:
    """For each deadline, the interval up to it that most lacks slots for the work of the windows inside it."""
    order = np.argsort(workload.deadline, kind="stable")
    firsts, ends = (edges[order].tolist() for edges in workload.windows)
    excess, found = workload.capacity * opened, []
    for at, duration in enumerate(workload.duration[order].tolist()):
        excess[: firsts[at] + 1] += duration
        end = ends[at]
        if at + 1 == len(ends) or ends[at + 1] != end:
            first = end - 1 - int(excess[end - 1 :: -1].argmax())
            if excess[first] > excess[end]:
                found.append((first, end, -(-excess[first] // workload.capacity) - opened[first]))
        if at % 1024 == 0:
            poll()
    return Cuts.spans(*np.array(found, np.int64).reshape(-1, 3).T)


def flow_cuts(workload: Workload, opened: Ints, poll: Poll) -> Cuts | None:
    """None if the open slots hold all the work. Otherwise a cut for each group of jobs that block each other.

    A slot gives a group of jobs no more than the capacity, and no more than one for each window that holds it.
    """
    counts, capacity = np.diff(opened), workload.capacity
    jobs = np.flatnonzero(blocked_jobs(workload.within(workload.runs.last_slots(counts)), poll))
    if not len(jobs):
        return None
    first, end = (edges[jobs] for edges in workload.windows)
    crowded = running_total((depth(first, end, len(counts)) > capacity) & (counts > 0))
    groups = Periods.covering(crowded[first], crowded[end], join_touching=False)
    group_of = np.searchsorted(groups.starts, crowded[first], "right") * (crowded[first] < crowded[end])
    cuts = [Cuts.spans(first[group_of == 0], end[group_of == 0], workload.duration[jobs[group_of == 0]])]
    for group in range(1, len(groups) + 1):
        members = np.flatnonzero(group_of == group)
        weights = -np.diff(np.minimum(depth(first[members], end[members], len(opened)), capacity), prepend=0)
        edges = np.flatnonzero(weights)
        need = workload.duration[jobs[members]].sum(keepdims=True)
        cuts.append(Cuts(np.array([len(edges)]), edges, weights[edges], need))
    return Cuts.merged(*cuts)
