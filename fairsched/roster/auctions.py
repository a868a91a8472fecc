"""Auctions of seats, each aimed at one level of the rank, in rounds (an augmented Lagrangian method).

People anneal their own work under all their rules, and meet each other only in prices. Overbooking is cheap at
first and grows dearer until none is left. Jobs stay at the starts that they have in the best roster.
"""

from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.memo import once
from fairsched.core.randomness import new_stream
from fairsched.core.state import plain
from fairsched.roster.bidding import MOST_GIVEN_UP, Climate, Terms, bid, place_bids
from fairsched.roster.board import HELD, PINNED
from fairsched.roster.bounds import RosterSearch, is_short
from fairsched.roster.facts import facts, new_board
from fairsched.roster.filling import take_what_fits
from fairsched.roster.greedy import completed
from fairsched.roster.layout import copy_with
from fairsched.roster.problem import Problem
from fairsched.roster.score import Roster, in_previous, relative_weight
from fairsched.roster.walks import Aim, choices, welfare_scale

_BIDS_A_ROUND = 3_000_000
_BIDS_AT_ONCE = 200_000
_HASTE = 0.2
_KEPT = 0.15
"""What a pair of `previous` is worth while cover is sought, beside 1 for a seat."""
_CLOSING = 0.94
"""From this part of an auction on, prices stand still and the surcharge soars."""


class Plan(NamedTuple):
    """Temperature and surcharge, each at the start and at the end, and the reward for a required seat."""

    temperature: tuple[float, float]
    surcharge: tuple[float, float]
    reward: float


_PLANS: dict[Aim, Plan] = {
    "counts": Plan((0.06, 0.02), (0.02, 0.1), 1.0),
    "welfare": Plan((0.08, 0.005), (0.02, 0.2), 6.0),
}


@plain
class Auction:
    """`done` of `length` sweeps. `bids` keep every rule, but may be more than a job has seats."""

    aim: Aim
    bids: Roster
    prices: Floats
    unit: float
    """What a typical job adds to weighted log welfare."""
    length: int
    heat: float
    done: int = 0


def sweep_bids(problem: Problem) -> int:
    """Bids in a sweep."""
    return choices(problem) // 2 + len(problem.staff) + len(problem.jobs) // 16


def new_auction(search: RosterSearch, aim: Aim, length: int, earlier: dict[Aim, Floats]) -> Auction:
    """An auction that opens with the best roster, and with the prices at which `earlier` ones closed.

    Where seats stay unfilled, prices that were set for cover keep people on the seats that are hard to fill.
    """
    problem, roster = search.problem, search.best
    assert roster is not None
    unit = float(welfare_scale(problem, roster).prize * relative_weight(problem).sum())
    prices, heat = earlier.get(aim, np.zeros(len(problem.jobs))).copy(), 1.0
    if aim in earlier:
        heat = float(2 ** search.rng.uniform(-1, 0.5))
    if aim == "welfare" and is_short(search) and "counts" in earlier:
        prices, heat = earlier["counts"] * _PLANS[aim].reward, 2.5 * heat
    return Auction(aim, roster, prices, unit, length, heat)


def run_auction(search: RosterSearch, auction: Auction) -> Roster | None:
    """One round. After the last, it gives the roster that came of it."""
    problem, bids, plan = search.problem, auction.bids, _PLANS[auction.aim]
    board, stream = copy_with(facts(problem).board), new_stream(search.rng)
    board.jobs["start"][bids.jobs] = bids.starts
    place_bids(board, bids.jobs, bids.people)
    if auction.aim != "counts":
        kept = in_previous(problem, bids)
        board.flags[bids.jobs[kept], bids.people[kept]] |= PINNED
    terms, size = _terms(problem, auction), sweep_bids(problem)
    end = min(auction.length, auction.done + 1 + _BIDS_A_ROUND // size)
    while auction.done < end:
        search.check_interrupt()
        sweeps = min(end - auction.done, 1 + min(_BIDS_AT_ONCE // size, auction.length // 100))
        auction.done += sweeps
        bid(board, stream, terms, _climate(plan, auction.done / auction.length, auction.heat), sweeps)
    jobs, people = np.divmod(np.flatnonzero(board.flags & HELD), len(problem.staff))
    auction.bids = Roster(jobs, people, board.jobs["start"][jobs])
    return _settled(problem, auction.bids) if auction.done == auction.length else None


def _floors(problem: Problem, aim: Aim) -> Floats:
    return np.where(problem.required, -_PLANS[aim].reward, 0.0)


@once
def _options(problem: Problem) -> tuple[Ints, Ints]:
    people, jobs = np.nonzero(facts(problem).able.T)
    return jobs.copy(), np.searchsorted(people, np.arange(len(problem.staff) + 1))


def _terms(problem: Problem, auction: Auction) -> Terms:
    aim, room = auction.aim, np.zeros(MOST_GIVEN_UP, np.int64)
    worth = _KEPT * (aim == "counts"), (aim == "welfare") / auction.unit
    return Terms(auction.prices, _floors(problem, aim), *_options(problem), room, *worth)


def _climate(plan: Plan, progress: float, heat: float) -> Climate:
    temperature, surcharge = (heat * first * (last / first) ** progress for first, last in plan[:2])
    if progress < _CLOSING:
        return Climate(temperature, surcharge, _HASTE * surcharge)
    return Climate(
        temperature, surcharge * (4 * plan.reward / surcharge) ** ((progress - _CLOSING) / (1 - _CLOSING)), 0.0
    )


def _settled(problem: Problem, bids: Roster) -> Roster:
    """Each job's seats go to its first bidders, those of `previous` before the others."""
    pinned = facts(problem).board.flags[bids.jobs, bids.people] & PINNED > 0
    board = new_board(problem, Roster(bids.jobs[pinned], bids.people[pinned], bids.starts[pinned]))
    for part in (in_previous(problem, bids), np.arange(len(pinned))):
        take_what_fits(board, bids.jobs[part], bids.people[part], bids.starts[part])
    return completed(problem, board)
