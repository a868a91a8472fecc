"""The kernel in which each person changes their own work under prices on seats, which may be overbooked.

A change has to suit only one person's rules, where a trade has to suit two, so far more of them are possible.
A job's `taken` counts its bidders here, and the board's seats and totals are not kept up.
"""

import math
from typing import NamedTuple

from fairsched.core.arrays import Floats, Ints
from fairsched.core.randomness import Stream, below, uniform
from fairsched.roster.board import FREE, HELD, LIMIT, PREVIOUS, Board, hold, is_chosen, let_go, obstacle
from fairsched.roster.compiling import entry, inner

MOST_GIVEN_UP = 6


class Terms(NamedTuple):
    """What seats cost, and what people want."""

    prices: Floats
    floors: Floats
    """By job: the lowest price. It is below zero, a reward, for a required one."""
    options: Ints
    """The jobs that each person is able to take, from their entry in `first_option` up to the next."""
    first_option: Ints
    given_up: Ints
    """Room to work in."""
    kept: float
    """What a pair of `previous` is worth."""
    welfare: float
    """What weighted log welfare is worth."""


class Climate(NamedTuple):
    """What changes in the course of an auction."""

    temperature: float
    surcharge: float
    """The rise in a seat's price with each bidder."""
    haste: float
    """The change in a price after a sweep, for each bidder too many or too few."""


@inner
def _cost(board: Board, terms: Terms, person: int, job: int, step: int, surcharge: float) -> float:
    """What a person pays for a seat that they take (1), or gets back for one that they leave (-1)."""
    task = board.jobs[job]
    price: float = max(terms.floors[job], terms.prices[job] + surcharge * (task.taken - task.seats + step / 2))
    return price - terms.kept if board.flags[job, person] & PREVIOUS else price


@inner
def _welfare(board: Board, terms: Terms, person: int, change: float) -> float:
    """About what a change in a person's value adds to weighted log welfare."""
    who = board.people[person]
    return float(terms.welfare * who.weight * change / (abs(who.carried + who.value + change / 2) + 1e-300))


@inner
def _bid(board: Board, stream: Stream, terms: Terms, climate: Climate, person: int, job: int) -> None:
    """Take a job in place of what stands in its way, or leave it if it is held, where that gains enough."""
    who, task = board.people[person], board.jobs[job]
    needed, change, count = climate.temperature * math.log(1 - uniform(stream)), board.values[who.taste, job], 0
    if board.flags[job, person] & HELD:
        gain = _cost(board, terms, person, job, -1, climate.surcharge)
        if is_chosen(board, person, job) and gain + _welfare(board, terms, person, -change) > needed:
            let_go(board, person, job)
            task.taken, who.value = task.taken - 1, who.value - change
        return
    gain = -_cost(board, terms, person, job, 1, climate.surcharge)
    # Giving up another job seldom helps a bid that does not pay on its own.
    if gain + 1.2 * _welfare(board, terms, person, change) < needed:
        return
    while count < MOST_GIVEN_UP:
        rule, low, high, _ = obstacle(board, person, job, task.start)
        if rule == FREE:
            if gain + _welfare(board, terms, person, change) > needed:
                hold(board, person, job)
                task.taken, who.value = task.taken + 1, who.value + change
                for at in range(count):
                    board.jobs[terms.given_up[at]].taken -= 1
                return
            low, high = who.first_work, who.last_work
        counts = board.limits[rule - LIMIT].counts if rule >= LIMIT else 0
        at, leaving = low + below(stream, high - low), -1
        for _ in range(min(high - low, 8)):
            at = at + 1 if at + 1 < high else low
            other = board.work[at]
            if is_chosen(board, person, other) and board.counted[counts, other]:
                back = _cost(board, terms, person, other, -1, climate.surcharge)
                if gain + back + _welfare(board, terms, person, change - board.values[who.taste, other]) > needed:
                    leaving, gain, change = other, gain + back, change - board.values[who.taste, other]
                    break
        if leaving < 0:
            break
        let_go(board, person, leaving)
        terms.given_up[count], count = leaving, count + 1
    for at in range(count):
        hold(board, person, terms.given_up[at])


@entry
def place_bids(board: Board, jobs: Ints, people: Ints) -> None:
    """Put these bids on an empty board."""
    for at in range(len(jobs)):
        who = board.people[people[at]]
        hold(board, people[at], jobs[at])
        board.jobs[jobs[at]].taken += 1
        who.value += board.values[who.taste, jobs[at]]


@entry
def bid(board: Board, stream: Stream, terms: Terms, climate: Climate, sweeps: int) -> None:
    """In each sweep everybody weighs half of their options, and then prices follow demand."""
    for _ in range(sweeps):
        for person in range(len(board.people)):
            first, count = terms.first_option[person], terms.first_option[person + 1] - terms.first_option[person]
            for _ in range((count + 1) // 2):
                _bid(board, stream, terms, climate, person, terms.options[first + below(stream, count)])
        for job in range(len(terms.prices)):
            excess = board.jobs[job].taken - board.jobs[job].seats
            terms.prices[job] = max(terms.floors[job], terms.prices[job] + climate.haste * excess)
