"""Where a search stands: the level that it has, the level that it cannot pass, and the level that it is after."""

from fairsched.core.search import Search
from fairsched.equitable.plan import Plan
from fairsched.equitable.problem import Problem

LevelSearch = Search[Problem, Plan]


def level_of(search: LevelSearch) -> int:
    """The level of the best plan, or -1 before there is one."""
    objective = search.findings.objective
    return -1 if objective is None else int(objective)


def bound_of(search: LevelSearch) -> int:
    """The tightest proven limit on the level."""
    bound = search.findings.bound
    return search.problem.days if bound is None else int(bound)


def goal_of(search: LevelSearch) -> int:
    """The level at which to stop: `k`, or the highest there may be where `k` is absent or beyond it."""
    wanted = search.problem.request.k
    return bound_of(search) if wanted is None else min(wanted, bound_of(search))


def is_open(search: LevelSearch) -> bool:
    """Whether a higher level is still wanted and not ruled out."""
    return level_of(search) < goal_of(search)
