"""A request with few people as a CP-SAT model, for the proofs that branching over events cannot reach.

There is a variable for each start of each group of twins. Each stretch of a person's tasks is a small flow, whose
segments hold work and attendance. Events spread thinly over many starts would cost such a flow nothing, so a stretch
also attends no more than the sum of what it would attend of each event alone.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.chain import Stage
from fairsched.core.cpsat import new_model, solve_model
from fairsched.events.attendance import FIRST_TASK, LAST_TASK, PERSON, attendances
from fairsched.events.opening import prove, settle
from fairsched.events.people import apart, gather
from fairsched.events.placing import free_starts
from fairsched.events.problem import UNPLACED, Problem, Schedule
from fairsched.events.relaxation import starts_of
from fairsched.events.survey import EventSearch, held_by

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

_TERMS_A_SECOND = 60_000
_MOST_TERMS = 300_000
_LONGEST_TIMELINE = 2**40
_HEAVIEST = 2**30
_USUAL_DENOMINATOR = 2**10 * 3**2 * 5**4
_PARAMETERS = {
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
    "cp_model_probing_level": 0,
    "max_presolve_iterations": 1,
    "symmetry_level": 0,
}
"""The linear relaxation is nearly exact, so the work goes into it and not into presolve."""


def stage(name: str, share_of_budget: float) -> Stage:
    """One round that seeks a better schedule and a lower bound, if the model is small enough for its share."""

    def is_worthwhile(search: EventSearch) -> bool:
        if search.settled or search.problem.timeline.length > _LONGEST_TIMELINE:
            return False
        return search.cached(_terms) <= min(_TERMS_A_SECOND * share_of_budget * search.budget, _MOST_TERMS)

    def step(search: EventSearch, _state: None) -> None:
        assert search.best is not None
        model = _Model(search)
        limit = math.floor(search.best.attendance * model.scale + 1e-6)
        model.model.add(model.attendance > limit)
        work = share_of_budget * search.budget
        status, solver = solve_model(search, model.model, work, model.offer, **_PARAMETERS)
        if status == "infeasible":
            prove(search, float(limit / model.scale))
        elif solver.best_objective_bound > limit:  # A call that ends before it has a bound reports 0.
            prove(search, float(math.floor(solver.best_objective_bound + 0.5) / model.scale))
        settle(search)

    return Stage(name, step, is_worthwhile)


def _terms(problem: Problem) -> float:
    """About how many terms the model has."""
    guests = problem.invited.sum(axis=0).tolist()
    circles = min(len(problem.people), 2 ** min(problem.invited.shape[1] - 1, 30))
    terms = 0.0
    for event in (*(group[0] for group in problem.twins), *np.flatnonzero(problem.fixed != UNPLACED).tolist()):
        duration, audience = problem.shape(event)
        for_a_start = duration * (1 + min(circles, guests[audience])) + guests[audience]
        terms += float(np.diff(problem.allowed[event]).sum()) * for_a_start
    tasks = np.diff(problem.tasks.offsets).astype(float)
    flows = (tasks * (tasks + np.diff(problem.busy.offsets))).sum()
    return terms + float(flows) + len(problem.people) * min(problem.timeline.length, terms) / 2


def _whole_weights(weights: Floats) -> tuple[Fraction, list[int]]:
    """A scale, and the weights times it. Where no usual scale makes them whole, rounding up keeps bounds valid."""
    exact = [Fraction(weight) for weight in weights.tolist()]
    whole = [round(weight * _USUAL_DENOMINATOR) for weight in exact]
    divisor = math.gcd(*whole) or 1
    if max(whole) <= _HEAVIEST * divisor and [each / _USUAL_DENOMINATOR for each in whole] == weights.tolist():
        return Fraction(_USUAL_DENOMINATOR, divisor), [each // divisor for each in whole]
    scale = Fraction(2) ** (_HEAVIEST.bit_length() - 1 - math.frexp(weights.max())[1])
    return scale, [math.ceil(weight * scale) for weight in exact]


class _Model:
    """The variables and rules. `attendance` counts in units of one over `scale`."""

    def __init__(self, search: EventSearch) -> None:
        problem = search.problem
        self.model, self._search, self._problem = new_model(), search, problem
        self._everyone = gather(problem, 0, len(problem.people))
        self._stretches = apart(self._everyone)
        self._groups = [*problem.twins, *([event] for event in np.flatnonzero(problem.fixed != UNPLACED).tolist())]
        self._choices = [self._choose_starts(group) for group in self._groups]
        self._running = self._run_events()
        self._slots = sorted(self._running)
        self._covered: dict[tuple[int, ...], Any] = {}
        self._alone = self._attend_alone()
        self.scale, weights = _whole_weights(problem.weights)
        terms = []
        for row, owner in enumerate(self._stretches.owners.tolist()):
            search.check_interrupt()
            terms.append(weights[owner] * self._attend(row))
        self.attendance: Any = sum(terms, self.model.new_constant(0))
        self.model.maximize(self.attendance)

    def offer(self, solution: cp_model.CpSolverSolutionCallback) -> None:
        """Offer a solution's schedule. It is measured here, as a solver's thread cannot ask other workers."""
        problem, people = self._problem, self._everyone
        movable = enumerate(self._choices[: len(problem.twins)])
        chosen = [(group, start) for group, choices in movable for start, it in choices.items() if solution.value(it)]
        starts = starts_of(problem, chosen)
        for event in np.flatnonzero(starts == UNPLACED):
            starts[event] = problem.allowed[event][0, 0]
        slots = attendances(people.rows, people.segments, people.tasks, people.invited, held_by(problem, starts))
        self._search.offer(Schedule(starts, math.fsum((people.weights * slots).tolist())))

    def _choose_starts(self, group: list[int]) -> dict[int, Any]:
        """Twins never gain by sharing a start, and need to only where they have more events than starts."""
        spans = free_starts(self._problem, group[0], self._problem.fixed).tolist()
        choices = {start: self.model.new_bool_var("") for span in spans for start in range(*span)}
        self.model.add(sum(choices.values()) == min(len(group), len(choices)))
        return choices

    def _run_events(self) -> dict[int, dict[int, list[Any]]]:
        """For each slot and audience, the choices that cover it."""
        running: dict[int, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for group, choices in zip(self._groups, self._choices, strict=True):
            duration, audience = self._problem.shape(group[0])
            for start, chosen in choices.items():
                for slot in range(start, start + duration):
                    running[slot][audience].append(chosen)
        if not self._problem.allow_overlap:
            for here in running.values():
                self.model.add_at_most_one(chosen for some in here.values() for chosen in some)
        return running

    def _attend_alone(self) -> dict[int, list[Any]]:
        """For each stretch with tasks, what it would attend of each choice alone."""
        people, terms = self._stretches.people, defaultdict(list)
        rows = people.rows[people.rows[:, FIRST_TASK] < people.rows[:, LAST_TASK]]
        for group, choices in zip(self._groups, self._choices, strict=True):
            self._search.check_interrupt()
            duration, audience = self._problem.shape(group[0])
            for start, chosen in choices.items():
                held = np.array([[start, start + duration, audience]], np.int64)
                slots = attendances(rows, people.segments, people.tasks, people.invited, held)
                for row in np.flatnonzero(slots).tolist():
                    terms[row].append(int(slots[row]) * chosen)
        return terms

    def _cover(self, row: int, slot: int) -> Any:
        """Whether a slot has an event to which a stretch is invited."""
        here, invited = self._running[slot], self._stretches.people.invited[row]
        if not (audiences := [audience for audience in here if invited[audience]]):
            return 0
        if (key := (slot, *audiences)) not in self._covered:
            covered = self._covered[key] = self.model.new_bool_var("")
            rule = self.model.add_bool_or if self._problem.allow_overlap else self.model.add_exactly_one
            rule([~covered, *(chosen for audience in audiences for chosen in here[audience])])
        return self._covered[key]

    def _attend(self, row: int) -> Any:
        """The attendance of one stretch."""
        people, slots = self._stretches.people, self._slots
        first, last, first_task, last_task = people.rows[row, :PERSON].tolist()
        if first_task < last_task and row not in self._alone:
            return 0
        segments = people.segments[first:last]
        covered = [
            sum(self._cover(row, slot) for slot in slots[bisect_left(slots, start) : bisect_left(slots, end)])
            for start, end in segments.tolist()
        ]
        if first_task == last_task:
            return sum(covered)
        tasks = people.tasks[first_task:last_task] - (first, first, 0)
        attended = self._share_segments(np.diff(segments)[:, 0].tolist(), covered, tasks)
        self.model.add(attended <= sum(self._alone[row]))
        return attended

    def _share_segments(self, lengths: list[int], covered: list[Any], tasks: Ints) -> Any:
        """All work is done, and the attendance is the covered time that it leaves."""
        model, spare = self.model, min(sum(lengths) - int(tasks[:, 2].sum()), len(self._slots))
        attended = [model.new_int_var(0, min(spare, length), "") for length in lengths]
        uses = [[part] for part in attended]
        for first, last, work in tasks.tolist():
            for segment in range(first, last):
                uses[segment].append(model.new_int_var(0, min(work, lengths[segment]), ""))
            model.add(sum(parts[-1] for parts in uses[first:last]) == work)
        for parts, length, most in zip(uses, lengths, covered, strict=True):
            model.add(parts[0] <= most)
            model.add(sum(parts) <= length)
        total = model.new_int_var(0, spare, "")
        model.add(total == sum(attended))
        return total
