"""Borda's rule with durations: a ballot gives a job the duration of all that it ranks lower, to the power p.

Jobs run by falling score, and equal scores in the request's order. The time is O(jobs * ballots). Source: Pascual,
Rzadca and Skowron, section 2.1.
"""

import numpy as np

from fairsched.collective.costs import Numbers, due_times
from fairsched.collective.problem import CollectiveSearch, Problem, number_type
from fairsched.collective.refusals import unless_rule
from fairsched.core.kind import Method

_HIGHEST_EXACT_POWER = 16


def step(search: CollectiveSearch, _state: None) -> None:
    """The only round."""
    search.conclude(np.argsort(-_scores(search.problem), kind="stable"))


def _scores(problem: Problem) -> Numbers:
    """Exact where the exponent is a small whole number; else logarithms, which no exponent can overflow."""
    behind, power = problem.horizon - due_times(problem).last, problem.exponent
    if power.is_integer() and power <= _HIGHEST_EXACT_POWER:
        numbers = number_type(problem.voters * problem.horizon ** int(power), behind.size)
        if numbers is not np.float64:
            return np.asarray(behind.astype(numbers) ** int(power) @ problem.counts.astype(numbers))
    largest = behind.max(axis=1, initial=1)
    with np.errstate(divide="ignore"):
        return np.asarray(power * np.log(largest) + np.log((behind / largest[:, None]) ** power @ problem.counts))


METHOD = Method(
    name="borda",
    applies_to="the rule borda",
    guarantee="the rule's own order",
    running_time="O(jobs * ballots)",
    source="Pascual, Rzadca and Skowron, section 2.1",
    step=step,
    refusal=unless_rule("borda"),
)
