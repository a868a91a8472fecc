"""Reasons why a method does not apply, which several methods share."""

from collections.abc import Callable

from fairsched.collective.problem import Problem
from fairsched.collective.rules import VOTING_RULES


def unless_rule(rule: str) -> Callable[[Problem], str | None]:
    """The refusal of a method that carries out one rule."""
    return lambda problem: None if problem.rule == rule else f"it is for the rule {rule}, not {problem.rule}"


def unless_cost_rule(problem: Problem) -> str | None:
    """The refusal of a method that minimises a cost."""
    return f"the rule {problem.rule} has no cost to minimise" if problem.rule in VOTING_RULES else None


def unless_summed(problem: Problem) -> str | None:
    """The refusal of a method that minimises a sum of costs."""
    other_aggregate = f"it is for the aggregate sum, not {problem.aggregate}" if problem.aggregate != "sum" else None
    return unless_cost_rule(problem) or other_aggregate


def unless_delay_sum(problem: Problem) -> str | None:
    """The refusal of a method that minimises a sum of costs for when jobs end."""
    by_pairs = f"it is for rules that charge for when jobs end, not {problem.rule}" if problem.pairwise else None
    return unless_summed(problem) or by_pairs


def unless_at_most(most_jobs: int, problem: Problem) -> str | None:
    """The refusal of a method that takes only so many jobs."""
    return f"it takes at most {most_jobs:,} jobs, not {len(problem.jobs):,}" if len(problem.jobs) > most_jobs else None
