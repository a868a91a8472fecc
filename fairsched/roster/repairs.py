"""Fills seats by the shortest chains of changes: those that `previous` has lost, and the last of a tight roster."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.roster.bounds import RosterSearch, best_rank, claim, keepable, most_cover, most_kept, submit
from fairsched.roster.ejection import FRAME, Chains, try_chains
from fairsched.roster.facts import facts, new_board
from fairsched.roster.greedy import completed, from_previous
from fairsched.roster.problem import Problem
from fairsched.roster.record import new_record, roster_of
from fairsched.roster.score import Rank, Roster, in_previous

_MOST_SEATS = 40
_MOST_OTHER_GAPS = 3
_LONGEST_CHAIN = 8
_STEPS_A_SECOND = 40_000_000
_STEPS_A_CALL = 15_000


def needs_chains(search: RosterSearch) -> bool:
    """Whether a few seats beside `previous` are to be filled, and doing so without further changes has failed."""
    problem, rank = search.problem, best_rank(search)
    if search.settled or not rank.kept or rank[:2] == (most_cover(problem, rank.cover), most_kept(problem)):
        return False
    return 0 < len(_gaps(problem, roster_of(from_previous(problem)))) <= _MOST_SEATS


def repair(search: RosterSearch, turn: Ints | None) -> Ints | None:
    """One round fills the gaps one at a time. The next tries every way to fill them together, the hardest first."""
    steps = int(_STEPS_A_SECOND * min(0.5, search.budget / 8))
    if turn is None:
        start = roster_of(from_previous(search.problem))
        turn = _fill_one_by_one(search, start, _gaps(search.problem, start), range(_LONGEST_CHAIN + 1), steps)
        return turn if needs_chains(search) else None
    _fill_together(search, turn, steps)
    return None


def raise_cover(search: RosterSearch, steps: int) -> None:
    """Fill what chains can of the best roster's unfilled seats. They reach further than a move of annealing does."""
    problem, roster = search.problem, search.best
    assert roster is not None
    gaps = np.repeat(np.arange(len(problem.jobs)), (_within_reach(problem) - _taken(problem, roster)).clip(0))
    _fill_one_by_one(search, roster, search.rng.permutation(gaps).tolist(), (3, _LONGEST_CHAIN), steps)


def _taken(problem: Problem, roster: Roster) -> Ints:
    return np.bincount(roster.jobs, minlength=len(problem.jobs))


def _within_reach(problem: Problem) -> Ints:
    return (facts(problem).free_seats + _taken(problem, facts(problem).pins)) * problem.required


def _gaps(problem: Problem, roster: Roster) -> list[int]:
    """A job for each seat that `previous` has lost. Seats that it never had count too, if they are very few."""
    taken, reach = _taken(problem, roster), _within_reach(problem)
    had = np.minimum(np.bincount(problem.previous[:, 0], minlength=len(taken)), reach)
    wanted = reach if (reach - np.maximum(had, taken)).clip(0).sum() <= _MOST_OTHER_GAPS else had
    gaps: list[int] = np.repeat(np.arange(len(taken)), (wanted - taken).clip(0)).tolist()
    return gaps


def _best_chain(
    problem: Problem, roster: Roster, wanted: Ints, turn: Ints, drops: int, steps: int, *, hasty: bool
) -> tuple[Roster | None, int]:
    """The best roster found with the `wanted` seats filled, and the steps that are left, or -1 if they ran out."""
    board, count = new_board(problem, roster), len(problem.jobs)
    empty = np.flatnonzero(board.jobs["taken"][:count] == 0)
    board.jobs["start"][empty] = problem.previous_start[empty]
    seats = int((wanted - board.jobs["taken"][:count]).clip(0).sum())
    frames = np.zeros((2 * seats + 3 * drops + 2, len(FRAME)), np.int64)
    chains = Chains(
        wanted, turn, drops, steps, hasty, np.zeros((count, 2), np.int64), frames, np.zeros(len(Rank._fields))
    )
    record = new_record(board, [-1] * len(Rank._fields))
    left = try_chains(board, chains, record)
    return roster_of(board, record) if record.rank[0] >= 0 else None, left


def _fill_one_by_one(search: RosterSearch, roster: Roster, gaps: list[int], lengths: Iterable[int], steps: int) -> Ints:
    """Gives each job's turn: first those that a chain frees, then the gaps that took the longest chains."""
    problem, waiting = search.problem, Counter(gaps)
    turn = np.zeros(len(problem.jobs), np.int64)
    for drops in lengths:
        for job in waiting:
            while waiting[job] and steps > 0 and not search.interrupted():
                wanted, allowed = _taken(problem, roster) * problem.required, steps // min(1 + waiting.total(), 8)
                wanted[job], turn[job] = wanted[job] + 1, 1 + _LONGEST_CHAIN - drops
                found, left = _best_chain(problem, roster, wanted, turn, drops, allowed, hasty=True)
                steps -= allowed - left + _STEPS_A_CALL + 10 * len(roster.jobs) + problem.allowed.size // 64
                if found is None:
                    break
                roster, waiting[job] = found, waiting[job] - 1
    if submit(search, completed(problem, new_board(problem, roster))):
        claim(search)
    search.check_interrupt()
    return turn


def _fill_together(search: RosterSearch, turn: Ints, steps: int) -> None:
    """Fill the seats that the best roster fills, with no drop, then one, and so on up to as many as it has.

    Any roster with those seats is met on the way, or one that drops only some of the pairs that it drops. So a search
    that comes to its end is a proof, if no other seats could be filled and no job can move.
    """
    problem, known, start = search.problem, facts(search.problem), roster_of(from_previous(search.problem))
    assert search.best is not None
    wanted, kept = _taken(problem, search.best) * problem.required, len(in_previous(problem, start))
    drops = 0
    while drops <= kept - best_rank(search).kept:
        search.check_interrupt()
        found, steps = _best_chain(problem, start, wanted, turn, drops, steps, hasty=False)
        if found is not None and submit(search, completed(problem, new_board(problem, found))):
            claim(search)
        if steps < 0:
            return
        drops += 1
    no_choice = not (problem.flexible.any() or known.able[~problem.required].any())
    if no_choice and kept == len(keepable(problem)) and (wanted == _within_reach(problem)).all():
        search.prove_optimal()
