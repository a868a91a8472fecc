"""Dynamic programming over the sets of jobs that run first, for several weighted sums at once.

A set is a number with a bit for each job. The last axis of every table is the weighted sum.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairsched.collective.folding import curves, fold
from fairsched.collective.problem import Problem
from fairsched.core.arrays import Floats, Int32s, Ints
from fairsched.core.kernels import kernel
from fairsched.core.memo import once

MOST_JOBS = 20


class Steps(NamedTuple):
    """A job that runs last of a set costs `table[rows[set], job] + table[more_rows[set], job]`."""

    table: Floats
    rows: Int32s
    more_rows: Int32s


def steps_of(problem: Problem, weightings: Sequence[Ints]) -> Steps:
    """The steps for these weights on the ballots."""
    if problem.pairwise:
        return pair_steps(np.stack([fold(problem, weights).table for weights in weightings], axis=-1))
    times, rows = _set_ends(problem)
    if len(weightings) == 1:
        table = curves(problem, weightings[0], times, times)[:, :, None]
    else:
        table = np.stack([curves(problem, weights, times, times) for weights in weightings], axis=-1)
    table[0] = 0  # No job ends at time 0, so this row can stand for nothing more to pay.
    return Steps(table, rows, np.zeros_like(rows))


def cells_for_each_sum(problem: Problem) -> int:
    """The floats that one weighted sum takes."""
    job_count = len(problem.jobs)
    row_count = 4 << job_count // 2 if problem.pairwise else len(_set_ends(problem)[0])
    return (1 << job_count) + row_count * job_count


def pair_steps(pairs: Floats) -> Steps:
    """A job pays for going before all the jobs outside the set. Each half of the bits has its own rows."""
    half, sets, tables = len(pairs) // 2, np.arange(1 << len(pairs), dtype=np.int32), []
    for others in (range(half), range(half, len(pairs))):
        table = np.zeros((1, len(pairs), pairs.shape[2]))
        for other in others:
            table = np.concatenate([table + pairs[:, other], table])
        tables.append(table)
    return Steps(np.concatenate(tables), sets & ((1 << half) - 1), (sets >> half) + (1 << half))


def least_costs(steps: Steps) -> Floats:
    """For each set, the least that it costs to run it first."""
    least = np.full((len(steps.rows), steps.table.shape[2]), np.inf)
    least[0] = 0
    _fill_least(*steps, least)
    return least


def cheapest_order(steps: Steps) -> tuple[Ints, float]:
    """The best order for the first sum, and its cost. Of equal orders, it is the one that ends in the latest jobs."""
    least, (table, rows, more_rows) = least_costs(steps)[:, 0], steps
    members, order = len(least) - 1, np.zeros(table.shape[1], np.int64)
    for place in reversed(range(len(order))):
        costs = table[rows[members], :, 0] + table[more_rows[members], :, 0]
        jobs = np.array([job for job in reversed(range(len(order))) if members >> job & 1])
        order[place] = jobs[np.argmin(least[members ^ (1 << jobs)] + costs[jobs])]
        members ^= 1 << int(order[place])
    return order, float(least[-1])


def orders_within(steps: Steps, limits: Floats, path: Ints, work: int, most_orders: int) -> tuple[Ints, Ints | None]:
    """The next orders that keep every sum within its limit, and the path from which to go on, or None at the end.

    The search is depth first and chooses the last job first. A path of zeros is its beginning.
    """
    path, found = path.copy(), np.zeros((most_orders, len(path)), np.int64)
    room = np.tile(limits, (len(path) + 1, 1))
    count = _explore(*steps, least_costs(steps), room, path, found, work)
    return found[:count, ::-1].copy(), path if path[0] < len(path) else None


def share_explored(path: Ints) -> float:
    """The share of all orders that come before a path."""
    waiting, share, width = np.ones(len(path), np.bool_), 0.0, 1.0
    for depth, job in enumerate(path.tolist()):
        width /= len(path) - depth
        share += width * int(waiting[:job].sum())
        waiting[job : job + 1] = False
    return share


@once
def _set_ends(problem: Problem) -> tuple[Ints, Int32s]:
    """The times at which a set can end, and for each set the index of its own."""
    ends = np.zeros(1, np.int64)
    for size in problem.sizes:
        ends = np.concatenate([ends, ends + size])
    if problem.horizon < len(ends) // 8:
        return np.arange(problem.horizon + 1), ends.astype(np.int32)
    times, rows = np.unique(ends, return_inverse=True)
    return times, rows.astype(np.int32)


@kernel
def _fill_least(table: Floats, rows: Int32s, more_rows: Int32s, least: Floats) -> None:
    for members in range(1, len(least)):
        row, more = rows[members], more_rows[members]
        for job in range(table.shape[1]):
            if members >> job & 1:
                rest = members ^ (1 << job)
                for k in range(least.shape[1]):
                    cost = least[rest, k] + (table[row, job, k] + table[more, job, k])
                    least[members, k] = min(least[members, k], cost)


@kernel
def _explore(
    table: Floats, rows: Int32s, more_rows: Int32s, least: Floats, room: Floats, path: Ints, found: Ints, work: int
) -> int:
    """`room[depth]` is what each sum may still spend on the jobs that the first `depth` choices leave."""
    members, depth, count = len(least) - 1, 0, 0
    while work > 0 and count < len(found) and path[0] < len(path):
        job = path[depth]
        if job == len(path):
            depth -= 1
            members |= 1 << path[depth]
        elif members >> job & 1:
            rest, row, more, k = members ^ (1 << job), rows[members], more_rows[members], 0
            while k < room.shape[1]:
                room[depth + 1, k] = room[depth, k] - table[row, job, k] - table[more, job, k]
                if least[rest, k] > room[depth + 1, k]:
                    break
                k += 1
            work -= k + 40
            if k == room.shape[1] and rest:
                members, depth = rest, depth + 1
                continue
            if k == room.shape[1]:
                for place in range(len(path)):
                    found[count, place] = path[place]
                count += 1
        path[depth] += 1
        for deeper in range(depth + 1, len(path)):
            path[deeper] = 0
    return count
