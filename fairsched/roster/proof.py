"""Proves a roster the best, or finds a better one, with CP-SAT: first the counts of the rank, then welfare.

Welfare is a mean over whoever is served, so the model maximises the weighted sum of their logarithms less that of
the best roster's welfare (Dinkelbach 1967). Lines above each logarithm stand in for it, and more are added where a
solution shows them to be loose.
"""

import math
from typing import Any

import numpy as np

from fairsched.core import cpsat
from fairsched.core.state import plain
from fairsched.roster.board import PREVIOUS
from fairsched.roster.bounds import RosterSearch, best_rank, claim, counts_are_best, prospects, submit
from fairsched.roster.capacity import value_steps
from fairsched.roster.facts import facts, new_board
from fairsched.roster.greedy import completed
from fairsched.roster.model import RosterModel, can_model
from fairsched.roster.narrowing import with_best_counts
from fairsched.roster.score import Roster, relative_weight, totals
from fairsched.roster.walks import choices

PRECISION = 1e-7
"""No roster's welfare is higher than an optimal one's by more than this part of it."""

_UNITS = 1e9
_MOST_STEPS = 5_000
_ALL_STEPS = 40
_MOVABLE_CHOICE = 15
"""How many more choices one counts for if its job can move, as the solver is so much slower on those."""
_LARGEST_PRESOLVED = 100_000
"""The presolve of OR-Tools 9.15 calls some feasible models infeasible when coefficients are as large as welfare's."""
_SETTINGS = {"linearization_level": 2, "cp_model_probing_level": 0}


@plain
class Proof:
    """A proof under way."""

    work: float
    """The solver's work that is left."""
    counts_proven: bool = False
    visited: tuple[list[float], ...] = ()
    """Each person's total in the solutions so far."""


def is_provable(search: RosterSearch, most_choices: int) -> bool:
    """Whether there is something left to prove, in a model of at most this size."""
    problem = search.problem
    if search.settled or choices(problem) > most_choices:
        return False
    movable = int(np.count_nonzero(facts(problem).able[problem.flexible]))
    return choices(problem) + _MOVABLE_CHOICE * movable <= most_choices and can_model(problem)


def prove(search: RosterSearch, proof: Proof) -> Proof | None:
    """One solver call. Gives None once the best roster is proven, or the work is spent."""
    model = RosterModel(search)
    served = _add_served(model)
    counts = _counts(model, served)
    if proof.counts_proven or counts_are_best(search.problem, best_rank(search)):
        for count, reached in zip(counts, best_rank(search), strict=False):
            model.model.add(count == reached)
        return _improve_welfare(search, model, served, proof)
    sizes = len(search.problem.previous) + 1, len(served) + 1
    cover, kept, people = best_rank(search)[:3]
    objective = (counts[0] * sizes[0] + counts[1]) * sizes[1] + counts[2]
    model.model.add(counts[0] >= cover)
    least, problem = (cover * sizes[0] + kept) * sizes[1] + people + 1, search.problem
    largest = max(sizes[0] * sizes[1], (problem.latest + problem.duration - problem.release).max(initial=0))
    outcome = _beat(search, model, objective, least, proof, presolve=bool(largest <= _LARGEST_PRESOLVED))
    if outcome.status not in ("optimal", "infeasible"):
        return None
    claim(with_best_counts(search))
    return None if search.settled else Proof(max(proof.work - outcome.solver.deterministic_time, proof.work / 2), True)


def _beat(
    search: RosterSearch, model: RosterModel, objective: Any, least: int, proof: Proof, *, presolve: bool = False
) -> cpsat.Outcome:
    model.model.add(objective >= least)
    model.model.maximize(objective)

    def keep(solution: Any) -> None:
        roster = model.decode(solution)
        submit(search, roster)
        submit(search, completed(search.problem, new_board(search.problem, roster)))

    return cpsat.solve_model(search, model.model, proof.work, keep, cp_model_presolve=presolve, **_SETTINGS)


def _add_served(model: RosterModel) -> list[Any]:
    """For each person, a literal that is true just when their total is positive."""
    problem, served = model.problem, []
    for person, takes in enumerate(model.takes):
        values, literal = problem.values[problem.taste[person]], model.model.new_bool_var("")
        if prospects(problem).base[person] > 0:
            model.model.add_bool_and([literal])
        else:
            model.model.add_max_equality(literal, [0, *(takes[job] for job in takes if values[job] > 0)])
        served.append(literal)
    return served


def _counts(model: RosterModel, served: list[Any]) -> tuple[Any, Any, Any]:
    """Cover, pairs kept and people served."""
    problem, flags = model.problem, facts(model.problem).board.flags
    seats = [(job, person, literal) for person, takes in enumerate(model.takes) for job, literal in takes.items()]
    seats += [(job, person, 1) for job, person in problem.pins.tolist() if job not in model.takes[person]]
    cover = sum(literal for job, _, literal in seats if problem.required[job])
    return cover, sum(literal for job, person, literal in seats if flags[job, person] & PREVIOUS), sum(served)


