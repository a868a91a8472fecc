"""A schedule in O(n log n), with no flow. It may leave work out, but seldom where the capacity is ample."""

import heapq

import numpy as np

from fairsched.active_time.timeline import Pieces
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Ints
from fairsched.core.kernels import kernel

_NEVER = 2**62
_IDLE = -_NEVER


def dispatch(workload: Workload) -> tuple[Pieces, Ints]:
    """Run jobs as early as possible, least laxity first. Gives the pieces, and the work of each job that is left out.

    A job is interrupted only for one that can wait no longer, so there are at most two pieces a job on average.
    """
    missing, table = workload.duration.copy(), np.empty((3, 2 * len(workload)), np.int64)
    order, since = np.argsort(workload.release, kind="stable"), np.full(len(workload), _IDLE)
    count = _dispatch(order, workload.release, workload.deadline, workload.capacity, missing, since, table)
    pieces = Pieces(*table[:, :count])
    return pieces.select(pieces.starts < pieces.ends), missing


@kernel
def _dispatch(order: Ints, release: Ints, deadline: Ints, free: int, missing: Ints, since: Ints, table: Ints) -> int:
    """`since` is when a running job started. Heap entries of jobs that were interrupted are dropped when met."""
    waiting = [(_NEVER, -1)]  # By latest start.
    finishing = [(_NEVER, -1)]
    relaxed = [(_NEVER, -1)]  # Running jobs, the greatest laxity first.
    released, count, now = 0, 0, -_NEVER
    while now < _NEVER:
        while released < len(order) and release[order[released]] <= now:
            job = order[released]
            heapq.heappush(waiting, (deadline[job] - missing[job], job))
            released += 1
        while finishing[0][0] <= now:
            job = heapq.heappop(finishing)[1]
            if since[job] != _IDLE and min(since[job] + missing[job], deadline[job]) == now:
                count, free = _stop(job, now, missing, since, table, count), free + 1
        while waiting[0][0] < _NEVER and (free or (waiting[0][0] <= now and relaxed[0][0] < 0)):
            if free:
                latest, job = heapq.heappop(waiting)
                if deadline[job] > now:
                    since[job], free = now, free - 1
                    heapq.heappush(finishing, (min(now + missing[job], deadline[job]), job))
                    heapq.heappush(relaxed, (now - latest, job))
            else:
                job = heapq.heappop(relaxed)[1]
                if since[job] != _IDLE:
                    count, free = _stop(job, now, missing, since, table, count), free + 1
                    heapq.heappush(waiting, (deadline[job] - missing[job], job))
        arrival = release[order[released]] if released < len(order) else _NEVER
        now = min(arrival, finishing[0][0], waiting[0][0] if waiting[0][0] > now else _NEVER)
    return count


@kernel
def _stop(job: int, now: int, missing: Ints, since: Ints, table: Ints, count: int) -> int:
    table[0, count], table[1, count], table[2, count] = job, since[job], now
    missing[job] -= now - since[job]
    since[job] = _IDLE
    return count + 1
