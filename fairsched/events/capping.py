"""A bound for requests whose events compete for slack, however many people they have.

A stretch of a person's time attends no more than the sum of what each event draws from it alone, which is all that
`relaxation` knows. It also attends no more than its *cap*, what it could attend if events ran at all their times. Any
mix of the two limits is a limit. Each stretch leans to the one that is lower for the schedules that beat earlier mixes.
"""

import dataclasses
import math

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.chain import Stage
from fairsched.core.state import plain
from fairsched.events.attendance import attendances
from fairsched.events.opening import Outlook, everywhere, prove
from fairsched.events.people import People, apart
from fairsched.events.placing import complete
from fairsched.events.problem import Problem
from fairsched.events.relaxation import solve_relaxation
from fairsched.events.survey import (
    SECOND,
    EventSearch,
    answer,
    combine,
    exact_terms,
    held_by,
    question,
    shard,
    shard_count,
    spare_work,
    survey_work,
)

_MOST_ROUNDS = 10
_LEAST_GAP = 0.01
_SHARE_OF_BUDGET = 0.25
_MOST_WORK_A_ROUND = SECOND


@plain
class Mix:
    """For each shard's stretches, sums over the rounds so far."""

    excess: list[Floats]
    """By how much the events alone draw more than the cap."""
    votes: list[Floats]
    """How often the cap has been the lower limit."""
    starts: Ints
    """The schedule that the next round looks at."""
    rounds: int = 0


def stage(name: str) -> Stage:
    """The rounds, for a request that has a wide gap and the time for one of them."""

    def is_worthwhile(search: EventSearch) -> bool:
        found = search.findings
        if search.settled or found.bound is None or found.objective is None:
            return False
        return found.bound > (1 + _LEAST_GAP) * found.objective and _affordable_rounds(search) > 0

    return Stage(name, step, is_worthwhile)


def step(search: EventSearch, mix: Mix | None) -> Mix | None:
    """Mix the limits once more, and prove the bound that they give."""
    assert search.best is not None
    problem, shards = search.problem, search.cached(_stretches)
    nothing = [np.zeros(len(people.rows)) for people, _, _ in shards]
    mix = mix or Mix(nothing, nothing, search.best.starts)
    mix.rounds += 1
    mix.excess = [
        excess + _drawn_alone(search, people, base, mix.starts) - cap
        for excess, (people, base, cap) in zip(mix.excess, shards, strict=True)
    ]
    mix.votes = [votes + (excess > 0) for votes, excess in zip(mix.votes, mix.excess, strict=True)]
    view = _outlook(search, [votes / mix.rounds for votes in mix.votes])
    bound, starts = solve_relaxation(problem, view, search.best.attendance)
    if math.isfinite(bound):
        prove(search, bound + 1e-10 * problem.ceiling)
    starts = complete(problem, problem.fixed, view.curves) if starts is None else starts
    if starts is None or search.settled or not math.isfinite(bound) or mix.rounds >= _affordable_rounds(search):
        return None
    mix.starts = starts
    return mix


def _affordable_rounds(search: EventSearch) -> int:
    problem = search.problem
    work = survey_work(problem, problem.shape_count + len(problem.movable) // 2) + SECOND // 30
    return min(_MOST_ROUNDS, int(_SHARE_OF_BUDGET * spare_work(search) / work)) * (work <= _MOST_WORK_A_ROUND)


def _stretches(problem: Problem) -> list[tuple[People, Ints, Ints]]:
    """Each shard's stretches, with their attendance of the fixed events and their caps."""
    count, fixed, always = shard_count(problem), held_by(problem, problem.fixed), everywhere(problem)
    shards = [apart(shard(problem, index, count)).people for index in range(count)]
    return [(people, _attended(people, fixed), _attended(people, always)) for people in shards]


def _attended(people: People, held: Ints) -> Ints:
    return attendances(people.rows, people.segments, people.tasks, people.invited, held)


def _drawn_alone(search: EventSearch, people: People, base: Ints, starts: Ints) -> Floats:
    """The fixed events' attendance, and what each other event adds to them."""
    problem, total = search.problem, base.astype(float)
    for event in problem.movable:
        search.check_interrupt()
        placed = problem.fixed.copy()
        placed[event] = starts[event]
        total += _attended(people, held_by(problem, placed)) - base
    return total


def _outlook(search: EventSearch, capped: list[Floats]) -> Outlook:
    """The outlook in which that share of each stretch counts with its cap, and the rest with the events alone."""
    problem, answers, constants = search.problem, [], []
    asked = question(problem, held_by(problem, problem.fixed), problem.movable)
    for share, (people, base, cap) in zip(capped, search.cached(_stretches), strict=True):
        search.check_interrupt()
        answers.append(answer(dataclasses.replace(people, weights=people.weights * (1 - share)), asked))
        constants += exact_terms(people.weights * (base + share * (cap - base)))
    return Outlook(math.fsum(constants), combine(asked, answers).curves, math.inf)
