"""When one person does each task, and where their tasks cannot all fit."""

import heapq
from typing import Any, NamedTuple

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.errors import counted, listed, show
from fairsched.events.problem import Problem
from fairsched.events.timeline import as_spans, complement, intersection

_MOST_NAMED = 10


class Plan(NamedTuple):
    """Pieces of work as task, start and end, in order of time, and the work of each task that does not fit."""

    pieces: list[list[int]]
    left: list[int]


def plan_tasks(problem: Problem, person: int, attended: Ints) -> Plan:
    """Earliest deadline first, in the open time that is neither busy nor `attended`."""
    busy, tasks = problem.busy.of(person, person + 1), problem.tasks.of(person, person + 1)
    plan = Plan([], tasks.duration.tolist())
    if not plan.left:
        return plan
    taken = np.concatenate((np.column_stack((busy.start, busy.end)), attended))
    waiting = sorted(zip(tasks.start.tolist(), tasks.end.tolist(), range(len(plan.left)), strict=True), reverse=True)
    ready: list[tuple[int, int]] = []
    for now, end in intersection(problem.timeline.hours, complement(taken)).tolist():
        while now < end:
            while waiting and waiting[-1][0] <= now:
                heapq.heappush(ready, waiting.pop()[1:])
            while ready and (ready[0][0] <= now or not plan.left[ready[0][1]]):
                heapq.heappop(ready)
            until = min(end, waiting[-1][0]) if waiting else end
            if ready:
                deadline, task = ready[0]
                until = min(until, deadline, now + plan.left[task])
                _work(plan, task, now, until)
            now = until
    return plan


def _work(plan: Plan, task: int, start: int, end: int) -> None:
    plan.left[task] -= end - start
    if plan.pieces and plan.pieces[-1][0] == task and plan.pieces[-1][2] == start:
        plan.pieces[-1][2] = end
    else:
        plan.pieces.append([task, start, end])


def personal_plan(problem: Problem, person: int, attended: Ints) -> dict[str, Any]:
    """A person's entry in the report, given the spans in which they attend events."""
    clock, plan = problem.clock, plan_tasks(problem, person, attended)
    names = _task_ids(problem, person)
    return {
        "id": problem.people.ids[person],
        "attendance": clock.amount(int((attended[:, 1] - attended[:, 0]).sum())),
        "tasks": [
            {"id": names[task], "start": clock.time(start), "end": clock.time(end)} for task, start, end in plan.pieces
        ],
        "unfinished": [{"id": names[task], "time": clock.amount(left)} for task, left in enumerate(plan.left) if left],
    }


def overbooking_warnings(problem: Problem, overbooked: list[int]) -> list[str]:
    """A warning for each of the first few overbooked people, and one for the rest."""
    warnings = [_overbooking(problem, person) for person in overbooked[:_MOST_NAMED]]
    if rest := [problem.people.ids[person] for person in overbooked[_MOST_NAMED:]]:
        warnings.append(f"{counted(len(rest), 'more person is', 'more people are')} overbooked: {listed(rest)}")
    return warnings


def _overbooking(problem: Problem, person: int) -> str:
    """Names the first stretch that is too full: a task's window, widened by those of all tasks that run in it."""
    clock, tasks = problem.clock, problem.tasks.of(person, person + 1)
    plan = plan_tasks(problem, person, as_spans(()))
    short = min((task for task, left in enumerate(plan.left) if left), key=lambda task: tasks.end[task])
    start, end = int(tasks.start[short]), int(tasks.end[short])
    for task, begins, ends in reversed(plan.pieces):
        if begins < end and ends > start:
            start = min(start, int(tasks.start[task]))
    inside = sum(left for task, left in enumerate(plan.left) if tasks.end[task] <= end)
    later = f" (and {clock.describe(sum(plan.left) - inside)} later on)" if sum(plan.left) > inside else ""
    return (
        f"person {show(problem.people.ids[person])} is overbooked from {clock.time(start)} to {clock.time(end)}, "
        f"where {clock.describe(inside)} of work cannot fit{later}; as much as fits is kept"
    )


def _task_ids(problem: Problem, person: int) -> list[str]:
    return [task.get("id") or str(at) for at, task in enumerate(problem.request.people[person].get("tasks") or ())]
