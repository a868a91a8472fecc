"""Moves in which two people trade work. One is first only written into the journal, as most are not worth making."""

import math

from fairsched.core.randomness import Stream, below
from fairsched.roster.board import PREVIOUS, Board, count_tags, is_chosen, position
from fairsched.roster.compiling import inner
from fairsched.roster.moves import give_if_fits, is_available, mend, take_off

_LONGEST_EXCHANGE = 24


@inner
def _propose(board: Board, person: int, taker: int, work: int) -> bool:
    if not is_chosen(board, person, work) or not is_available(board, taker, work):
        return False
    at = board.tally[0].changes
    board.journal[at, 0], board.journal[at, 1] = person, work
    board.tally[0].changes += 1
    return True


@inner
def propose_swap(board: Board, stream: Stream, holder: int, other: int, job: int) -> bool:
    """A job for any one of another person's."""
    who = board.people[other]
    if who.last_work == who.first_work:
        return False
    theirs = board.work[who.first_work + below(stream, who.last_work - who.first_work)]
    return _propose(board, holder, other, job) and _propose(board, other, holder, theirs)


@inner
def _widen(board: Board, person: int, since: int, until: int) -> tuple[int, int]:
    """Grow a stretch of time over the person's work that reaches into it, rest included."""
    who = board.people[person]
    low, high = position(board, person, since), position(board, person, until)
    if low > who.first_work:
        before = board.jobs[board.work[low - 1]]
        since = before.start if before.start + before.duration + who.rest > since else since
    if high > who.first_work:
        last = board.jobs[board.work[high - 1]]
        until = max(until, last.start + last.duration + who.rest)
    return since, until


@inner
def propose_exchange(board: Board, stream: Stream, holder: int, other: int, job: int) -> bool:
    """All that two people do in a stretch of time that begins about a job."""
    since = board.jobs[job].start
    last = min(position(board, holder, since) + below(stream, 1 + below(stream, 6)), board.people[holder].last_work - 1)
    until = board.jobs[board.work[last]].start + 1
    for _ in range(1 + below(stream, 4)):
        since, until = _widen(board, holder, since, until)
        since, until = _widen(board, other, since, until)
    for person, taker in ((holder, other), (other, holder)):
        low, high = position(board, person, since), position(board, person, until)
        if high - low > _LONGEST_EXCHANGE:
            return False
        for at in range(high - 1, low - 1, -1):
            _propose(board, person, taker, board.work[at])
    return bool(board.tally[0].changes)


@inner
def foresee(board: Board, person: int) -> tuple[int, float, float]:
    """What one side of the proposed trade would add to pairs kept, to log welfare and to evenness."""
    who, tally = board.people[person], board.tally[0]
    kept, change, evenness = 0, 0.0, 0.0
    for at in range(tally.changes):
        job, step = board.journal[at, 1], -1 if board.journal[at, 0] == person else 1
        kept += step if board.flags[job, person] & PREVIOUS else 0
        change += step * board.values[who.taste, job]
        evenness -= count_tags(board, person, job, step)
    for at in range(tally.changes):
        count_tags(board, person, board.journal[at, 1], 1 if board.journal[at, 0] == person else -1)
    total = who.carried + who.value
    if total <= 0 or total + change <= 0:
        return kept, 1e6 * change, evenness
    return kept, who.weight * math.log1p(change / total) / tally.weight_sum, evenness


@inner
def trade(board: Board, stream: Stream, one: int, other: int) -> bool:
    """Make the proposed trade. One job that does not fit may go to someone else."""
    count, misfits = board.tally[0].changes, 0
    board.tally[0].changes = 0
    for at in range(count):
        take_off(board, board.journal[at, 0], board.journal[at, 1])
    for at in range(count):
        taker = one + other - board.journal[at, 0]
        misfits += not give_if_fits(board, taker, board.journal[at, 1], board.journal[at, 2])
        if misfits > 1:
            return False
    mend(board, stream, -1)
    return True
