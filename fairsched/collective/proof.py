"""Where orders meet bounds: the one place that declares an order optimal. Costs here are in units of size."""

import math

import numpy as np

from fairsched.collective.problem import EXACT_FLOATS, CollectiveSearch, Problem
from fairsched.core.arrays import Floats, Ints

_NORM_TOLERANCE = 1e-9
"""Norms are floats, and two that differ by less than this share count as equal."""
_ROUNDING = 1e-10
"""More than the share of a long sum of floats that rounding can change."""


def best_order(search: CollectiveSearch) -> Ints:
    """The best order so far, once there is one."""
    assert search.best is not None
    return search.best


def best_cost(search: CollectiveSearch) -> float:
    """The aggregated cost of the best order."""
    return -search.findings.rank[0]


def cutoff(search: CollectiveSearch) -> float:
    """The most that an order better than the best can cost."""
    if search.problem.aggregate == "lp":
        return best_cost(search) * (1 - _NORM_TOLERANCE)
    return best_cost(search) - granularity(search.problem)


def offer(search: CollectiveSearch, order: Ints) -> bool:
    """Offer an order, and tell whether it lowers the objective. One that meets the bound is optimal."""
    before = search.findings.rank[:1]
    if search.best is None or not np.array_equal(order, search.best):
        search.offer(order)
    _settle(search)
    return search.findings.rank[:1] > before


def prove(search: CollectiveSearch, least: float) -> None:
    """Record that no order better than the best costs less than `least`."""
    problem = search.problem
    if least > cutoff(search):
        search.prove_optimal()
    elif least > -math.inf:
        step = granularity(problem)
        search.prove_bound(problem.amount(least if problem.aggregate == "lp" else -(-math.ceil(least) // step) * step))
        _settle(search)


def prove_weighted(search: CollectiveSearch, weights: Ints, least: float) -> None:
    """Record that the ballots' costs, times these weights, add up to at least `least` as worked out in floats."""
    if math.isinf(least):
        prove(search, least)
        return
    bound = (least - rounding_error(search.problem, weights, least)) / divisor(search.problem, weights)
    prove(search, bound if search.problem.aggregate == "sum" else bound - 1e-12 * abs(bound))


def weighted_cutoff(search: CollectiveSearch, weights: Ints) -> float:
    """The most that the weighted sum of an order better than the best can come to in floats."""
    most = cutoff(search) * divisor(search.problem, weights)
    return most + rounding_error(search.problem, weights, most) + 1e-12 * abs(most)


def divisor(problem: Problem, weights: Ints) -> float:
    """What a weighted sum of costs has to be divided by to be at most the aggregated cost.

    A maximum is at least any weighted mean. By Hölder's inequality, a norm is at least a weighted sum over the dual
    norm of the weights. For `sum` the weights are the counts.
    """
    if problem.aggregate != "lp":
        return float(weights.sum()) if problem.aggregate == "max" else 1.0
    each: Floats = np.abs(weights) / problem.counts
    if problem.exponent == 1:
        return float(each.max())
    dual = problem.exponent / (problem.exponent - 1)
    return float(each.max() * ((each / each.max()) ** dual @ problem.counts) ** (1 / dual))


def rounding_error(problem: Problem, weights: Ints, value: float) -> float:
    """The most by which a weighted sum near `value` is off. Only lateness has terms that cancel."""
    largest = problem.ceiling * int(np.abs(weights).sum())
    if largest < EXACT_FLOATS:
        return 0.0
    return _ROUNDING * (largest if problem.rule == "lateness" else abs(value))


def granularity(problem: Problem) -> int:
    """Every sum or maximum is a multiple of this."""
    return max(1, int(np.gcd.reduce(problem.counts))) if problem.aggregate == "sum" else 1


def _settle(search: CollectiveSearch) -> None:
    objective, bound = search.findings.objective, search.findings.bound
    if objective is not None and bound is not None:
        tolerance = _NORM_TOLERANCE * objective if search.problem.aggregate == "lp" else 0
        if objective - bound <= tolerance:
            search.prove_optimal()
