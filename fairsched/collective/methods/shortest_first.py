"""Shortest job first, which is optimal for lateness.

Without ties, a voter's lateness is the sum of all ends less a constant of their ballot. The order that minimises that
sum is thus the best for every voter at once. Source: Pascual, Rzadca and Skowron, Proposition 7.
"""

from fairsched.collective.costs import shortest_first
from fairsched.collective.problem import CollectiveSearch, Problem
from fairsched.collective.refusals import unless_rule
from fairsched.core.kind import Method


def step(search: CollectiveSearch, _state: None) -> None:
    """The only round."""
    search.conclude(shortest_first(search.problem), "the least lateness for every voter")
    search.prove_optimal()


def _refusal(problem: Problem) -> str | None:
    if reason := unless_rule("lateness")(problem):
        return reason
    if problem.aggregate == "lp":
        return "it is for the aggregates sum and max, not lp"
    return "it needs ballots that rank every job, without ties" if problem.tied else None


METHOD = Method(
    name="shortest_first",
    applies_to="lateness under sum or max, with complete ballots and no ties",
    guarantee="optimal",
    running_time="O(jobs * log jobs)",
    source="Pascual, Rzadca and Skowron, Proposition 7",
    step=step,
    refusal=_refusal,
)
