"""What one more event would add to attendance, at every start, in time that does not depend on the timeline's length.

Take away the slots of the events placed so far, and cut the tasks to what still fits. The slack of `[a, b)` is then
its free time less the work whose window lies inside it. The time that a person can spare in `[t, u)` is the least
slack over `a <= t` and `b >= u`. Between the ends of segments this is piecewise linear with slopes of -1, 0 and 1,
so the sum over people is known from its *bends*: the starts at which its slope changes, and by how much.
"""

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.core.kernels import kernel
from fairsched.events.attendance import FIRST_SEGMENT, FIRST_TASK, LAST_SEGMENT, LAST_TASK, PERSON, fit_tasks

VACANT = -(2**62)
"""The start in an unused entry of a table of bends."""


@kernel
def add_bends(
    rows: Ints,
    segments: Ints,
    tasks: Ints,
    invited: Bools,
    weights: Ints,
    held: Ints,
    shapes: Ints,
    bends: Ints,
    most_points: int,
) -> int:
    """Add rows to `bends`, a hash table of start and change for each shape, until one is half full. Gives how many."""
    points, free, idle = (
        np.empty(most_points, np.int64),
        np.empty(most_points, np.int64),
        np.empty(most_points, np.int64),
    )
    own_tasks, fitted = np.empty((len(tasks), 3), np.int64), np.empty(len(tasks), np.int64)
    first_point, work = np.empty(len(segments) + 1, np.int64), np.empty((4, most_points), np.int64)
    cursors, following = np.zeros((len(shapes), 4), np.int64), np.empty(len(tasks), np.int64)
    for row in range(len(rows)):
        longest, person = 0, rows[row, PERSON]
        for shape in range(len(shapes)):
            if 2 * cursors[shape, _ENTRIES] > bends.shape[1]:
                return row
            cursors[shape, _WEIGHT] = weights[person] * invited[person, shapes[shape, 1]]
            longest = max(longest, shapes[shape, 0] * (cursors[shape, _WEIGHT] != 0))
        if longest == 0 or rows[row, FIRST_SEGMENT] == rows[row, LAST_SEGMENT]:
            continue
        pieces = _lay_out(rows, row, segments, invited, held, longest, points, free, first_point)
        count = rows[row, LAST_TASK] - rows[row, FIRST_TASK]
        for task in range(count):
            given = rows[row, FIRST_TASK] + task
            own_tasks[task, 0], own_tasks[task, 1] = first_point[tasks[given, 0]], first_point[tasks[given, 1]]
            own_tasks[task, 2] = tasks[given, 2]
        for piece in range(pieces):
            idle[piece] = free[piece]
        fit_tasks(own_tasks, np.int64(0), count, idle, fitted)  # type: ignore[arg-type]
        _sweep(points, free, idle, pieces, own_tasks, fitted, count, following, work, longest, shapes, cursors, bends)
    return len(rows)


_WEIGHT, _ENTRIES, _SLOPE, _END_PIECE = range(4)
_DUE, _RELEASED = 2, 3


@kernel
def _lay_out(
    rows: Ints,
    row: int,
    segments: Ints,
    invited: Bools,
    held: Ints,
    longest: int,
    points: Ints,
    free: Ints,
    first_point: Ints,
) -> int:
    """Cut a row's time into pieces between `points`, each wholly `free` or not, with a blocked one at either end."""
    pieces = event = 0
    points[0] = segments[rows[row, FIRST_SEGMENT], 0] - longest
    for segment in range(rows[row, FIRST_SEGMENT], rows[row, LAST_SEGMENT]):
        first_point[segment] = pieces
        now, end = segments[segment, 0], segments[segment, 1]
        while now < end:
            while event < len(held) and (held[event, 1] <= now or not invited[rows[row, PERSON], held[event, 2]]):
                event += 1
            until = min(end, held[event, 0]) if event < len(held) else end
            if now < until:
                if points[pieces] < now:
                    free[pieces], points[pieces + 1] = 0, now
                    pieces += 1
                free[pieces], points[pieces + 1] = until - now, until
                pieces += 1
            now = held[event, 1] if until < end else end
    first_point[rows[row, LAST_SEGMENT]] = pieces
    free[pieces], points[pieces + 1] = 0, points[pieces] + longest
    return pieces + 1


