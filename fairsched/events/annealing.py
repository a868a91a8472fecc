"""Simulated annealing that moves and swaps events, and pushes their neighbours aside.

It scores a schedule by the attendance of a few people's rows, plus a *bonus* for each event at its start.
"""

import math
from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.kernels import kernel
from fairsched.core.randomness import Stream, below, uniform
from fairsched.events.attendance import FIRST_SEGMENT, LAST_SEGMENT, row_attendance

DURATION, AUDIENCE, FIRST_SPAN, LAST_SPAN, FIRST_KNOT, LAST_KNOT = range(6)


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
    """The arrays of some `People`, with the span and the weight of each row."""

    rows: Ints
    segments: Ints
    tasks: Ints
    invited: Bools
    spans: Ints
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
    changes, values = np.empty((2 * count + 1, 2), np.int64), np.zeros((2, len(crowd.rows)), np.int64)
    room, fitted = np.empty(len(crowd.segments), np.int64), np.empty(len(crowd.tasks), np.int64)
    touched = np.empty(len(crowd.rows), np.int64)
    for event in range(count):
        order[event], best[event] = event, starts[event]
    changes[0, 0], changes[0, 1] = 0, 2**62
    _hold(programme.events, starts, order, held)
    for at in range(_rescore(crowd, held, changes[:1], values, touched, room, fitted)[1]):
        values[0, touched[at]] = values[1, touched[at]]
    spent, ahead = 0, 0.0
    while spent < work:
        spent += 10 + count // 4
        if not _propose(programme, starts, trial, order, stream):
            continue
        moved, bonus = _differences(programme, starts, trial, changes)
        if moved == 0:
            continue
        _hold(programme.events, trial, order, held)
        gain, rows, effort = _rescore(crowd, held, changes[: 2 * moved], values, touched, room, fitted)
        spent += effort
        if bonus + gain >= hot * (cold / hot) ** (spent / work) * math.log(1 - uniform(stream)):
            for at in range(rows):
                values[0, touched[at]] = values[1, touched[at]]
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

    `changes` gets two spans for each: the slots that it leaves and those that it enters.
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
    """Write new attendances into `values[1]` for the rows that meet `changes`. Gives the gain, their number and the work."""
    rows, segments, tasks, invited, spans, weights = crowd
    gain, count, effort = 0.0, 0, len(rows) * len(changes) // 50
    for row in range(len(rows)):
        meets = False
        for change in range(len(changes)):
            meets |= (changes[change, 0] < spans[row, 1]) & (spans[row, 0] < changes[change, 1])
        if meets:
            values[1, row] = row_attendance(rows, row, segments, tasks, invited, held, room, fitted)
            gain += weights[row] * (values[1, row] - values[0, row])
            touched[count] = row
            count += 1
            effort += 2 + (rows[row, LAST_SEGMENT] - rows[row, FIRST_SEGMENT]) // 4 + len(held) // 50
    return gain, count, effort
