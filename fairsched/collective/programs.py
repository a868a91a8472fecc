"""A formulation's linear program on HiGHS, which gains rows as they are broken and can pause between rounds."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairsched.collective.folding import fold, summed
from fairsched.collective.formulations import Formulation
from fairsched.collective.problem import CollectiveSearch
from fairsched.core.arrays import Floats, Ints
from fairsched.core.highs import Program
from fairsched.core.state import plain

_BALLOTS_AT_ONCE = 10
_WORK_OF_AN_ITERATION = 30
"""For each row, and for each ten columns or entries of a ballot's row."""
_FEWEST_ITERATIONS = 500
_NO_JOB = -1


@plain
class Basis:
    """The added rows that are tight, and the simplex status of each column and row."""

    added: Ints
    """Three jobs for a cut on their cycles, or a ballot and twice `_NO_JOB`."""
    columns: NDArray[np.int8]
    rows: NDArray[np.int8]


class Point(NamedTuple):
    """How a solve ended, and a bound that allows for the solver's tolerances."""

    status: Literal["solved", "paused", "failed"]
    bound: float
    values: Floats | None


class Relaxation:
    """Under `max` the last column is the worst cost, and a ballot's row keeps its cost below that."""

    def __init__(self, search: CollectiveSearch, formulation: Formulation, basis: Basis | None) -> None:
        self.search, self.formulation, self.program = search, formulation, Program()
        self.minimax = search.problem.aggregate == "max"
        costs, self.constant = formulation.costs(summed(search.problem))
        self.scale, self.work = float(np.abs(costs).max()), 0
        self.columns = self.program.add_columns(costs * (not self.minimax), 0, 1).astype(np.int32)
        if self.minimax:
            self.constant, self.scale = 0.0, float(search.problem.ceiling)
            self.program.add_columns([1.0], -self.scale, self.scale)
        formulation.constrain(self.program)
        self.added = np.zeros((0, 3), np.int64)
        self.rows_solved = 0
        """How many of the added rows the last finished solve knew."""
        if basis is not None:
            self._restore(basis)

    def restrict(self, decisions: Ints) -> None:
        """Allow only the orders that follow these decisions."""
        self.program.highs.changeColsBounds(len(self.columns), self.columns, *self.formulation.limits(decisions))

    def solve(self, cutoff: float, work: int) -> Point:
        """Go on from the last basis. The solve ends as soon as it shows that nothing costs `cutoff` or less."""
        highs = self.program.highs
        size = _WORK_OF_AN_ITERATION * (1 + highs.getNumRow() + (len(self.columns) + highs.getNumNz()) // 10)
        enough = cutoff - self.constant + 2 * self._tolerance(cutoff - self.constant)
        iterations = max(_FEWEST_ITERATIONS, work // size)
        outcome = self.program.solve(
            self.search, presolve="off", simplex_iteration_limit=iterations, objective_bound=enough
        )
        self.work += 500_000 + size * (50 + highs.getInfo().simplex_iteration_count)
        ended = highs.getModelStatus().name
        if outcome.status == "optimal":
            self.rows_solved = len(self.added)
            return Point("solved", self.constant + outcome.bound - self._tolerance(outcome.bound), outcome.values)
        if outcome.status == "infeasible":
            return Point("solved", np.inf, None)
        if ended == "kObjectiveBound":
            return Point("solved", self.constant + enough - self._tolerance(enough), None)
        return Point("paused" if ended == "kIterationLimit" else "failed", -np.inf, None)

    def own(self, values: Floats) -> Floats:
        """The values of the formulation's columns."""
        return values[: len(self.columns)]

    def separate(self, values: Floats) -> bool:
        """Add rows that these values break, and tell whether there were any."""
        added = self.formulation.broken_cuts(self.own(values))
        if self.minimax:
            costs = self.formulation.ballot_costs(self.own(values))
            costs[self.added[self.added[:, 1] == _NO_JOB, 0]] = -np.inf
            worst = np.argsort(-costs, kind="stable")[:_BALLOTS_AT_ONCE]
            worst = worst[costs[worst] > values[-1] + 1e-6]
            added = np.concatenate([added, np.column_stack([worst, np.full((len(worst), 2), _NO_JOB)])])
            self.work += len(costs) * len(self.search.problem.jobs) ** 2
        self._add(added)
        return len(added) > 0

    def basis(self) -> Basis:
        """What the next round starts from. Slack rows are left out, and come back if they are broken again."""
        from highspy import HighsBasisStatus

        basis = self.program.highs.getBasis()
        columns, rows = (np.fromiter(map(int, each), np.int8) for each in (basis.col_status, basis.row_status))
        first, for_ballot = len(rows) - len(self.added), self.added[:, 1] == _NO_JOB
        slack = (rows[first:] == int(HighsBasisStatus.kBasic)) & (np.arange(len(self.added)) < self.rows_solved)
        kept = np.flatnonzero(for_ballot | ~slack)
        kept = kept[np.argsort(for_ballot[kept], kind="stable")]
        return Basis(self.added[kept], columns, np.concatenate([rows[:first], rows[first + kept]]))

    def _restore(self, saved: Basis) -> None:
        from highspy import HighsBasis, HighsBasisStatus

        self._add(saved.added)
        basis, statuses = HighsBasis(), {int(status): status for status in HighsBasisStatus.__members__.values()}
        basis.col_status = [statuses[status] for status in saved.columns.tolist()]
        basis.row_status = [statuses[status] for status in saved.rows.tolist()]
        self.program.highs.setBasis(basis)

    def _tolerance(self, objective: float) -> float:
        return 1e-3 + 1e-7 * len(self.columns) + 1e-9 * (abs(objective) + self.scale)

    def _add(self, added: Ints) -> None:
        """The cuts come before the ballots."""
        problem, for_ballot = self.search.problem, added[:, 1] == _NO_JOB
        self.formulation.add_cuts(self.program, added[~for_ballot])
        for ballot in added[for_ballot, 0]:
            self.search.check_interrupt()
            alone = (np.arange(len(problem.counts)) == ballot).astype(np.int64)
            costs, constant = self.formulation.costs(fold(problem, alone))
            row = np.append(costs, -1)
            used = np.flatnonzero(row)
            self.program.add_rows(1, (np.zeros_like(used), used, row[used]), upper=-constant)
        self.added = np.concatenate([self.added, added])
