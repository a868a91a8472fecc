"""People as the kernels see them: free time cut into segments, and tasks as ranges of segments."""

import dataclasses
from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.state import plain
from fairsched.events.attendance import FIRST_SEGMENT, LAST_SEGMENT, PERSON, fit_tasks
from fairsched.events.commitments import Entries
from fairsched.events.problem import Problem
from fairsched.events.timeline import complement, contains, intersection, paired


@plain
class People:
    """Some consecutive people, in open slots. Tasks are cut to what fits, which leaves attendance as it is."""

    first: int
    """The position of the first of them in the request."""
    rows: Ints
    """A range of segments, a range of tasks and a person: all of that person's time, or a stretch of it."""
    segments: Ints
    """Spans of free time, in order for each person, inside which no task's window starts or ends."""
    tasks: Ints
    """A range of segments and an amount of work, by deadline for each person."""
    busy: Ints
    """A person and one of their busy spans, to tell why they are absent."""
    invited: Bools
    weights: Floats
    excess: Floats
    """Each person's work that does not fit even with no events."""


def gather(problem: Problem, first: int, last: int) -> People:
    """The people from `first` up to `last`. They are laid end to end on one line, so that one sort serves them all."""
    length = problem.timeline.length
    origins = np.arange(last - first + 1) * (length + 1)

    def on_line(entries: Entries) -> tuple[Ints, Ints]:
        origin = origins[entries.owners()]
        return problem.timeline.to_open(entries.start) + origin, problem.timeline.to_open(entries.end) + origin

    given = problem.tasks.of(first, last)
    release, deadline = on_line(given)
    rigid = given.duration >= deadline - release
    busy = paired(*on_line(problem.busy.of(first, last)))
    not_busy = intersection(paired(origins[:-1], origins[1:] - 1), complement(busy))
    free = intersection(not_busy, complement(paired(release[rigid], deadline[rigid])))

    order = np.flatnonzero(~rigid)[deadline[~rigid].argsort(kind="stable")]
    release, deadline = release[order], deadline[order]
    segments = _cut(free, np.concatenate((release, deadline)))
    starts = segments[:, 0].copy()
    tasks = np.stack((starts.searchsorted(release), starts.searchsorted(deadline), given.duration[order]), axis=1)
    fitted = np.zeros(len(tasks), np.int64)
    fit_tasks(tasks, 0, len(tasks), segments[:, 1] - starts, fitted)
    tasks[:, 2] = fitted
    tasks = tasks[fitted > 0]

    def per_person(slots: Ints, amounts: Ints) -> Floats:
        return np.bincount(slots // (length + 1), amounts, last - first).astype(np.float64)

    rigid_work = per_person(not_busy[:, 0], np.diff(not_busy)[:, 0]) - per_person(free[:, 0], np.diff(free)[:, 0])
    excess = np.bincount(given.owners(), given.duration, last - first) - rigid_work - per_person(release, fitted)
    rows = _rows(starts.searchsorted(origins), tasks, np.arange(last - first))
    invited, weights = problem.invited[first:last], problem.weights[first:last]
    busy = np.column_stack((busy[:, 0] // (length + 1), busy % (length + 1)))
    return People(first, rows, segments % (length + 1), tasks, busy, invited, weights, excess)


def in_stretches(people: People) -> People:
    """Whole people, with a row for each stretch that no task's window leaves. Their attendances add up."""
    count = len(people.segments)
    opened = np.bincount(people.tasks[:, 0] + 1, minlength=count + 1)
    closed = np.bincount(people.tasks[:, 1], minlength=count + 1)
    edges = np.flatnonzero((opened - closed).cumsum() == 0)
    owners = people.rows[:, PERSON].repeat(people.rows[:, LAST_SEGMENT] - people.rows[:, FIRST_SEGMENT])
    return dataclasses.replace(people, rows=_rows(edges, people.tasks, owners[edges[:-1]]))


class Stretches(NamedTuple):
    """Each stretch as a person of its own, and the person whose stretch it is."""

    people: People
    owners: Ints


def apart(people: People) -> Stretches:
    """Whole people as their stretches, for the kernels to tell apart."""
    rows = in_stretches(people).rows
    owners = rows[:, PERSON].copy()
    rows[:, PERSON] = np.arange(len(rows))
    invited, weights = people.invited[owners], people.weights[owners]
    return Stretches(dataclasses.replace(people, rows=rows, invited=invited, weights=weights), owners)


def row_spans(people: People) -> Ints:
    """From the start of each row's first segment to the end of its last. No row may be empty."""
    first, last = people.rows[:, FIRST_SEGMENT], people.rows[:, LAST_SEGMENT] - 1
    return np.column_stack((people.segments[first, 0], people.segments[last, 1]))


def _cut(spans: Ints, slots: Ints) -> Ints:
    slots = np.sort(slots)
    cuts = slots[contains(spans, slots)]
    return paired(np.sort(np.concatenate((spans[:, 0], cuts))), np.sort(np.concatenate((spans[:, 1], cuts))))


def _rows(edges: Ints, tasks: Ints, persons: Ints) -> Ints:
    task_edges = tasks[:, 1].searchsorted(edges, "right")
    return np.stack((edges[:-1], edges[1:], task_edges[:-1], task_edges[1:], persons), axis=1)
