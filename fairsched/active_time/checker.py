"""Whether rows are a valid schedule. It shares no logic with the solvers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairsched.active_time.problem import Problem
from fairsched.active_time.request import ActiveTimeRow
from fairsched.core.arrays import Ints
from fairsched.core.errors import counted, show
from fairsched.core.kind import Verdict


class _Rows(NamedTuple):
    """Rows in slots, by job and then by start."""

    jobs: Ints
    starts: Ints
    ends: Ints


def check(problem: Problem, rows: list[ActiveTimeRow]) -> Verdict:
    """What is wrong with the rows, and the time during which anything runs."""
    read, problems = _read(problem, rows)
    times, loads = _load_profile(read)
    problems += [*_outside_windows(problem, read), *_overlaps(problem, read), *_wrong_durations(problem, read)]
    problems += _overloads(problem, times, loads)
    return Verdict(problems, problem.clock.amount(int(np.diff(times)[loads[:-1] > 0].sum())))


def _read(problem: Problem, rows: list[ActiveTimeRow]) -> tuple[_Rows, list[str]]:
    positions, slot = problem.index.positions, problem.clock.row_slot
    numbers: list[int] = []
    problems = []
    for number, row in enumerate(rows):
        job, start, end = positions.get(row["id"]), slot(row["start"]), slot(row["end"])
        if job is None:
            problems.append(f"schedule[{number}]: {problem.index.unknown(row['id'])}")
        elif start is None or end is None:
            time = row["start"] if start is None else row["end"]
            problems.append(f"schedule[{number}]: {show(time)} is not a time on this request's grid")
        elif end <= start:
            problems.append(f"schedule[{number}]: this piece of job {show(row['id'])} does not end after it starts")
        else:
            numbers += job, start, end
    table = np.array(numbers, np.int64).reshape(-1, 3)
    return _Rows(*table[np.lexsort((table[:, 1], table[:, 0]))].T), problems


def _job(problem: Problem, job: int) -> str:
    return f"job {show(problem.index.ids[job])}"


def _span(problem: Problem, start: int, end: int) -> str:
    return f"from {problem.clock.time(start)} to {problem.clock.time(end)}"


def _outside_windows(problem: Problem, rows: _Rows) -> Iterator[str]:
    release, deadline = problem.workload.release[rows.jobs], problem.workload.deadline[rows.jobs]
    for at in np.flatnonzero((rows.starts < release) | (rows.ends > deadline)):
        yield (
            f"{_job(problem, rows.jobs[at])} runs {_span(problem, rows.starts[at], rows.ends[at])}, "
            f"outside its window {_span(problem, release[at], deadline[at])}"
        )


def _overlaps(problem: Problem, rows: _Rows) -> Iterator[str]:
    for at in np.flatnonzero((rows.jobs[1:] == rows.jobs[:-1]) & (rows.starts[1:] < rows.ends[:-1])):
        yield f"{_job(problem, rows.jobs[at])} runs twice at {problem.clock.time(rows.starts[at + 1])}"


def _wrong_durations(problem: Problem, rows: _Rows) -> Iterator[str]:
    # Floats cannot overflow, and are exact up to several times the longest duration.
    given = np.bincount(rows.jobs, rows.ends - rows.starts, len(problem.index))
    needed, describe = problem.workload.duration, problem.clock.describe
    for job in np.flatnonzero(given != needed).tolist():
        runs = f"runs for {describe(int(given[job]))}" if given[job] else "never runs"
        yield f"{_job(problem, job)} {runs}, but needs {describe(needed[job])}"


def _load_profile(rows: _Rows) -> tuple[Ints, Ints]:
    """The times at which pieces start or end, and how many run from each of them on."""
    starts, ends = np.sort(rows.starts), np.sort(rows.ends)
    times = np.union1d(starts, ends)
    return times, np.searchsorted(starts, times, "right") - np.searchsorted(ends, times, "right")


def _overloads(problem: Problem, times: Ints, loads: Ints) -> Iterator[str]:
    capacity = problem.workload.capacity
    if capacity >= len(problem.index):  # Only a job that runs twice can exceed it, and that is reported.
        return
    for at in np.flatnonzero(loads > capacity):
        yield (
            f"{counted(loads[at], 'job')} run {_span(problem, times[at], times[at + 1])}, "
            f"but the capacity is {capacity:,}"
        )
