"""A plan in the user's ids and times."""

from itertools import compress

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.kind import Presentation
from fairsched.core.result import Row
from fairsched.equitable.plan import Plan
from fairsched.equitable.problem import Problem


def present(problem: Problem, plan: Plan) -> Presentation:
    """The rows by day, machine and start, and who is on time when."""
    runs, day_ids = plan.runs, problem.day_ids
    missed = problem.has_job & ~runs
    clients = [
        {
            "id": name,
            "on_time": sum(kept),
            "on_time_days": list(compress(day_ids, kept)),
            "missed_days": list(compress(day_ids, lost)),
        }
        for name, kept, lost in zip(problem.client_ids, runs.T.tolist(), missed.T.tolist(), strict=True)
    ]
    days = [{"id": name, "on_time": count} for name, count in zip(day_ids, runs.sum(axis=1).tolist(), strict=True)]
    return Presentation(_rows(problem, plan), {"clients": clients, "days": days})


def _rows(problem: Problem, plan: Plan) -> list[Row]:
    days, clients = np.nonzero(plan.runs)
    order = np.lexsort((plan.start[days, clients], plan.machine[days, clients], days))
    days, clients = days[order], clients[order]
    starts = problem.opening[days] + plan.start[days, clients] * problem.grain
    ends = starts + problem.duration[days, clients] * problem.grain
    columns = (clients.tolist(), days.tolist(), plan.machine[days, clients].tolist())
    client_ids, day_ids = problem.client_ids, problem.day_ids
    return [
        {"id": client_ids[client], "day": day_ids[day], "machine": machine, "start": start, "end": end}
        for client, day, machine, start, end in zip(
            *columns, _amounts(problem, starts), _amounts(problem, ends), strict=True
        )
    ]


def _amounts(problem: Problem, slots: Ints) -> list[int | float]:
    values: list[int | float] = slots.tolist()
    return list(map(problem.clock.amount, values)) if problem.clock.calendar else values
