"""The voters folded into one table, so that work on a weighted sum of their costs does not grow with their number."""

from typing import NamedTuple

import numpy as np

from fairsched.collective.costs import due_times
from fairsched.collective.majority import support, tally
from fairsched.collective.problem import Problem
from fairsched.core.arrays import Floats, Ints
from fairsched.core.kernels import kernel
from fairsched.core.memo import once

_USUAL_CELLS = 3_000_000
_MOST_CELLS = 12_000_000


class Folded(NamedTuple):
    """A weighted sum of the ballots' costs."""

    table: Floats
    """`table[a, b]` is the cost of job a before job b, or `table[tick, job]` that of a job ending at a tick."""
    sizes: Ints
    tick: int
    """The size of a tick, or 0 for a table of pairs. Where it is above 1, jobs may end between two ticks."""


@once
def summed(problem: Problem) -> Folded:
    """The plain sum over all voters."""
    return fold(problem, problem.counts)


def fold(problem: Problem, weights: Ints) -> Folded:
    """The sum with a weight for each ballot."""
    if problem.pairwise:
        ahead = support(problem) if weights is problem.counts else tally(problem.ranks, weights)
        return Folded(np.multiply(ahead.T, problem.sizes[:, None], dtype=np.float64, order="C"), problem.sizes, 0)
    tick = tick_size(problem)
    times = np.arange(problem.horizon // tick + 2) * tick
    return Folded(curves(problem, weights, times, times), problem.sizes, tick)


def tick_size(problem: Problem) -> int:
    """1 where a table of every job at every time is affordable; else the smallest size for which one is."""
    job_count = max(1, len(problem.jobs))
    ticks = min(max(_USUAL_CELLS // job_count, 10 * job_count), _MOST_CELLS // job_count, 1000 * job_count)
    return max(1, -(-problem.horizon // ticks))


def curves(problem: Problem, weights: Ints, late_times: Ints, early_times: Ints) -> Floats:
    """For each time and job, the weighted cost of lateness at `late_times` plus that of earliness at `early_times`.

    Both lists rise strictly.
    """
    due, (late, early, power) = due_times(problem), problem.penalty
    table = np.zeros((len(late_times), len(problem.jobs)))
    for dues, factor, direction, times in ((due.last, late, 1, late_times), (due.first, early, -1, early_times)):
        if factor:
            mirrored, moments = direction * times[::direction], np.zeros((len(times) + 1, 3))
            gaps = np.diff(mirrored)
            spacing = int(gaps[0]) if len(gaps) and gaps.min() == gaps.max() else 0
            _add_overruns(
                dues, factor * weights.astype(np.float64), direction, mirrored, spacing, power, moments, table
            )
    return table


@kernel
def _first_after(times: Ints, spacing: int, due: int) -> int:
    """The index of the first time after `due`. `spacing` is the gap between times where it is constant, else 0."""
    if spacing:
        return min(max((due - times[0] if spacing == 1 else (due - times[0]) // spacing) + 1, 0), len(times))
    low, high = 0, len(times)
    while low < high:
        middle = (low + high) // 2
        if times[middle] > due:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def _add_overruns(
    dues: Ints, weights: Floats, direction: int, times: Ints, spacing: int, power: int, moments: Floats, table: Floats
) -> None:
    """Add the sum of weight * (time - due) ** power over the dues before each time. Earliness runs time backward.

    The sums grow from one time to the next without a subtraction, so small costs stay exact beside huge ones.
    """
    for job in range(len(dues)):
        for ballot in range(len(weights)):
            due = direction * dues[job, ballot]
            index = _first_after(times, spacing, due)
            overrun = float(times[min(index, len(times) - 1)] - due)
            moments[index, 0] += weights[ballot]
            moments[index, 1] += weights[ballot] * overrun
            moments[index, 2] += weights[ballot] * overrun * overrun
        weight = linear = square = 0.0
        for index in range(len(times)):
            gap = float(times[index] - times[max(index - 1, 0)])
            square += gap * (2 * linear + gap * weight) + moments[index, 2]
            linear += gap * weight + moments[index, 1]
            weight += moments[index, 0]
            moments[index, 0] = moments[index, 1] = moments[index, 2] = 0.0
            row = index if direction > 0 else len(times) - 1 - index
            table[row, job] += linear if power == 1 else square if power == 2 else weight