def _received(search: RosterSearch, roster: Roster | None) -> list[float]:
    assert roster is not None
    received: list[float] = (search.problem.carried + totals(search.problem, roster)).tolist()
    return received


def _improve_welfare(search: RosterSearch, model: RosterModel, served: list[Any], proof: Proof) -> Proof | None:
    problem, rank = search.problem, best_rank(search)
    if not rank.served:
        search.prove_optimal()
        return None
    weight, people = relative_weight(problem), np.flatnonzero(prospects(problem).servable).tolist()
    visited = (*proof.visited, _received(search, search.best))
    logarithms = [
        _Logarithm(model, person, _UNITS * weight[person], rank.log_welfare, served[person]) for person in people
    ]
    objective = sum(each.add_lines([totals[each.person] for totals in visited]) for each in logarithms)
    error = sum(each.error for each in logarithms)
    least_weight = _UNITS * float(np.sort(weight[people])[: rank.served].sum())
    outcome = _beat(search, model, objective, math.ceil(error) + 1, proof)

    solved = outcome.status in ("optimal", "feasible")
    # With no solution and no proof, CP-SAT's bound may be unset.
    if solved or outcome.status == "infeasible":
        most = outcome.solver.best_objective_bound if solved else math.ceil(error)
        log_bound = rank.log_welfare + (most + error) / least_weight
        if log_bound - best_rank(search).log_welfare <= min(PRECISION, 4 * (error + 1) / least_weight):
            search.prove_optimal()
        else:
            claim(search, math.exp(min(log_bound, 700)))
    if (
        outcome.status != "optimal"
        or search.settled
        or (found := _received(search, model.decode(outcome.solver))) in visited
    ):
        return None
    work = proof.work - max(outcome.solver.deterministic_time, 0.01)
    return Proof(work, True, (*visited, found)) if work > 0 else None


class _Logarithm:
    """`units` times the excess of one person's log total over `level`, or 0 if they are not served."""

    def __init__(self, model: RosterModel, person: int, units: float, level: float, served: Any) -> None:
        problem, hopes = model.problem, prospects(model.problem)
        self.model, self.person, self.units, self.level, self.served = model.model, person, units, level, served
        values, able = problem.values[problem.taste[person]], facts(problem).able[:, person]
        self.terms = [
            (float(values[job]), literal) for job, literal in model.takes[person].items() if values[job] and able[job]
        ]
        self.base, self.top = float(hopes.base[person]), float(hopes.base[person] + hopes.extra[person])
        self.lowest = self.base or min(value for value, _ in self.terms)
        step = float(value_steps(problem)[person])
        self.step = step if step and hopes.extra[person] <= _MOST_STEPS * step else 0.0
        self.steps = round(hopes.extra[person] / step) if self.step else 0
        self.error = 1.0 + len(self.terms) / 2
        """The most by which rounding puts the lines under the logarithm, or over it where they touch."""
        if self.step:
            bend = units * (self.step / (self.top + self.step)) ** 2
            self.error = 2 + min(self.steps, 0.5 / max(bend, 1e-9))

    def _at(self, total: float) -> float:
        return self.units * (math.log(total) - self.level)

    def add_lines(self, visited: list[float]) -> Any:
        """Its variable, under lines that are tight at these totals and close elsewhere."""
        lowest, highest = min(0, self._at(self.lowest)) - self.error, max(0, self._at(self.top)) + self.error
        log = self.model.new_int_var(math.floor(lowest), math.ceil(highest), "")
        spread = np.geomspace(self.lowest, self.top, 16).tolist()
        if self.step:
            self._add_chords(log, [total for total in visited if total], spread)
        else:
            for total in {*spread, *filter(None, visited)}:
                offset = round(self._at(total) + self.units * (self.base / total - 1))
                # A job that alone lifts the line over the variable's range need not lift it further.
                slopes = [round(min(self.units * value / total, highest - offset + 1)) for value, _ in self.terms]
                rise = sum(slope * literal for slope, (_, literal) in zip(slopes, self.terms, strict=True))
                self.model.add(log <= offset * self.served + rise)
        return log

    def _add_chords(self, log: Any, visited: list[float], spread: list[float]) -> None:
        """The total is a whole number of steps, so the line through two neighbours is above all others."""
        count = self.model.new_int_var(0, self.steps, "")
        self.model.add(count == sum(round(value / self.step) * literal for value, literal in self.terms))
        near = {round((total - self.base) / self.step) + offset for total in visited for offset in range(-4, 4)}
        far = (
            range(self.steps + 1)
            if self.steps <= _ALL_STEPS
            else [round((total - self.base) / self.step) for total in spread]
        )
        for at in sorted(near.union(far)):
            if int(not self.base) <= at <= self.steps:
                here, after = (round(self._at(self.base + self.step * each)) for each in (at, at + 1))
                self.model.add(log <= (here - (after - here) * at) * self.served + (after - here) * count)
