"""Branch and cut, lowest bound first.

HiGHS's own integer solver cannot add a row in the middle of its search, and would start again for each broken one.
"""

import heapq
from typing import Protocol

import numpy as np

from fairsched.collective.effort import ROUND
from fairsched.collective.formulations import Formulation
from fairsched.collective.problem import CollectiveSearch
from fairsched.collective.programs import Basis, Relaxation
from fairsched.core.arrays import Ints
from fairsched.core.state import plain

_ROUND_WORK = 5 * ROUND


class Goal(Protocol):
    """What a program is solved for: the whole request, or one part of it."""

    def cutoff(self) -> float:
        """The most that a better order can cost."""

    def offer(self, order: Ints) -> None:
        """Take an order that may be better."""

    def prove(self, least: float) -> None:
        """Take a bound on the better orders."""


@plain
class Frontier:
    """The branches that are still open."""

    branches: list[tuple[float, list[list[int]]]]
    """A heap of bounds, each with the decisions that lead to its branch."""
    abandoned: float
    """The least bound of a branch that the solver's precision could not close."""
    basis: Basis | None
    work: int

    @property
    def bound(self) -> float:
        """No better order costs less."""
        return min(self.abandoned, self.branches[0][0] if self.branches else np.inf)


def advance(search: CollectiveSearch, formulation: Formulation, goal: Goal, state: Frontier | None) -> Frontier | None:
    """One round. Give the frontier for the next, or None when no more can be gained."""
    state = state or Frontier([(-np.inf, [])], np.inf, None, 0)
    relaxation, branches = Relaxation(search, formulation, state.basis), state.branches
    while relaxation.work < _ROUND_WORK:
        bound, decisions = heapq.heappop(branches)
        bound, successors = _work_on(relaxation, goal, bound, decisions, state)
        for successor in successors if bound <= goal.cutoff() else ():
            heapq.heappush(branches, (bound, successor))
        if not successors and bound <= goal.cutoff():
            state.abandoned = min(state.abandoned, bound)
        goal.prove(state.bound)
        if not branches or branches[0][0] > goal.cutoff():
            return None
    return Frontier(branches, state.abandoned, relaxation.basis(), state.work + relaxation.work)


def _work_on(
    relaxation: Relaxation, goal: Goal, bound: float, decisions: list[list[int]], rest: Frontier
) -> tuple[float, list[list[list[int]]]]:
    """Solve and cut one branch. Give its bound and what takes its place: two halves, itself if paused, or nothing."""
    formulation = relaxation.formulation
    relaxation.restrict(np.array(decisions, np.int64).reshape(-1, 3))
    while relaxation.work < _ROUND_WORK:
        point = relaxation.solve(goal.cutoff(), _ROUND_WORK)
        bound = max(bound, point.bound)
        if point.status == "paused":
            break
        if point.values is None:
            return bound, []
        goal.prove(min(bound, rest.bound))
        goal.offer(formulation.decode(relaxation.own(point.values)))
        if bound > goal.cutoff():
            return bound, []
        if not relaxation.separate(point.values):
            return bound, [[*decisions, half] for half in formulation.halves(relaxation.own(point.values))]
    return bound, [decisions]
