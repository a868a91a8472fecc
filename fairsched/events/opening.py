"""How every method begins: what each event would draw on its own, a first schedule and a first bound."""

import math
from dataclasses import dataclass, field

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.events.curves import Curve, Shape
from fairsched.events.packing import refute_alone, repair
from fairsched.events.placing import complete, free_starts, spread_out
from fairsched.events.problem import Problem
from fairsched.events.survey import SECOND, EventSearch, held_by, measured, survey, survey_work
from fairsched.events.timeline import union

HALF = "at least 1/2 of the best attendance"


@dataclass(frozen=True)
class Outlook:
    """Attendance is submodular, so no schedule has more than `base` plus the `curves` at its movable events' starts."""

    base: float
    """The attendance of the fixed events."""
    curves: dict[Shape, Curve]
    """What an event adds to the fixed ones."""
    saturation: float
    """The attendance if every event ran at all of its times."""


@dataclass(frozen=True)
class _SurveyAlone:
    """Derives the outlook through a search's shards. All instances are equal, so that it is cached."""

    search: EventSearch = field(compare=False)

    def __call__(self, problem: Problem) -> Outlook:
        fixed = held_by(problem, problem.fixed)
        curves, (base, saturation) = survey(self.search, fixed, problem.movable, [fixed, everywhere(problem)])
        return Outlook(base, curves, saturation)


def outlook(search: EventSearch) -> Outlook:
    """The problem's outlook, surveyed once in each process."""
    return search.cached(_SurveyAlone(search))


def everywhere(problem: Problem) -> Ints:
    """Every event at all of its times, as the kernels take them."""
    held = [np.zeros((0, 3), np.int64)]
    for audience in set(problem.audiences.tolist()):
        events = np.flatnonzero(problem.audiences == audience)
        spans = union(np.concatenate([problem.allowed[event] + (0, problem.durations[event] - 1) for event in events]))
        held.append(np.column_stack((spans, np.full(len(spans), audience))))
    rows = np.concatenate(held)
    return rows[rows[:, 0].argsort(kind="stable")]


def begin(search: EventSearch, _state: None = None) -> None:
    """Offer a first schedule and prove a bound, or prove that there is no schedule."""
    problem = search.problem
    if search.best is not None or refute_alone(search):
        return
    if survey_work(problem, problem.shape_count) > SECOND // 2:
        # The survey may outlast the time limit, so any schedule at all comes first.
        if not _offer_whole(search, {}):
            return
        search.prove_bound(problem.amount(problem.ceiling + problem.margin))
    view = outlook(search)
    if not _offer_whole(search, view.curves):
        return
    prove(search, min(view.base + sum_of_peaks(problem, view), view.saturation))


def sum_of_peaks(problem: Problem, view: Outlook) -> float:
    """What the movable events would add if each had its best start, and the others were not there."""
    return math.fsum(
        len(group) * view.curves[problem.shape(group[0])].best(free_starts(problem, group[0], problem.fixed))[0]
        for group in problem.twins
    )


def _offer_whole(search: EventSearch, curves: dict[Shape, Curve]) -> bool:
    """Offer a schedule that follows `curves` as far as it can, and tell whether there is any."""
    starts = complete(search.problem, search.problem.fixed, curves)
    if starts is None and search.best is None:
        starts = repair(search, search.problem.fixed)
    if starts is not None:
        # Events that may overlap would otherwise all take the one best time.
        spread = [spread_out(search.problem, curves)] if search.problem.allow_overlap else []
        search.offer(measured(search, starts, *spread))
    return search.best is not None


def prove(search: EventSearch, bound: float) -> None:
    """Record a limit on the attendance, in weighted slots."""
    problem = search.problem
    search.prove_bound(problem.amount(math.floor(bound) if problem.integral else bound + problem.margin))
    settle(search)


def settle(search: EventSearch) -> None:
    """Declare the best schedule optimal if it meets the bound."""
    problem, best, bound = search.problem, search.best, search.findings.bound
    if best is not None and bound is not None and problem.amount(best.attendance + 2 * problem.margin) >= bound:
        search.prove_optimal()


def offer(search: EventSearch, *choices: Ints) -> bool:
    """Offer the best of some lists of starts, and tell whether it is the best so far."""
    better = search.offer(measured(search, *choices))
    settle(search)
    return better


def finish(search: EventSearch, guarantee: str | None) -> None:
    """End a method with the best so far. Where its own guarantee does not hold, the bound may still show a half."""
    found = search.findings
    assert search.best is not None
    assert found.objective is not None
    assert found.bound is not None
    search.conclude(search.best, guarantee or (HALF if 2 * found.objective >= found.bound else None), lasting=True)
