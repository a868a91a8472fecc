"""A solution, and how good it is."""

import numpy as np

from fairsched.core.arrays import Bools, Int32s, Ints
from fairsched.core.kind import Score
from fairsched.core.state import plain
from fairsched.equitable.problem import Problem

NOT_RUN = -1


@plain
class Plan:
    """Tables of days by clients: each job's machine, or `NOT_RUN`, and the start of those that run."""

    machine: Int32s
    start: Ints

    @property
    def runs(self) -> Bools:
        runs: Bools = self.machine != NOT_RUN
        return runs

    @property
    def on_time(self) -> Ints:
        """Each client's number of on-time days."""
        counts: Ints = self.runs.sum(axis=0)
        return counts

    @property
    def level(self) -> int:
        """The number of on-time days that everyone has."""
        return int(self.on_time.min())

    def copy(self) -> "Plan":
        return Plan(self.machine.copy(), self.start.copy())


def empty_plan(problem: Problem) -> Plan:
    """The plan that runs nothing."""
    return Plan(np.full(problem.duration.shape, NOT_RUN, np.int32), np.zeros_like(problem.duration))


def back_to_back(problem: Problem, runs: Bools, order: Ints | None = None) -> Plan:
    """The plan that runs these jobs on one machine without a pause, by default earliest deadline first."""
    order, start = problem.by_deadline if order is None else order, np.zeros_like(problem.duration)
    lengths = np.take_along_axis(problem.duration * runs, order, axis=1)
    np.put_along_axis(start, order, lengths.cumsum(axis=1) - lengths, axis=1)
    return Plan(np.ascontiguousarray(np.where(runs, 0, NOT_RUN), np.int32), start)


def score(_problem: Problem, plan: Plan) -> Score:
    """The level comes first. Above it, a client's first extra day counts 1, the second 1/2, the third 1/3 and so on."""
    on_time = plan.on_time
    level = int(on_time.min())
    clients_with_more = len(on_time) - np.bincount(on_time - level).cumsum()
    return Score(level, (level, float((clients_with_more / np.arange(1, len(clients_with_more) + 1)).sum())))
