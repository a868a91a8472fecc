"""A first roster, at once."""

from collections.abc import Iterator

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.roster.board import Board
from fairsched.roster.bounds import RosterSearch, best_rank, claim, most_cover, submit
from fairsched.roster.enumeration import enumerate_best
from fairsched.roster.facts import facts, new_board
from fairsched.roster.filling import fill, take_what_fits
from fairsched.roster.problem import Problem
from fairsched.roster.record import roster_of
from fairsched.roster.score import Roster


def first_roster(search: RosterSearch, _state: None) -> None:
    """Keep what can stay of `previous`, then fill the other seats, in further orders while cover is short."""
    problem = search.problem
    for order in _orders(problem):
        board = from_previous(problem)
        fill(board, np.concatenate([order[problem.required[order]], _optional_by_worth(problem)]))
        submit(search, roster_of(board))
        cover = best_rank(search).cover
        if cover == most_cover(problem, cover) or search.interrupted():
            break
    claim(search)


def from_previous(problem: Problem) -> Board:
    """A board with the pins, and with each pair of `previous` that still fits."""
    board, (jobs, people) = new_board(problem), problem.previous.T.copy()
    take_what_fits(board, jobs, people, problem.previous_start[jobs])
    return board


def try_every_roster(search: RosterSearch) -> bool:
    """Settle a tiny request, tie-break included. Tell whether it was tiny enough."""
    assert search.best is not None
    best = enumerate_best(search.problem, search.best, search.findings.rank)
    if best is not None:
        submit(search, best)
        if facts(search.problem).complete:
            search.prove_optimal()
    return best is not None


def completed(problem: Problem, board: Board, *, optional: bool = True) -> Roster:
    """The roster on a board, with every free seat filled that can be."""
    fill(board, np.flatnonzero(problem.required))
    if optional:
        fill(board, _optional_by_worth(problem))
    return roster_of(board)


def _orders(problem: Problem) -> Iterator[Ints]:
    """By release fills every seat where equal people can; by deadline fills most; then the hard to staff first."""
    yield np.arange(len(problem.jobs))
    yield np.argsort(problem.latest + problem.duration, kind="stable")
    yield np.argsort(np.count_nonzero(facts(problem).able, axis=1) / np.maximum(problem.seats, 1), kind="stable")


def _optional_by_worth(problem: Problem) -> Ints:
    jobs = np.flatnonzero(~problem.required)
    worth = problem.values[:, jobs].max(axis=0, initial=0) / problem.duration[jobs]
    return jobs[np.argsort(-worth, kind="stable")]
