"""What is settled before any search: where pins stand, and who can take what beside them."""

from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.core.memo import once
from fairsched.roster.board import ABLE, NEVER, Board, first_start
from fairsched.roster.filling import rule_out, toggle_seats
from fairsched.roster.layout import copy_with, lay_out
from fairsched.roster.problem import Problem
from fairsched.roster.record import roster_of
from fairsched.roster.score import Roster

_MOST_PLACEMENTS = 20_000
_MOST_ORDERS = 300


class Facts(NamedTuple):
    """The starting point of every method."""

    board: Board
    """Nobody is seated on it. Work on copies."""
    pins: Roster
    able: Bools
    """By job and person: whether they could take it beside their history and the pins that cannot move."""
    able_alone: Bools
    """The same beside their history only."""
    free_seats: Ints
    """How many of each job's seats, besides the pinned ones, have someone who is able."""
    complete: bool
    """False where pins with room to move break a rule and were fixed in some place. Then nothing can be proven."""


@once
def facts(problem: Problem) -> Facts:
    """The problem's facts."""
    empty, none = lay_out(problem), np.zeros(0, np.int64)
    able_alone = problem.allowed.copy()
    bound_by_rules = [
        bool(each.absences or each.history or any(each.rules[1:]) or each.rules[1] == 0) for each in problem.staff
    ]
    rule_out(empty, np.flatnonzero(bound_by_rules), able_alone)
    able, pins, complete = able_alone, Roster(none, none, none), True
    if len(problem.pins):
        pins, complete = _place_pins(problem, empty)
        if not complete:
            _fix_starts(empty, pins)
        fixed = (empty.jobs["latest"] == empty.jobs["release"])[pins.jobs]
        able, pinned = able_alone.copy(), np.unique(pins.people)
        # A pin can also open a job: on its day, more work adds no day to a run that is too long.
        able[:, pinned] = problem.allowed[:, pinned]
        rule_out(copy_with(empty, _part(pins, fixed)), pinned, able)
        able[pins.jobs, pins.people] = False
    unpinned = problem.seats - np.bincount(pins.jobs, minlength=len(problem.jobs))
    if not unpinned.all():
        able = able & (unpinned > 0)[:, None]
    empty.flags[:] = empty.flags & ~np.uint8(ABLE) | able.view(np.uint8)
    return Facts(empty, pins, able, able_alone, np.minimum(unpinned, np.count_nonzero(able, axis=1)), complete)


def new_board(problem: Problem, roster: Roster | None = None) -> Board:
    """A board of one's own with a roster on it, by default just the pins."""
    known = facts(problem)
    return copy_with(known.board, roster or known.pins)


def _part(roster: Roster, keep: Bools) -> Roster:
    return Roster(roster.jobs[keep], roster.people[keep], roster.starts[keep])


def _place_pins(problem: Problem, empty: Board) -> tuple[Roster, bool]:
    """The pins, and whether those with room to move all keep the rules.

    They start as early as they can, in an order in which each job that found no place moves forward.
    """
    jobs, people = problem.pins.T.copy()
    pins, movable = Roster(jobs, people, problem.release[jobs]), problem.flexible[jobs]
    crews: dict[int, list[int]] = {}
    for job, person in problem.pins[movable].tolist():
        crews.setdefault(job, []).append(person)
    order, rng = sorted(crews, key=lambda job: problem.jobs[job].deadline), np.random.default_rng(0)
    attempts = []
    for attempt in range(min(_MOST_ORDERS, 1 + _MOST_PLACEMENTS // (1 + len(order)), 1 + 3 ** min(len(order), 9))):
        board = copy_with(empty, _part(pins, ~movable))
        wished = problem.release if attempt else problem.previous_start
        stuck = [job for job in order if not _place(board, job, crews[job], int(wished[job]))]
        attempts.append((stuck, roster_of(board)))
        if not stuck:
            break
        for job in stuck:
            at = order.index(job)
            order.insert(int(rng.integers(max(at, 1))), order.pop(at))
    stuck, placed = min(attempts, key=lambda each: len(each[0]))
    return (_squeeze_in(empty, placed, {job: crews[job] for job in stuck}), False) if stuck else (placed, True)


def _place(board: Board, job: int, crew: list[int], start: int) -> bool:
    """Seat a whole crew at the first start from `start` on that suits them all."""
    while (agreed := max(first_start(board, person, job, start) for person in crew)) not in (start, NEVER):
        start = agreed
    if agreed != NEVER:
        toggle_seats(board, np.full(len(crew), job), np.array(crew), np.full(len(crew), start))
    return agreed != NEVER


def _squeeze_in(empty: Board, placed: Roster, crews: dict[int, list[int]]) -> Roster:
    """Add pins that have to break a rule. They still keep clear of other work where they can."""
    board = copy_with(empty, placed)
    board.people["most_days"] = -1
    board.people["last_limit"], board.people["last_absence"] = (
        board.people["first_limit"],
        board.people["first_absence"],
    )
    for job, crew in crews.items():
        if not _place(board, job, crew, release := int(board.jobs["release"][job])):
            toggle_seats(board, np.full(len(crew), job), np.array(crew), np.full(len(crew), release))
    return roster_of(board)


def _fix_starts(empty: Board, pins: Roster) -> None:
    days = empty.days
    for name in ("release", "latest", "start"):
        empty.jobs[name][pins.jobs] = pins.starts
    if length := empty.tally["day_length"][0]:
        empty.jobs["day"][pins.jobs] = pins.starts // length
    elif len(days):
        empty.jobs["day"][pins.jobs] = days[np.searchsorted(days[:, 0], pins.starts, "right") - 1, 1]
