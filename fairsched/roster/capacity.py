"""Upper bounds on what one person can get, alone and under their own rules."""

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.memo import once
from fairsched.roster.board import NEVER
from fairsched.roster.facts import facts
from fairsched.roster.packing import best_chain, new_scratch, placements, predecessors
from fairsched.roster.problem import Problem

_MOST_STEPS = 20_000_000


def most_gain(problem: Problem, person: int, gains: Floats, spent: Ints | None = None) -> float:
    """No set of jobs that keeps the person's rules has more of `gains`, beside the pinned jobs in `spent`."""
    board, placed = facts(problem).board, placements(problem)
    who, most = board.people[person], float(gains.sum())
    if most == 0:
        return 0.0
    span = int(problem.latest.max() - problem.release[0]) + 1
    if placed.complete and len(placed.job) * len(problem.staff) <= _MOST_STEPS:
        (table, row), scratch = predecessors(problem), new_scratch(placed)
        best_chain(placed, table[row[person]], gains, False, scratch)
        most = min(most, float(scratch.best[-1]))
    elif problem.flexible.any():
        room = int((problem.latest + problem.duration).max() - problem.release[0] + who["rest"])
        most = min(most, _knapsack(gains, problem.duration + who["rest"], room))
    for counts, max_jobs, max_time, per, _, _ in board.limits[who["first_limit"] : who["last_limit"]].tolist():
        counted = board.counted[counts, : len(gains)]
        uncounted, stretches = float(gains[~counted].sum()), -(-span // per) if per else 1
        for cap, sizes in ((max_jobs, np.ones(len(gains), np.int64)), (max_time, problem.duration)):
            if cap != NEVER and uncounted < most:
                used = 0 if spent is None or per else int(sizes[spent[counted[spent]]].sum())
                step = int(np.gcd.reduce(sizes[counted])) or 1
                room = max(0, cap - used) // step * step * stretches
                most = min(most, uncounted + _knapsack(gains[counted], sizes[counted], room))
    return most


def _knapsack(gains: Floats, sizes: Ints, room: float) -> float:
    """The fractional knapsack."""
    order = np.argsort(-gains / sizes)
    lengths = sizes[order].astype(np.float64)
    return float(gains[order] @ np.clip((room - (np.cumsum(lengths) - lengths)) / lengths, 0, 1))


@once
def value_steps(problem: Problem) -> Floats:
    """For each person, a step of which all their values are whole multiples, or 0 where there is no decimal one."""
    steps = np.zeros(len(problem.values))
    for taste, values in enumerate(problem.values):
        for scale in (1, 1000):
            whole = np.rint(values * scale)
            if whole.sum() < 2**53 and (whole / scale == values).all():
                steps[taste] = np.gcd.reduce(whole.astype(np.int64)) / scale
                break
    return steps[problem.taste]


def round_down(amounts: Floats, steps: Floats) -> Floats:
    """Upper bounds on sums of values, tightened to the steps of `value_steps`."""
    whole = np.floor(amounts / np.where(steps > 0, steps, 1) * (1 + 1e-10)) * steps
    return np.where(steps > 0, whole, amounts)
