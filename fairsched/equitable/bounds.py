"""Proven limits on the level."""

import math

import numpy as np

from fairsched.core.arrays import Floats
from fairsched.core.state import plain
from fairsched.equitable.level import LevelSearch, bound_of, is_open
from fairsched.equitable.problem import Problem
from fairsched.equitable.relaxation import job_shares, relax

_MARGIN = 1 + 1e-8
"""Covers the rounding in sums of up to ten million positive floats."""
_JOBS_A_ROUND = 2_000_000
_JOBS_A_SECOND_OF_BUDGET = 1_500_000
_MOST_TRIES = 200
_RECENT = 10


def rounded_down(limit: float) -> int:
    """The highest level within a limit that was worked out in floats."""
    return math.floor(limit * _MARGIN)


def counting_bound(problem: Problem) -> int:
    """Everyone needs that many days on which they can run, and their shortest jobs have to fit into all the days."""
    fewest = int(problem.runnable.sum(axis=0).min())
    shortest = np.sort(np.where(problem.runnable, problem.duration, np.inf), axis=0)[:fewest]
    room = (problem.closing * problem.machines.astype(float)).sum()
    return int((shortest.sum(axis=1).cumsum() <= room * _MARGIN).sum())


@plain
class Pricing:
    """A search for the prices that give the lowest bound. Each price has its own step, as in Rprop."""

    log_prices: Floats
    steps: Floats
    """The last change of each log price."""
    lowest: list[float]
    """The lowest bound after each try, not yet rounded."""


def price_bound(search: LevelSearch, pricing: Pricing | None) -> Pricing | None:
    """Rounds of a Lagrangian bound.

    For any prices, the level is at most the price-weighted mean of the clients' on-time days, and that mean is
    highest when each day, on its own, serves its dearest jobs.
    """
    problem = search.problem
    pricing = pricing or Pricing(np.log(problem.mean_duration), np.zeros(problem.clients), [])
    most_tries = min(_MOST_TRIES, search.budget * _JOBS_A_SECOND_OF_BUDGET / max(problem.jobs, 1))
    for _ in range(1 + _JOBS_A_ROUND // max(problem.jobs, 1)):
        prices = np.exp(np.maximum(pricing.log_prices - pricing.log_prices.max(), -200))
        shares = job_shares(search.cached(relax), prices).sum(axis=0)
        mean = float((prices * shares).sum() / prices.sum())
        search.prove_bound(rounded_down(mean))
        pricing.lowest.append(min([mean, *pricing.lowest[-1:]]))
        if not is_open(search) or len(pricing.lowest) >= most_tries or _out_of_reach(pricing.lowest, bound_of(search)):
            return None
        _adjust(pricing, np.sign(mean - shares))
    return pricing


def _adjust(pricing: Pricing, direction: Floats) -> None:
    growth = np.where(direction * pricing.steps > 0, 1.3, 0.5)
    sizes = np.where(pricing.steps == 0, 0.05, np.abs(pricing.steps) * growth)
    pricing.steps = direction * np.minimum(sizes, 2)
    pricing.log_prices += pricing.steps


def _out_of_reach(lowest: list[float], bound: int) -> bool:
    """Whether several times the recent progress would still not lower the bound."""
    return len(lowest) > 2 * _RECENT and lowest[-1] - 4 * (lowest[-_RECENT] - lowest[-1]) >= bound - 1e-6
