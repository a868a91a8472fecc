"""Branch and bound on the last jobs, for any aggregate.

Each weighting of the ballots gives a sum that a better order has to keep within a limit, and a table over subsets says
exactly how little the jobs not yet placed can add to it. An order that passes all weightings is scored in whole
numbers. If it is no better, the voter whom it serves worst (for `lp`, the gradient of the norm) joins the weightings.
"""

import numpy as np

from fairsched.collective import subsets
from fairsched.collective.costs import aggregated, ballot_costs
from fairsched.collective.effort import ROUND, allowance
from fairsched.collective.opening import open_and_descend
from fairsched.collective.problem import CollectiveSearch
from fairsched.collective.proof import best_cost, best_order, offer, weighted_cutoff
from fairsched.collective.refusals import unless_at_most, unless_cost_rule
from fairsched.collective.weighing import new_game, play, tangent, turn_work, whole_weights
from fairsched.core.arrays import Ints
from fairsched.core.kind import Method
from fairsched.core.state import plain

_MOST_CELLS = 2**24
_MOST_WEIGHTINGS = 256
_MOST_ORDERS = 4000
_MOST_TURNS = 400
_LONGEST_ROUND = 5 * ROUND
_SHORT_ROUNDS = 6


@plain
class Tree:
    """Where the search stands."""

    path: Ints
    weights: Ints
    """The best weights for the root."""
    witnesses: list[Ints]
    """Orders that passed every weighting and were no better, the latest first."""
    rounds: int


def step(search: CollectiveSearch, tree: Tree | None) -> Tree | None:
    """One stretch of the search. Rounds start short and with few weightings, which is all that few jobs need."""
    if tree is None:
        open_and_descend(search)
        return None if search.settled else Tree(np.zeros_like(best_order(search)), _root_weights(search), [], 0)
    problem, growth = search.problem, 2 ** min(tree.rounds, 10)
    affordable = min(_MOST_CELLS // subsets.cells_for_each_sum(problem), ROUND // (10 * problem.ranks.size))
    weightings = _weightings(search, tree, max(1, min(16 * growth, _MOST_WEIGHTINGS, affordable)))
    limits = np.array([weighted_cutoff(search, weights) for weights in weightings])
    most_orders = max(1, min(100 * growth, _MOST_ORDERS, ROUND // (4 * problem.ranks.size)))
    work = min(ROUND // 10 * growth, _LONGEST_ROUND)
    orders, path = subsets.orders_within(subsets.steps_of(problem, weightings), limits, tree.path, work, most_orders)
    witnesses = _try_orders(search, orders)
    if path is None:
        search.prove_optimal()
    if path is None or search.settled:
        return None
    return Tree(path, tree.weights, (witnesses + tree.witnesses)[:_MOST_WEIGHTINGS], tree.rounds + 1)


def step_briefly(search: CollectiveSearch, tree: Tree | None) -> Tree | None:
    """`step`, for the short rounds only."""
    tree = step(search, tree)
    return tree if tree and tree.rounds < _SHORT_ROUNDS else None


def step_while_promising(search: CollectiveSearch, tree: Tree | None) -> Tree | None:
    """`step`, until its pace shows that the time limit is far too short for a proof."""
    tree = step(search, tree)
    if tree is None or tree.rounds <= _SHORT_ROUNDS:
        return tree
    spent = (tree.rounds + 2 - _SHORT_ROUNDS) * _LONGEST_ROUND
    return tree if spent < 10 * allowance(search, 1) * subsets.share_explored(tree.path) else None


def _root_weights(search: CollectiveSearch) -> Ints:
    if search.problem.aggregate == "sum":
        return search.problem.counts
    game = new_game(search)
    play(
        search,
        game,
        max(1, min(_MOST_TURNS, 2 ** (len(search.problem.jobs) // 2 + 1), ROUND // turn_work(search.problem))),
    )
    return game.weights


def _weightings(search: CollectiveSearch, tree: Tree, count: int) -> list[Ints]:
    """The root's weights, random variations on them for the branches, and the tangents at the witnesses."""
    problem = search.problem
    if problem.aggregate == "sum":
        return [tree.weights]
    tangents: dict[bytes, Ints] = {}
    for order in [*tree.witnesses, best_order(search)]:
        if len(tangents) < count * 3 // 4:
            weights = whole_weights(tangent(problem, ballot_costs(problem, order)))
            tangents[weights.tobytes()] = weights
    spreads = np.linspace(0.3, 3.0, count - len(tangents) - 1)
    varied = [whole_weights(tree.weights * search.rng.lognormal(0, spread, len(tree.weights))) for spread in spreads]
    return [tree.weights, *varied, *tangents.values()]


def _try_orders(search: CollectiveSearch, orders: Ints) -> list[Ints]:
    """Offer those that may be better. Give a sample of them all."""
    for order in orders:
        search.check_interrupt()
        exact = search.problem.exact_in_floats
        if not exact or aggregated(search.problem, ballot_costs(search.problem, order)) < best_cost(search):
            offer(search, order.copy())
    return list(search.rng.permutation(orders)[: _MOST_WEIGHTINGS // 8])


METHOD = Method(
    name="branch_and_bound",
    applies_to=f"any cost rule and aggregate, up to {subsets.MOST_JOBS} jobs",
    guarantee="optimal if it finishes",
    running_time="exponential in the jobs",
    source="fairsched",
    step=step,
    refusal=lambda problem: unless_cost_rule(problem) or unless_at_most(subsets.MOST_JOBS, problem),
)
