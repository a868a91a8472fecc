"""Linear and mixed-integer programs on HiGHS, solved repeatably, in calls that end with the run."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fairsched.core.arrays import Floats, Ints
from fairsched.core.loading import loading
from fairsched.core.search import Interrupted, Search


class Outcome(NamedTuple):
    """How a call ended. `values` is None where it has no feasible point, and `duals` are those of an LP's rows."""

    status: Literal["optimal", "infeasible", "limit"]
    values: Floats | None
    objective: float
    bound: float
    """A lower limit on the objective, within HiGHS's tolerances; -inf where there is none."""
    duals: Floats


class Program:
    """A program that minimises. Within one round it can grow and be solved again from its last basis."""

    def __init__(self) -> None:
        with loading():
            import highspy

        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.setOptionValue("output_flag", False)
        # A pool of threads would not survive the fork of a worker that has warmed up.
        self.highs.setOptionValue("threads", 1)
        self._integral = False

    def add_columns(
        self, costs: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf, *, integral: bool = False
    ) -> Ints:
        """Add one variable for each cost, and give their numbers."""
        count, first, none = np.size(costs), self.highs.getNumCol(), np.zeros(0, np.int32)
        limits = (_floats(values, count) for values in (costs, lower, upper))
        self.highs.addCols(count, *limits, 0, none, none, np.zeros(0))
        columns = np.arange(first, first + count, dtype=np.int64)
        if integral:
            self.make_integral(columns)
        return columns

    def make_integral(self, columns: Ints) -> None:
        """Require whole values of these variables from now on."""
        self.highs.changeColsIntegrality(len(columns), columns.astype(np.int32), np.ones(len(columns), np.uint8))
        self._integral = self._integral or len(columns) > 0

    def add_rows(
        self,
        count: int,
        entries: tuple[ArrayLike, ArrayLike, ArrayLike],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Add `count` constraints. `entries` are rows (from 0), columns and coefficients, no cell given twice."""
        rows, columns = np.asarray(entries[0], np.int64), np.asarray(entries[1], np.int32)
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(count)).astype(np.int32)
        matrix = (len(rows), starts, columns[order], _floats(entries[2], len(rows))[order])
        if self.highs.addRows(count, _floats(lower, count), _floats(upper, count), *matrix).name == "kError":
            raise ValueError("HiGHS refused the rows: a cell is given twice, or a coefficient is too large")

    def solve(
        self,
        search: Search[Any, Any],
        *,
        start: Floats | None = None,
        on_solution: Callable[[Floats], None] | None = None,
        **options: float | str,
    ) -> Outcome:
        """Solve to a gap of 0, within the work that HiGHS `options` such as `mip_max_nodes` allow. They stay set.

        Raises `Interrupted` when the run ends first, so offer solutions from `on_solution`. A bound that was proven
        by then is the exception's argument.
        """
        search.check_interrupt()
        highs = self.highs
        limit = highs.getRunTime() * (not self._integral) + search.remaining()
        for name, value in {"mip_rel_gap": 0.0, "time_limit": limit, **options}.items():
            if highs.setOptionValue(name, value).name == "kError":
                raise ValueError(f"HiGHS refused the option {name}={value}")
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        for hook in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
            hook.subscribe(lambda event: event.interrupt(search.interrupted()))
        if on_solution is not None:
            highs.cbMipImprovingSolution.subscribe(lambda event: on_solution(np.array(event.data_out.mip_solution)))
        try:
            highs.run()
        finally:
            highs.clearCallbacks()
        return self._outcome()

    def _outcome(self) -> Outcome:
        ended, info, solution = self.highs.getModelStatus().name, self.highs.getInfo(), self.highs.getSolution()
        optimal, objective = ended in ("kOptimal", "kModelEmpty"), info.objective_function_value
        bound = info.mip_dual_bound if self._integral else objective if optimal else -np.inf
        if ended in ("kTimeLimit", "kInterrupt"):
            raise Interrupted(bound)
        values = np.array(solution.col_value) if optimal or int(info.primal_solution_status) == 2 else None
        status: Any = "optimal" if optimal else "infeasible" if ended == "kInfeasible" else "limit"
        return Outcome(status, values, objective, bound, np.array(solution.row_dual))


def _floats(values: ArrayLike, count: int) -> Floats:
    return np.array(np.broadcast_to(np.asarray(values, np.float64), count))
