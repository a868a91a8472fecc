"""Any request as an integer program with a variable for each job, started from a greedy plan and a bound.

It is exact, and takes exponential time at worst. With one machine and no releases the program is linear and goes to
HiGHS (see `linear_model`). Releases, several machines and very long days go to CP-SAT (see `interval_model`).
"""

from fairsched.core.kind import Method
from fairsched.equitable import interval_model, linear_model, shapes
from fairsched.equitable.beginning import from_greedy
from fairsched.equitable.bounds import price_bound
from fairsched.equitable.level import LevelSearch, is_open, level_of
from fairsched.equitable.problem import Problem
from fairsched.equitable.tolls import toll_bound

_MOST_JOBS = 200_000
_FIRST_WORK = 0.5


def _refusal(problem: Problem) -> str | None:
    overflow = None if interval_model.fits(problem) else "its times are too large for 64-bit sums"
    return shapes.too_large("variables", int(problem.runnable.sum()), _MOST_JOBS) or overflow


def solve_program(search: LevelSearch, attempt: int | None) -> int | None:
    """Each round is one call to a solver, which gets more work than the call before."""
    attempt = attempt or 0
    if linear_model.fits(search):
        return linear_model.improve(search, attempt)
    work = _FIRST_WORK * 4**attempt
    interval_model.improve(search, work, level_of(search) + 1, linearization_level=1 + attempt % 2)
    return attempt + 1 if is_open(search) else None


METHOD = Method(
    name="mip",
    applies_to="any request of up to 200,000 jobs",
    guarantee="exact",
    running_time="exponential at worst",
    source="ours",
    step=from_greedy(price_bound, toll_bound(timed=False), toll_bound(timed=True), solve_program),
    refusal=_refusal,
)
