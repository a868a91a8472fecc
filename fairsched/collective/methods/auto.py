"""The best order that the time allows."""

import numpy as np

from fairsched.collective.costs import due_times
from fairsched.collective.methods import borda, pta_copeland, pta_minimax, pta_ranked_pairs
from fairsched.collective.problem import CollectiveSearch
from fairsched.core.kind import Method

VOTING = {m.METHOD.name: m.METHOD for m in (borda, pta_copeland, pta_minimax, pta_ranked_pairs)}


def step(search: CollectiveSearch, _state: None) -> None:
    """The only round."""
    problem = search.problem
    if problem.rule in VOTING:
        search.method = problem.rule
        VOTING[problem.rule].step(search, None)
    else:
        search.offer(np.argsort(problem.derived(due_times).last @ problem.counts.astype(float), kind="stable"))


METHOD = Method(
    name="auto", applies_to="every request", guarantee="none", running_time="the time limit", source="", step=step
)
