"""A roster under construction, and the kernels that keep it within the rules.

Each person has a list of work in order of start. Entries of history are work too, numbered after the jobs.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.roster.compiling import entry, inner

Records = NDArray[Any]

NEVER = 2**62
"""Later than any time, and more than any cap."""

ABLE, HELD, PINNED, PREVIOUS = 1, 2, 4, 8
"""Flags of a job and a person. `ABLE` means that nothing but chosen work stands in the way."""

FREE, AWAY, REST, DAYS, LIMIT = range(5)
"""What stands in the way. A limit is `LIMIT` plus its number."""


def _record(integers: str, floats: str = "") -> np.dtype[Any]:
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()])


JOB = _record(
    "release latest duration seats required previous_start first_seat first_tag last_tag start day taken open_at"
)
PERSON = _record(
    "rest most_days longest_fact taste first_absence last_absence first_limit last_limit first_work last_work",
    "weight carried value log",
)
CAP = _record("counts max_jobs max_time per jobs time")
TALLY = _record(
    "day_length widest_slack optional cover kept served unmoved open changes", "log_sum weight_sum unevenness"
)


class Board(NamedTuple):
    """All that kernels know. A record's `first_x` and `last_x` are a half-open range in the array of `x`."""

    jobs: Records
    people: Records
    limits: Records
    tally: Records
    """One record of constants and running totals."""
    flags: NDArray[np.uint8]
    """By job and person."""
    values: Floats
    counted: Bools
    """By a limit's `counts` and by work: whether the limit counts it."""
    absences: Ints
    """Rows of start and end, merged."""
    days: Ints
    """Rows of first slot and number, for the calendar days on which work can start."""
    tags: Ints
    tag_counts: Floats
    work: Ints
    holders: Ints
    """The people in each job's seats."""
    open: Ints
    """The required jobs that have a free seat."""
    journal: Ints
    """The changes of the move in hand: rows of person, job, start, and 1 for a seat taken or 0 for one left."""


