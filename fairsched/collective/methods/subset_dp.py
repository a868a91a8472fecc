"""The least sum by dynamic programming over subsets: what a job costs depends only on the set that runs before it.

The voters are folded into one table first, so the time is O(jobs * ballots + jobs * 2^jobs). Source: Held and Karp.
"""

from fairsched.collective.opening import open_search
from fairsched.collective.problem import CollectiveSearch
from fairsched.collective.proof import offer, prove_weighted
from fairsched.collective.refusals import unless_at_most, unless_summed
from fairsched.collective.subsets import MOST_JOBS, cheapest_order, steps_of
from fairsched.core.kind import Method


def step(search: CollectiveSearch, _state: None) -> None:
    """The only round."""
    open_search(search)
    if not search.settled:
        order, least = cheapest_order(steps_of(search.problem, [search.problem.counts]))
        offer(search, order)
        prove_weighted(search, search.problem.counts, least)


METHOD = Method(
    name="subset_dp",
    applies_to=f"any cost rule under sum, up to {MOST_JOBS} jobs",
    guarantee="optimal",
    running_time="O(jobs * ballots + jobs * 2^jobs)",
    source="Held and Karp's recursion",
    step=step,
    refusal=lambda problem: unless_summed(problem) or unless_at_most(MOST_JOBS, problem),
)