@kernel
def _sweep(
    points: Ints,
    free: Ints,
    idle: Ints,
    pieces: int,
    tasks: Ints,
    fitted: Ints,
    count: int,
    following: Ints,
    work: Ints,
    longest: int,
    shapes: Ints,
    cursors: Ints,
    bends: Ints,
) -> None:
    """Move the start through the pieces. The first two rows of `work` take turns to hold the time to spare from one
    point to each later one, capped at `longest`. It reaches the cap once that much `idle` time lies between them.
    """
    for point in range(pieces + 1):
        work[0, point], work[1, point], work[_DUE, point], work[_RELEASED, point] = longest, longest, 0, -1
    for task in range(count):
        work[_DUE, tasks[task, 1]] += fitted[task]
        following[task], work[_RELEASED, tasks[task, 0]] = work[_RELEASED, tasks[task, 0]], task
    for shape in range(len(shapes)):
        cursors[shape, _SLOPE] = cursors[shape, _END_PIECE] = 0
    reach = idle_between = 0
    for point in range(pieces):
        while reach < pieces and idle_between < longest:
            idle_between += idle[reach]
            reach += 1
        here, slack, least = point % 2, 0, longest
        work[here, point] = 0
        for later in range(point + 1, reach + 1):
            slack += free[later - 1] - work[_DUE, later]
            work[here, later] = slack
        for later in range(reach, point, -1):
            least = work[here, later] = min(least, work[here, later], work[1 - here, later])
        if point:
            _trace_piece(points, point - 1, pieces, work, shapes, cursors, bends)
        task = work[_RELEASED, point]
        while task >= 0:
            work[_DUE, tasks[task, 1]] -= fitted[task]
            task = following[task]
        idle_between -= idle[point]


@kernel
def _trace_piece(points: Ints, piece: int, pieces: int, spare: Ints, shapes: Ints, cursors: Ints, bends: Ints) -> None:
    """Add the bends of the starts in one piece. While the end stays in one piece too, it rises, is flat, then falls."""
    outer, inner, stop = piece % 2, 1 - piece % 2, points[piece + 1]
    for shape in range(len(shapes)):
        if cursors[shape, _WEIGHT] == 0:
            continue
        start, duration, last = points[piece], shapes[shape, 0], cursors[shape, _END_PIECE]
        while start < stop:
            while points[last + 1] <= start + duration:
                last += 1
            until = min(stop, points[last + 1] - duration)
            rise_ends, fall_begins = start, until
            if last > piece:
                head, tail = stop - start, start + duration - points[last]
                flat = min(spare[outer, last + 1], spare[inner, last] + head + tail)
                rise_ends = min(until, start + max(0, flat - spare[outer, last] - tail))
                fall_begins = min(until, start + max(0, spare[inner, last + 1] + head - flat))
            while start < until:
                slope = 1 if start < rise_ends else 0 if start < fall_begins else -1
                if slope != cursors[shape, _SLOPE]:
                    _bend(bends, cursors, shape, start, slope)
                start = rise_ends if slope == 1 else fall_begins if slope == 0 else until
        cursors[shape, _END_PIECE] = last
        if piece == pieces - 2:
            _bend(bends, cursors, shape, stop, np.int64(0))  # type: ignore[arg-type]


@kernel
def _bend(bends: Ints, cursors: Ints, shape: int, start: int, slope: int) -> None:
    mask = bends.shape[1] - 1
    entry = (start * 0x2545F4914F6CDD1D >> 36) & mask
    while bends[shape, entry, 0] != start:
        if bends[shape, entry, 0] == VACANT:
            bends[shape, entry, 0] = start
            cursors[shape, _ENTRIES] += 1
        else:
            entry = (entry + 1) & mask
    bends[shape, entry, 1] += (slope - cursors[shape, _SLOPE]) * cursors[shape, _WEIGHT]
    cursors[shape, _SLOPE] = slope
