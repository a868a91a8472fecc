"""Everybody picks their best set of jobs under prices on seats."""

from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.memo import once
from fairsched.roster.compiling import entry
from fairsched.roster.facts import facts
from fairsched.roster.packing import Placements, Scratch, best_chain, placements, predecessors
from fairsched.roster.problem import Problem


class Market(NamedTuple):
    """The people who are able to take some job, and what they pick from."""

    people: Ints
    values: Floats
    """By person and job; below 0 where they are not able."""
    seats: Ints
    before: Ints
    rest_row: Ints


class Picks(NamedTuple):
    """What each person has picked."""

    placements: Ints
    counts: Ints
    values: Floats
    demand: Ints
    """By job."""


@once
def market_of(problem: Problem) -> Market:
    """The problem's market."""
    known, (before, rest_row) = facts(problem), predecessors(problem)
    values = np.where(known.able.T, problem.values[problem.taste], -1.0)
    return Market(
        np.flatnonzero(known.able.any(axis=0)), np.ascontiguousarray(values), known.free_seats, before, rest_row
    )


def new_picks(problem: Problem) -> Picks:
    """Room for all that each person could pick."""
    rests = facts(problem).board.people["rest"]
    most = min(
        len(placements(problem).job), np.ptp(placements(problem).start) // (problem.duration.min() + rests.min()) + 1
    )
    count = len(problem.staff)
    return Picks(
        np.zeros((count, most), np.int64),
        np.zeros(count, np.int64),
        np.zeros(count),
        np.zeros(len(problem.jobs), np.int64),
    )


@entry
def sweep(
    market: Market,
    placed: Placements,
    prices: Floats,
    slopes: Floats,
    penalty: float,
    picks: Picks,
    gains: Floats,
    scratch: Scratch,
) -> float:
    """Let everybody pick anew. With no penalty, the profit that it gives is an upper bound on theirs."""
    profit = 0.0
    for turn in range(len(market.people)):
        person = market.people[turn]
        for at in range(picks.counts[person]):
            picks.demand[placed.job[picks.placements[person, at]]] -= 1
        for job in range(len(prices)):
            value, full = market.values[person, job], picks.demand[job] >= market.seats[job]
            gains[job] = slopes[person] * value - prices[job] - penalty * full if value >= 0 else -1.0
        picks.counts[person] = best_chain(placed, market.before[market.rest_row[person]], gains, penalty > 0, scratch)
        picks.values[person] = 0.0
        for at in range(picks.counts[person]):
            job = placed.job[scratch.chosen[at]]
            picks.placements[person, at] = scratch.chosen[at]
            picks.demand[job] += 1
            picks.values[person] += market.values[person, job]
            profit += gains[job]
    return profit
