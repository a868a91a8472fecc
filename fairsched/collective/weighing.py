"""Weights on the ballots under which a bound on a weighted sum is a good bound on the maximum or the norm.

They come from a game: orders answer the weights, and the weights move to the ballots that the answers so far have
served worst (multiplicative weights for `max`, Frank-Wolfe for `lp`).
"""

import numpy as np

from fairsched.collective.costs import aggregated, ballot_costs, end_times
from fairsched.collective.descent import descend
from fairsched.collective.folding import fold, tick_size
from fairsched.collective.problem import CollectiveSearch, Problem
from fairsched.collective.proof import best_cost, best_order, divisor, offer
from fairsched.core.arrays import Floats, Ints
from fairsched.core.state import plain

_HEAVIEST = 2**16 - 1
_ANSWER_WORK = 5 * 10**7
_ANSWER_SHAKES = 3
_TURNS_BETWEEN_MEANS = 8


@plain
class Game:
    """The answers so far, and the weights that have proved hardest to answer."""

    turns: int
    answer: Ints
    mean_ends: Floats
    mean_costs: Floats
    mean_shares: Floats
    noise: float
    """How far the costs of an answer typically lie from their mean."""
    weights: Ints
    hardest_answer: Ints
    estimate: float
    """The bound that `weights` would give if `hardest_answer` were the best answer to them."""


def whole_weights(shares: Floats) -> Ints:
    """Whole weights in about these proportions, not all 0."""
    largest = np.abs(shares).max()
    return np.rint(shares * (_HEAVIEST / largest) if largest else shares + 1).astype(np.int64)


def tangent(problem: Problem, costs: Floats) -> Floats:
    """In proportion to how much the maximum or the norm grows with each ballot's cost."""
    if problem.aggregate == "max":
        return np.asarray(np.arange(len(costs)) == costs.argmax(), np.float64)
    magnitudes = np.abs(costs) / max(np.abs(costs).max(), 1e-300)
    return np.asarray(np.sign(costs) * magnitudes ** (problem.exponent - 1) * problem.counts)


def turn_work(problem: Problem) -> int:
    """About how many simple operations one turn takes."""
    job_count, cells = len(problem.jobs), problem.ranks.size
    if problem.pairwise:
        folding = cells * (40 + job_count // 8)
    else:
        folding = 8 * (cells + job_count * problem.horizon // tick_size(problem))
    return 100_000 + folding + 30 * len(problem.counts) + 2 * min(50 * job_count**2, _ANSWER_WORK)


def new_game(search: CollectiveSearch) -> Game:
    """A game that starts from the best order."""
    order = best_order(search)
    costs = ballot_costs(search.problem, order)
    shares, noise = np.full(len(costs), 1 / len(costs)), max(float(costs.std()), 1.0)
    ends = end_times(search.problem.sizes, order).astype(np.float64)
    return Game(0, order, ends, costs, shares, noise, whole_weights(shares), order, -np.inf)


def play(search: CollectiveSearch, game: Game, turns: int) -> None:
    """Take turns, and offer the good answers. Now and then try the mean weights and the mean answer too."""
    problem = search.problem
    for _ in range(turns):
        search.check_interrupt()
        if problem.aggregate == "lp":
            shares = tangent(problem, game.mean_costs)
        else:
            shares = np.exp((game.mean_costs - game.mean_costs.max()) * (np.sqrt(game.turns) / game.noise))
        shares /= np.abs(shares).sum() or 1
        costs = _answer(search, game, whole_weights(shares))
        game.turns += 1
        pace = 2 / (game.turns + 1 + (problem.aggregate == "lp"))
        surprise = float(np.sqrt(np.abs(shares) @ (costs - game.mean_costs) ** 2))
        game.noise = max(game.noise + min(pace, 0.5) * (surprise - game.noise), 1e-3)
        game.mean_costs = game.mean_costs + pace * (costs - game.mean_costs)
        game.mean_shares = game.mean_shares + pace * (shares - game.mean_shares)
        game.mean_ends = game.mean_ends + pace * (end_times(problem.sizes, game.answer) - game.mean_ends)
        if game.turns % _TURNS_BETWEEN_MEANS == 0:
            _answer(search, game, whole_weights(game.mean_shares))
            offer(search, np.argsort(game.mean_ends - problem.sizes / 2, kind="stable"))


def _answer(search: CollectiveSearch, game: Game, weights: Ints) -> Floats:
    """Find a good order for these weights, and give its costs."""
    problem = search.problem
    if problem.rule == "lateness" and tick_size(problem) > 1:  # Rounding times down needs costs that rise with time.
        weights = whole_weights(np.maximum(weights, 0.0))
    game.answer = descend(fold(problem, weights), game.answer, search.rng, _ANSWER_WORK, _ANSWER_SHAKES)
    costs = ballot_costs(problem, game.answer)
    if aggregated(problem, costs) < best_cost(search):
        offer(search, game.answer)
    # A later answer may show that the hardest weights were not so hard after all.
    if game.turns and (lower := float(costs @ game.weights) / divisor(problem, game.weights)) < game.estimate:
        game.hardest_answer, game.estimate = game.answer, lower
    if (estimate := float(costs @ weights) / divisor(problem, weights)) > game.estimate:
        game.weights, game.hardest_answer, game.estimate = weights, game.answer, estimate
    return costs
