"""The special cases that the paper's algorithms need. Each function says how a problem departs from one, if it does."""

import numpy as np

from fairsched.core.arrays import Bools
from fairsched.core.errors import show
from fairsched.equitable.flow import has_unit_jobs
from fairsched.equitable.problem import Problem


def unequal_jobs(problem: Problem) -> str | None:
    """Unit jobs."""
    return None if has_unit_jobs(problem) else "it needs jobs of one length, with releases a whole number of jobs apart"


def precedences(problem: Problem) -> str | None:
    """No precedences."""
    return _first_day(problem, np.diff(problem.first_arc) > 0, "has precedences")


def releases(problem: Problem) -> str | None:
    """On each day, one release for all jobs."""
    return _first_day(problem, problem.release.max(axis=1) > 0, "has jobs with different releases")


def several_windows(problem: Problem) -> str | None:
    """On each day, one machine, and one release and one deadline for all jobs."""
    own_deadlines = problem.runnable & (problem.deadline != problem.closing[:, None])
    return (
        _first_day(problem, problem.machines > 1, "has several machines")
        or releases(problem)
        or _first_day(problem, own_deadlines.any(axis=1), "has jobs with different deadlines")
    )


def not_packing(problem: Problem) -> str | None:
    """A set of jobs fits a day exactly when their total duration does."""
    return precedences(problem) or several_windows(problem)


def unequal_days(problem: Problem) -> str | None:
    """The same durations and deadlines on all days."""
    differs = (problem.duration != problem.duration[:1]) | (problem.deadline != problem.deadline[:1])
    return _first_day(problem, differs.any(axis=1), "differs from the first")


def too_large(what: str, size: float, most: int) -> str | None:
    """A table that fits in memory."""
    about = f"{size:,.0f}" if size < 1e15 else "over 10^15"
    return f"it would need {about} {what}, and its limit is {most:,}" if size > most else None


def _first_day(problem: Problem, days: Bools, fault: str) -> str | None:
    return f"day {show(problem.day_ids[days.argmax()])} {fault}" if days.any() else None
