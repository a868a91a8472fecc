"""The rank of a board, and a record of the best roster that has been on it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Floats, Ints, ranges
from fairsched.roster.board import Board
from fairsched.roster.compiling import inner
from fairsched.roster.score import Roster


class Record(NamedTuple):
    """The best roster that a kernel has met, and what it takes to keep that up to date cheaply."""

    rank: Floats
    holders: Ints
    jobs: Ints
    """Rows of start and seats taken."""
    stale: Ints
    """A count, then the jobs that have changed since. They are marked in `is_stale`."""
    is_stale: Ints


def new_record(board: Board, rank: Sequence[float]) -> Record:
    """A record that holds what is on the board until a roster outranks `rank`."""
    jobs, count = np.column_stack([board.jobs["start"], board.jobs["taken"]]), len(board.flags)
    stale = np.zeros(count + 1, np.int64)
    return Record(np.array(rank, np.float64), board.holders.copy(), jobs, stale, np.zeros(count, np.int64))


def roster_of(board: Board, record: Record | None = None) -> Roster:
    """The roster that is on a board, or in a record of it."""
    start, taken = record.jobs.T if record else (board.jobs["start"], board.jobs["taken"])
    jobs = np.repeat(np.arange(len(taken)), taken)
    return Roster(jobs, (record or board).holders[ranges(board.jobs["first_seat"], taken)], start[jobs])


@inner
def write_rank(board: Board, rank: Floats) -> None:
    """The board's `Rank`, from its running totals."""
    tally = board.tally[0]
    rank[0], rank[1], rank[2] = tally.cover, tally.kept, tally.served
    rank[3] = tally.log_sum / tally.weight_sum if tally.served else 0.0
    rank[4], rank[5] = -tally.unevenness, tally.unmoved


@inner
def outranks(rank: Floats, other: Floats) -> bool:
    """Whether one rank is above another by more than the drift of running totals."""
    for level in range(len(rank)):
        if abs(rank[level] - other[level]) > 2e-12 * max(1.0, abs(other[level])):
            return bool(rank[level] > other[level])
    return False


@inner
def keep_record(board: Board, record: Record) -> None:
    """Copy the stale jobs from the board."""
    for at in range(1, record.stale[0] + 1):
        job = record.stale[at]
        task = board.jobs[job]
        record.jobs[job, 0], record.jobs[job, 1], record.is_stale[job] = task.start, task.taken, 0
        for place in range(task.first_seat, task.first_seat + task.taken):
            record.holders[place] = board.holders[place]
    record.stale[0] = 0
    write_rank(board, record.rank)


@inner
def keep_if_better(board: Board, record: Record, rank: Floats) -> None:
    """Keep the board if it outranks the record. Its totals are summed anew, as a proof cannot rest on their drift."""
    tally = board.tally[0]
    tally.log_sum = tally.weight_sum = 0.0
    for person in range(len(board.people)):
        who = board.people[person]
        tally.log_sum += who.log
        tally.weight_sum += who.weight * (who.carried + who.value > 0)
    write_rank(board, rank)
    if outranks(rank, record.rank):
        keep_record(board, record)


@inner
def mark_stale(record: Record, job: int) -> None:
    """Note that a job has changed on the board."""
    if not record.is_stale[job]:
        record.is_stale[job] = 1
        record.stale[0] += 1
        record.stale[record.stale[0]] = job
