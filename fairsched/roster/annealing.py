"""The kernel of simulated annealing over the moves."""

import math
from typing import NamedTuple

from fairsched.core.arrays import Floats, Ints
from fairsched.core.randomness import Stream, below, uniform
from fairsched.roster.board import ABLE, HELD, Board
from fairsched.roster.compiling import entry, inlined, inner
from fairsched.roster.moves import insert, retime, some_person, undo
from fairsched.roster.record import Record, keep_record, mark_stale, outranks, write_rank
from fairsched.roster.trades import foresee, propose_exchange, propose_swap, trade

_PROPOSALS = 6
_KEPT, _WELFARE, _EVENNESS = 1, 3, 4
"""Levels of the rank."""


class Walk(NamedTuple):
    """A stretch of annealing at one temperature."""

    moves: int
    weights: Floats
    """What each level of the rank counts for, over the temperature."""
    sway: float
    """The most that evenness counts for in one move."""
    trades: int
    """How many of eight moves at a full job are trades."""
    focus: float
    """The part of the moves that begin at an unfilled seat, and again at a dropped pair."""
    previous: Ints
    ranks: Floats
    """Two rows of room to work in."""


@inner
def _evenness(walk: Walk, change: float) -> float:
    return float(min(max(walk.weights[_EVENNESS] * change, -walk.sway), walk.sway))


@inlined
def _trade(board: Board, stream: Stream, walk: Walk, job: int, needed: float) -> bool:
    """Make the first of a few trades about a full job that would gain enough."""
    task = board.jobs[job]
    for _ in range(_PROPOSALS):
        holder, other = board.holders[task.first_seat + below(stream, task.taken)], some_person(board, stream, job)
        if other < 0:
            break
        if below(stream, 2):
            proposed = propose_swap(board, stream, holder, other, job)
        else:
            proposed = propose_exchange(board, stream, holder, other, job)
        if proposed:
            mine, theirs = foresee(board, holder), foresee(board, other)
            gain = walk.weights[_KEPT] * (mine[0] + theirs[0]) + walk.weights[_WELFARE] * (mine[1] + theirs[1])
            # A trade that drops pairs may still make room for an unfilled seat.
            hopeful = board.tally[0].open and mine[0] + theirs[0] < 0 and below(stream, 8) == 0
            if hopeful or gain + _evenness(walk, mine[2] + theirs[2]) >= needed:
                return trade(board, stream, holder, other)
        board.tally[0].changes = 0
    return False


@inlined
def _move(board: Board, stream: Stream, walk: Walk, needed: float) -> bool:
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
    if person < 0 and task.taken and task.taken == task.seats and kind < walk.trades:
        return _trade(board, stream, walk, job, needed)
    person = some_person(board, stream, job) if person < 0 else person
    return person >= 0 and insert(board, stream, person, job)


@entry
def anneal(board: Board, stream: Stream, walk: Walk, record: Record) -> None:
    """Take each move whose weighted gain in rank is above the logarithm of a uniform draw."""
    now, after, tally = walk.ranks[0], walk.ranks[1], board.tally[0]
    write_rank(board, now)
    for _ in range(walk.moves):
        tally.changes = 0
        gain, needed = -math.inf, math.log(1 - uniform(stream))
        if _move(board, stream, walk, needed):
            write_rank(board, after)
            gain = 0.0
            for level in range(len(now)):
                change = after[level] - now[level]
                gain += _evenness(walk, change) if level == _EVENNESS else walk.weights[level] * change
        if gain < needed:
            undo(board)
            continue
        write_rank(board, now)
        for at in range(tally.changes):
            mark_stale(record, board.journal[at, 1])
        if outranks(now, record.rank):
            keep_record(board, record)
