"""A dynamic program over the room that is left on each day, for few days with one deadline each.

It is exact. For each level that it tries it takes O(clients · days · level · ∏(deadline + 1)) time. Source: Heeger
et al., Theorem 5. Here the room runs from 0 and may not go below it, which the printed recurrence leaves out.
"""

import math
from itertools import combinations

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.core.kind import Method
from fairsched.equitable import shapes
from fairsched.equitable.beginning import from_greedy
from fairsched.equitable.level import LevelSearch, goal_of, is_open, level_of
from fairsched.equitable.plan import back_to_back
from fairsched.equitable.problem import Problem

_MOST_DAYS = 16
_MOST_CELLS = 500_000_000


def cells(problem: Problem) -> float:
    """The bytes of all tables that are held at once."""
    if problem.days > _MOST_DAYS:
        return math.inf
    return float((problem.closing + 1.0).prod()) * (problem.clients + problem.days + 2)


def _refusal(problem: Problem) -> str | None:
    return (
        shapes.not_packing(problem)
        or shapes.too_large("dimensions in its table", problem.days, _MOST_DAYS)
        or shapes.too_large("table cells", cells(problem), _MOST_CELLS)
    )


def try_level(search: LevelSearch, _state: bool | None) -> bool | None:
    """Each round halves the range of levels that are in doubt."""
    problem, level = search.problem, (level_of(search) + goal_of(search) + 1) // 2
    tables = [np.ones(problem.closing + 1, np.bool_)]
    for durations in problem.duration.T:
        tables.append(_with_client(search, tables[-1], durations, level))
    if tables[-1][tuple(problem.closing)]:
        search.offer(back_to_back(problem, _trace_back(problem, tables, level)))
    else:
        search.prove_bound(level - 1)
    return is_open(search) or None


def _with_client(search: LevelSearch, enough: Bools, durations: Ints, level: int) -> Bools:
    """From the rooms that are enough for the clients so far, those that are enough for one more on `level` days.

    Taking the days one at a time, with a table for each number of them, saves trying every set of days.
    """
    by_days_taken = [enough, *(np.zeros_like(enough) for _ in range(level))]
    for day in np.flatnonzero(durations).tolist():
        search.check_interrupt()
        earlier_days, duration = (slice(None),) * day, durations[day]
        for taken in range(min(level, day + 1), 0, -1):
            with_job = by_days_taken[taken][(*earlier_days, slice(duration, None))]
            with_job |= by_days_taken[taken - 1][(*earlier_days, slice(None, -duration))]
    return by_days_taken[level]


def _trace_back(problem: Problem, tables: list[Bools], level: int) -> Bools:
    runs, room = np.zeros_like(problem.runnable), problem.closing
    for client in reversed(range(problem.clients)):
        durations = problem.duration[:, client]
        for days in map(list, combinations(np.flatnonzero((durations > 0) & (durations <= room)), level)):
            left = room.copy()
            left[days] -= durations[days]
            if tables[client][tuple(left)]:
                runs[days, client], room = True, left
                break
    return runs


METHOD = Method(
    name="day_dp",
    applies_to="one machine and one deadline a day, few days",
    guarantee="exact",
    running_time="O(clients · days² · deadline^days) a level",
    source="Heeger et al., Theorem 5",
    step=from_greedy(try_level),
    refusal=_refusal,
)
