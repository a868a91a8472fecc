"""Tries every roster of a tiny request, which takes less time than it does to build a solver's model."""

import math

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.roster.board import FREE, HELD, PINNED, Board, obstacle, seat, unseat
from fairsched.roster.compiling import entry, inlined
from fairsched.roster.facts import facts
from fairsched.roster.layout import copy_with
from fairsched.roster.packing import time_step
from fairsched.roster.problem import Problem
from fairsched.roster.record import Record, keep_if_better, mark_stale, new_record, roster_of
from fairsched.roster.score import Roster

_MOST_NODES = 100_000
_MOST_CHOICES = 120
_MOST_ROSTERS = 1e9
_START = -1


def enumerate_best(problem: Problem, incumbent: Roster, rank: tuple[float, ...]) -> Roster | None:
    """The best of all rosters by the whole `Rank`, or None where there are too many to try."""
    known = facts(problem)
    if np.count_nonzero(known.able) + len(problem.pins) > _MOST_CHOICES:
        return None
    movable = (known.board.jobs["latest"] > known.board.jobs["release"])[: len(problem.jobs)]
    candidates = known.able | (known.board.flags & PINNED > 0) & movable[:, None]
    step, rosters = time_step(problem), 1.0
    choices = []  # Rows of job, person or `_START`, and the required seats of later jobs that can be filled.
    fillable = (known.free_seats + np.bincount(known.pins.jobs, minlength=len(movable)) * movable) * problem.required
    later = int(fillable.sum())
    for job, row in enumerate(candidates.tolist()):
        people, later = [person for person, able in enumerate(row) if able], later - int(fillable[job])
        starts = int(problem.latest[job] - problem.release[job]) // step + 1 if movable[job] and people else 1
        choices += [(job, _START, later + int(fillable[job]))] * (starts > 1)
        required = bool(problem.required[job])
        choices += [(job, person, later + required * (len(people) - at)) for at, person in enumerate(people)]
        rosters *= starts * sum(math.comb(len(people), taken) for taken in range(int(problem.seats[job]) + 1))
    if rosters > _MOST_ROSTERS:
        return None
    fixed = ~movable[known.pins.jobs]
    board = copy_with(known.board, Roster(known.pins.jobs[fixed], known.pins.people[fixed], known.pins.starts[fixed]))
    record, tried = new_record(board, rank), np.zeros(len(choices) + 1, np.int64)
    if not _try_all(board, np.array(choices, np.int64).reshape(-1, 3), step, tried, np.zeros(len(rank)), record):
        return None
    return incumbent if tuple(record.rank) == rank else roster_of(board, record)


@inlined
def _choose(board: Board, job: int, person: int, option: int, step: int) -> int:
    """Take an option: the next start of a job; or to seat a person, then not to. 1 if it can be, -1 if none is left."""
    task = board.jobs[job]
    if person == _START:
        task.start = task.release + option * step
        return 1 if task.start <= task.latest else -1
    if option == 0:
        if task.taken == task.seats or obstacle(board, person, job, task.start)[0] != FREE:
            return 0
        seat(board, person, job, task.start)
        return 1
    if board.flags[job, person] & HELD:
        unseat(board, person, job)
    return 1 if option == 1 and not board.flags[job, person] & PINNED else -1


@entry
def _try_all(board: Board, choices: Ints, step: int, tried: Ints, rank: Floats, record: Record) -> bool:
    """Depth-first search over `choices`. Tell whether it came to its end."""
    depth = 0
    for _ in range(_MOST_NODES):
        if depth == len(choices):
            keep_if_better(board, record, rank)
            depth -= 1
        elif not tried[depth] and board.tally[0].cover + choices[depth, 2] < record.rank[0]:
            depth -= 1
        else:
            outcome = _choose(board, choices[depth, 0], choices[depth, 1], tried[depth], step)
            mark_stale(record, choices[depth, 0])
            tried[depth] = tried[depth] + 1 if outcome >= 0 else 0
            depth += outcome
        if depth < 0:
            return True
    return False
