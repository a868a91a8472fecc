"""Kernels that seat and unseat many people at once."""

from fairsched.core.arrays import Bools, Ints
from fairsched.roster.board import (
    ABLE,
    AWAY,
    FREE,
    HELD,
    LIMIT,
    NEVER,
    PREVIOUS,
    REST,
    Board,
    first_start,
    obstacle,
    seat,
    unseat,
)
from fairsched.roster.compiling import entry, inner

OVERLAP = LIMIT
"""A column of `count_obstacles`, which tells work at the same time from work that leaves too little rest."""


@entry
def toggle_seats(board: Board, jobs: Ints, people: Ints, starts: Ints) -> None:
    """Take each of these seats whatever the rules say, or leave it where it is held."""
    for at in range(len(jobs)):
        if board.flags[jobs[at], people[at]] & HELD:
            unseat(board, people[at], jobs[at])
        else:
            seat(board, people[at], jobs[at], starts[at])


@entry
def take_what_fits(board: Board, jobs: Ints, people: Ints, starts: Ints) -> None:
    """Take each of these seats that the rules allow, at its start if possible, and write down the start or `NEVER`."""
    for at in range(len(jobs)):
        job, person, start = jobs[at], people[at], NEVER
        if board.flags[job, person] & (ABLE | HELD) == ABLE and board.jobs[job].taken < board.jobs[job].seats:
            start = first_start(board, person, job, starts[at])
            if start != starts[at]:
                start = first_start(board, person, job, board.jobs[job].release)
        if start != NEVER:
            seat(board, person, job, start)
        starts[at] = start


@entry
def rule_out(board: Board, people: Ints, able: Bools) -> None:
    """Clear `able` for each job that one of `people` cannot add to their work."""
    for job in range(len(able)):
        for at in range(len(people)):
            if able[job, people[at]] and not board.flags[job, people[at]] & HELD:
                able[job, people[at]] = first_start(board, people[at], job, board.jobs[job].release) != NEVER


@inner
def appeal(board: Board, person: int, job: int) -> float:
    """About how much it raises the rank to put a person on a job."""
    who, task = board.people[person], board.jobs[job]
    value, total = board.values[who.taste, job], who.carried + who.value
    gain: float = who.weight * value / (total + value / 2) if total else 4.0 * (value > 0) + who.weight * 1e-3
    load = 1.0 + who.last_work - who.first_work
    for at in range(task.first_tag, task.last_tag):
        load += 8 * board.tag_counts[person, board.tags[at]]
    return float(gain + 8.0 * (board.flags[job, person] & PREVIOUS) + 1e-9 * who.weight / load)


@inner
def common_start(board: Board, job: int) -> int:
    """For an empty job with several seats and room to move: a start that suits many people."""
    task = board.jobs[job]
    best, most, tried = task.release, 0, 0
    start: int = task.release
    while start <= task.latest and most < task.seats and tried < 16:
        count, later = 0, NEVER
        for person in range(len(board.people)):
            if board.flags[job, person] & ABLE:
                own = first_start(board, person, job, start)
                count += own == start
                later = min(later, own) if own > start else later
        if count > most:
            best, most = start, count
        start, tried = later, tried + 1
    return int(best)


@entry
def fill(board: Board, order: Ints) -> None:
    """Give each free seat of these jobs, in turn, to the person who gains most and keeps the rules."""
    for turn in range(len(order)):
        job = order[turn]
        task = board.jobs[job]
        shared = task.seats > 1 and not task.taken and task.latest > task.release
        earliest = common_start(board, job) if shared else task.release
        while task.taken < task.seats:
            taker, when, most = -1, NEVER, -1.0
            for person in range(len(board.people)):
                if board.flags[job, person] & (ABLE | HELD) == ABLE and appeal(board, person, job) > most:
                    start = first_start(board, person, job, earliest)
                    if start == earliest or (start != NEVER and not shared):
                        taker, when, most = person, start, appeal(board, person, job)
            if taker < 0:
                break
            seat(board, taker, job, when)


@inner
def released_from(board: Board, time: int) -> int:
    """The first job that is released at `time` or later."""
    low, high = 0, len(board.flags)
    while low < high:
        middle = (low + high) >> 1
        if board.jobs[middle].release < time:
            low = middle + 1
        else:
            high = middle
    return low


@entry
def take_turns(board: Board, clocks: Ints) -> bool:
    """Each person in turn takes the job that they can finish first after their clock. Tell whether anyone did."""
    moved = False
    for person in range(len(clocks)):
        clock, chosen, finish = clocks[person], -1, NEVER
        for job in range(released_from(board, clock - board.tally[0].widest_slack), len(board.flags)):
            task = board.jobs[job]
            if task.release >= finish:
                break
            wanted = task.taken < task.seats and max(clock, task.release) + task.duration < finish
            if wanted and board.flags[job, person] & (ABLE | HELD) == ABLE:
                end = first_start(board, person, job, clock) + task.duration
                chosen, finish = (job, end) if end < finish else (chosen, finish)
        if chosen >= 0:
            seat(board, person, chosen, finish - board.jobs[chosen].duration)
        clocks[person], moved = finish, moved or chosen >= 0
    return moved


@entry
def count_obstacles(board: Board, allowed: Bools, jobs: Ints, columns: Ints, counts: Ints) -> None:
    """For each job, how many of the allowed people who are not on it each rule keeps from it. Limits have `columns`."""
    for at in range(len(jobs)):
        job = jobs[at]
        task = board.jobs[job]
        for person in range(len(board.people)):
            if allowed[job, person] and not board.flags[job, person] & HELD:
                column, start = AWAY, task.start if task.taken else task.release
                # Someone is away only if they are at every start, and free if they are at any.
                while column != FREE and start <= (task.start if task.taken else task.latest):
                    rule, low, _, retry = obstacle(board, person, job, start)
                    if rule == FREE or column == AWAY:
                        column = columns[rule - LIMIT] if rule >= LIMIT else rule
                        if rule == REST:
                            other = board.jobs[board.work[low]]
                            if other.start < start + task.duration and start < other.start + other.duration:
                                column = OVERLAP
                    start = retry
                counts[at, column] += 1
