"""Judges a schedule against the request as it was written."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.clock import Clock, Rounding
from fairsched.core.errors import counted, listed, show
from fairsched.core.kind import Verdict
from fairsched.equitable.problem import Problem
from fairsched.equitable.request import EquitableRow

_ROUNDING = 1e-5
"""How far, in slots, minutes that were written as decimals may be off the grid."""
_NULL = -1


class _Run(NamedTuple):
    machine: int
    start: int
    end: int
    client: str


def check(problem: Problem, rows: list[EquitableRow]) -> Verdict:
    """What is wrong with the rows, and their level."""
    request, clock = problem.request, problem.clock
    clients = {client["id"]: position for position, client in enumerate(request.clients)}
    positions = {name: position for position, name in enumerate(problem.day_ids)}
    problems: list[str] = []
    runs: dict[str, dict[str, _Run]] = defaultdict(dict)
    for row in rows:
        name, day_id = row["id"], row["day"]
        start, end = _slot(clock, row["start"]), _slot(clock, row["end"])
        if name not in clients:
            problems.append(f"unknown client {show(name)}")
        elif day_id not in positions:
            problems.append(f"unknown day {show(day_id)}")
        elif start is None or end is None:
            problems.append(f"day {show(day_id)}: the start or end of {show(name)} is not on the request's time grid")
        elif name in runs[day_id]:
            problems.append(f"day {show(day_id)}: {show(name)} runs twice")
        else:
            runs[day_id][name] = _Run(row["machine"], start, end, name)

    durations = _as_written(problem, "duration", 1, "up")
    releases = _as_written(problem, "release", 0, "up")
    deadlines = _as_written(problem, "deadline", None, "down")
    for day_id, by_client in runs.items():
        position, running = positions[day_id], [clients[name] for name in by_client]
        day: Mapping[str, Any] = {} if isinstance(request.days, int) else request.days[position]
        closing = _NULL if day.get("deadline") is None else clock.duration(day["deadline"], (), "down")
        machines = 1 if day.get("machines") is None else day["machines"]
        jobs = zip(*(table[running, position].tolist() for table in (durations, releases, deadlines)), strict=True)
        faults = [
            f"{show(run.client)} {fault}"
            for run, job in zip(by_client.values(), jobs, strict=True)
            if (fault := _job_fault(clock, run, job, closing, machines))
        ]
        faults += [*_overlaps(by_client), *_broken_precedences(by_client, day)]
        problems += [f"day {show(day_id)}: {fault}" for fault in faults]

    on_time = Counter(name for by_client in runs.values() for name in by_client)
    if short := [name for name in clients if on_time[name] < (request.k or 0)]:
        problems.append(f"on time on fewer than the {counted(request.k or 0, 'day')} asked for: {listed(short)}")
    return Verdict(problems, min(on_time[name] for name in clients))


def _slot(clock: Clock, offset: float) -> int | None:
    if not clock.calendar:
        return None if offset % 1 else int(offset)
    slots = offset / clock.step * 60
    return round(slots) if abs(slots) < 2**63 and abs(slots - round(slots)) <= _ROUNDING + abs(slots) * 1e-15 else None


def _as_written(problem: Problem, field: str, default: int | None, rounding: Rounding) -> Ints:
    """A field in slots, as clients by days. Reading the request's lists day by day instead would miss the cache."""

    def slots(value: Any) -> int:
        return _NULL if value is None else value if type(value) is int else problem.clock.duration(value, (), rounding)

    clients: Sequence[Mapping[str, Any]] = problem.request.clients
    table = np.empty((len(clients), problem.days), np.int64)
    for row, client in zip(table, clients, strict=True):
        given = client.get(field, default)
        row[:] = [each if type(each) is int else slots(each) for each in given] if type(given) is list else slots(given)
    return table


def _job_fault(clock: Clock, run: _Run, job: Sequence[int], closing: int, machines: int) -> str | None:
    length, release, deadline = job
    if length == _NULL:
        return "has no job"
    if run.end - run.start != length:
        return f"runs from {_offset(clock, run.start)} to {_offset(clock, run.end)}, but takes {clock.describe(length)}"
    if run.start < release or run.start < 0:
        return f"starts at {_offset(clock, run.start)}, before the release at {_offset(clock, max(release, 0))}"
    for latest in (deadline, closing):
        if run.end > latest != _NULL:
            return f"ends at {_offset(clock, run.end)}, after the deadline at {_offset(clock, latest)}"
    if run.machine >= machines:
        return f"is on machine {run.machine}, but the day has {counted(machines, 'machine')}, numbered from 0"
    return None


def _offset(clock: Clock, slot: int) -> str:
    return "-" * (slot < 0) + clock.describe(abs(slot)) if clock.calendar else show(slot)


def _overlaps(by_client: Mapping[str, _Run]) -> Iterator[str]:
    last: _Run | None = None
    for run in sorted(by_client.values()):
        if last is not None and last.machine == run.machine and run.start < last.end:
            yield f"{show(last.client)} and {show(run.client)} overlap on machine {run.machine}"
            if run.end < last.end:
                continue
        last = run


def _broken_precedences(by_client: Mapping[str, _Run], day: Mapping[str, Any]) -> Iterator[str]:
    for before, after in day.get("precedences") or ():
        if after in by_client and before not in by_client:
            yield f"{show(after)} runs without its predecessor {show(before)}"
        elif after in by_client and by_client[after].start < by_client[before].end:
            yield f"{show(after)} starts before its predecessor {show(before)} has ended"
