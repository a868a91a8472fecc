"""The least summed delay cost, by a Lagrangian bound on paths through time and a dynamic program that it prunes.

Rounds raise the bound and rule out end times, then sweep ever wider beams over the sets of jobs that can run first. A
sweep that drops no set is a proof. The work after folding does not depend on the number of voters.
"""

from fairsched.collective.beam import sweep
from fairsched.collective.descent import descend
from fairsched.collective.effort import ROUND, allowance
from fairsched.collective.folding import summed
from fairsched.collective.opening import open_and_descend
from fairsched.collective.problem import CollectiveSearch, Problem
from fairsched.collective.proof import best_order, offer, prove_weighted, weighted_cutoff
from fairsched.collective.refusals import unless_delay_sum
from fairsched.collective.timeline import Ascent, Timeline, ascend, begin, timeline
from fairsched.core.kind import Method
from fairsched.core.memo import once
from fairsched.core.state import plain

_NARROWEST = 64
_WIDENING = 4
_MOST_SETS = 30_000_000
"""In all layers of one sweep together. Each takes 8 bytes."""
_WIDEST = 300_000


@plain
class Pursuit:
    """The prizes, and the width of the next sweep."""

    ascent: Ascent
    width: int
    credit: int
    """Work spent on the bound and not yet matched by sweeps."""


def step(search: CollectiveSearch, state: Pursuit | None) -> Pursuit | None:
    """One stretch of the ascent, or one sweep."""
    open_and_descend(search)
    if search.settled:
        return None
    problem = search.problem
    line, most = _plain_timeline(problem), weighted_cutoff(search, problem.counts)
    state = state or Pursuit(begin(line, best_order(search)), _NARROWEST, -2 * ROUND)
    search.check_interrupt()
    widest = min(_WIDEST, _MOST_SETS // len(problem.jobs))
    if not state.ascent.converged and (state.credit <= 0 or state.width > widest):
        ascent = ascend(line, state.ascent, most, ROUND)
        prove_weighted(search, problem.counts, ascent.bound)
        return None if search.settled else Pursuit(ascent, state.width, state.credit + ROUND)
    if state.width > widest:
        return None
    outcome = sweep(problem, line, state.ascent, most, state.width, search.check_interrupt)
    if outcome.order is not None:
        offer(search, outcome.order)
        offer(search, descend(summed(problem), outcome.order, search.rng, ROUND // 10, 100))
    prove_weighted(search, problem.counts, outcome.least)
    if search.settled or outcome.complete:
        return None
    too_long = outcome.work * _WIDENING > allowance(search, 1)
    return Pursuit(state.ascent, widest + 1 if too_long else state.width * _WIDENING, state.credit - 8 * outcome.work)


@once
def _plain_timeline(problem: Problem) -> Timeline:
    return timeline(problem, problem.counts, summed(problem))


METHOD = Method(
    name="lagrangian",
    applies_to="summed delay rules",
    guarantee="a bound; optimal once a sweep drops nothing",
    running_time="O(jobs * total duration) for each step of the bound; exponential for a proof",
    source="ours, with Barahona and Anbil's volume algorithm",
    step=step,
    refusal=unless_delay_sum,
)
