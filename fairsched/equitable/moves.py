"""The one move of local search, as kernels: replan one machine on one day.

Every job has a worth. The move lines up the machine's jobs with the most promising of those that do not run, makes
the least promising of its own optional, and keeps the best subset of the line-up, by dynamic programming over pairs
of time and worth. A job of infinite worth has to stay.
"""

from typing import Any, NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Floats, Int32s, Ints
from fairsched.core.kernels import kernel
from fairsched.core.randomness import Stream, below, uniform
from fairsched.equitable.plan import NOT_RUN

SHORTLIST = 16
"""The most newcomers, and the most leavers, in a move. A subset of them has to fit the bits of an integer."""
MOST_STATES = 256
_NOISE = 0.5
_WOBBLE = 0.1
"""Where the order matters, worths are off by up to this share, so that a move can lose a little."""
_NOWHERE = 2**62


class Tables(NamedTuple):
    """The problem. A lane is a row of day and machine."""

    duration: Ints
    release: Ints
    deadline: Ints
    by_deadline: Bools
    """The days on which no order beats that of the deadlines."""
    arcs: Ints
    first_arc: Ints
    lanes: Ints


class Board(NamedTuple):
    """The plan being changed."""

    machine: Int32s
    start: Ints
    position: Int32s
    """Of each running job, among those on its machine."""
    on_time: Ints


class Aim(NamedTuple):
    """A job is worth its client's price times the `value` at the number of their other on-time days."""

    prices: Floats
    value: Floats
    target: int
    """The level that is sought; 0 when only filling spare room."""
    only_add: bool


class Desk(NamedTuple):
    """Room to work out a move."""

    worth: Floats
    ready: Ints
    due: Ints
    """With `ready`, a job's window, narrowed by the precedences that tie it to other machines."""
    slot: Ints
    """The least position that a newcomer may take; once it is shortlisted, the one that it gets."""
    key: Floats
    optional: Bools
    sequence: Ints
    marks: Floats
    """A rising number for each job of the sequence, among which a newcomer's `key` finds its position."""
    latest: Ints
    """The latest start of each job of the sequence."""
    lineup: Ints
    shortlist: Ints
    scores: Floats
    times: Ints
    totals: Floats
    subsets: Ints
    """With `times` and `totals`, the states of the dynamic program in row 0, and the next ones in row 1."""
    work: Ints
    """Entry 0 counts steps."""


@kernel
def sweep(tables: Tables, board: Board, aim: Aim, desk: Desk, lanes: Ints, most_work: int, stream: Stream) -> Ints:
    """Replan `lanes` in turn until the target is met or the work is spent. Give the lanes done and those changed."""
    counts = np.zeros(2, np.int64)
    for lane in lanes:
        day, machine = tables.lanes[lane, 0], tables.lanes[lane, 1]
        length = appraise(tables, board, aim, desk, day, machine)
        for job in range(len(board.on_time) if aim.target > 0 and not tables.by_deadline[day] else 0):
            desk.worth[job] *= 1 + _WOBBLE * (2 * uniform(stream) - 1)
        obey_precedences(tables, board, aim, desk, day, machine, stream)
        size = _line_up(desk, length, _shortlist_jobs(tables, board, aim, desk, day, length, stream))
        counts[0] += 1
        if size > length or not aim.only_add:
            subset = _best_subset(tables.duration[day], desk, size)
            counts[1] += _commit(tables.duration[day], board, desk, day, machine, size, subset)
        if desk.work[0] >= most_work or (aim.target > 0 and _all_reach(board.on_time, aim.target)):
            break
    return counts


@kernel
def _all_reach(on_time: Ints, target: int) -> bool:
    client = 0
    while client < len(on_time) and on_time[client] >= target:
        client += 1
    return client == len(on_time)


@kernel
def appraise(tables: Tables, board: Board, aim: Aim, desk: Desk, day: int, machine: int) -> int:
    """Put the day's jobs on the desk, and give the length of the machine's sequence."""
    length = 0
    for job in range(len(board.on_time)):
        runs = board.machine[day, job] != NOT_RUN
        desk.worth[job] = aim.prices[job] * aim.value[board.on_time[job] - runs]
        desk.ready[job], desk.due[job] = tables.release[day, job], tables.deadline[day, job]
        desk.slot[job] = _NOWHERE if runs or tables.duration[day, job] == 0 else 0
        desk.optional[job] = False
        if board.machine[day, job] == machine:
            desk.sequence[board.position[day, job]] = job
            length += 1
    desk.work[0] += 4 * len(board.on_time) + 100
    return length


