"""Judges a schedule from the durations and the ballots alone. It shares no arithmetic with the solvers."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairsched.collective.problem import Problem, number_type
from fairsched.collective.request import CollectiveRow
from fairsched.core.errors import show
from fairsched.core.kind import Verdict

Array = NDArray[Any]

_CELLS_AT_ONCE = 2**16
_BALLOTS_AT_ONCE = 1024
_COST_OF_DELAY: dict[str, Callable[[Array], Array]] = {
    "tardiness": lambda delay: np.maximum(delay, 0),
    "late_jobs": lambda delay: delay > 0,
    "lateness": lambda delay: delay,
    "earliness": lambda delay: np.maximum(-delay, 0),
    "deviation": np.abs,
    "squared_deviation": np.square,
    "spearman": np.abs,
}
_POWER_OF_TIME = {"late_jobs": 0, "kendall": 0, "spearman": 0, "squared_deviation": 2}


def check(problem: Problem, rows: list[CollectiveRow]) -> Verdict:
    """Every job runs once, for its duration, from 0 and without a gap."""
    problems = list(_membership_problems(problem, rows)) or list(_timing_problems(problem, rows))
    if problems or problem.rule not in (*_COST_OF_DELAY, "kendall", "pta_kemeny"):
        return Verdict(problems)
    order = np.array([problem.jobs.positions[row["id"]] for row in rows], np.int64)
    objective = _combined(problem, _costs(problem, order)) if problem.ranks.size else 0
    for _ in range(_POWER_OF_TIME.get(problem.rule, 1)):
        objective = problem.clock.amount(objective)
    return Verdict([], objective)


def _membership_problems(problem: Problem, rows: list[CollectiveRow]) -> Iterator[str]:
    runs = Counter(row["id"] for row in rows)
    unknown = [name for name in runs if name not in problem.jobs.positions]
    # Looking for the name that was meant is slow, so only the first few get it.
    yield from map(problem.jobs.unknown, unknown[:10])
    yield from (f"unknown job {show(name)}" for name in unknown[10:])
    for name in problem.jobs.ids:
        if runs[name] != 1:
            yield f"job {show(name)} " + (f"runs {runs[name]} times" if runs[name] else "is missing")


def _timing_problems(problem: Problem, rows: list[CollectiveRow]) -> Iterator[str]:
    now = 0
    for row in rows:
        then = now + int(problem.durations[problem.jobs.positions[row["id"]]])
        start, end = problem.clock.amount(now), problem.clock.amount(then)
        if not (_same(row["start"], start) and _same(row["end"], end)):
            yield (
                f"job {show(row['id'])} runs from {show(row['start'])} to {show(row['end'])}, "
                f"but its place in the order and its duration make that {start} to {end}"
            )
        now = then


def _same(given: float, expected: float) -> bool:
    """Fractions of a minute may have been rounded on their way through a file."""
    return given == expected if isinstance(expected, int) else expected - 1e-6 <= given <= expected + 1e-6


def _combined(problem: Problem, costs: list[float]) -> float:
    counted = zip(costs, problem.counts.tolist(), strict=True)
    if problem.aggregate == "max":
        return max(costs)
    if problem.aggregate == "sum":
        return sum(cost * int(count) for cost, count in counted)
    largest = max(map(abs, costs)) or 1
    powers = math.fsum(count * (abs(cost) / largest) ** problem.exponent for cost, count in counted)
    return largest * math.pow(powers, 1 / problem.exponent)


def _costs(problem: Problem, order: Array) -> list[float]:
    """The cost of each ballot, in slots."""
    by_position = problem.rule in ("kendall", "spearman")
    lengths = np.ones_like(order) if by_position else problem.durations[order]
    largest = len(order) * int(lengths.sum()) ** max(1, _POWER_OF_TIME.get(problem.rule, 1))
    numbers = number_type(largest, problem.ranks.size)
    by_delay = problem.rule in _COST_OF_DELAY
    step = max(1, _CELLS_AT_ONCE // len(order)) if by_delay else _BALLOTS_AT_ONCE
    costs: list[float] = []
    for first in range(0, len(problem.ranks), step):
        ranks = problem.ranks[first : first + step].take(order, axis=1)
        if by_delay:
            costs += _COST_OF_DELAY[problem.rule](_delays(ranks, lengths).astype(numbers)).sum(axis=1).tolist()
        else:
            costs += (lengths.astype(numbers) @ _overtaken(ranks).astype(numbers)).tolist()
    return costs


def _delays(ranks: Array, lengths: Array) -> Array:
    """For each ballot and place in the schedule, how long after (or before) its group's stretch the job ends."""
    groups = ranks + np.arange(0, ranks.size, len(lengths))[:, None]
    group_lengths = np.zeros(ranks.size, np.int64)
    np.add.at(group_lengths, groups.ravel(), np.tile(lengths, len(ranks)))
    latest = group_lengths.reshape(ranks.shape).cumsum(axis=1).take(groups)
    earliest = latest - group_lengths.take(groups) + lengths
    ends = lengths.cumsum()
    return np.asarray(ends - np.minimum(np.maximum(ends, earliest), latest))


def _overtaken(ranks: Array) -> Array:
    """For each place in the schedule and ballot, how many later jobs the ballot ranks strictly better.

    Ranks are written as two digits. Two small tables count the jobs seen so far with a lower first digit, and those
    with the same first digit and a lower second one.
    """
    ballot_count, job_count = ranks.shape
    base = math.isqrt(job_count) + 1
    above = np.triu(np.ones((base, base), ranks.dtype), 1)
    coarse, fine = np.zeros((ballot_count, base), ranks.dtype), np.zeros((ballot_count * base, base), ranks.dtype)
    found, offsets = np.empty((job_count, ballot_count), ranks.dtype), np.arange(ballot_count) * base
    highs, lows = np.divmod(np.ascontiguousarray(ranks.T), base)
    for place in reversed(range(job_count)):
        rows = offsets + highs[place]
        found[place] = coarse.take(rows) + fine.take(rows * base + lows[place])
        coarse += above.take(highs[place], axis=0)
        fine[rows] = fine.take(rows, axis=0) + above.take(lows[place], axis=0)
    return found
