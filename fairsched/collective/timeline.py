"""A Lagrangian bound on a folded sum of delay costs.

A schedule is a path through time whose arcs are jobs. The relaxation lets a path run a job any number of times, and
pays a prize for each run; the volume algorithm (Barahona and Anbil) seeks the prizes under which the shortest path
proves the most. Arcs that lie on no path cheaper than a known order are dropped, which speeds up and tightens the rest.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairsched.collective.folding import Folded, curves
from fairsched.collective.prices import time_prices
from fairsched.collective.problem import Problem
from fairsched.core.arrays import Bools, Floats, Int32s, Ints
from fairsched.core.kernels import kernel
from fairsched.core.state import plain

_ROUNDING = 1e-12
_BLEND = 0.03
_SHORTEN = 0.995
_LENGTHEN = 1.1
_SHORTEST_STRIDE = 1e-4
_MOST_STEPS = 500


class Timeline(NamedTuple):
    """Costs in whole ticks that are nowhere above the true ones. With ticks of size 1 they are the true ones."""

    table: Floats
    lengths: Ints
    """Sizes in ticks, rounded down. A job of length 0 is on no path, and its prize stays at its least cost."""


class Arcs(NamedTuple):
    """The runs of jobs that are still possible, by rising start."""

    offsets: Ints
    """Where each tick's arcs begin."""
    jobs: Int32s
    ends: Int32s
    costs: Floats


@plain
class Ascent:
    """Where the search for prizes stands."""

    prizes: Floats
    usage: Floats
    """A running mean of how often the shortest paths run each job."""
    stride: float
    bound: float
    possible: NDArray[np.uint8]
    """A bit for each tick and job: whether an order below the cutoff can end the job there."""

    @property
    def converged(self) -> bool:
        """Whether more steps would gain next to nothing."""
        return self.stride < _SHORTEST_STRIDE


def timeline(problem: Problem, weights: Ints, folded: Folded) -> Timeline:
    """The timeline for weights and their fold. Where ticks are longer than 1, no weight may be negative."""
    if folded.tick == 1:
        return Timeline(folded.table[:-1], folded.sizes)
    lengths, remainders = np.divmod(folded.sizes, folded.tick)
    soonest = np.arange(lengths.sum() + 1) * folded.tick
    table = curves(problem, weights, soonest, soonest + remainders.sum() * (problem.penalty.early > 0))
    return Timeline(table, lengths)


def begin(line: Timeline, order: Ints) -> Ascent:
    """Start from the prizes that the prices of time for a good order imply."""
    paid = np.append(0, time_prices(*line, order).cumsum())
    prizes = line.table.min(axis=0)
    for job in np.flatnonzero(line.lengths):
        length = line.lengths[job]
        prizes[job] = (line.table[length:, job] + paid[length:] - paid[:-length]).min()
    possible = np.arange(len(line.table))[:, None] >= line.lengths
    return Ascent(prizes, (line.lengths > 0).astype(np.float64), 0.1, -np.inf, np.packbits(possible))


def arcs_of(line: Timeline, ascent: Ascent) -> Arcs:
    """The arcs that an ascent has left."""
    possible = np.unpackbits(ascent.possible, count=line.table.size).view(np.bool_).reshape(line.table.shape)
    count = np.count_nonzero(possible)
    arcs = Arcs(
        np.zeros(len(possible) + 1, np.int64), np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
    )
    _list_arcs(line.table, line.lengths, possible, *arcs)
    return arcs


def remaining_costs(arcs: Arcs, prizes: Floats) -> Floats:
    """The shortest path from each tick to the last."""
    remaining = np.zeros(len(arcs.offsets) - 1)
    _shortest_paths(*arcs, prizes, remaining, np.zeros(len(remaining), np.int64))
    return remaining


def slack(prizes: Floats, cutoff: float) -> float:
    """More than the rounding error of a path's length."""
    return _ROUNDING * float(np.abs(prizes).sum() + abs(cutoff))