@kernel
def obey_precedences(tables: Tables, board: Board, aim: Aim, desk: Desk, day: int, own: int, stream: Stream) -> None:
    """Pin the jobs that others wait for, narrow windows, and pass a waiting job's needs on to its predecessors."""
    machine, start, duration = board.machine[day], board.start[day], tables.duration[day]
    previous, considered = -1, True
    for arc in range(tables.first_arc[day + 1] - 1, tables.first_arc[day] - 1, -1):
        before, after = tables.arcs[arc, 1], tables.arcs[arc, 2]
        end, waits = start[before] + duration[before], machine[after] == NOT_RUN
        # A newcomer pins its predecessors, which could never leave if it were considered in every move.
        if after != previous:
            previous, considered = after, aim.only_add or uniform(stream) < 0.6
        if machine[before] == NOT_RUN:
            desk.slot[after] = _NOWHERE
            if aim.target > 0 and considered:
                share = desk.worth[after] * duration[before] / duration[after]
                desk.worth[before] = max(desk.worth[before], share)
                desk.due[before] = min(desk.due[before], desk.due[after] - duration[after])
        elif machine[before] != own:
            desk.ready[after] = max(desk.ready[after], end)
        elif not waits or considered:
            desk.worth[before] = np.inf
            desk.slot[after] = max(desk.slot[after], board.position[day, before] + 1)
            if not waits and machine[after] != own:
                desk.due[before] = min(desk.due[before], start[after])
        else:
            desk.slot[after] = _NOWHERE
            in_the_way = board.on_time[after] < aim.target and end + duration[after] > desk.due[after]
            if in_the_way and desk.worth[before] < np.inf and uniform(stream) < 0.2:
                desk.worth[before] = -desk.worth[before]
    desk.work[0] += 4 * (tables.first_arc[day + 1] - tables.first_arc[day])


@kernel
def _shortlist_jobs(tables: Tables, board: Board, aim: Aim, desk: Desk, day: int, length: int, stream: Stream) -> int:
    """Mark the optional jobs. Leave the newcomers in the shortlist, each with its key and slot, and count them."""
    duration = tables.duration[day]
    by_deadline = tables.by_deadline[day] or (not aim.only_add and uniform(stream) < 0.5)
    mark_sequence(duration, board.start[day], desk, length, by_deadline)
    first, last, count = 0, length, 0
    if not aim.only_add:
        if length > SHORTLIST and uniform(stream) < 0.5:
            span = SHORTLIST + int(uniform(stream) ** 2 * (length - SHORTLIST))
            first = below(stream, length + span) - span
            first, last = max(first, 0), min(first + span + 1, length)
        _mark_leavers(duration, desk, first, last, stream)
    low, high = desk.marks[first - 1] if first > 0 else -np.inf, desk.marks[last] if last < length else np.inf
    for job in range(len(duration)):
        if desk.slot[job] == _NOWHERE or desk.ready[job] + duration[job] > desk.due[job]:
            continue
        score = desk.worth[job] * (1 + _NOISE * uniform(stream) * (not aim.only_add)) / duration[job]
        if count == SHORTLIST and score <= desk.scores[count - 1]:
            continue
        soonest = max(low, desk.due[job] if by_deadline else desk.ready[job] + duration[job])
        latest = min(high, desk.due[job])
        if soonest <= latest:
            desk.key[job] = soonest + uniform(stream) * (latest - soonest)
            if _find_slot(duration, board.start[day], desk, length, job, by_deadline, aim.only_add):
                count = _enlist(desk.shortlist, desk.scores, count, job, score)
    return count


@kernel
def mark_sequence(duration: Ints, start: Ints, desk: Desk, length: int, by_deadline: bool) -> None:
    """Set the desk's `marks` and `latest`."""
    due = desk.latest[length] = _NOWHERE
    for position in range(length - 1, -1, -1):
        job = desk.sequence[position]
        due = min(due, desk.due[job])
        desk.marks[position] = due if by_deadline else start[job] + duration[job]
        desk.latest[position] = min(desk.latest[position + 1], desk.due[job]) - duration[job]


@kernel
def _mark_leavers(duration: Ints, desk: Desk, first: int, last: int, stream: Stream) -> None:
    count = 0
    for job in desk.sequence[first:last]:
        score = -desk.worth[job] * (1 + _NOISE * uniform(stream)) / duration[job]
        if score > -np.inf and (count < SHORTLIST or score > desk.scores[count - 1]):
            count = _enlist(desk.shortlist, desk.scores, count, job, score)
    for job in desk.shortlist[:count]:
        desk.optional[job] = True


@kernel
def _enlist(shortlist: Ints, scores: Floats, count: int, job: int, score: float) -> int:
    """Put a job into a list by falling score, over the last one if the list is full."""
    at = min(count, SHORTLIST - 1)
    while at > 0 and scores[at - 1] < score:
        shortlist[at], scores[at] = shortlist[at - 1], scores[at - 1]
        at -= 1
    shortlist[at], scores[at] = job, score
    return min(count + 1, SHORTLIST)


@kernel
def _find_slot(duration: Ints, start: Ints, desk: Desk, length: int, job: int, by_key: bool, must_fit: bool) -> bool:
    """Place a newcomer by its key, or where it `must_fit`, in the last gap that takes it with nobody leaving."""
    least, key = desk.slot[job], desk.due[job] if must_fit else desk.key[job]
    low, high = least, length
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if desk.marks[middle] <= key else (low, middle)
    desk.slot[job] = low
    desk.work[0] += 10
    while must_fit and desk.slot[job] >= (low if by_key else least):
        slot = desk.slot[job]
        free_at = start[desk.sequence[slot - 1]] + duration[desk.sequence[slot - 1]] if slot > 0 else 0
        if max(free_at, desk.ready[job]) + duration[job] <= min(desk.due[job], desk.latest[slot]):
            return True
        desk.slot[job] = slot - 1 if desk.ready[job] < desk.latest[slot] else -1
        desk.work[0] += 1
    return not must_fit


