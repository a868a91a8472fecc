"""Calls to CP-SAT that are repeatable, and that end with the run."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from fairsched.core.loading import loading
from fairsched.core.search import Interrupted, Search

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

_POLL_SECONDS = 0.05


class Outcome(NamedTuple):
    """How a call ended, and the solver, which holds its solution and bound."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    solver: cp_model.CpSolver


def new_model() -> cp_model.CpModel:
    """An empty model."""
    with loading():
        from ortools.sat.python import cp_model

    return cp_model.CpModel()


def solve_model(
    search: Search[Any, Any],
    model: cp_model.CpModel,
    work: float,
    on_solution: Callable[[cp_model.CpSolverSolutionCallback], None] | None = None,
    **parameters: Any,
) -> Outcome:
    """Solve within `work` units of deterministic time, each very roughly a second.

    Raises `Interrupted` when the run ends first, so offer solutions from `on_solution`. There is one search thread;
    with `num_workers` in `parameters` the strategies take turns in a fixed order, so the call stays repeatable.
    """
    from ortools.sat.python import cp_model

    class Relay(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            if on_solution is not None:
                on_solution(self)

    search.check_interrupt()
    solver = cp_model.CpSolver()
    settings = {
        "num_workers": 1,
        "interleave_search": parameters.get("num_workers", 1) > 1,
        "max_deterministic_time": work,
        "random_seed": int(search.rng.integers(2**31)),
        "catch_sigint_signal": False,
    }
    for name, value in (settings | parameters).items():
        setattr(solver.parameters, name, value)
    returned, cut_short = threading.Event(), threading.Event()

    def watch() -> None:
        while not returned.wait(_POLL_SECONDS):
            if search.interrupted():
                cut_short.set()
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        status = solver.solve(model, Relay() if on_solution else None)
    finally:
        returned.set()
    if cut_short.is_set():
        raise Interrupted
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"invalid CP-SAT model: {model.validate()}")
    return Outcome(solver.status_name(status).lower(), solver)  # type: ignore[arg-type]
