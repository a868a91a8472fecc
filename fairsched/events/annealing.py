"""Simulated annealing that moves and swaps events, and pushes their neighbours aside.

It scores a schedule by the attendance of a few people's rows, plus a *bonus* for each event at its start.
"""

import math
from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.kernels import kernel
from fairsched.core.randomness import Stream, below, uniform
from fairsched.events.attendance import FIRST_SEGMENT, LAST_SEGMENT, PERSON, row_attendance
from fairsched.events.problem import EVERYONE
from fairsched.events.timeline import FAR

DURATION, AUDIENCE, FIRST_SPAN, LAST_SPAN, FIRST_KNOT, LAST_KNOT = range(6)
_UNTOUCHED = -1


class Programme(NamedTuple):
    """A row of `events` has a range of `allowed` spans of starts, and one of `knots` with the bonus and its slope."""

    events: Ints
    allowed: Ints
    knots: Ints
    bonuses: Floats
    slopes: Floats
    movable: Ints
    unit: int
    apart: bool


class Crowd(NamedTuple):
    """The arrays of some `People`, with the span and the weight of each row. Rows are in order of start."""

    rows: Ints
    segments: Ints
    tasks: Ints
    invited: Bools
    spans: Ints
    reach: Ints
    """The latest end of the spans up to each row."""
    weights: Floats


@kernel
def anneal(
    programme: Programme,
    crowd: Crowd,
    starts: Ints,
    best: Ints,
    hot: float,
    cold: float,
    work: int,
    stream: Stream,
) -> None:
    """Cool from `hot` to `cold` within `work`. `starts` becomes the last schedule, and `best` the best one met."""
    count = len(starts)
    trial, order, held = np.empty(count, np.int64), np.empty(count, np.int64), np.empty((count, 3), np.int64)
    changes, values = np.empty((2 * count + 1, 3), np.int64), np.empty((2, len(crowd.rows)), np.int64)
    room, fitted = np.empty(len(crowd.segments), np.int64), np.empty(len(crowd.tasks), np.int64)
    touched = np.empty(len(crowd.rows), np.int64)
    for event in range(count):
        order[event], best[event] = event, starts[event]
    for row in range(len(touched)):
        values[0, row], values[1, row] = 0, _UNTOUCHED
    changes[0, 0], changes[0, 1], changes[0, 2] = 0, FAR, EVERYONE
    _hold(programme.events, starts, order, held)
    rows = _rescore(crowd, held, changes[:1], values, touched, room, fitted)[1]
    _close(values, touched, rows, rows > 0)
    spent, ahead = 0, 0.0
    while spent < work:
        spent += 10 + count // 3
        if not _propose(programme, starts, trial, order, stream):
            continue
        moved, bonus = _differences(programme, starts, trial, changes)
        if moved == 0:
            continue
        _hold(programme.events, trial, order, held)
        gain, rows, effort = _rescore(crowd, held, changes[: 2 * moved], values, touched, room, fitted)
        spent += effort
        accepted = bonus + gain >= hot * (cold / hot) ** (spent / work) * math.log(1 - uniform(stream))
        _close(values, touched, rows, accepted)
        if accepted:
            ahead += bonus + gain
            for event in range(count):
                starts[event] = trial[event]
                best[event] = trial[event] if ahead > 0 else best[event]
            ahead = min(ahead, 0.0)


