"""Orders as the columns and rows of a linear program: by pairs for pair rules, and by time for delay rules."""

from typing import Protocol

import numpy as np

from fairsched.collective.costs import delay_costs
from fairsched.collective.folding import Folded, summed
from fairsched.collective.problem import Problem
from fairsched.collective.triangles import violated_triangles
from fairsched.core.arrays import Floats, Ints
from fairsched.core.highs import Program

_ZERO = 1e-9
_WHOLE = 1e-6


class Formulation(Protocol):
    """Columns from 0 to 1, the first of a program, whose whole values stand for an order."""

    def costs(self, folded: Folded) -> tuple[Floats, float]:
        """A folded sum as a cost for each column, and a constant."""

    def constrain(self, program: Program) -> None:
        """Add the rows that are needed from the start."""

    def broken_cuts(self, values: Floats) -> Ints:
        """Triples of places in the list of jobs that these values run in a cycle."""

    def add_cuts(self, program: Program, cuts: Ints) -> None:
        """Add rows against cycles of these triples."""

    def ballot_costs(self, values: Floats) -> Floats:
        """What each ballot pays for these values."""

    def halves(self, values: Floats) -> list[list[int]]:
        """Two decisions of which every order follows one and these values neither; none where the values are whole."""

    def limits(self, decisions: Ints) -> tuple[Floats, Floats]:
        """The least and the greatest value of each column under these decisions."""

    def decode(self, values: Floats) -> Ints:
        """The order of whole values that break no row; for others, an order near them."""


class Precedences:
    """A column for each pair of `jobs`, which is 1 where they run against that list."""

    def __init__(self, problem: Problem, jobs: Ints) -> None:
        self.problem, self.jobs = problem, jobs
        self.earlier, self.later = np.triu_indices(len(jobs), 1)
        self.columns = np.zeros((len(jobs), len(jobs)), np.int64)
        self.columns[self.earlier, self.later] = self.columns[self.later, self.earlier] = np.arange(len(self.later))

    def costs(self, folded: Folded) -> tuple[Floats, float]:
        earlier, later = self.jobs[self.earlier], self.jobs[self.later]
        listed = folded.table[earlier, later]
        return folded.table[later, earlier] - listed, float(listed.sum())

    def constrain(self, program: Program) -> None:
        """Any values of the pairs will do to begin with."""

    def broken_cuts(self, values: Floats) -> Ints:
        return violated_triangles(self._before(values))

    def add_cuts(self, program: Program, cuts: Ints) -> None:
        low, middle, high = np.sort(cuts, axis=1).T
        columns = np.column_stack([self.columns[low, middle], self.columns[middle, high], self.columns[low, high]])
        rows = np.arange(len(columns))
        program.add_rows(len(rows), (rows.repeat(3), columns.ravel(), np.tile([1, 1, -1], len(rows))), 0, 1)

    def ballot_costs(self, values: Floats) -> Floats:
        ranks, costs = self.problem.ranks[:, self.jobs], np.zeros(len(self.problem.counts))
        for place, before in enumerate(self._before(values)):
            costs += (ranks < ranks[:, place, None]) @ before * self.problem.sizes[self.jobs[place]]
        return costs

    def halves(self, values: Floats) -> list[list[int]]:
        """A decision is two places in the list and the value of their column. Weighty pairs are decided first."""
        doubts, weights = np.minimum(values, 1 - values), np.ones_like(values)
        if self.problem.aggregate == "sum":
            weights += np.abs(self.costs(summed(self.problem))[0])
        column = np.argmax(doubts * weights * (doubts > _WHOLE))
        pair = [int(self.earlier[column]), int(self.later[column])]
        return [[*pair, 0], [*pair, 1]] if doubts[column] > _WHOLE else []

    def limits(self, decisions: Ints) -> tuple[Floats, Floats]:
        lower, upper = np.zeros(len(self.later)), np.ones(len(self.later))
        decided = self.columns[decisions[:, 0], decisions[:, 1]]
        lower[decided] = upper[decided] = decisions[:, 2]
        return lower, upper

    def decode(self, values: Floats) -> Ints:
        return self.jobs[np.argsort(self._before(values).sum(axis=0), kind="stable")]

    def _before(self, values: Floats) -> Floats:
        before = np.zeros(self.columns.shape)
        before[self.earlier, self.later], before[self.later, self.earlier] = 1 - values, values
        return before


class TimeIndexed:
    """A column for each job and end time. The runs form a path that runs each job once."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.ends, self.jobs = np.nonzero(np.arange(problem.horizon + 1)[:, None] >= problem.sizes)

    def costs(self, folded: Folded) -> tuple[Floats, float]:
        return folded.table[self.ends, self.jobs], 0.0

    def constrain(self, program: Program) -> None:
        horizon, sizes, count = self.problem.horizon, self.problem.sizes, len(self.jobs)
        needs = np.concatenate([[1], np.zeros(horizon - 1), [-1], np.ones(len(sizes))])
        rows = np.concatenate([self.ends - sizes[self.jobs], self.ends, horizon + 1 + self.jobs])
        program.add_rows(len(needs), (rows, np.tile(np.arange(count), 3), np.repeat([1, -1, 1], count)), needs, needs)

    def broken_cuts(self, values: Floats) -> Ints:
        return np.zeros((0, 3), np.int64)

    def add_cuts(self, program: Program, cuts: Ints) -> None:
        """A path through time has no cycles."""

    def ballot_costs(self, values: Floats) -> Floats:
        used = np.flatnonzero(values > _ZERO)
        return np.asarray(values[used] @ delay_costs(self.problem, self.jobs[used], self.ends[used]))

    def halves(self, values: Floats) -> list[list[int]]:
        """A decision is a job and the first and last time at which it may end. It cuts the most spread-out job."""
        values, sizes = values * (values > _WHOLE), self.problem.sizes
        means = np.bincount(self.jobs, values * self.ends) / np.bincount(self.jobs, values)
        spreads = np.bincount(self.jobs, values * np.abs(self.ends - means[self.jobs]))
        job = int(np.argmax(spreads * sizes))
        ends = self.ends[(self.jobs == job) & (values > 0)]
        cut = int(min(max(means[job], ends.min()), ends.max() - 1))
        return [[job, 0, cut], [job, cut + 1, self.problem.horizon]] if len(ends) > 1 else []

    def limits(self, decisions: Ints) -> tuple[Floats, Floats]:
        first, last = np.zeros_like(self.problem.sizes), np.full_like(self.problem.sizes, self.problem.horizon)
        np.maximum.at(first, decisions[:, 0], decisions[:, 1])
        np.minimum.at(last, decisions[:, 0], decisions[:, 2])
        allowed = (first[self.jobs] <= self.ends) & (self.ends <= last[self.jobs])
        return np.zeros(len(allowed)), allowed.astype(np.float64)

    def decode(self, values: Floats) -> Ints:
        sizes = self.problem.sizes
        return np.argsort(np.bincount(self.jobs, values * self.ends, len(sizes)) - sizes / 2, kind="stable")
