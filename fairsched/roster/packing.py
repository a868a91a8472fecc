"""One person's best set of jobs under rest alone: jobs placed in time, and kernels that choose among the places."""

from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Floats, Ints, ranges
from fairsched.core.memo import once
from fairsched.roster.compiling import entry
from fairsched.roster.facts import facts
from fairsched.roster.problem import Problem

_MOST_PLACEMENTS = 200_000


class Placements(NamedTuple):
    """Each job at each of its starts, in order of end."""

    job: Ints
    start: Ints
    end: Ints
    release: Ints
    """By job."""
    complete: bool
    """Whether every roster can be moved onto these starts. Wide windows are only sampled."""


class Scratch(NamedTuple):
    """Room for the kernels here to work in, by placement. They leave their answer at the start of `chosen`."""

    best: Floats
    last: Ints
    chosen: Ints


@once
def time_step(problem: Problem) -> int:
    """The longest step, counted from the first release, on which starts lose nothing.

    Moving each start back to the step before keeps every rule, as every time in a rule is itself on a step.
    """
    board = facts(problem).board
    if not problem.flexible.any():
        return 1
    times = [
        board.jobs["release"],
        board.jobs["latest"],
        board.absences.ravel(),
        board.days[:, 0],
        problem.previous_start,
    ]
    lengths = [board.jobs["duration"], board.people["rest"], board.limits["per"]]
    if length := problem.request.day_length:
        times.append(np.array([0, length]))
    return int(np.gcd.reduce(np.concatenate([np.concatenate(times) - problem.release[0], *lengths])))


@once
def placements(problem: Problem) -> Placements:
    """The problem's placements."""
    step, slack = time_step(problem), problem.latest - problem.release
    counts = slack // step + 1
    complete = counts.sum(dtype=float) <= len(counts) + _MOST_PLACEMENTS
    if not complete:
        counts = np.minimum(counts, min(64, 2 + _MOST_PLACEMENTS // len(counts)))
    job = np.repeat(np.arange(len(counts)), counts)
    stride = slack // step // np.maximum(counts - 1, 1) * step
    start = problem.release[job] + ranges(np.zeros_like(counts), counts) * stride[job]
    end = start + problem.duration[job]
    order = np.argsort(end, kind="stable")
    return Placements(job[order], start[order], end[order], problem.release, bool(complete))


@once
def predecessors(problem: Problem) -> tuple[Ints, Ints]:
    """For each distinct `min_rest` a row of how many placements end in time for each placement; each person's row."""
    placed = placements(problem)
    rests, row = np.unique(facts(problem).board.people["rest"], return_inverse=True)
    table = np.zeros((len(rests), len(placed.job)), np.int64)
    for counts, rest in zip(table, rests, strict=True):
        counts[:] = np.searchsorted(placed.end, placed.start - rest, "right")
    return table, row


def new_scratch(placed: Placements) -> Scratch:
    """Room for these placements."""
    size = len(placed.job) + 1
    return Scratch(np.zeros(size), np.zeros(size, np.int64), np.zeros(size, np.int64))


@entry
def best_chain(placed: Placements, before: Ints, gains: Floats, distinct: bool, scratch: Scratch) -> int:
    """Weighted interval scheduling over the first `len(before)` placements. Gives the number chosen, last first.

    It is exact for rigid jobs. A job with room to move may come twice, which makes the gain an upper bound; with
    `distinct` it may not, and the set is feasible but need not be the best.
    """
    best, last = scratch.best, scratch.last
    best[0], last[0] = 0.0, -1
    for at in range(len(before)):
        job = placed.job[at]
        best[at + 1], last[at + 1] = best[at], last[at]
        if gains[job] + best[before[at]] > best[at] and gains[job] > 0:
            other = last[before[at]] if distinct else -1
            while other >= 0 and placed.start[other] >= placed.release[job] and placed.job[other] != job:
                other = last[before[other]]
            if other < 0 or placed.job[other] != job:
                best[at + 1], last[at + 1] = gains[job] + best[before[at]], at
    count, at = 0, last[len(before)]
    while at >= 0:
        scratch.chosen[count] = at
        count, at = count + 1, last[before[at]]
    return count


@entry
def local_ratio(placed: Placements, before: Ints, gains: Floats, paid: Floats, scratch: Scratch) -> int:
    """A set with at least half of the best gain (Bar-Noy et al. 2001). Gives the number chosen, last first.

    `paid` is zeros by job. Twice `scratch.best[len(before)]`, the sum of all residuals, bounds the best gain.
    """
    residuals, earlier = scratch.best, scratch.last
    residuals[0] = 0.0
    for at in range(len(before)):
        job = placed.job[at]
        # A residual of the same job that also overlaps is taken off twice. The best set still meets it only twice.
        residual = max(0.0, gains[job] - paid[job] - (residuals[at] - residuals[before[at]]))
        residuals[at + 1], earlier[at] = residuals[at] + residual, residual > 0
        paid[job] += residual
    count, at = 0, len(before) - 1
    while at >= 0:
        if earlier[at] and paid[placed.job[at]] > 0:
            paid[placed.job[at]] = 0.0
            scratch.chosen[count] = at
            count, at = count + 1, before[at]
        at -= 1
    return count
