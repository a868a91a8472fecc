"""Neighbours on a machine change places where both stay on time, which opens gaps that `moves` could not make."""

from fairsched.core.arrays import Ints
from fairsched.core.kernels import kernel
from fairsched.core.randomness import Stream, uniform
from fairsched.equitable.moves import Aim, Board, Desk, Tables, appraise, mark_sequence, obey_precedences

_CHANCE = 0.5


@kernel
def shuffle(tables: Tables, board: Board, aim: Aim, desk: Desk, stream: Stream) -> None:
    """One pass over each machine of each day on which the order matters."""
    for lane in range(len(tables.lanes)):
        day, machine = tables.lanes[lane, 0], tables.lanes[lane, 1]
        if tables.by_deadline[day]:
            continue
        length = appraise(tables, board, aim, desk, day, machine)
        obey_precedences(tables, board, aim, desk, day, machine, stream)
        mark_sequence(tables.duration[day], board.start[day], desk, length, tables.by_deadline[day])
        for position in range(length):
            desk.optional[desk.sequence[position]] = uniform(stream) < _CHANCE
        for arc in range(tables.first_arc[day], tables.first_arc[day + 1]):
            before, after = tables.arcs[arc, 1], tables.arcs[arc, 2]
            if board.machine[day, before] == machine and board.position[day, before] + 1 == board.position[day, after]:
                desk.optional[after] = False
        _swap_neighbours(tables.duration[day], board, desk, day, length)


@kernel
def _swap_neighbours(duration: Ints, board: Board, desk: Desk, day: int, length: int) -> None:
    """Each optional job goes ahead of the one before it, if that has not moved yet and the rest can still follow."""
    sequence, time = desk.sequence, 0
    for position in range(length):
        if position + 1 < length and desk.optional[sequence[position + 1]]:
            first, second = sequence[position + 1], sequence[position]
            middle = max(time, desk.ready[first]) + duration[first]
            end = max(middle, desk.ready[second]) + duration[second]
            in_place = board.position[day, second] == position
            if in_place and middle <= desk.due[first] and end <= min(desk.due[second], desk.latest[position + 2]):
                sequence[position], sequence[position + 1], desk.optional[second] = first, second, False
        job = sequence[position]
        board.start[day, job], board.position[day, job] = max(time, desk.ready[job]), position
        time = board.start[day, job] + duration[job]
