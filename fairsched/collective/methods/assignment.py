"""Jobs of one size go into fixed places, so the least summed delay cost is an assignment problem.

To Spearman's rule all jobs have one size. Source: Pascual, Rzadca and Skowron, Proposition 10.
"""

import numpy as np

from fairsched.collective.folding import summed
from fairsched.collective.opening import open_and_descend, open_search
from fairsched.collective.prices import time_prices
from fairsched.collective.problem import CollectiveSearch, Problem
from fairsched.collective.proof import best_order, offer, prove_weighted
from fairsched.collective.refusals import unless_at_most, unless_delay_sum
from fairsched.core.kind import Method
from fairsched.core.loading import loading

_MOST_JOBS = 2000
"""SciPy's call cannot be stopped, so it has to stay short."""
_MANY_JOBS = 200


def step(search: CollectiveSearch, _state: None) -> None:
    """The only round."""
    with loading():
        from scipy.optimize import linear_sum_assignment

    problem = search.problem
    (open_and_descend if len(problem.jobs) > _MANY_JOBS else open_search)(search)
    if search.settled:
        return
    search.check_interrupt()
    table = summed(problem).table[:-1]
    # A price on each place changes no assignment's rank, and good prices make the augmenting paths short.
    prices = np.rint(time_prices(table, problem.sizes, best_order(search)))
    jobs, places = linear_sum_assignment(table[1:].T + prices)
    offer(search, np.argsort(places))
    prove_weighted(search, problem.counts, float(table[places + 1, jobs].sum()))


def _refusal(problem: Problem) -> str | None:
    unequal = "it needs jobs of equal duration, or the rule spearman" if problem.horizon > len(problem.jobs) else None
    return unless_delay_sum(problem) or unequal or unless_at_most(_MOST_JOBS, problem)


METHOD = Method(
    name="assignment",
    applies_to=f"summed delay rules with equal durations, and summed spearman; up to {_MOST_JOBS:,} jobs",
    guarantee="optimal",
    running_time="O(jobs * ballots + jobs³)",
    source="Pascual, Rzadca and Skowron, Proposition 10",
    step=step,
    refusal=_refusal,
)
