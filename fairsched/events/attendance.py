"""Attendance without a flow: the free time that events cover, less the work that then no longer fits.

The kernels take the arrays of `People`. `held` has a row of start, end and audience for each event, by start.
"""

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.core.kernels import kernel

FIRST_SEGMENT, LAST_SEGMENT, FIRST_TASK, LAST_TASK, PERSON = range(5)
"""The columns of a row. As everywhere, a range leaves out its last."""


@kernel
def fit_tasks(tasks: Ints, first: int, last: int, room: Ints, fitted: Ints) -> int:
    """Earliest deadline first: each task takes the earliest `room` in its window. Gives the work left over."""
    left_over = 0
    for task in range(first, last):
        segment, work = tasks[task, 0], tasks[task, 2]
        while work > 0 and segment < tasks[task, 1]:
            taken = min(work, room[segment])
            room[segment] -= taken
            work -= taken
            segment += 1
        fitted[task] = tasks[task, 2] - work
        left_over += work
    return left_over


@kernel
def row_attendance(
    rows: Ints, row: int, segments: Ints, tasks: Ints, invited: Bools, held: Ints, event: int, room: Ints, fitted: Ints
) -> int:
    """The attendance of one row, which no held event before `event` reaches.

    `room` and `fitted` are scratch, as long as `segments` and `tasks`.
    """
    covered = 0
    for segment in range(rows[row, FIRST_SEGMENT], rows[row, LAST_SEGMENT]):
        now, end = segments[segment, 0], segments[segment, 1]
        room[segment] = end - now
        while event < len(held) and held[event, 0] < end:
            if held[event, 1] > now and invited[rows[row, PERSON], held[event, 2]]:
                since, now = max(now, held[event, 0]), min(end, held[event, 1])
                room[segment] -= now - since
                covered += now - since
                if now == end:
                    break
            event += 1
    return covered - fit_tasks(tasks, rows[row, FIRST_TASK], rows[row, LAST_TASK], room, fitted) if covered else 0


@kernel
def attendances(rows: Ints, segments: Ints, tasks: Ints, invited: Bools, held: Ints) -> Ints:
    """The attendance of each person, summed over their rows."""
    room, fitted = np.empty(len(segments), np.int64), np.empty(len(tasks), np.int64)
    totals, first = np.zeros(len(invited), np.int64), np.int64(0)
    for row in range(len(rows)):
        totals[rows[row, PERSON]] += row_attendance(rows, row, segments, tasks, invited, held, first, room, fitted)  # type: ignore[arg-type]
    return totals


@kernel
def choose_attended(rows: Ints, segments: Ints, tasks: Ints, parts: Ints, wishes: Ints, attended: Ints) -> int:
    """Choose slots that give the most attendance, write them as person, start and end, and give their number.

    `parts` are disjoint spans in order. `wishes[person, part]` is 2 for a part to take first, 1 for one to take next
    and 0 for one to leave. The sets of slots that tasks can spare form a matroid, so any order reaches the most.
    """
    room, trial = np.empty(len(segments), np.int64), np.empty(len(segments), np.int64)
    fitted, count = np.empty(len(tasks), np.int64), 0
    for row in range(len(rows)):
        first, last, person = rows[row, FIRST_SEGMENT], rows[row, LAST_SEGMENT], rows[row, PERSON]
        for segment in range(first, last):
            room[segment] = segments[segment, 1] - segments[segment, 0]
        for wish in range(2, 0, -1):
            segment, part = first, 0
            while segment < last and part < len(parts):
                start, end = max(segments[segment, 0], parts[part, 0]), min(segments[segment, 1], parts[part, 1])
                if start < end and wishes[person, part] == wish:
                    for other in range(first, last):
                        trial[other] = room[other]
                    trial[segment] -= end - start
                    end -= fit_tasks(tasks, rows[row, FIRST_TASK], rows[row, LAST_TASK], trial, fitted)
                    room[segment] -= end - start
                    attended[count, 0], attended[count, 1], attended[count, 2] = person, start, end
                    count += start < end
                if segments[segment, 1] < parts[part, 1]:
                    segment += 1
                else:
                    part += 1
    return count
