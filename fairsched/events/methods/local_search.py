"""Moving and swapping events by simulated annealing, and then each event to its best start while any gains.

It proves the bound of `relaxation` and starts from that optimum. Annealing sees only a sample of a large request, so
a round takes the same time at any size, and whatever it finds is then measured on everyone. It ends when several
coolings in a row have found nothing better, at a schedule in which no single event can move for the better.
"""

import functools
import math

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.chain import Stage, Step, chain
from fairsched.core.kind import Method
from fairsched.core.randomness import new_stream
from fairsched.core.state import plain
from fairsched.events.annealing import Crowd, Programme, anneal
from fairsched.events.opening import begin, offer, outlook
from fairsched.events.placing import free_starts
from fairsched.events.problem import UNPLACED, Problem
from fairsched.events.relaxation import relax
from fairsched.events.sampling import stand_in
from fairsched.events.survey import ROUND_WORK, EventSearch, held_by, spare_work, survey, survey_work

NAME = "local_search"

_FIRST_SAMPLE = 300
_MOVES_FOR_EACH_EVENT = 500
_SMALLEST_SAMPLE = 50
_FEWEST_MOVES = 300
"""For each event. Where time is short, the sample shrinks to leave that many."""
_GROWTH = 1.5
"""Of the sample and of the number of moves, from one cooling to the next."""
_SHARE_OF_BUDGET = 0.5
_PATIENCE = 3
_FIRST_SLOW_COOLING = 6
_HOT, _WARM, _COLD = 0.015, 0.004, 0.0004
"""Temperatures, as shares of an event's mean attendance. Coolings start hot and warm in turn."""


@plain
class Cooling:
    """One of a series of ever longer coolings, each from the best so far."""

    number: int
    failures: int
    """How many coolings in a row before it have found nothing better."""
    work_left: float
    """For the coolings after it."""
    work: float
    sample: int
    seed: int
    began_with: float
    starts: Ints
    rounds: int = 0


def cool(search: EventSearch, cooling: Cooling | None) -> Cooling | None:
    """One round of annealing."""
    problem = search.problem
    cooling = cooling or _plan(search, 0, 0, _SHARE_OF_BUDGET * spare_work(search))
    rounds, top = int(cooling.work // ROUND_WORK) + 1, _WARM if cooling.number % 2 else _HOT
    mean = (cooling.began_with or problem.ceiling) / len(problem.terms)
    hot, cold = (mean * top * (_COLD / top) ** (at / rounds) for at in (cooling.rounds, cooling.rounds + 1))
    programme, crowd = _stand_in(search, cooling)
    best = np.empty_like(cooling.starts)
    anneal(programme, crowd, cooling.starts, best, hot, cold, int(cooling.work / rounds), new_stream(search.rng))
    cooling.rounds += 1
    if 4 * cooling.rounds > 3 * rounds:  # Earlier it is too hot to be worth a pass over everyone.
        offer(search, best)
    if cooling.rounds < rounds and not search.settled:
        return cooling
    assert search.best is not None
    failures = 0 if search.best.attendance > cooling.began_with else cooling.failures + 1
    if search.settled or failures == _PATIENCE or cooling.work_left < cooling.work / 2:
        return None
    return _plan(search, cooling.number + 1, failures, cooling.work_left)


def cool_slowly(search: EventSearch, cooling: Cooling | None) -> Cooling | None:
    """One round of a second series, which begins with a long cooling."""
    return cool(search, cooling or _plan(search, _FIRST_SLOW_COOLING, 0, _SHARE_OF_BUDGET * spare_work(search) / 2))


def _stand_in(search: EventSearch, cooling: Cooling) -> tuple[Programme, Crowd]:
    """Made once for each cooling, and only the latest is kept."""
    problem, kept = search.problem, search.cached(_stand_ins)
    key = cooling.sample, cooling.seed * (cooling.sample < len(problem.people))
    if key not in kept:
        kept.clear()
        kept[key] = stand_in(problem, outlook(search), *key)
    return kept[key]


def _stand_ins(_problem: Problem) -> dict[tuple[int, int], tuple[Programme, Crowd]]:
    return {}


def _plan(search: EventSearch, number: int, failures: int, work_left: float) -> Cooling:
    problem, best = search.problem, search.best
    assert best is not None
    sample = min(int(_FIRST_SAMPLE * _GROWTH**number), len(problem.people))
    move_work = 20 + 4 * sample
    work = _MOVES_FOR_EACH_EVENT * _GROWTH**number * len(problem.movable) * move_work
    work = min(work, work_left, _SHARE_OF_BUDGET * spare_work(search) / 2)
    sample = min(sample, max(_SMALLEST_SAMPLE, int(work / (4 * _FEWEST_MOVES * len(problem.movable)))))
    seed = int(search.rng.integers(2**62))
    return Cooling(number, failures, work_left - work, work, sample, seed, best.attendance, best.starts.copy())


def descent(share_of_budget: float) -> Step:
    """Rounds that move events in turn to their best starts, within a share of the time limit."""
    return functools.partial(_descend, share_of_budget)


def _descend(share_of_budget: float, search: EventSearch, state: tuple[int, int] | None) -> tuple[int, int] | None:
    """The state is whose turn it is, and how many in a row have stayed."""
    problem, (turn, stayed) = search.problem, state or (0, 0)
    work = survey_work(problem, 1)
    for _ in range(ROUND_WORK // work + 1):
        assert search.best is not None
        event, starts = problem.movable[turn % len(problem.movable)], search.best.starts.copy()
        present, starts[event] = starts[event], UNPLACED
        curve = survey(search, held_by(problem, starts), [event]).curves[problem.shape(event)]
        value, starts[event] = curve.best(free_starts(problem, event, starts))
        moved = value > curve.at(present) + problem.margin and offer(search, starts)
        turn, stayed = turn + 1, 1 if moved else stayed + 1
        if stayed >= len(problem.movable) or search.settled or turn * work > share_of_budget * spare_work(search):
            return None
    return turn, stayed


METHOD = Method(
    name=NAME,
    applies_to="any request",
    guarantee="no single event can move for the better",
    running_time="until it no longer improves",
    source="simulated annealing on a sample of the people, measured on all",
    step=chain(*(Stage(NAME, step) for step in (begin, relax, cool, descent(math.inf)))),
)
