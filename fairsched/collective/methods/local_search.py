"""Local search, for any rule with a cost and any size.

Sums are searched on the folded table, by descent with shakes. Maxima and norms are annealed on the voters' own costs.
It ends when many rounds in a row have found nothing better.
"""

import functools
from collections.abc import Callable

from fairsched.collective.annealing import anneal
from fairsched.collective.descent import descend
from fairsched.collective.effort import ROUND, allowance
from fairsched.collective.folding import summed
from fairsched.collective.opening import open_and_descend
from fairsched.collective.problem import CollectiveSearch
from fairsched.collective.proof import best_cost, best_order, offer
from fairsched.collective.refusals import unless_cost_rule
from fairsched.core.arrays import Ints
from fairsched.core.kind import Method
from fairsched.core.state import plain

_PATIENCE = 25


@plain
class Walk:
    """The order to go on from, which need not be the best."""

    order: Ints
    work: int
    idle_rounds: int


def step(search: CollectiveSearch, walk: Walk | None, patience: int = 0, share: float = 0) -> Walk | None:
    """One descent or one cooling. A `patience` in rounds, or a `share` of the time limit, ends the search sooner."""
    if search.best is None:
        open_and_descend(search)
        return None if search.settled else Walk(best_order(search), 0, 0)
    problem, walk = search.problem, walk or Walk(best_order(search), 0, 0)
    job_count = len(problem.jobs)
    if problem.aggregate == "sum" and (summed(problem).tick <= 1 or walk.idle_rounds % 2 == 0):
        work = min(ROUND, 2000 * job_count**2)
        order = last = descend(summed(problem), walk.order, search.rng, work, work)
    else:
        work = min(3 * ROUND, 1000 * job_count**4 // 2 + 10 * problem.ranks.size)
        order, last = anneal(problem, walk.order, search.rng, work, best_cost(search))
    patience = patience or max(_PATIENCE, int(2 * search.budget))
    idle_rounds = 0 if offer(search, order) else walk.idle_rounds + 1
    if search.settled or idle_rounds >= patience or (share and walk.work + work >= allowance(search, share)):
        return None
    return Walk(last, walk.work + work, idle_rounds)


def briefly(patience: int, share: float) -> Callable[[CollectiveSearch, Walk | None], Walk | None]:
    """A shorter search, to run before a proof."""
    return functools.partial(step, patience=patience, share=share)


METHOD = Method(
    name="local_search",
    applies_to="any cost rule and aggregate",
    guarantee="none",
    running_time="until it stops improving",
    source="iterated local search and simulated annealing",
    step=step,
    refusal=unless_cost_rule,
)
