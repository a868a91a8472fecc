"""The move for jobs at the end of long chains: run one with all its predecessors, and rebuild the day around them.

Jobs go by Lawler's order to the machine that is free first. While one is late, the least worthwhile job up to it
leaves, with all that wait for it. The day changes only if it gains worth.
"""

from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.kernels import kernel
from fairsched.core.randomness import Stream, uniform
from fairsched.equitable.moves import Aim, Board, Tables
from fairsched.equitable.plan import NOT_RUN
from fairsched.equitable.relaxation import drop_top, push

_MOST_LEAVERS = 40


class Draft(NamedTuple):
    """One day being rebuilt."""

    worth: Floats
    burden: Floats
    """What is lost if a job leaves; infinite for those that are forced."""
    chosen: Bools
    due: Floats
    order: Ints
    machine: Ints
    start: Ints
    last_arc: Ints
    """One past the last of the day's arcs into each job."""


def new_draft(clients: int) -> Draft:
    """Room for any day."""
    worth, burden, due = np.zeros((3, clients))
    order, machine, start, last_arc = np.zeros((4, clients), np.int64)
    return Draft(worth, burden, np.zeros(clients, np.bool_), due, order, machine, start, last_arc)


@kernel
def force(tables: Tables, machines: Ints, board: Board, aim: Aim, draft: Draft, stream: Stream) -> int:
    """Try the move once on each day that has precedences, and give the work."""
    work = 0
    for day in range(len(machines)):
        arcs = tables.arcs[tables.first_arc[day] : tables.first_arc[day + 1]]
        if len(arcs) == 0 or not _choose(tables, board, aim, draft, day, arcs, stream):
            continue
        count = _sort_by_due(draft)
        work += 30 * count
        for _ in range(_MOST_LEAVERS):
            work += 4 * (len(draft.worth) + len(arcs)) + count * machines[day]
            if _gain(board, draft, day) <= 0:
                break
            leaver = _dispatch(tables, draft, day, arcs, count, machines[day])
            if leaver == NOT_RUN:
                _commit(board, draft, day, count, machines[day])
            if leaver == NOT_RUN or draft.burden[leaver] == np.inf:
                break
            draft.chosen[leaver] = False
            for arc in range(len(arcs)):
                draft.chosen[arcs[arc, 2]] &= draft.chosen[arcs[arc, 1]]
    return work


@kernel
def _choose(tables: Tables, board: Board, aim: Aim, draft: Draft, day: int, arcs: Ints, stream: Stream) -> bool:
    """Choose the running jobs and one that waits, with its predecessors. False if none waits."""
    for job in range(len(draft.worth)):
        runs = draft.chosen[job] = board.machine[day, job] != NOT_RUN
        draft.burden[job] = draft.worth[job] = aim.prices[job] * aim.value[board.on_time[job] - runs]
        draft.due[job], draft.last_arc[job] = tables.deadline[day, job], 0
    forced, highest = -1, 0.0
    for arc in range(len(arcs)):
        job = arcs[arc, 2]
        draft.last_arc[job] = arc + 1
        score = draft.worth[job] * uniform(stream) / tables.duration[day, job]
        if score > highest and not draft.chosen[job]:
            forced, highest = job, score
    if forced < 0:
        return False
    draft.chosen[forced], draft.burden[forced] = True, np.inf
    for arc in range(len(arcs) - 1, -1, -1):
        before, after = arcs[arc, 1], arcs[arc, 2]
        if draft.chosen[after]:
            draft.chosen[before] = True
            draft.burden[before] += draft.burden[after]
            draft.due[before] = min(draft.due[before], draft.due[after] - tables.duration[day, after])
    return True


@kernel
def _sort_by_due(draft: Draft) -> int:
    heap, count = draft.machine, 0
    for job in range(len(heap)):
        if draft.chosen[job]:
            push(heap, count, job, draft.due)
            count += 1
    for position in range(count):
        draft.order[position] = heap[0]
        drop_top(heap, count - position - 1, draft.due)
    return count


@kernel
def _gain(board: Board, draft: Draft, day: int) -> float:
    gain = 0.0
    for job in range(len(draft.worth)):
        gain += draft.worth[job] * (int(draft.chosen[job]) - int(board.machine[day, job] != NOT_RUN))
    return gain


@kernel
def _dispatch(tables: Tables, draft: Draft, day: int, arcs: Ints, count: int, machines: int) -> int:
    """Give the chosen jobs machines and starts. Gives a job that should leave, or `NOT_RUN` if all are on time."""
    duration, free_at = tables.duration[day], np.zeros(machines, np.int64)
    leaver, lowest = draft.order[0], np.inf
    for job in draft.order[:count]:
        if not draft.chosen[job]:
            continue
        machine, start, arc = 0, tables.release[day, job], draft.last_arc[job] - 1
        for other in range(machines):
            machine = other if free_at[other] < free_at[machine] else machine
        while arc >= 0 and arcs[arc, 2] == job:
            start = max(start, draft.start[arcs[arc, 1]] + duration[arcs[arc, 1]])
            arc -= 1
        if lowest == np.inf or draft.burden[job] / duration[job] < lowest:
            leaver, lowest = job, draft.burden[job] / duration[job]
        draft.machine[job], draft.start[job] = machine, max(start, free_at[machine])
        free_at[machine] = draft.start[job] + duration[job]
        if free_at[machine] > tables.deadline[day, job]:
            return int(leaver)
    return NOT_RUN


@kernel
def _commit(board: Board, draft: Draft, day: int, count: int, machines: int) -> None:
    for job in range(len(draft.worth)):
        board.on_time[job] += int(draft.chosen[job]) - int(board.machine[day, job] != NOT_RUN)
        board.machine[day, job] = draft.machine[job] if draft.chosen[job] else NOT_RUN
    lengths = np.zeros(machines, np.int64)
    for job in draft.order[:count]:
        if draft.chosen[job]:
            board.start[day, job], board.position[day, job] = draft.start[job], lengths[draft.machine[job]]
            lengths[draft.machine[job]] += 1
