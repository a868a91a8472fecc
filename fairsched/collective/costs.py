"""What an order costs each voter, and all of them together. Costs here are in units of size."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairsched.collective.ballots import Ranks
from fairsched.collective.problem import EXACT_FLOATS, Problem, number_type
from fairsched.collective.rules import VOTING_RULES, Penalty
from fairsched.core.arrays import Floats, Ints
from fairsched.core.kernels import kernel
from fairsched.core.kind import Score
from fairsched.core.memo import once

Numbers = NDArray[Any]
"""Whole numbers of a type from `number_type`."""


class DueTimes(NamedTuple):
    """For each job and ballot, the first and the last time at which the job may end and be on time."""

    first: Ints
    last: Ints


@once
def due_times(problem: Problem) -> DueTimes:
    """Without ties the two times are the same, and share one table."""
    last = np.empty(problem.ranks.shape[::-1], np.int64)
    first = np.empty_like(last) if problem.tied else last
    _fill_due_times(problem.ranks, problem.sizes, first, last, np.empty(len(last), np.int64))
    return DueTimes(first, last)


def end_times(sizes: Ints, order: Ints) -> Ints:
    """When each job ends, by job number."""
    ends = np.empty_like(sizes)
    ends[order] = sizes[order].cumsum()
    return ends


def shortest_first(problem: Problem) -> Ints:
    """The jobs by rising size, and equal ones in the request's order."""
    return np.argsort(problem.sizes, kind="stable")


def ballot_costs(problem: Problem, order: Ints) -> Floats:
    """The cost to a voter of each ballot, in floats."""
    costs = np.zeros(len(problem.counts))
    if problem.pairwise:
        _add_pair_costs(problem.ranks, order, problem.sizes, costs, np.empty(len(order) + 1, np.int32))
    else:
        _add_delay_costs(*due_times(problem), end_times(problem.sizes, order), problem.penalty, costs)
    return costs


def exact_costs(problem: Problem, order: Ints) -> Numbers:
    """`ballot_costs` without rounding, however large they are, unless the request is also very large."""
    if problem.ceiling < EXACT_FLOATS:
        return ballot_costs(problem, order).astype(np.int64)
    numbers = number_type(problem.ceiling, problem.ranks.size)
    if numbers is np.float64:
        return ballot_costs(problem, order)
    if problem.pairwise:
        ranks = np.ascontiguousarray(problem.ranks[:, order].T)
        overtaken = np.array([(ranks[place:] < ranks[place]).sum(axis=0) for place in range(len(order))])
        return np.asarray(problem.sizes[order].astype(numbers) @ overtaken.astype(numbers))
    return np.asarray(delay_costs(problem, order, problem.sizes[order].cumsum(), numbers).sum(axis=0))


def delay_costs(problem: Problem, jobs: Numbers, ends: Numbers, numbers: type[Any] = np.float64) -> Numbers:
    """For each of these jobs, at its end, the cost to each ballot."""
    due, (late, early, power), ends = due_times(problem), problem.penalty, ends[:, None]
    gaps = late * np.maximum(ends - due.last[jobs], 0) + early * np.maximum(due.first[jobs] - ends, 0)
    return np.asarray(gaps.astype(numbers) ** power if power else (gaps > 0).astype(numbers))


def total_cost(problem: Problem, costs: Numbers) -> float:
    """The sum over all voters, as a Python number."""
    numbers = np.int64 if problem.ceiling * problem.voters < 2**63 else object
    total: float = np.asarray(costs.astype(numbers) @ problem.counts.astype(numbers)).item()
    return total


def norm(problem: Problem, costs: Numbers) -> float:
    """The lp norm over all voters. Dividing by the largest cost keeps high powers from overflowing."""
    magnitudes = np.abs(costs).astype(np.float64)
    if not (largest := magnitudes.max(initial=0)):
        return 0.0
    return float(largest * ((magnitudes / largest) ** problem.exponent @ problem.counts) ** (1 / problem.exponent))


def aggregated(problem: Problem, costs: Floats) -> float:
    """The ballots' costs as one, in floats."""
    if problem.aggregate == "lp":
        return norm(problem, costs)
    return float(costs.max() if problem.aggregate == "max" else costs @ problem.counts)


def score(problem: Problem, order: Ints) -> Score:
    """The rank starts with minus the aggregated cost. Between equal maxima or norms, the lower sum is better."""
    if problem.rule in VOTING_RULES:
        return Score(None, ())
    costs = exact_costs(problem, order)
    cost = total = total_cost(problem, costs)
    if problem.aggregate == "max":
        cost = max(costs.tolist(), default=0)
    elif problem.aggregate == "lp":
        cost = norm(problem, costs)
    return Score(problem.amount(cost), (-cost, -total))


@kernel
def _fill_due_times(ranks: Ranks, sizes: Ints, first: Ints, last: Ints, through: Ints) -> None:
    """`through[rank]` becomes the size of all the jobs that a ballot gives that rank or a better one."""
    for ballot in range(len(ranks)):
        rank = ranks[ballot]
        for place in range(len(sizes)):
            through[place] = 0
        for job in range(len(sizes)):
            through[rank[job]] += sizes[job]
        for place in range(1, len(sizes)):
            through[place] += through[place - 1]
        for job in range(len(sizes)):
            first[job, ballot] = sizes[job] + (through[rank[job] - 1] if rank[job] else 0)
            last[job, ballot] = through[rank[job]]


@kernel
def _add_delay_costs(first: Ints, last: Ints, ends: Ints, penalty: Penalty, costs: Floats) -> None:
    late, early, power = penalty
    for job in range(len(ends)):
        end = ends[job]
        for ballot in range(len(costs)):
            gap = late * float(max(end - last[job, ballot], 0)) + early * float(max(first[job, ballot] - end, 0))
            costs[ballot] += gap if power == 1 else gap * gap if power == 2 else min(gap, 1.0)


@kernel
def _add_pair_costs(ranks: Ranks, order: Ints, sizes: Ints, costs: Floats, tree: NDArray[np.int32]) -> None:
    """From the last job back, a Fenwick tree over ranks counts the later jobs that the ballot puts ahead."""
    for ballot in range(len(costs)):
        for node in range(len(tree)):
            tree[node] = 0
        for place in range(len(order) - 1, -1, -1):
            rank = ranks[ballot, order[place]] + 0  # The sum has 64 bits, whatever the ranks have.
            node, overtaken = rank, 0
            while node > 0:
                overtaken += tree[node]
                node &= node - 1
            costs[ballot] += float(sizes[order[place]]) * overtaken
            node = rank + 1
            while node < len(tree):
                tree[node] += 1
                node += node & -node
