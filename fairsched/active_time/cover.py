"""The fewest slots that meet every demand that one job or one interval makes, in O(n log n).

A window must hold its job's duration, and an interval the work of the windows inside it, divided by the capacity.
Every schedule meets these demands, so the cover is a lower bound. For jobs of one slot they are Hall's condition, so
there it is the optimum.
"""

import numpy as np

from fairsched.active_time.timeline import Periods, distinct
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Ints
from fairsched.core.kernels import kernel

_MOST_VOLUME = 2**61


def least_cover(workload: Workload) -> Periods:
    """The cover whose slots are the latest. It means nothing where the jobs cannot fit."""
    return _sweep(workload)[0]


def least_before(workload: Workload, times: Ints) -> Ints:
    """For each time, the slots that cover the jobs that are due by then."""
    sizes: Ints = _sweep(workload)[1][np.searchsorted(np.sort(workload.deadline), times, "right")]
    return sizes


def _sweep(workload: Workload) -> tuple[Periods, Ints]:
    jobs, releases = workload.subset(np.argsort(workload.deadline, kind="stable")), distinct(workload.release)
    # Where 64 bits cannot hold the volume, the intervals' demands are left out, which only weakens the bound.
    countable = workload.capacity * min(workload.stretches.total, int(workload.duration.sum())) < _MOST_VOLUME
    capacity, work = (workload.capacity, jobs.duration) if countable else (1, np.zeros_like(jobs.duration))
    table = np.stack((jobs.release, jobs.deadline, jobs.duration, work))
    stack, sizes = np.zeros((3, len(jobs) + 1), np.int64), np.zeros(len(jobs) + 1, np.int64)
    tree = np.zeros((2 << len(releases).bit_length(), 2), np.int64)
    count = _cover(table, capacity, releases, tree, stack, sizes)
    return Periods(stack[0, :count], stack[1, :count]), sizes


@kernel
def _cover(jobs: Ints, capacity: int, releases: Ints, tree: Ints, stack: Ints, sizes: Ints) -> int:
    """At each deadline, open the latest slots that are lacking. `before[i]` counts the slots ahead of period `i`.

    The leaves of `tree` up to a release add up to the room in the open slots before it plus the work due after it.
    """
    starts, ends, before, count = stack[0], stack[1], stack[2], 0
    for job in range(jobs.shape[1]):
        release, deadline, duration, work = jobs[0, job], jobs[1, job], jobs[2, job], jobs[3, job]
        _add(tree, 0, work)
        _add(tree, _count_until(releases, len(releases), release), -work)
        period = _count_until(ends, count, release)
        missed = before[period] + (max(release - starts[period], 0) if period < count else 0)
        size = max(before[count], missed + duration, (tree[1, 1] + capacity - 1) // capacity)
        lacking, start = size - before[count], deadline
        while lacking:
            taken = min(lacking, start - ends[count - 1]) if count else lacking
            _open(tree, releases, capacity, start - taken, start)
            lacking, start = lacking - taken, start - taken
            if count and start == ends[count - 1]:
                count -= 1
                start = starts[count]
        if start < deadline:
            starts[count], ends[count], before[count + 1] = start, deadline, size
            count += 1
        sizes[job + 1] = size
    return count


@kernel
def _count_until(values: Ints, count: int, limit: int) -> int:
    """How many of the first `count` values, which ascend, are at most `limit`."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] <= limit else (low, middle)
    return low


@kernel
def _add(tree: Ints, leaf: int, amount: int) -> None:
    """Add to a leaf. A node holds the sum of its leaves, and the greatest sum of the first few."""
    node = len(tree) // 2 + leaf
    tree[node, 0] += amount
    tree[node, 1] = tree[node, 0]
    while node > 1:
        node >>= 1
        tree[node, 0] = tree[2 * node, 0] + tree[2 * node + 1, 0]
        tree[node, 1] = max(tree[2 * node, 1], tree[2 * node, 0] + tree[2 * node + 1, 1])


@kernel
def _open(tree: Ints, releases: Ints, capacity: int, start: int, end: int) -> None:
    """Credit the room in each slot of `[start, end)` to the first release after it."""
    leaf = _count_until(releases, len(releases), start)
    while start < end and leaf < len(releases):
        _add(tree, leaf, capacity * (min(end, releases[leaf]) - start))
        start, leaf = releases[leaf], leaf + 1
