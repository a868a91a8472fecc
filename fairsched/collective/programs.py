"""A formulation on HiGHS: first its relaxation, with rows added until none is broken, then whole values."""

from collections.abc import Callable

import numpy as np

from fairsched.collective.costs import ballot_costs
from fairsched.collective.effort import allowance
from fairsched.collective.folding import fold, summed
from fairsched.collective.formulations import Formulation
from fairsched.collective.problem import CollectiveSearch
from fairsched.collective.proof import best_cost, best_order
from fairsched.core.arrays import Floats, Ints
from fairsched.core.highs import Outcome, Program
from fairsched.core.search import Interrupted
from fairsched.core.state import plain

Report = Callable[[Ints | None, float], bool]
"""Takes an order, if there is one, and a bound. It tells whether that settles the matter."""

_BALLOTS_AT_ONCE = 10
_FIRST_NODES = 200
_WORK_OF_AN_ITERATION = 10
"""For each row and column of the program."""


@plain
class Rows:
    """The rows that have been needed so far, and the most nodes for the next integer solve."""

    cuts: Ints
    ballots: list[int]
    nodes: int


def advance(
    search: CollectiveSearch, formulation: Formulation, rows: Rows | None, known: Ints, report: Report
) -> Rows | None:
    """One round, given a `known` good order. Give the rows for the next, or None when no more can be gained."""
    if rows is None:
        rows = Rows(np.zeros((0, 3), np.int64), [], _FIRST_NODES)
        if search.problem.aggregate == "max":
            rows.ballots = _worst(ballot_costs(search.problem, best_order(search)), -np.inf, [])
        return _Model(search, formulation, rows).relax(report)
    return _Model(search, formulation, rows).branch(known, report)


def _worst(costs: Floats, level: float, present: list[int]) -> list[int]:
    """The ballots that cost the most above a level, and have no row yet."""
    costs[present] = -np.inf
    worst = np.argsort(-costs, kind="stable")[:_BALLOTS_AT_ONCE]
    return [int(ballot) for ballot in worst if costs[ballot] > level + 1e-6 * (1 + abs(level)) or level == -np.inf]


class _Model:
    """One round's program. Under `max` its last column is the worst cost."""

    def __init__(self, search: CollectiveSearch, formulation: Formulation, rows: Rows) -> None:
        self.search, self.formulation, self.program = search, formulation, Program()
        self.minimax = search.problem.aggregate == "max"
        costs, self.constant = formulation.costs(search.problem.derived(summed))
        self.scale = float(np.abs(costs).max())
        self.columns = self.program.add_columns(costs * (not self.minimax), 0, 1)
        if self.minimax:
            self.constant, self.scale = 0.0, float(search.problem.ceiling)
            self.program.add_columns([1.0], -self.scale, self.scale)
        formulation.constrain(self.program)
        self.rows = Rows(rows.cuts[:0], [], rows.nodes)
        self._add(rows.cuts, rows.ballots)

    def relax(self, report: Report) -> Rows | None:
        """Solve and cut in turn. A relaxation that takes more than the time limit's work is given up."""
        work = allowance(self.search, 1)
        while work > 0:
            size = _WORK_OF_AN_ITERATION * (len(self.columns) + len(self.rows.cuts))
            outcome = self.program.solve(self.search, presolve="off", simplex_iteration_limit=1 + work // size)
            if outcome.status != "optimal" or outcome.values is None:
                return None
            work -= size * (100 + self.program.highs.getInfo().simplex_iteration_count)
            if report(self.formulation.decode(outcome.values[: len(self.columns)]), self._bound(outcome.bound)):
                return None
            if not self._separate(outcome.values):
                return self.rows
        return None

    def branch(self, known: Ints, report: Report) -> Rows | None:
        """One integer solve. Its points may break rows that are not there yet, which the next one gets."""
        start, points = self.formulation.encode(known), list[Floats]()
        if self.minimax:
            start = np.append(start, best_cost(self.search))
        self.program.make_integral(np.arange(len(start)))

        def take(values: Floats) -> None:
            points.append(values)
            report(self.formulation.decode(values[: len(self.columns)]), -np.inf)

        try:
            outcome = self.program.solve(self.search, start=start, on_solution=take, mip_max_nodes=self.rows.nodes)
        except Interrupted as interruption:
            report(None, self._bound(interruption.args[0]) if interruption.args else -np.inf)
            raise
        if outcome.values is None:
            return None
        take(outcome.values)
        if report(None, self._bound(outcome.bound)):
            return None
        return self._next_rows(outcome, points)

    def _next_rows(self, outcome: Outcome, points: list[Floats]) -> Rows | None:
        if sum(self._separate(np.rint(values)) for values in points):
            return self.rows
        self.rows.nodes = min(8 * self.rows.nodes, 2**30)
        return None if outcome.status == "optimal" else self.rows

    def _bound(self, bound: float) -> float:
        """A solver's bound, less what its tolerances could have added."""
        return self.constant + bound - 1e-3 - 1e-9 * (abs(bound) + self.scale)

    def _separate(self, values: Floats) -> bool:
        """Add rows that these values break, and tell whether there were any."""
        own, ballots = values[: len(self.columns)], []
        if self.minimax:
            ballots = _worst(self.formulation.ballot_costs(own), values[-1], self.rows.ballots)
        cuts = self.formulation.broken_cuts(own)
        self._add(cuts, ballots)
        return bool(len(cuts) or ballots)

    def _add(self, cuts: Ints, ballots: list[int]) -> None:
        problem = self.search.problem
        self.formulation.add_cuts(self.program, cuts)
        for ballot in ballots:
            self.search.check_interrupt()
            alone = (np.arange(len(problem.counts)) == ballot).astype(np.int64)
            costs, constant = self.formulation.costs(fold(problem, alone))
            row = np.append(costs, -1)
            used = np.flatnonzero(row)
            self.program.add_rows(1, (np.zeros_like(used), used, row[used]), upper=-constant)
        self.rows.cuts = np.concatenate([self.rows.cuts, cuts])
        self.rows.ballots += ballots
