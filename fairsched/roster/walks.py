"""Annealing runs, each aimed at one level of the rank, in rounds."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from fairsched.core.arrays import Floats
from fairsched.core.memo import once
from fairsched.core.randomness import new_stream
from fairsched.core.state import plain
from fairsched.roster.annealing import Walk, anneal
from fairsched.roster.bounds import RosterSearch, best_rank, claim, counts_are_best, is_short, prospects, submit
from fairsched.roster.facts import facts, new_board
from fairsched.roster.problem import Problem
from fairsched.roster.record import new_record, roster_of
from fairsched.roster.score import Rank, Roster, relative_weight, totals

Aim = Literal["counts", "welfare", "evenness"]

_MOVES_A_ROUND = 100_000
_MOST_MOVES_AT_ONCE = 2_500
_MOST_CHOICES_TO_LOSE_COVER = 800
_STRICT = (1e21, 1e18, 1e15, 1e11)
"""Weights under which a level of the rank never gives way to those below it."""
_MANNERS: dict[Aim, tuple[float, int, float]] = {
    "counts": (0.0, 4, 0.3),
    "welfare": (1.0, 4, 0.05),
    "evenness": (math.inf, 7, 0.0),
}
"""The `sway`, `trades` and `focus` of a walk."""


@plain
class Run:
    """An annealing run of `length` moves. Its weights go from `hot` to `cold` by a constant factor."""

    aim: Aim
    hot: Floats
    cold: Floats
    roster: Roster
    length: int
    done: int = 0


class Scale(NamedTuple):
    """What changes to the best roster are typically worth in log welfare."""

    job: float
    """One job more or less."""
    balance: float
    """Passing a job between two people who are level."""
    prize: float
    """One of the jobs that make up most of people's totals. It is far above `job` where a few are worth the most."""


@once
def choices(problem: Problem) -> int:
    """The size of the search: pairs of a job and someone who could be on it."""
    return int(np.count_nonzero(facts(problem).able) + problem.flexible[problem.pins[:, 0]].sum())


def welfare_scale(problem: Problem, roster: Roster) -> Scale:
    """The scale of moves around a roster."""
    received, top = problem.carried + totals(problem, roster), prospects(problem).top_values
    values = problem.value_of(roster.people, roster.jobs)
    if not values.any():
        values = top
    if not values.any() or not received.any():
        return Scale(1.0, 1.0, 1.0)
    part = float(np.clip(np.median(values[values > 0]) / np.median(received[received > 0]), 1e-6, 1))
    parts = problem.value_of(roster.people, roster.jobs) / np.maximum(received[roster.people], 1e-300)
    prize = max(part, float(parts @ parts / max(parts.sum(), 1e-300)))
    served = int(np.count_nonzero(received))
    return Scale(part / served, part**2 / served, prize / served)


def new_run(search: RosterSearch, aim: Aim, length: int, heat: float = 1.0, start: Roster | None = None) -> Run:
    """A run from `start`, by default the best roster. With less `heat` it strays less far."""
    roster = start or search.best
    assert roster is not None
    hot, cold = _SCHEDULES[aim](search, roster)
    return Run(aim, np.array(cold) * (np.array(hot) / cold) ** heat, np.array(cold), roster, length)


def _towards_counts(search: RosterSearch, _roster: Roster) -> tuple[list[float], list[float]]:
    if len(search.problem.previous):
        return [40.0, 2.5, 1.0, 1e-9, 1e-200, 0.1], [200.0, 12.0, 3.0, 1e-9, 1e-200, 0.1]
    served = 1.0 if search.problem.required.any() else 4.0
    return [6.0, 1.0, served / 2, 1e-9, 1e-200, 0.1], [12.0, 1.0, 2 * served, 1e-9, 1e-200, 0.1]