@kernel
def _propose(programme: Programme, starts: Ints, trial: Ints, order: Ints, stream: Stream) -> bool:
    """Shift an event, swap two, or put one beside another or anywhere. False if the others cannot make way."""
    events, allowed, unit = programme.events, programme.allowed, programme.unit
    for event in range(len(starts)):
        trial[event] = starts[event]
    event, other = programme.movable[below(stream, len(programme.movable))], below(stream, len(starts))
    duration, kind, forwards = events[event, DURATION], uniform(stream), uniform(stream) < 0.5
    longer_by = duration - events[other, DURATION]
    if kind < 0.4:
        distance = unit * int((2 + 2 * duration / unit) ** uniform(stream))
        wish = starts[event] + (distance if forwards else -distance)
    elif kind < 0.65:
        wish = starts[other] - longer_by * forwards
        trial[other] = _nearest(events, allowed, other, starts[event] + longer_by * (uniform(stream) < 0.5), forwards)
    elif kind < 0.75:
        wish = starts[other] + (events[other, DURATION] if forwards else -duration)
    else:
        span = events[event, FIRST_SPAN] + below(stream, events[event, LAST_SPAN] - events[event, FIRST_SPAN])
        wish = allowed[span, 0] + unit * below(stream, (allowed[span, 1] - allowed[span, 0] - 1) // unit + 1)
    trial[event] = _nearest(events, allowed, event, wish, forwards)
    return _make_way(events, allowed, trial, order, event) if programme.apart else True


@kernel
def _nearest(events: Ints, allowed: Ints, event: int, wish: int, forwards: bool) -> int:
    """The first allowed start from `wish` on in that direction, or else the last one that there is."""
    low, high = events[event, FIRST_SPAN], events[event, LAST_SPAN] - 1
    while low < high:
        middle = (low + high) // 2
        if allowed[middle, 1] <= wish if forwards else allowed[middle + 1, 0] <= wish:
            low = middle + 1
        else:
            high = middle
    return int(min(max(wish, allowed[low, 0]), allowed[low, 1] - 1))


@kernel
def _make_way(events: Ints, allowed: Ints, starts: Ints, order: Ints, anchor: int) -> bool:
    """Push the other events away from `anchor`, each to the side of its middle, until none overlap."""
    _sort(order, starts, events, np.int64(1))  # type: ignore[arg-type]
    centre = 0
    while order[centre] != anchor:
        centre += 1
    for step in range(-1, 2, 2):
        for at in range(centre + step, len(order) if step > 0 else -1, step):
            event, pusher = order[at], order[at - step]
            limit = starts[pusher] + (events[pusher, DURATION] if step > 0 else -events[event, DURATION])
            if (limit - starts[event]) * step > 0:
                starts[event] = _nearest(events, allowed, event, limit, step > 0)
                if (limit - starts[event]) * step > 0:
                    return False
    return True


@kernel
def _sort(order: Ints, starts: Ints, events: Ints, halves: int) -> None:
    """Insertion sort, as the order is nearly right, by start plus that many `halves` of the duration."""
    for done in range(1, len(order)):
        event, at = order[done], done
        key = 2 * starts[event] + halves * events[event, DURATION]
        while at > 0 and 2 * starts[order[at - 1]] + halves * events[order[at - 1], DURATION] > key:
            order[at] = order[at - 1]
            at -= 1
        order[at] = event


@kernel
def _hold(events: Ints, starts: Ints, order: Ints, held: Ints) -> None:
    _sort(order, starts, events, np.int64(0))  # type: ignore[arg-type]
    for at in range(len(order)):
        event = order[at]
        held[at, 0], held[at, 1], held[at, 2] = (
            starts[event],
            starts[event] + events[event, DURATION],
            events[event, AUDIENCE],
        )


@kernel
def _differences(programme: Programme, starts: Ints, trial: Ints, changes: Ints) -> tuple[int, float]:
    """How many events move, and the change of their bonuses.

    `changes` gets two spans for each, with its audience: the slots that it leaves and those that it enters.
    """
    events, knots = programme.events, programme.knots
    moved, bonus = 0, 0.0
    for event in range(len(starts)):
        if starts[event] == trial[event]:
            continue
        early, late, duration = (
            min(starts[event], trial[event]),
            max(starts[event], trial[event]),
            events[event, DURATION],
        )
        changes[2 * moved, 0], changes[2 * moved, 1] = early, min(late, early + duration)
        changes[2 * moved + 1, 0], changes[2 * moved + 1, 1] = max(late, early + duration), late + duration
        changes[2 * moved, 2] = changes[2 * moved + 1, 2] = events[event, AUDIENCE]
        moved += 1
        for sign in range(-1, 2, 2):
            start, knot, beyond = (
                trial[event] if sign > 0 else starts[event],
                events[event, FIRST_KNOT],
                events[event, LAST_KNOT],
            )
            while knot + 1 < beyond:
                middle = (knot + beyond) // 2
                knot, beyond = (middle, beyond) if knots[middle] <= start else (knot, middle)
            bonus += sign * (programme.bonuses[knot] + programme.slopes[knot] * (start - knots[knot]))
    return moved, bonus


@kernel
def _rescore(
    crowd: Crowd, held: Ints, changes: Ints, values: Ints, touched: Ints, room: Ints, fitted: Ints
) -> tuple[float, int, int]:
    """Put the rows that `changes` concern into `touched`, and their new attendances into `values[1]`.

    Gives the gain, the number of those rows and the work.
    """
    rows, segments, tasks, invited, spans, reach, weights = crowd
    gain, count, steps = 0.0, 0, 0
    for change in range(len(changes)):
        start, end, audience = changes[change, 0], changes[change, 1], changes[change, 2]
        row, beyond, event = 0, len(rows), 0
        while row < beyond:
            middle = (row + beyond) // 2
            row, beyond = (row, middle) if reach[middle] > start else (middle + 1, beyond)
        while row < len(rows) and spans[row, 0] < end:
            if spans[row, 1] > start and values[1, row] == _UNTOUCHED and invited[rows[row, PERSON], audience]:
                while event < len(held) and held[event, 1] <= spans[row, 0]:
                    event += 1
                values[1, row] = row_attendance(rows, row, segments, tasks, invited, held, event, room, fitted)
                gain += weights[row] * (values[1, row] - values[0, row])
                touched[count] = row
                count += 1
                steps += 110 + 12 * (rows[row, LAST_SEGMENT] - rows[row, FIRST_SEGMENT])
            row, steps = row + 1, steps + 1
    return gain, count, steps // 40


@kernel
def _close(values: Ints, touched: Ints, count: int, accepted: bool) -> None:
    for at in range(count):
        row = touched[at]
        values[0, row], values[1, row] = values[1 if accepted else 0, row], _UNTOUCHED
