"""The rounds of `auto` that prove a bound without looking for the optimum. They suit a request of any size."""

from fairsched.collective import subsets
from fairsched.collective.costs import aggregated, ballot_costs
from fairsched.collective.descent import descend
from fairsched.collective.effort import ROUND, allowance
from fairsched.collective.folding import Folded, fold, summed
from fairsched.collective.prices import priced_cost
from fairsched.collective.problem import CollectiveSearch
from fairsched.collective.proof import best_order, cutoff, prove_weighted
from fairsched.collective.timeline import Ascent, ascend, begin, timeline
from fairsched.collective.triangles import packed_cost
from fairsched.collective.weighing import Game, new_game, play, turn_work
from fairsched.core.arrays import Ints
from fairsched.core.state import plain

_TURNS_IN_A_ROUND = 200
_MOST_TURNS = 2000
_CLOSE_ENOUGH = 0.05
"""The game ends once the bound that it can still gain is below this share of the gap."""


@plain
class Weighted:
    """The weights that a game ended with, and the search for a bound on their sum."""

    weights: Ints
    answer: Ints
    ascent: Ascent | None
    work: int


def bound_plain_sum(search: CollectiveSearch, _state: None) -> None:
    """A quick bound on the plain sum, and so on the mean, which no maximum or norm goes below."""
    _bound_at_once(search, search.problem.counts, summed(search.problem), best_order(search))


def _bound_at_once(search: CollectiveSearch, weights: Ints, folded: Folded, order: Ints) -> None:
    if search.problem.pairwise:
        prove_weighted(search, weights, packed_cost(folded.table, order, 3 * ROUND))
    else:
        prove_weighted(search, weights, priced_cost(search.problem, weights, folded, order))


def weigh_ballots(search: CollectiveSearch, state: Game | Weighted | None) -> Game | Weighted | None:
    """Bound a maximum or a norm: find weights, then bound their sum."""
    if isinstance(state, Weighted):
        return _bound_sum(search, state)
    problem, game = search.problem, state or new_game(search)
    work = turn_work(problem)
    play(search, game, min(_TURNS_IN_A_ROUND, 1 + ROUND // work))
    reachable = aggregated(problem, game.mean_costs)
    converged = reachable - game.estimate <= _CLOSE_ENOUGH * (cutoff(search) - game.estimate) + 1e-7 * reachable
    if search.settled:
        return None
    if converged or game.estimate > cutoff(search) or game.turns >= min(_MOST_TURNS, allowance(search, 0.15) / work):
        return Weighted(game.weights, game.hardest_answer, None, 0)
    return game


def _bound_sum(search: CollectiveSearch, state: Weighted) -> Weighted | None:
    problem, weights = search.problem, state.weights
    if len(problem.jobs) <= subsets.MOST_JOBS:
        prove_weighted(search, weights, subsets.cheapest_order(subsets.steps_of(problem, [weights]))[1])
        return None
    folded = fold(problem, weights)
    answer = state.answer if state.ascent else descend(folded, state.answer, search.rng, ROUND, 200)
    search.check_interrupt()
    if state.ascent is None:
        _bound_at_once(search, weights, folded, answer)
    if problem.pairwise:
        return None
    line, known = timeline(problem, weights, folded), float(ballot_costs(problem, answer) @ weights)
    ascent = state.ascent or begin(line, answer)
    search.check_interrupt()
    ascent = ascend(line, ascent, known, 2 * ROUND)
    prove_weighted(search, weights, min(ascent.bound, known))
    work = state.work + 2 * ROUND + turn_work(problem)
    done = search.settled or ascent.converged or work >= allowance(search, 0.1)
    return None if done else Weighted(weights, answer, ascent, work)