def _towards_welfare(search: RosterSearch, roster: Roster) -> tuple[list[float], list[float]]:
    problem = search.problem
    scale, top = welfare_scale(problem, roster), prospects(problem).top_values
    all_taken = facts(problem).free_seats[top > 0].sum() + len(problem.pins) <= len(roster.jobs)
    hot = 1 / (scale.balance if len(problem.values) == 1 and all_taken else 0.15 * scale.prize)
    cold = 1 / min(0.01 * scale.job, 0.1 * scale.balance)
    ties = [float(np.median(relative_weight(problem))), 0.1]
    if _is_cramped(search) and search.rng.random() < 0.6:
        return [2.0, 2.0, 2.0, 2 / scale.job, *ties], [16.0, 16.0, 16.0, 20 / scale.job, *ties]
    if search.rng.random() < 0.5:
        return [*_STRICT[:3], hot, *ties], [*_STRICT[:3], cold, *ties]
    # Giving up a seat for a while opens ways between full rosters that no single move has.
    first, last = (5 + 2 * scale.job * weight for weight in (hot, cold))
    cover = 2 * first if len(problem.previous) else first
    return [cover, first, first, hot, *ties], [8 * last, 4 * last, 2 * last, cold, *ties]


def _is_cramped(search: RosterSearch) -> bool:
    """Whether people are so short that few moves keep cover, and the request so small that a run can win it back."""
    problem = search.problem
    return is_short(search) and choices(problem) <= _MOST_CHOICES_TO_LOSE_COVER and not len(problem.previous)


def _towards_evenness(search: RosterSearch, _roster: Roster) -> tuple[list[float], list[float]]:
    weight = float(np.median(relative_weight(search.problem)))
    return [*_STRICT, 0.7 * weight, 0.3], [*_STRICT, 12 * weight, 3.0]


_SCHEDULES: dict[Aim, Callable[[RosterSearch, Roster], tuple[list[float], list[float]]]] = {
    "counts": _towards_counts,
    "welfare": _towards_welfare,
    "evenness": _towards_evenness,
}


def is_open(search: RosterSearch, aim: Aim) -> bool:
    """Whether a run with this aim could still improve on the best roster."""
    problem, rank = search.problem, best_rank(search)
    if not choices(problem):
        return False
    if aim == "evenness":
        return bool(problem.tags) or rank.unmoved < rank.kept
    return not search.settled and (aim == "welfare" or not counts_are_best(problem, rank))


def advance(search: RosterSearch, run: Run) -> Run | None:
    """One round of a run. Gives what is left of it."""
    before = best_rank(search)
    left = _walk(search, run, _MOVES_A_ROUND)
    if run.aim != "evenness":
        follow_up(search, before)
    return left if is_open(search, run.aim) else None


def follow_up(search: RosterSearch, before: Rank) -> None:
    """The time limit may fall in any round, so a new best roster does not wait for the lower levels of its rank."""
    rank = best_rank(search)
    if (rank[:3] > before[:3] and not search.settled) or (rank[:4] > before[:4] and is_open(search, "evenness")):
        length = min(_MOVES_A_ROUND // 2, 5 * choices(search.problem))
        _walk(search, new_run(search, "evenness", length, heat=0.3), length)


def _walk(search: RosterSearch, run: Run, moves: int) -> Run | None:
    problem, stream = search.problem, new_stream(search.rng)
    board = new_board(problem, run.roster)
    record, ranks = new_record(board, before := best_rank(search)), np.zeros((2, len(Rank._fields)))
    done, end = run.done, min(run.done + moves, run.length)
    at_once = min(_MOST_MOVES_AT_ONCE, max(100, run.length // 30))
    while done < end and not search.interrupted():
        weights = run.hot * (run.cold / run.hot) ** min(1.0, 1.05 * done / run.length)
        anneal(
            board, stream, Walk(min(at_once, end - done), weights, *_MANNERS[run.aim], problem.previous, ranks), record
        )
        done = min(done + at_once, end)
        if _has_arrived(search, run.aim, Rank(*record.rank)):
            break
    if tuple(record.rank) != before and submit(search, roster_of(board, record)) and best_rank(search)[:4] > before[:4]:
        claim(search)
    search.check_interrupt()
    return Run(run.aim, run.hot, run.cold, roster_of(board), run.length, done) if done < run.length else None


def _has_arrived(search: RosterSearch, aim: Aim, rank: Rank) -> bool:
    if aim == "evenness" or not counts_are_best(search.problem, rank):
        return False
    return aim == "counts" or math.exp(rank.log_welfare) >= (search.findings.bound or 0) * (1 - 4e-12)
