"""The kernel that tries every chain of changes that fills some seats.

Someone takes a free seat and gives up work that is in the way, whose seats are then to be filled in turn.
"""

from typing import NamedTuple

from fairsched.core.arrays import Floats, Ints
from fairsched.roster.board import ABLE, FREE, HELD, LIMIT, Board, is_chosen, obstacle, seat, unseat
from fairsched.roster.compiling import entry, inner
from fairsched.roster.record import Record, keep_if_better, mark_stale

_CHANGED = 16
"""Flags a job and a person whom the chain has joined or parted. It never takes that back."""
_NOBODY = _NOTHING = -1
FRAME = _JOB, _PERSON, _NEXT, _LAST, _COUNTS, _TOGGLED = range(6)
"""A frame goes through the people for a job, or with a person through the positions of their work that is to blame."""


class Chains(NamedTuple):
    """What a search for chains aims at."""

    wanted: Ints
    """By job: the seats that are to be filled."""
    turn: Ints
    """By job: the lowest is filled first."""
    most_drops: int
    steps: int
    hasty: bool
    """Whether to pass over a job that another chain has come to with as many drops to spare. That can miss some."""
    spared: Ints
    """By job, and by whether other jobs were waiting: one more than the most drops that were to spare at it."""
    frames: Ints
    rank: Floats


@inner
def _toggle(board: Board, record: Record, person: int, job: int) -> int:
    """Seat or unseat a person, and give the change in seats."""
    board.flags[job, person] ^= _CHANGED
    mark_stale(record, job)
    if board.flags[job, person] & HELD:
        unseat(board, person, job)
        return -1
    seat(board, person, job, board.jobs[job].start)
    return 1


@entry
def try_chains(board: Board, chains: Chains, record: Record) -> int:
    """Depth-first search. Gives the steps that are left, or -1 if they ran out, which spoils the board."""
    frames, depth, spare, job, person = chains.frames, -1, chains.most_drops, _NOTHING, _NOBODY
    deeper, steps = True, chains.steps
    while steps > 0:
        if deeper:
            low, high, counts = 0, 0, 0
            if person == _NOBODY:
                job, waiting = _NOTHING, 0
                for at in range(board.tally[0].open):
                    other = board.open[at]
                    if board.jobs[other].taken < chains.wanted[other]:
                        job = other if not waiting or chains.turn[other] < chains.turn[job] else job
                        waiting += 1
                steps -= board.tally[0].open // 16
                if not waiting:
                    keep_if_better(board, record, chains.rank)
                    steps -= len(board.people) // 16
                elif not chains.hasty or max(chains.spared[job, 0], chains.spared[job, int(waiting > 1)]) <= spare:
                    chains.spared[job, int(waiting > 1)], high = spare + 1, len(board.people)
            else:
                rule, low, high, _ = obstacle(board, person, job, board.jobs[job].start)
                counts = board.limits[rule - LIMIT].counts if rule >= LIMIT else 0
                low, high = (_NOTHING, 0) if rule == FREE else (low, high if spare else low)
            depth += 1
            frames[depth, _JOB], frames[depth, _PERSON], frames[depth, _TOGGLED] = job, person, _NOTHING
            frames[depth, _NEXT], frames[depth, _LAST], frames[depth, _COUNTS] = low, high, counts
        job, person, at, last = frames[depth, _JOB], frames[depth, _PERSON], frames[depth, _NEXT], frames[depth, _LAST]
        if frames[depth, _TOGGLED] != _NOTHING:
            spare += _toggle(board, record, person, frames[depth, _TOGGLED]) > 0
            frames[depth, _TOGGLED] = _NOTHING
        frames[depth, _NEXT], deeper, steps = at + 1, False, steps - 1
        if at >= last:
            depth -= 1
            if depth < 0:
                return max(steps, 0)
        elif person == _NOBODY:
            person, deeper = at, board.flags[job, at] & (ABLE | HELD | _CHANGED) == ABLE
        else:
            work = job if at == _NOTHING else board.work[at]
            deeper = at == _NOTHING or (
                is_chosen(board, person, work)
                and board.counted[frames[depth, _COUNTS], work]
                and not board.flags[work, person] & _CHANGED
            )
            if deeper:
                spare -= _toggle(board, record, person, work) < 0
                frames[depth, _TOGGLED], steps = work, steps - 4
                person = _NOBODY if at == _NOTHING else person
    return -1
