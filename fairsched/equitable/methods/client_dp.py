"""A dynamic program over the days that each client is owed, for few clients and one deadline a day.

It is exact, and takes O(days · clients · (level + 1)^clients) time. Source: Heeger et al., Theorem 6. Here owing
nothing is possible after any number of days, 0 included, which the printed base case leaves out.
"""

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.core.kind import Method
from fairsched.equitable import patterns, shapes
from fairsched.equitable.beginning import from_greedy
from fairsched.equitable.bounds import counting_bound
from fairsched.equitable.level import LevelSearch, goal_of
from fairsched.equitable.plan import back_to_back
from fairsched.equitable.problem import Problem

_MOST_CELLS = 500_000_000
_WORKING_BYTES = 20


def cells(problem: Problem) -> float:
    """The bytes of all tables that are held at once."""
    bound, wanted = counting_bound(problem), problem.request.k
    highest = bound if wanted is None else min(bound, wanted)
    # Thirty clients are far past the limit already, and more would overflow.
    return float(highest + 1) ** min(problem.clients, 30) * (problem.days + _WORKING_BYTES)


def tabulate(search: LevelSearch, _state: None) -> None:
    """One round, whose tables answer for all levels at once."""
    problem, goal = search.problem, goal_of(search)
    tables = [np.zeros((goal + 1,) * problem.clients, np.bool_)]
    tables[0].flat[0] = True
    for durations, deadline in zip(problem.duration, problem.closing, strict=True):
        tables.append(_with_day(search, tables[-1], durations, deadline))
    level = max(level for level in range(goal + 1) if tables[-1][(level,) * problem.clients])
    search.offer(back_to_back(problem, _trace_back(problem, tables, level)))
    if level < goal:
        search.prove_bound(level)


def _with_day(search: LevelSearch, payable: Bools, durations: Ints, deadline: int) -> Bools:
    """From the debts that the days so far can pay, those that one more day can.

    Keeping the day's least load for each debt, a client at a time, saves trying every set of clients.
    """
    load = np.where(payable, 0, deadline + 1)
    for client in np.flatnonzero(durations):
        search.check_interrupt()
        by_debt = np.moveaxis(load, client, 0)
        np.minimum(by_debt[1:], by_debt[:-1] + durations[client], out=by_debt[1:])
    return load <= deadline


def _trace_back(problem: Problem, tables: list[Bools], level: int) -> Bools:
    runs, owed = np.zeros_like(problem.runnable), np.full(problem.clients, level)
    place_values = (len(tables[0]) ** np.arange(problem.clients))[::-1]
    paid = patterns.totals(place_values)
    for day in reversed(range(problem.days)):
        served = np.flatnonzero(patterns.fitting(problem.duration[day] * (owed > 0), problem.closing[day]))
        payable = tables[day].take(owed @ place_values - paid[served])
        runs[day] = patterns.members(served[payable][-1:], problem.clients)[0]
        owed -= runs[day]
    return runs


METHOD = Method(
    name="client_dp",
    applies_to="one machine and one deadline a day, few clients",
    guarantee="exact",
    running_time="O(days · clients · (level + 1)^clients)",
    source="Heeger et al., Theorem 6",
    step=from_greedy(tabulate),
    refusal=lambda problem: shapes.not_packing(problem) or shapes.too_large("table cells", cells(problem), _MOST_CELLS),
)
