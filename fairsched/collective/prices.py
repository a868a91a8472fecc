"""Prices of time, which give a bound on a sum of delay costs in one pass.

Every order uses all of the time once. So if each job pays for the time that it uses and runs where that suits it best,
the total, less the price of all time, is at most the cost of any order.
"""

import numpy as np

from fairsched.collective.costs import end_times
from fairsched.collective.folding import Folded, curves
from fairsched.collective.problem import Problem
from fairsched.core.arrays import Floats, Ints

_ROUNDING = 1e-12


def time_prices(table: Floats, sizes: Ints, order: Ints, tick: int = 1) -> Floats:
    """A price for each tick, under which no job of a good order would gain much by a small shift."""
    ends, jobs, last = end_times(sizes, order), np.arange(len(order)), len(table) - 1
    reach = np.maximum(sizes // tick, 1)
    later, sooner = np.minimum(ends // tick + reach, last), np.maximum(ends // tick - reach, sizes // tick)
    slopes = (table[later, jobs] - table[sooner, jobs]) / np.maximum(later - sooner, 1)
    prices: Floats = np.interp(
        np.arange(last) + 0.5, np.append(0, ends[order] / tick), -np.append(0, slopes[order].cumsum())
    )
    return prices


def priced_cost(problem: Problem, weights: Ints, folded: Folded, order: Ints) -> float:
    """A limit on the weighted sum, from the prices for `order`. Where ticks exceed 1, no weight may be negative."""
    tick, horizon = folded.tick, problem.horizon
    paid = np.append(0, time_prices(folded.table, folded.sizes, order, tick).cumsum())
    edges = np.arange(len(paid)) * tick
    soonest, latest = edges[:-1] + 1, edges[1:]
    table = (
        folded.table[1:]
        if tick == 1
        else curves(problem, weights, soonest, latest if problem.penalty.early > 0 else soonest)
    )
    total = -float(np.interp(horizon, edges, paid))
    for size in np.unique(folded.sizes):
        # Within a tick, the price of a run bends only where its start passes the edge of one.
        ends = np.stack([soonest, latest, soonest + (size - 1) % tick])
        prices = (np.interp(ends, edges, paid) - np.interp(ends - size, edges, paid)).min(axis=0)
        prices[(latest < size) | (soonest > horizon)] = np.inf
        total += (table[:, folded.sizes == size] + prices[:, None]).min(axis=0).sum()
    return total - _ROUNDING * (len(order) * float(np.abs(paid).max()) + abs(total))
