"""Simulated annealing on the voters' own costs, for `max` and `lp`, and for sums whose table is only approximate.

The energy is the sum over ballots of weight * (cost above a floor) ** exponent. For `max` the floor lies a little
under the best known maximum, which makes a smooth stand-in for it. Ballots are taken worst first, so most bad moves
are refused after the first few.
"""

from typing import NamedTuple

import numpy as np

from fairsched.collective.costs import ballot_costs, due_times
from fairsched.collective.problem import Problem
from fairsched.collective.rules import Penalty
from fairsched.core.arrays import Floats, Ints
from fairsched.core.kernels import kernel
from fairsched.core.randomness import Stream, below, new_stream, uniform

_BLOCK = 64
_FARTHEST_MOVE = 40
_COLDEST = 0.002
_ADAPTATION = 0.02


class Ballots(NamedTuple):
    """Due times by job and ballot; under a pair rule, ranks."""

    first: Floats
    last: Floats
    sizes: Ints
    penalty: Penalty
    pairwise: bool


class Energy(NamedTuple):
    """How costs combine. With `absolute`, a cost counts by its distance from the floor on either side."""

    weights: Floats
    floor: float
    depth: float
    """Under `max`, the floor sinks so as to stay this far below the best maximum."""
    scale: float
    exponent: float
    absolute: bool
    minimax: bool


def anneal(problem: Problem, order: Ints, rng: np.random.Generator, work: int, record: float) -> tuple[Ints, Ints]:
    """One cooling from `order`, within about `work` looks at a due time: the best order met, and the last.

    `record` is the best aggregated cost that is known.
    """
    costs = ballot_costs(problem, order)
    worst_first = np.argsort(-(np.abs(costs) if problem.aggregate == "lp" else costs), kind="stable")
    costs, best, last = costs[worst_first], order.copy(), order.copy()
    energy = _energy(problem, costs, problem.counts[worst_first].astype(np.float64), record, rng)
    # With few moves for each pair of jobs there would be no time to cool down again.
    moves_a_pair = work / (8 * min(len(costs) + _BLOCK, 4 * _BLOCK) * len(order) ** 2)
    hottest = max(_COLDEST, min(0.4, moves_a_pair / 50) * rng.uniform(0.1, 1))
    _cool(_ballots(problem, worst_first), energy, last, best, costs, hottest, new_stream(rng), work)
    return best, last


def _ballots(problem: Problem, chosen: Ints) -> Ballots:
    if problem.pairwise:
        first = last = np.ascontiguousarray(problem.ranks[chosen].T).astype(np.float64)
    else:
        due = due_times(problem)
        last = due.last.take(chosen, axis=1).astype(np.float64)
        first = due.first.take(chosen, axis=1).astype(np.float64) if problem.tied else last
    return Ballots(first, last, problem.sizes, problem.penalty, problem.pairwise)


