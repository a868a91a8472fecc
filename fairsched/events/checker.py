"""Judges a schedule from the request alone. It shares no logic with the solvers and compiles nothing.

A person's attendance is the free time that their events cover, less the work that no longer fits. To work that out
with whole-array operations, a batch of people is laid end to end on one line.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.errors import show, suggestion
from fairsched.core.kind import Verdict
from fairsched.events.commitments import Entries
from fairsched.events.problem import Problem
from fairsched.events.request import EventRow

_BATCH = 2048
"""People on one line: as many of the longest horizon still fit in 64 bits."""
_MOST_SUGGESTIONS = 10


def check(problem: Problem, rows: list[EventRow]) -> Verdict:
    """What is wrong with the rows, or else their weighted attendance."""
    problems, times = list(_miscounted(problem, rows)), {}
    for row in rows:
        if (event := problem.events.positions.get(row["id"])) is None:
            continue
        start, end = problem.clock.row_slot(row["start"]), problem.clock.row_slot(row["end"])
        if start is None or end is None:
            odd = row["start"] if start is None else row["end"]
            problems.append(f"event {show(row['id'])}: {show(str(odd))} is not a time on this request's grid")
        else:
            times[event] = start, end
            problems += [f"event {show(row['id'])} {fault}" for fault in _misplaced(problem, event, start, end)]
    if not problem.allow_overlap:
        problems += _overlaps(problem, times)
    if problems:
        return Verdict(problems)
    held = np.array([times[event] for event in range(len(times))], np.int64).reshape(-1, 2)
    count = len(problem.people)
    batches = [_attendance(problem, held, first, min(first + _BATCH, count)) for first in range(0, count, _BATCH)]
    return Verdict([], problem.amount(math.fsum((problem.weights * np.concatenate([[], *batches])).tolist())))


def _miscounted(problem: Problem, rows: list[EventRow]) -> Iterator[str]:
    counts = Counter(row["id"] for row in rows)
    for at, name in enumerate(name for name in counts if name not in problem.events.positions):
        yield f"unknown event {show(name)}{suggestion(name, problem.events.ids) if at < _MOST_SUGGESTIONS else ''}"
    for name in problem.events.ids:
        if counts[name] != 1:
            yield f"event {show(name)} is {f'held {counts[name]} times' if counts[name] else 'not in the schedule'}"


def _misplaced(problem: Problem, event: int, start: int, end: int) -> Iterator[str]:
    def inside(spans: Ints) -> bool:
        return bool(((spans[:, 0] <= start) & (end <= spans[:, 1])).any())

    terms, clock = problem.terms[event], problem.clock
    if end - start != terms.duration:
        given = f"lasts {clock.describe(end - start)}" if end > start else "does not end after it starts"
        yield f"{given}, but needs {clock.describe(terms.duration)}"
    if not inside(problem.timeline.hours):
        yield "is not within the horizon" + " and the opening hours" * (problem.request.open is not None)
    if terms.windows is not None and not inside(terms.windows):
        yield "is not inside one of its windows"
    if terms.pin is not None and start != terms.pin:
        yield f"is pinned to {clock.time(terms.pin)}, but starts at another time"


def _overlaps(problem: Problem, times: dict[int, tuple[int, int]]) -> Iterator[str]:
    running = None
    for event in sorted(times, key=times.__getitem__):
        if running is not None and times[event][0] < times[running][1]:
            yield f"events {show(problem.events.ids[running])} and {show(problem.events.ids[event])} overlap"
        if running is None or times[event][1] > times[running][1]:
            running = event


def _attendance(problem: Problem, held: Ints, first: int, last: int) -> Ints:
    """The attendance of each person of a batch."""
    hours = problem.timeline.hours
    origins = np.arange(last - first + 1) * problem.timeline.length

    def on_line(entries: Entries) -> Ints:
        return _covered_before(hours, np.stack([entries.start, entries.end])).T + origins[entries.owners(), None]

    tasks = problem.tasks.of(first, last)
    windows, owners = on_line(tasks), tasks.owners()
    # A task that needs all of its window takes the same slots in every plan, just as busy time does.
    flexible = tasks.duration < windows[:, 1] - windows[:, 0]
    busy = _merged(np.concatenate([on_line(problem.busy.of(first, last)), windows[~flexible]]))
    guests, events = np.nonzero(problem.invited[first:last, problem.audiences])
    busy_or_held = _merged(np.concatenate([busy, _covered_before(hours, held)[events] + origins[guests, None]]))
    order = np.flatnonzero(flexible)[np.argsort(windows[flexible, 1])]

    def time_spent(blocked: Ints) -> Ints:
        spent = np.diff(_covered_before(blocked, origins))
        squeezed = windows[order] - _covered_before(blocked, windows[order])
        np.add.at(spent, owners[order], _work_done(squeezed[:, 0], squeezed[:, 1], tasks.duration[order]))
        return spent

    return time_spent(busy_or_held) - time_spent(busy)


def _merged(spans: Ints) -> Ints:
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0])]
    reach = np.maximum.accumulate(spans[:, 1])
    apart = spans[1:, 0] > reach[:-1]
    return np.stack([spans[np.append(True, apart), 0], reach[np.append(apart, True)]], axis=1)


def _covered_before(spans: Ints, slots: Ints) -> Ints:
    """How much of the sorted, disjoint `spans` lies before each slot."""
    if not len(spans):
        return np.zeros_like(slots)
    latest = np.maximum(np.searchsorted(spans[:, 0], slots, "right") - 1, 0)
    lengths = spans[:, 1] - spans[:, 0]
    covered: Ints = (np.cumsum(lengths) - lengths)[latest] + np.clip(slots - spans[:, 0][latest], 0, lengths[latest])
    return covered


def _work_done(release: Ints, deadline: Ints, work: Ints) -> Ints:
    """How much of each task fits, for tasks by deadline. Chains of overlapping windows of like size go in step."""
    earliest_later = np.minimum.accumulate(release[::-1])[::-1]
    firsts = np.flatnonzero(np.append(True, earliest_later[1:] >= deadline[:-1])[: len(work)])
    sizes = np.diff(np.append(firsts, len(work)))
    classes, done = np.ceil(2 * np.log2(sizes)), np.zeros_like(work)
    for size_class in np.unique(classes):
        chosen = classes == size_class
        steps = np.arange(sizes[chosen].max())[:, None]
        real, task = steps < sizes[chosen], firsts[chosen] + np.minimum(steps, sizes[chosen] - 1)
        done[task[real]] = _admit(release[task], deadline[task], work[task] * real)[real]
    return done


def _admit(release: Ints, deadline: Ints, work: Ints) -> Ints:
    """Hall's condition, a row of tasks at a time: the work released at any time or later must end by the deadline."""
    finish, done = release.copy(), np.zeros_like(work)
    for step in range(len(work)):
        earlier = release <= release[step]
        done[step] = np.clip(deadline[step] - (finish * earlier).max(axis=0), 0, work[step])
        finish += earlier * done[step]
    return done