@kernel
def _line_up(desk: Desk, length: int, newcomers: int) -> int:
    """Merge the newcomers into the sequence by slot and key, and give the size of the line-up."""
    shortlist, slot, key = desk.shortlist, desk.slot, desk.key
    for at in range(1, newcomers):
        job = shortlist[at]
        while at > 0 and (slot[shortlist[at - 1]], key[shortlist[at - 1]]) > (slot[job], key[job]):
            shortlist[at], at = shortlist[at - 1], at - 1
        shortlist[at] = job
    placed = 0
    for position in range(length + 1):
        while placed < newcomers and slot[shortlist[placed]] == position:
            desk.lineup[position + placed], desk.optional[shortlist[placed]] = shortlist[placed], True
            placed += 1
        desk.lineup[position + placed] = desk.sequence[position]
    return length + newcomers


@kernel
def _best_subset(duration: Ints, desk: Desk, size: int) -> int:
    """The optional jobs to run, as bits in the order of the line-up."""
    desk.times[0, 0], desk.totals[0, 0], desk.subsets[0, 0] = 0, 0.0, 0
    states: Any = np.int64(1)
    bit: Any = np.int64(1)
    # A run of jobs that have to stay acts as one block, which turns a time of entry into a time of exit.
    work, soonest_exit, latest_entry = 0, 0, _NOWHERE
    for job in desk.lineup[:size]:
        if desk.optional[job]:
            states = _pass_block(desk.times[0], states, work, soonest_exit, latest_entry)
            states, bit = _branch(desk, states, job, duration[job], bit), bit << 1
            work, soonest_exit, latest_entry = 0, 0, _NOWHERE
        else:
            work, soonest_exit = work + duration[job], max(soonest_exit, desk.ready[job]) + duration[job]
            latest_entry = min(latest_entry, desk.due[job] - work)
    return int(desk.subsets[0, _pass_block(desk.times[0], states, work, soonest_exit, latest_entry) - 1])


@kernel
def _pass_block(times: Ints, states: int, work: int, soonest_exit: int, latest_entry: int) -> int:
    while times[states - 1] > latest_entry:
        states -= 1
    for state in range(states if work else 0):
        times[state] = max(times[state] + work, soonest_exit)
    return states


@kernel
def _branch(desk: Desk, states: int, job: int, duration: int, bit: int) -> int:
    """Merge the states without the job and those with it. Both time and total rise along the states that are kept."""
    times, totals, subsets = desk.times, desk.totals, desk.subsets
    ready, last_start, worth = desk.ready[job], desk.due[job] - duration, desk.worth[job]
    without = with_job = count = 0
    while True:
        can_add = with_job < states and times[0, with_job] <= last_start
        end = max(times[0, with_job], ready) + duration if can_add else _NOWHERE
        if without < states and times[0, without] <= end:
            end, total, subset = times[0, without], totals[0, without], subsets[0, without]
            without += 1
        elif can_add:
            total, subset = totals[0, with_job] + worth, subsets[0, with_job] | bit
            with_job += 1
        else:
            break
        if count == 0 or total > totals[1, count - 1]:
            count -= count > 0 and end == times[1, count - 1]
            times[1, count], totals[1, count], subsets[1, count] = end, total, subset
            count += 1
    # Thinning keeps the earliest state, which the jobs that have to stay can always follow.
    kept = min(count, MOST_STATES)
    for state in range(kept):
        old = state if kept == count else state * (count - 1) // (kept - 1)
        times[0, state], totals[0, state], subsets[0, state] = times[1, old], totals[1, old], subsets[1, old]
    desk.work[0] += 3 * count + 10
    return kept


@kernel
def _commit(duration: Ints, board: Board, desk: Desk, day: int, machine: int, size: int, subset: int) -> bool:
    """Run the subset, each job as early as it can, unless that loses worth. Tell whether it gained any."""
    gain, rest = 0.0, subset
    for job in desk.lineup[:size]:
        if desk.optional[job]:
            gain += desk.worth[job] * ((rest & 1) - (board.machine[day, job] == machine))
            rest >>= 1
    if gain < 0:
        return False
    time = position = 0
    for job in desk.lineup[:size]:
        runs = not desk.optional[job] or subset & 1 == 1
        subset >>= desk.optional[job]
        board.on_time[job] += int(runs) - int(board.machine[day, job] == machine)
        board.machine[day, job] = machine if runs else NOT_RUN
        if runs:
            board.start[day, job], board.position[day, job] = max(time, desk.ready[job]), position
            time, position = board.start[day, job] + duration[job], position + 1
    return gain > 1e-12