def _energy(problem: Problem, costs: Floats, counts: Floats, record: float, rng: np.random.Generator) -> Energy:
    if problem.aggregate == "lp":
        return Energy(counts, 0.0, 0.0, 1 / max(1.0, abs(costs[0])), problem.exponent, True, False)
    if problem.aggregate == "sum":
        floor = -float(problem.ceiling) if problem.rule == "lateness" else 0.0
        return Energy(counts, floor, 0.0, 1.0, 1.0, False, False)
    spread = max(costs[0] - costs[min(len(costs) // 2, _BLOCK)], abs(costs[0]) / (2 * len(problem.jobs)))
    depth = 1 + 0.6 * spread * rng.random() ** 3
    return Energy(np.ones_like(counts), record - depth, depth, 1.0, 2.0, False, True)


@kernel
def _propose(order: Ints, trial: Ints, stream: Stream) -> tuple[int, int]:
    """Move or exchange a job in `trial`, mostly over a short way. Give the stretch of places that changes."""
    span = 1 + int(uniform(stream) ** 2 * min(len(order) - 1, _FARTHEST_MOVE))
    low = below(stream, len(order) - span)
    high, shift = low + span, int(3 * uniform(stream)) - 1
    for place in range(low, high + 1):
        trial[place] = order[low + (place - low + shift) % (span + 1)]
    if shift == 0:
        trial[low], trial[high] = order[high], order[low]
    return low, high + 1


@kernel
def _add_shift(first: Floats, last: Floats, penalty: Penalty, old: float, new: float, costs: Floats) -> None:
    """Add what it costs these ballots that a job ends at `new` and not at `old`."""
    late, early, power = float(penalty.late), float(penalty.early), penalty.power
    for ballot in range(len(costs)):
        was = late * max(old - last[ballot], 0.0) + early * max(first[ballot] - old, 0.0)
        now = late * max(new - last[ballot], 0.0) + early * max(first[ballot] - new, 0.0)
        if power == 1:
            costs[ballot] += now - was
        else:
            costs[ballot] += now * now - was * was if power == 2 else min(now, 1.0) - min(was, 1.0)


@kernel
def _add_changes(
    ballots: Ballots, order: Ints, trial: Ints, ends: Ints, low: int, high: int, begin: int, costs: Floats
) -> int:
    """Add what the trial changes for the ballots from `begin` on. Give the number of passes over them."""
    sizes, end, passes = ballots.sizes, begin + len(costs), 1
    now = ends[order[low]] - sizes[order[low]]
    for place in range(low, high):
        job = trial[place]
        now += sizes[job]
        if not ballots.pairwise and now != ends[job]:
            first, last = ballots.first[job, begin:end], ballots.last[job, begin:end]
            _add_shift(first, last, ballots.penalty, float(ends[job]), float(now), costs)
            passes += 1
        for other in trial[place + 1 : high if ballots.pairwise else place + 1]:
            if ends[other] < ends[job]:
                own, others = ballots.last[job, begin:end], ballots.last[other, begin:end]
                loss, gain = float(sizes[job]), float(sizes[other])
                for ballot in range(len(costs)):
                    costs[ballot] += loss * (others[ballot] < own[ballot]) - gain * (own[ballot] < others[ballot])
                passes += 1
    return passes


@kernel
def _energy_of(energy: Energy, floor: float, weights: Floats, costs: Floats) -> float:
    total = 0.0
    for ballot in range(len(costs)):
        excess = (costs[ballot] - floor) * energy.scale
        if excess > 0 or energy.absolute:
            power = excess * excess if energy.exponent == 2 else abs(excess) ** energy.exponent
            total += weights[ballot] * power
    return total


@kernel
def _cool(
    ballots: Ballots, energy: Energy, order: Ints, best: Ints, costs: Floats, hottest: float, stream: Stream, work: int
) -> None:
    """The temperature steers itself so that a share of moves is taken that falls from `hottest` to almost none."""
    trial, ends, tried = order.copy(), order.copy(), costs.copy()
    now, done = 0, 0
    for job in order:
        now = ends[job] = now + ballots.sizes[job]
    floor, depth = energy.floor, energy.depth
    level = _energy_of(energy, floor, energy.weights, costs)
    temperature, record = level * 1e-4 / len(order), costs[0] if energy.minimax else level
    while done < work and level > 0:
        low, high = _propose(order, trial, stream)
        allowed, reached, begin, worst = level - temperature * np.log(1 - uniform(stream)), 0.0, 0, -np.inf
        while begin < len(costs) and reached <= allowed:
            block = tried[begin : 2 * begin + _BLOCK]
            for ballot in range(len(block)):
                block[ballot] = costs[begin + ballot]
            passes = _add_changes(ballots, order, trial, ends, low, high, begin, block)
            done += (passes + 2) * (len(block) + _BLOCK // 2)
            done += len(block) * (0 if energy.exponent == 2 else 40)
            reached += _energy_of(energy, floor, energy.weights[begin:], block)
            begin += len(block)
        wanted = hottest * (_COLDEST / hottest) ** (done / work)
        if reached > level:
            temperature *= 1 + _ADAPTATION * (wanted - (reached <= allowed)) / np.sqrt(wanted)
        if reached <= allowed:
            now = ends[order[low]] - ballots.sizes[order[low]]
            for place in range(low, high):
                order[place] = trial[place]
                now = ends[order[place]] = now + ballots.sizes[order[place]]
            costs, tried, level = tried, costs, reached
            for cost in costs:
                worst = max(worst, cost)
            if (worst if energy.minimax else level) < record:
                if energy.minimax:
                    floor = min(floor, worst - depth)
                    level = _energy_of(energy, floor, energy.weights, costs)
                record = worst if energy.minimax else level
                for place in range(len(order)):
                    best[place] = order[place]
