"""Jobs of one slot fit wherever each interval has room for those inside it, so the least cover is the optimum."""

import numpy as np

from fairsched.active_time.conflict import refute_overload
from fairsched.active_time.opening import settle_by_cover
from fairsched.active_time.problem import ActiveSearch, Problem
from fairsched.core.errors import show
from fairsched.core.kind import Method

GUARANTEE = "the least active time"


def refusal(problem: Problem) -> str | None:
    """Names a job that is longer than a slot."""
    durations, describe = problem.workload.duration, problem.clock.describe
    for job in np.flatnonzero(durations > 1)[:1]:
        return f"job {show(problem.index.ids[job])} takes {describe(durations[job])}, and each must take {describe(1)}"
    return None


def step(search: ActiveSearch, _state: None) -> None:
    """Dispatching such jobs is earliest deadline first, which fails only where no schedule exists."""
    if not settle_by_cover(search, GUARANTEE):
        refute_overload(search)


METHOD = Method(
    name="unit",
    applies_to="jobs that all take one slot",
    guarantee=GUARANTEE,
    running_time="O(n log n) for n jobs",
    source="the case solved by Chang, Gabow and Khuller, A model for minimizing active processor time",
    step=step,
    refusal=refusal,
)
