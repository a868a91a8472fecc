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
from fairsched.collective.proof import best_cost, best_order, offer, prove_weighted, weighted_cutoff
from fairsched.collective.refusals import unless_at_most, unless_cost_rule
from fairsched.collective.weighing import new_game, play, tangent, turn_work, whole_weights
from fairsched.core.arrays import Ints
from fairsched.core.kind import Method
from fairsched.core.state import plain

_MOST_CELLS = 2**24
_MOST_WEIGHTINGS = 256
_MOST_TURNS = 400
_LONGEST_ROUND = 5 * ROUND


@plain
class Tree:
    """Where the search stands."""

    path: Ints
    weights: Ints
    """The best weights for the root."""
    witnesses: list[Ints]
    """Orders that passed every weighting and were no better, the latest first."""
    rounds: int
    work: int


def step(search: CollectiveSearch, tree: Tree | None) -> Tree | None:
    """One stretch of the search. Rounds start short and with few weightings, which is all that few jobs need."""
    if tree is None:
        return _root(search)
    problem, growth = search.problem, 2 ** min(tree.rounds, 10)
    cells, scoring = subsets.cells_for_each_sum(problem), 10_000 + 4 * problem.ranks.size
    count = min(16 * growth, _MOST_WEIGHTINGS, _MOST_CELLS // cells, ROUND // (10 * problem.ranks.size))
    weightings = _weightings(search, tree, max(1, count))
    limits = np.array([weighted_cutoff(search, weights) for weights in weightings])
    steps, work = subsets.steps_of(problem, weightings), min(ROUND // 10 * growth, _LONGEST_ROUND)
    search.check_interrupt()
    most_orders = max(1, min(100 * growth, ROUND // scoring))
    orders, path = subsets.orders_within(steps, limits, tree.path, work, most_orders)
    witnesses = _try_orders(search, orders, tree.witnesses)
    if path is None:
        search.prove_optimal()
    if path is None or search.settled:
        return None
    work = 10 * cells * len(weightings) + (len(orders) * scoring if len(orders) == most_orders else work)
    return Tree(path, tree.weights, witnesses, tree.rounds + 1, tree.work + work)


def step_while_promising(search: CollectiveSearch, tree: Tree | None) -> Tree | None:
    """`step`, until its pace shows that the time limit is far too short for a proof."""
    tree = step(search, tree)
    if tree is None or tree.work < allowance(search, 0.2 + 10 * subsets.share_explored(tree.path)):
        return tree
    return None


def _root(search: CollectiveSearch) -> Tree | None:
    open_and_descend(search)
    if search.settled:
        return None
    problem, weights = search.problem, search.problem.counts
    if problem.aggregate != "sum":
        game = new_game(search)
        play(search, game, max(1, min(_MOST_TURNS, 2 ** (len(problem.jobs) // 2 + 1), ROUND // turn_work(problem))))
        weights = game.weights
    order, least = subsets.cheapest_order(subsets.steps_of(problem, [weights]))
    offer(search, order)
    prove_weighted(search, weights, least)
    return None if search.settled else Tree(np.zeros_like(order), weights, [best_order(search)], 0, 0)


def _weightings(search: CollectiveSearch, tree: Tree, count: int) -> list[Ints]:
    """The root's weights, random variations on them for the branches, and the tangents at the witnesses."""
    problem = search.problem
    if problem.aggregate == "sum":
        return [tree.weights]
    witnesses = tree.witnesses[: count * 3 // 4]
    tangents = [whole_weights(tangent(problem, ballot_costs(problem, order))) for order in witnesses]
    spreads = np.linspace(0.3, 3.0, count - len(tangents) - 1)
    varied = [whole_weights(tree.weights * search.rng.lognormal(0, spread, len(tree.weights))) for spread in spreads]
    return [tree.weights, *varied, *tangents]


def _try_orders(search: CollectiveSearch, orders: Ints, witnesses: list[Ints]) -> list[Ints]:
    """Offer those that may be better. Give the witnesses from now on, no two with the same voter worst off."""
    problem, by_worst = search.problem, dict[int, Ints]()
    for order in [*search.rng.permutation(orders), *witnesses]:
        search.check_interrupt()
        costs = ballot_costs(problem, order)
        if not problem.exact_in_floats or aggregated(problem, costs) < best_cost(search):
            offer(search, order.copy())
        by_worst.setdefault(int(costs.argmax()), order)
    return list(by_worst.values())[:_MOST_WEIGHTINGS]


METHOD = Method(
    name="branch_and_bound",
    applies_to=f"any cost rule and aggregate, up to {subsets.MOST_JOBS} jobs",
    guarantee="optimal if it finishes",
    running_time="exponential in the jobs",
    source="ours",
    step=step,
    refusal=lambda problem: unless_cost_rule(problem) or unless_at_most(subsets.MOST_JOBS, problem),
)
