"""The kernel of simulated annealing over the moves."""

import math
from typing import NamedTuple

from fairsched.core.arrays import Floats, Ints
from fairsched.core.randomness import Stream, below, uniform
from fairsched.roster.board import ABLE, HELD, Board
from fairsched.roster.compiling import entry, inner
from fairsched.roster.moves import exchange, insert, retime, some_person, swap, undo
from fairsched.roster.record import Record, keep_record, mark_stale, outranks, write_rank


class Walk(NamedTuple):
    """A stretch of annealing at one temperature."""

    moves: int
    weights: Floats
    """What each level of the rank counts for, over the temperature."""
    focus: float
    """The part of the moves that begin at an unfilled seat, and again at a dropped pair."""
    previous: Ints
    ranks: Floats
    """Two rows of room to work in."""


@inner
def _move(board: Board, stream: Stream, walk: Walk) -> bool:
    """Make a random move. False means that it has to be undone."""
    tally, job, person, draw = board.tally[0], below(stream, len(board.flags)), -1, uniform(stream)
    if draw < walk.focus and tally.open:
        job = board.open[below(stream, tally.open)]
    elif draw > 1 - walk.focus and tally.kept < len(walk.previous):
        first = below(stream, len(walk.previous))
        for step in range(min(len(walk.previous), 256)):
            at = (first + step) % len(walk.previous)
            if board.flags[walk.previous[at, 0], walk.previous[at, 1]] & (ABLE | HELD) == ABLE:
                job, person = walk.previous[at, 0], walk.previous[at, 1]
                break
    task, kind = board.jobs[job], below(stream, 8)
    if kind == 7 and task.taken and task.latest > task.release:
        return retime(board, stream, job)
    trade = person < 0 and task.taken == task.seats and kind < 4
    person = some_person(board, stream, job) if person < 0 else person
    if person < 0:
        return False
    if not trade:
        return insert(board, stream, person, job)
    holder = board.holders[task.first_seat + below(stream, task.taken)]
    return swap(board, stream, holder, person, job) if kind < 2 else exchange(board, stream, holder, person, job)


@entry
def anneal(board: Board, stream: Stream, walk: Walk, record: Record) -> None:
    """Take each move whose weighted gain in rank is above the logarithm of a uniform draw."""
    now, after, tally = walk.ranks[0], walk.ranks[1], board.tally[0]
    write_rank(board, now)
    for _ in range(walk.moves):
        tally.changes = 0
        gain = -math.inf
        if _move(board, stream, walk):
            write_rank(board, after)
            gain = 0.0
            for level in range(len(now)):
                gain += walk.weights[level] * (after[level] - now[level])
        if gain < 0 and (gain < -30 or math.exp(gain) < uniform(stream)):
            undo(board)
            continue
        write_rank(board, now)
        for at in range(tally.changes):
            mark_stale(record, board.journal[at, 1])
        if outranks(now, record.rank):
            keep_record(board, record)
