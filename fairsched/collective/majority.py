"""How the voters divide on each pair of jobs, and what the PTA Condorcet principle makes of that."""

import numpy as np
from numpy.typing import NDArray

from fairsched.collective.ballots import Ranks
from fairsched.collective.costs import Numbers
from fairsched.collective.problem import Problem, number_type
from fairsched.core.arrays import Floats, Ints
from fairsched.core.kernels import kernel
from fairsched.core.memo import once

_BALLOTS_AT_ONCE = 256
"""So many bytes add up within 16 bits."""


@once
def support(problem: Problem) -> Ints:
    """For jobs a and b, the number of voters who put a strictly before b."""
    return tally(problem.ranks, problem.counts)


def tally(ranks: Ranks, counts: Ints) -> Ints:
    """`support` for any ballots and counts.

    Counts are added a byte at a time into 16-bit sums, of which the processor handles many in one instruction.
    """
    job_count = ranks.shape[1]
    totals, sums = np.zeros((job_count, job_count), np.int64), np.zeros(job_count, np.uint16)
    lasts = ranks.max(axis=1, initial=0)
    for shift in range(0, int(counts.max(initial=0)).bit_length(), 8):
        digits = ((counts >> shift) & 255).astype(np.uint16)
        casting = np.flatnonzero(digits)
        for first in range(0, len(casting), _BALLOTS_AT_ONCE):
            _add_support(ranks, lasts, casting[first : first + _BALLOTS_AT_ONCE], digits, shift, sums, totals)
    return totals


@once
def defeats(problem: Problem) -> Floats:
    """For jobs a and b, by how many voters a falls short of its threshold for going before b, or 0.

    The threshold is the share duration(a) / (duration(a) + duration(b)) of the voters who order the pair. A positive
    entry means that the principle demands b before a. An exact tie demands neither.
    """
    ahead, durations = support(problem), problem.durations
    numbers = number_type(problem.voters * int(durations.max(initial=0)), ahead.size)
    lengths, shortfalls = durations.astype(numbers), np.zeros(ahead.shape)
    for first in range(0, len(ahead), 256):
        rows = slice(first, first + 256)
        own = lengths[rows, None]
        margins: Numbers = ahead[:, rows].T.astype(numbers) * own - ahead[rows].astype(numbers) * lengths
        shortfalls[rows] = np.maximum(margins, 0) / (own + lengths)
    return shortfalls


def violations(problem: Problem, order: Ints) -> NDArray[np.bool_]:
    """For jobs a and b, whether a runs first although the principle demands b first."""
    places = np.argsort(order)
    return (defeats(problem) > 0) & (places[:, None] < places)


def guarantee(problem: Problem, order: Ints) -> str | None:
    """The sentence for an order that keeps the principle."""
    return None if violations(problem, order).any() else "no pair of jobs runs against the PTA Condorcet principle"


@kernel
def _add_support(
    ranks: Ranks,
    lasts: Ranks,
    ballots: Ints,
    digits: NDArray[np.uint16],
    shift: int,
    sums: NDArray[np.uint16],
    totals: Ints,
) -> None:
    for job in range(len(sums)):
        counted = False
        for ballot in ballots:
            rank, digit = ranks[ballot], digits[ballot]
            own = rank[job]
            if own < lasts[ballot]:  # Short ballots leave most jobs last, ahead of none.
                counted = True
                for other in range(len(sums)):
                    sums[other] += digit * (rank[other] > own)
        if counted:
            for other in range(len(sums)):
                totals[job, other] += np.int64(sums[other]) << shift
                sums[other] = 0
