"""An active time request as integers, and how its schedules rank."""

from dataclasses import dataclass

import numpy as np

from fairsched.active_time.request import ActiveTimeRequest
from fairsched.active_time.timeline import Pieces
from fairsched.active_time.workload import Workload
from fairsched.core.clock import Clock
from fairsched.core.errors import RequestError
from fairsched.core.ids import Index
from fairsched.core.kind import Score
from fairsched.core.search import Search

MOST_WORK = 10**18
"""Sums of durations, and a few times as much, fit in 64 bits."""

_DEFAULT_STEP = 15 * 60


@dataclass(frozen=True)
class Problem:
    """The jobs of `index` in slots. The workload's capacity is cut to the number of jobs."""

    clock: Clock
    index: Index
    workload: Workload


ActiveSearch = Search[Problem, Pieces]


def prepare(request: ActiveTimeRequest) -> Problem:
    """Read the windows. A job that is longer than its window is no error: the request is infeasible."""
    clock = Clock(request.clock, _DEFAULT_STEP)
    index = Index("job", (job["id"] for job in request.jobs), ("jobs",))
    windows = [clock.window(job, ("jobs", position)) for position, job in enumerate(request.jobs)]
    if (work := sum(duration for _, _, duration in windows)) > MOST_WORK:
        raise RequestError(f"the durations add up to {work:,} slots, over 10^18; use a longer slot", ("jobs",))
    release, deadline, duration = np.array(windows, np.int64).reshape(-1, 3).T.copy()
    return Problem(clock, index, Workload(release, deadline, duration, min(request.capacity, max(len(index), 1))))


def score(problem: Problem, pieces: Pieces) -> Score:
    """Least active time, then fewest switch-ons, then fewest pieces."""
    active = pieces.active
    return Score(problem.clock.amount(active.total), (-active.total, -len(active), -len(pieces)))


def best_schedule(search: ActiveSearch) -> Pieces:
    """The best so far, for a stage that follows one which made a schedule."""
    assert search.best is not None
    return search.best


def prove_least(search: ActiveSearch, slots: int = 0) -> None:
    """Record that every schedule takes so many slots, and that the best is optimal if it meets the tightest bound."""
    search.prove_bound(search.problem.clock.amount(slots))
    if search.findings.objective == search.findings.bound:
        search.prove_optimal()