@inner
def position(board: Board, person: int, start: int) -> int:
    """Where in `work` the person's first job from `start` on is."""
    low: int = board.people[person].first_work
    high = board.people[person].last_work
    while low < high:
        middle = (low + high) >> 1
        if board.jobs[board.work[middle]].start < start:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _first_above(rows: Ints, column: int, low: int, high: int, time: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if rows[middle, column] <= time:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _day(board: Board, job: int, start: int) -> tuple[int, int]:
    """The day of a start, and the first later start that is on another."""
    length = board.tally[0].day_length
    if board.jobs[job].release == board.jobs[job].latest:
        return board.jobs[job].day, NEVER
    if length:
        return start // length, (start // length + 1) * length
    after = _first_above(board.days, 0, 0, len(board.days), start)
    return board.days[after - 1, 1], board.days[after, 0]


@inner
def _clash(board: Board, person: int, at: int, start: int, end: int) -> int:
    """The position of work that is too close to `start` and `end`, or -1."""
    who = board.people[person]
    if at < who.last_work and board.jobs[board.work[at]].start < end + who.rest:
        return at
    # Pins and history may overlap each other, so the nearest start need not have the latest end.
    for before in range(at - 1, who.first_work - 1, -1):
        other = board.jobs[board.work[before]]
        if other.start + other.duration + who.rest > start:
            return before
        if other.start + who.longest_fact + who.rest <= start:
            break
    return -1


@inner
def _long_run(board: Board, person: int, at: int, day: int) -> tuple[bool, int, int]:
    """Whether work on a new `day` makes too many in a row, and the positions of that run."""
    who = board.people[person]
    low, high, first, last = at, at, day, day
    while low > who.first_work and board.jobs[board.work[low - 1]].day >= max(first - 1, day - who.most_days):
        low -= 1
        first = board.jobs[board.work[low]].day
        if first == day:
            return False, at, at
    while high < who.last_work and board.jobs[board.work[high]].day <= min(last + 1, day + who.most_days):
        last = board.jobs[board.work[high]].day
        high += 1
        if last == day:
            return False, at, at
    return last - first >= who.most_days, low, high


@inner
def _full_stretch(board: Board, person: int, number: int, at: int, job: int, start: int) -> tuple[int, int]:
    """The positions of a stretch in which the job would break a rolling limit, or -1 twice."""
    who, limit = board.people[person], board.limits[number]
    low = at
    while low > who.first_work and board.jobs[board.work[low - 1]].start > start - limit.per:
        low -= 1
    high, jobs, time = low, 1, board.jobs[job].duration
    for anchor in range(low, at + 1):
        closing = limit.per + (board.jobs[board.work[anchor]].start if anchor < at else start)
        while high < who.last_work and board.jobs[board.work[high]].start < closing:
            if board.counted[limit.counts, board.work[high]]:
                jobs, time = jobs + 1, time + board.jobs[board.work[high]].duration
            high += 1
        if jobs > limit.max_jobs or time > limit.max_time:
            return anchor, high
        if anchor < at and board.counted[limit.counts, board.work[anchor]]:
            jobs, time = jobs - 1, time - board.jobs[board.work[anchor]].duration
    return -1, -1


@inner
def obstacle(board: Board, person: int, job: int, start: int) -> tuple[int, int, int, int]:
    """What keeps a person from a job at `start`, skills and eligibility aside.

    Gives the rule, the range of positions of the work that is to blame, and the next start that is worth trying.
    """
    who, duration = board.people[person], board.jobs[job].duration
    away = _first_above(board.absences, 1, who.first_absence, who.last_absence, start)
    if away < who.last_absence and board.absences[away, 0] < start + duration:
        return AWAY, 0, 0, board.absences[away, 1]
    at = position(board, person, start)
    near = _clash(board, person, at, start, start + duration)
    if near >= 0:
        other = board.jobs[board.work[near]]
        return REST, near, near + 1, other.start + other.duration + who.rest
    if who.most_days >= 0:
        day, next_day = _day(board, job, start)
        too_long, low, high = _long_run(board, person, at, day)
        if too_long:
            length = board.tally[0].day_length
            if length and not who.most_days:  # Only a day that already has work is left, however far off.
                next_day = board.jobs[board.work[at]].start // length * length if at < who.last_work else NEVER
            return DAYS, low, high, next_day
    for number in range(who.first_limit, who.last_limit):
        limit = board.limits[number]
        if board.counted[limit.counts, job] and limit.per:
            low, high = _full_stretch(board, person, number, at, job, start)
            if low >= 0:
                return LIMIT + number, low, high, board.jobs[board.work[low]].start + limit.per if low < high else NEVER
        elif board.counted[limit.counts, job] and (
            limit.jobs >= limit.max_jobs or limit.time + duration > limit.max_time
        ):
            return LIMIT + number, who.first_work, who.last_work, NEVER
    return FREE, 0, 0, start


@entry
def first_start(board: Board, person: int, job: int, earliest: int) -> int:
    """The first start from `earliest` on at which a person can add a job to their work, or `NEVER`."""
    task = board.jobs[job]
    start: int = max(earliest, task.start if task.taken else task.release)
    while start <= (task.start if task.taken else task.latest):
        rule, _, _, retry = obstacle(board, person, job, start)
        if rule == FREE:
            return start
        start = retry
    return NEVER


@inner
def _revalue(board: Board, person: int, change: float) -> None:
    who, tally = board.people[person], board.tally[0]
    before = who.carried + who.value
    who.value += change
    if who.value < -1e-3 * change:  # Most digits have cancelled, and a total of 0 has to be exact.
        who.value = 0.0
        for at in range(who.first_work, who.last_work):
            if board.work[at] < len(board.flags):
                who.value += board.values[who.taste, board.work[at]]
    after = who.carried + who.value
    log, served = who.weight * math.log(after) if after > 0 else 0.0, int(after > 0) - int(before > 0)
    tally.log_sum += log - who.log
    tally.weight_sum += who.weight * served
    tally.served += served
    who.log = log


@inner
def _count_own(board: Board, person: int, job: int, step: int) -> None:
    who = board.people[person]
    board.flags[job, person] ^= HELD
    for number in range(who.first_limit, who.last_limit):
        limit = board.limits[number]
        if board.counted[limit.counts, job]:
            limit.jobs += step
            limit.time += step * board.jobs[job].duration


@inner
def hold(board: Board, person: int, job: int) -> None:
    """Add a job to a person's work, for their rules to see. Seats and totals stay as they are."""
    who, task = board.people[person], board.jobs[job]
    if who.most_days >= 0 and task.latest > task.release:
        task.day = _day(board, job, task.start)[0]
    at = who.last_work
    while at > who.first_work and board.jobs[board.work[at - 1]].start > task.start:
        board.work[at] = board.work[at - 1]
        at -= 1
    board.work[at] = job
    who.last_work += 1
    _count_own(board, person, job, 1)


@inner
def let_go(board: Board, person: int, job: int) -> None:
    """Undo `hold`."""
    who, at = board.people[person], position(board, person, board.jobs[job].start)
    while board.work[at] != job:
        at += 1
    who.last_work -= 1
    for later in range(at, who.last_work):
        board.work[later] = board.work[later + 1]
    _count_own(board, person, job, -1)


@inner
def is_chosen(board: Board, person: int, work: int) -> bool:
    """Whether a piece of work is neither history nor pinned."""
    return work < len(board.flags) and not board.flags[work, person] & PINNED


@inner
def count_tags(board: Board, person: int, job: int, step: int) -> float:
    """Count the tags of a job that a person takes (1) or leaves (-1). Gives the rise in unevenness."""
    rise = 0.0
    for at in range(board.jobs[job].first_tag, board.jobs[job].last_tag):
        rise += (2 * step * board.tag_counts[person, board.tags[at]] + 1) / board.people[person].weight
        board.tag_counts[person, board.tags[at]] += step
    return rise


@inner
def _count(board: Board, person: int, job: int, step: int) -> None:
    """Bring all totals up to date after a person has taken a job (1) or left it (-1)."""
    task, tally = board.jobs[job], board.tally[0]
    task.taken += step
    tally.cover += step * task.required
    if board.flags[job, person] & PREVIOUS:
        tally.kept += step
        tally.unmoved += step * (task.start == task.previous_start)
    tally.unevenness += count_tags(board, person, job, step)
    _revalue(board, person, step * board.values[board.people[person].taste, job])


@inner
def seat(board: Board, person: int, job: int, start: int) -> None:
    """Put a person on a job, whatever the rules say."""
    task, tally = board.jobs[job], board.tally[0]
    task.start = start
    hold(board, person, job)
    board.holders[task.first_seat + task.taken] = person
    _count(board, person, job, 1)
    if task.required and task.taken == task.seats:
        tally.open -= 1
        board.open[task.open_at] = board.open[tally.open]
        board.jobs[board.open[tally.open]].open_at = task.open_at


@inner
def unseat(board: Board, person: int, job: int) -> None:
    """Take a person off a job."""
    task, tally = board.jobs[job], board.tally[0]
    let_go(board, person, job)
    at = task.first_seat
    while board.holders[at] != person:
        at += 1
    board.holders[at] = board.holders[task.first_seat + task.taken - 1]
    if task.required and task.taken == task.seats:
        board.open[tally.open], task.open_at = job, tally.open
        tally.open += 1
    _count(board, person, job, -1)
