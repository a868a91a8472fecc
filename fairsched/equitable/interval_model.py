"""Any request as a CP-SAT model, in exact integers: optional intervals, and the machines as a cumulative resource."""

from __future__ import annotations

import heapq
from typing import TYPE_CHECKING, Any

import numpy as np

from fairsched.core.cpsat import new_model, solve_model
from fairsched.equitable.bounds import rounded_down
from fairsched.equitable.filling import topped_up
from fairsched.equitable.level import LevelSearch, bound_of, goal_of
from fairsched.equitable.plan import Plan, empty_plan
from fairsched.equitable.problem import Problem

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

_MOST_CUT_ENDS = 12


def fits(problem: Problem) -> bool:
    """Whether the sums that CP-SAT forms stay within 64 bits."""
    return bool(problem.deadline.sum(dtype=float) < 2**60)


def improve(search: LevelSearch, work: float, least_level: int, **parameters: Any) -> None:
    """Look for the highest level from `least_level` up, within `work` units of deterministic time."""
    problem, goal, model = search.problem, max(goal_of(search), least_level), new_model()
    level, days = model.new_int_var(least_level, goal, ""), []
    for day in range(problem.days):
        search.check_interrupt()
        days.append(_DayModel(model, problem, day, search.best))
    for client in range(problem.clients):
        model.add(sum(day.runs[client] for day in days if client in day.runs) >= level)
    model.maximize(level)

    def offer(solution: cp_model.CpSolverSolutionCallback) -> None:
        plan = empty_plan(problem)
        for day in days:
            day.read(solution, plan)
        search.offer(topped_up(search, plan))

    status, solver = solve_model(search, model, work, offer, **parameters)
    if status == "infeasible":
        search.prove_bound(least_level - 1)
    elif status != "unknown" and (limit := rounded_down(solver.best_objective_bound)) < min(goal, bound_of(search)):
        search.prove_bound(limit)


class _DayModel:
    """One day's variables and rules."""

    def __init__(self, model: cp_model.CpModel, problem: Problem, day: int, hint: Plan | None) -> None:
        self._model, self._day, self._machines = model, day, int(problem.machines[day])
        self._duration: list[int] = problem.duration[day].tolist()
        self._release: list[int] = problem.release[day].tolist()
        self._deadline: list[int] = problem.deadline[day].tolist()
        jobs: list[int] = [job for job in problem.by_deadline[day].tolist() if self._duration[job]]
        self.runs = {job: model.new_bool_var("") for job in jobs}
        self._starts: dict[int, Any] = {}
        if problem.in_deadline_order[day]:
            self._run_back_to_back()
        else:
            self._share_machines()
            self._limit_work()
        for before, after in problem.arcs_on(day).tolist():
            model.add_implication(self.runs[after], self.runs[before])
            if not problem.in_deadline_order[day]:
                waits = self._starts[after] >= self._starts[before] + self._duration[before]
                model.add(waits).only_enforce_if(self.runs[after])
        if hint is not None:
            for job in jobs:
                model.add_hint(self.runs[job], bool(hint.machine[day, job] >= 0))

    def _run_back_to_back(self) -> None:
        load: Any = 0
        for job, runs in self.runs.items():
            self._starts[job], load = load, self._model.new_int_var(0, self._deadline[job], "")
            self._model.add(load == self._starts[job] + self._duration[job] * runs)

    def _share_machines(self) -> None:
        intervals = []
        for job, runs in self.runs.items():
            duration = self._duration[job]
            self._starts[job] = self._model.new_int_var(self._release[job], self._deadline[job] - duration, "")
            intervals.append(self._model.new_optional_fixed_size_interval_var(self._starts[job], duration, runs, ""))
        if self._machines == 1:
            self._model.add_no_overlap(intervals)
        else:
            self._model.add_cumulative(intervals, [1] * len(intervals), self._machines)

    def _limit_work(self) -> None:
        """The work that has to fall into a stretch fits it. This is implied, but gives the linear relaxation a grip."""
        jobs, runs = list(self.runs), list(self.runs.values())
        duration, release, deadline = (np.array(row)[jobs] for row in (self._duration, self._release, self._deadline))
        for since in _some(release):
            for until in _some(deadline):
                inside = np.minimum.reduce([duration, release + duration - since, until - deadline + duration])
                inside = inside.clip(0, max(until - since, 0)).tolist()
                if since < until and sum(inside) > (room := self._machines * (until - since)):
                    self._model.add(sum(work * run for work, run in zip(inside, runs, strict=True) if work) <= room)

    def read(self, solution: cp_model.CpSolverSolutionCallback, plan: Plan) -> None:
        """Write the day into a plan. In the order of their starts, jobs take the machine that has been free longest."""
        chosen = sorted(
            (solution.value(self._starts[job]), job) for job, runs in self.runs.items() if solution.value(runs)
        )
        free = [(0, machine) for machine in range(self._machines)]
        for start, job in chosen:
            _, machine = heapq.heapreplace(free, (start + self._duration[job], free[0][1]))
            plan.machine[self._day, job], plan.start[self._day, job] = machine, start


def _some(times: Any) -> list[int]:
    """Distinct times, evenly picked, with the first and the last."""
    distinct = np.unique(times)
    picks = np.linspace(0, len(distinct) - 1, min(len(distinct), _MOST_CUT_ENDS)).round().astype(int)
    picked: list[int] = distinct[picks].tolist()
    return picked
