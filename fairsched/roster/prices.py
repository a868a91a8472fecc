"""Prices on seats, under which each person picks their best set of jobs alone (Lagrangian relaxation).

Any prices bound welfare. Good ones also lead to good rosters: people go on picking, in turn, under a growing
penalty on seats that others hold, until they no longer collide.
"""

import math
from collections.abc import Iterator

import numpy as np

from fairsched.core.arrays import Floats, Ints, ranges
from fairsched.core.state import plain
from fairsched.roster.bounds import RosterSearch, best_rank, best_serves_everyone, claim, prospects, surplus
from fairsched.roster.facts import facts, new_board
from fairsched.roster.filling import take_what_fits
from fairsched.roster.greedy import completed
from fairsched.roster.market import Picks, market_of, new_picks, sweep
from fairsched.roster.packing import new_scratch, placements
from fairsched.roster.problem import Problem
from fairsched.roster.score import Roster, relative_weight, totals
from fairsched.roster.walks import welfare_scale

_STEPS_A_ROUND = 30_000_000
_STEPS_A_SWEEP = 12_000
"""What a sweep costs outside the kernel, in steps of the dynamic program."""
_MOST_STEPS = 3_000_000


@plain
class Pricing:
    """`done` of `length` sweeps, in which everybody picks once."""

    prices: Floats
    usual_values: Floats
    """By person: a running mean of the value picked. Their logarithm is taken to be straight around it."""
    unit: float
    """What a typical job adds to weighted log welfare."""
    length: int
    done: int = 0
    picks: tuple[Ints, Ints, Floats, Ints] | None = None


def sweep_cost(problem: Problem) -> int:
    """Steps in a sweep."""
    return len(problem.staff) * (len(placements(problem).job) + len(problem.jobs)) + _STEPS_A_SWEEP


def can_price(search: RosterSearch) -> bool:
    """Whether sweeps are quick enough, and the people to be served are known."""
    problem = search.problem
    everyone = best_rank(search).served == prospects(problem).servable.sum() and prospects(problem).extra.any()
    return not search.settled and bool(everyone) and facts(problem).complete and sweep_cost(problem) <= _MOST_STEPS


def can_negotiate(problem: Problem) -> bool:
    """Whether picks keep the rules. They know of rest, but not of days in a row, limits or `previous`."""
    simple = all(person.rules.max_consecutive_days is None and not person.rules.limits for person in problem.staff)
    return simple and not len(problem.previous)


def new_pricing(search: RosterSearch, length: int, prices: Floats | None = None) -> Pricing:
    """A start from these prices, or from none, around the best roster."""
    problem, hopes = search.problem, prospects(search.problem)
    assert search.best is not None
    unit = welfare_scale(problem, search.best).job * relative_weight(problem)[hopes.servable].sum()
    usual = np.maximum(problem.carried + totals(problem, search.best) - hopes.base, 0)
    return Pricing(np.zeros(len(problem.jobs)) if prices is None else prices.copy(), usual, float(unit), length)


def tighten_bound(search: RosterSearch, state: Pricing) -> bool:
    """A round of subgradient steps. Tell whether they are all done."""
    problem, hopes = search.problem, prospects(search.problem)
    market, picks, known = market_of(problem), new_picks(problem), facts(problem)
    rank, who = best_rank(search), hopes.servable
    shortfall = market.seats[problem.required].sum() + problem.required[known.pins.jobs].sum() - rank.cover
    floor = np.where(problem.required, -4 * state.unit if shortfall else -np.inf, 0.0)
    least, scratch, gains = math.inf, new_scratch(placements(problem)), np.zeros(len(problem.jobs))
    for progress in _round(search, state):
        slopes = _slopes(problem, state)
        profit = sweep(market, placements(problem), state.prices, slopes, 0.0, picks, gains, scratch)
        if progress > 0.5 and state.done % 4 == 0:
            # A better roster leaves no more required seats unfilled, so those alone may have negative prices.
            unfilled = shortfall * -state.prices.min(initial=0)
            least = min(
                least, math.fsum(surplus(problem, slopes[who])[0]) + profit + state.prices @ market.seats + unfilled
            )
        _adjust(
            problem,
            state,
            picks,
            0.3 * 0.005**progress,
            floor,
            0.1 * 0.1**progress,
        )
    if placements(problem).complete and best_serves_everyone(problem, rank):
        claim(search, math.exp(min(least / relative_weight(problem)[who].sum() + 1e-10, 700)))
    return state.done == state.length


def negotiate(search: RosterSearch, state: Pricing) -> Roster | None:
    """A round of picking under a growing penalty. After the last, it gives the roster that came of it."""
    problem, market, placed = search.problem, market_of(search.problem), placements(search.problem)
    picks = Picks(*state.picks) if state.picks else new_picks(problem)
    floor = np.where(problem.required, -4 * state.unit, 0.0)
    scratch, gains = new_scratch(placed), np.zeros(len(problem.jobs))
    for progress in _round(search, state):
        penalty = 0.01 * 30**progress
        jitter = 1 + 0.01 * search.rng.standard_normal(len(problem.staff))
        sweep(
            market, placed, state.prices, _slopes(problem, state) * jitter, penalty * state.unit, picks, gains, scratch
        )
        _adjust(problem, state, picks, 0.3 * penalty, floor, 0.05)
    state.picks = (*picks,)
    if state.done < state.length:
        return None
    people = np.repeat(np.arange(len(picks.counts)), picks.counts)
    chosen = picks.placements[people, ranges(np.zeros_like(picks.counts), picks.counts)]
    board = new_board(problem)
    take_what_fits(board, placed.job[chosen], people, placed.start[chosen])
    return completed(problem, board)


def _round(search: RosterSearch, state: Pricing) -> Iterator[float]:
    """Count off a round's sweeps, each as the part of the way that is done."""
    for _ in range(min(state.length - state.done, _STEPS_A_ROUND // sweep_cost(search.problem))):
        search.check_interrupt()
        state.done += 1
        yield state.done / state.length


def _slopes(problem: Problem, state: Pricing) -> Floats:
    hopes = prospects(problem)
    least = np.maximum(hopes.extra / len(problem.jobs) / len(problem.staff), 1e-100)
    return relative_weight(problem) / np.maximum(hopes.base + state.usual_values, least)


def _adjust(problem: Problem, state: Pricing, picks: Picks, step: float, floor: Floats, haste: float) -> None:
    """Raise the price of what is wanted too much, and lower the rest."""
    seats = facts(problem).free_seats
    excess = np.minimum((picks.demand - seats) / np.maximum(seats, 1), 3)
    state.prices = np.maximum(state.prices + step * state.unit * excess, floor)
    state.usual_values += haste * (picks.values - state.usual_values)
