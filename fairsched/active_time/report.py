"""A schedule in the user's ids and times, and what it saves."""

import heapq

import numpy as np

from fairsched.active_time.problem import Problem
from fairsched.active_time.timeline import Periods, Pieces
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Ints
from fairsched.core.clock import Clock
from fairsched.core.kind import Presentation


def present(problem: Problem, pieces: Pieces) -> Presentation:
    """One row for each piece, in order of time."""
    clock, ids = problem.clock, problem.index.ids
    pieces = pieces.select(np.lexsort((pieces.jobs, pieces.starts)))
    columns = zip(pieces.jobs.tolist(), _times(clock, pieces.starts), _times(clock, pieces.ends), strict=True)
    rows = [{"id": ids[job], "start": start, "end": end} for job, start, end in columns]
    active, eager = pieces.active, _eager_time(problem.workload)
    spans = zip(_times(clock, active.starts), _times(clock, active.ends), strict=True)
    report = {
        "active": [{"start": start, "end": end} for start, end in spans],
        "switch_ons": len(active),
        "eager_time": clock.amount(eager),
        "time_saved": clock.amount(eager - active.total),
    }
    return Presentation(rows, report)


def _times(clock: Clock, slots: Ints) -> list[int | str]:
    times: list[int | str] = list(map(clock.time, slots.tolist())) if clock.calendar else slots.tolist()
    return times


def _eager_time(workload: Workload) -> int:
    """The active time when each job, in order of release, starts as soon as there is room, whatever its deadline."""
    order = np.lexsort((workload.deadline, workload.release))
    releases, durations = workload.release[order].tolist(), workload.duration[order]
    free_at, begun = releases[:1] * workload.capacity, []
    for release, duration in zip(releases, durations.tolist(), strict=True):
        begun.append(max(release, free_at[0]))
        heapq.heapreplace(free_at, begun[-1] + duration)
    starts = np.array(begun, np.int64)
    return Periods.covering(starts, starts + durations).total