def ascend(line: Timeline, ascent: Ascent, cutoff: float, work: int) -> Ascent:
    """Raise the bound with about `work` looks at an arc. It holds for the orders that cost at most `cutoff`."""
    arcs, prizes, usage = arcs_of(line, ascent), ascent.prizes.copy(), ascent.usage.copy()
    steps = min(_MOST_STEPS, 1 + work // (len(arcs.jobs) + 4 * len(arcs.offsets)))
    needs = (line.lengths > 0).astype(np.float64)
    target = cutoff + 1 + 2 * slack(prizes, cutoff)
    stride = _climb(*arcs, needs, prizes, usage, ascent.stride, target, steps)
    remaining, margin = remaining_costs(arcs, prizes), slack(prizes, cutoff)
    constant = prizes.sum() - margin
    possible, reached = np.zeros(line.table.shape, np.bool_), np.full(len(remaining), np.inf)
    _mark_possible(*arcs, prizes, remaining, cutoff - constant, reached, possible)
    return Ascent(prizes, usage, stride, max(ascent.bound, constant + remaining[0]), np.packbits(possible))


@kernel
def _list_arcs(
    table: Floats, lengths: Ints, possible: Bools, offsets: Ints, jobs: Int32s, ends: Int32s, costs: Floats
) -> None:
    count = 0
    for start in range(len(table)):
        for job in range(len(lengths)):
            end = start + lengths[job]
            if end < len(table) and possible[end, job]:
                jobs[count], ends[count], costs[count] = job, end, table[end, job]
                count += 1
        offsets[start + 1] = count


@kernel
def _shortest_paths(
    offsets: Ints, jobs: Int32s, ends: Int32s, costs: Floats, prizes: Floats, remaining: Floats, choices: Ints
) -> None:
    for start in range(len(remaining) - 2, -1, -1):
        least, choice = np.inf, 0
        for arc in range(offsets[start], offsets[start + 1]):
            length = costs[arc] - prizes[jobs[arc]] + remaining[ends[arc]]
            if length < least and ends[arc] > start:
                least, choice = length, arc
        remaining[start], choices[start] = least, choice


@kernel
def _mark_possible(
    offsets: Ints,
    jobs: Int32s,
    ends: Int32s,
    costs: Floats,
    prizes: Floats,
    remaining: Floats,
    cutoff: float,
    reached: Floats,
    possible: Bools,
) -> None:
    reached[0] = 0.0
    for start in range(len(remaining)):
        for arc in range(offsets[start], offsets[start + 1]):
            length = reached[start] + costs[arc] - prizes[jobs[arc]]
            if length + remaining[ends[arc]] <= cutoff:
                possible[ends[arc], jobs[arc]] = True
                reached[ends[arc]] = min(reached[ends[arc]], length)


@kernel
def _climb(
    offsets: Ints,
    jobs: Int32s,
    ends: Int32s,
    costs: Floats,
    needs: Floats,
    prizes: Floats,
    usage: Floats,
    stride: float,
    target: float,
    steps: int,
) -> float:
    """Step from the best prizes against the mean overuse of each job. Give the stride to go on with."""
    remaining, choices = np.zeros(len(offsets) - 1), np.zeros(len(offsets) - 1, np.int64)
    trial, runs, best = prizes.copy(), np.zeros(len(prizes)), -np.inf
    for _ in range(steps + 1):
        _shortest_paths(offsets, jobs, ends, costs, trial, remaining, choices)
        value = remaining[0]
        for job in range(len(prizes)):
            value, runs[job] = value + trial[job], 0.0
        now = 0
        while value < np.inf and now < len(remaining) - 1:
            runs[jobs[choices[now]]] += 1
            now = ends[choices[now]]
        agreement = norm = 0.0
        for job in range(len(prizes)):
            agreement += (needs[job] - runs[job]) * (needs[job] - usage[job])
            usage[job] += _BLEND * (runs[job] - usage[job])
            norm += (needs[job] - usage[job]) ** 2
            if value > best:
                prizes[job] = trial[job]
        stride = min(2.0, stride * (_SHORTEN if value <= best else _LENGTHEN if agreement >= 0 else 1.0))
        best = max(best, value)
        if best >= target or norm < 1e-12:
            return 0.0
        for job in range(len(prizes)):
            trial[job] = prizes[job] + stride * (target - best) / norm * (needs[job] - usage[job])
    return stride
