"""The one driver of rounds. It owns limits, stopping, progress and checkpoints, for `solve` and for workers alike."""

import contextlib
import copy
import math
from collections.abc import Callable
from typing import Any

from fairsched.core import state as plain_state
from fairsched.core.kind import Kind, Presentation, Problem
from fairsched.core.limits import limits
from fairsched.core.loading import solving_time, thread_clock
from fairsched.core.request import Request
from fairsched.core.result import Conflict, Progress, Result, Stats, Status, StoppedBy
from fairsched.core.search import Findings, Interrupted, Search
from fairsched.core.validation import without_collector

CHECKPOINT_VERSION = 1

_OVERRUN_SECONDS = 0.5
_MOST_RESERVED = 0.15
"""The share of the time limit that a large request may keep back for its result."""


class InvalidScheduleError(RuntimeError):
    """A method made a schedule or a claim that its kind's checker refuses. This is a fault in fairsched."""


class Driver:
    """Runs one request's method. Making one validates all that the request's model does not."""

    def __init__(self, kind: Kind[Any, Any], request: Request, began: float | None = None) -> None:
        """`began` is the `solving_time` at which reading the request began, which counts towards its time limit."""
        began = solving_time() if began is None else began
        self.kind, self.options = kind, request.options
        self.problem: Problem = kind.prepare(request)
        self.method = kind.choose(self.options.method, self.problem)
        self.search: Search[Any, Any] = Search(kind, self.problem, self.options)
        unlimited = self.options.time_limit is None and self.options.max_rounds is not None
        self.time_limit = limits().max_time_limit if unlimited else self.search.budget
        self.rounds = 0
        self.stopped_by: StoppedBy | None = None
        self._state: Any = None
        self._code = kind.code_stamp
        self._seconds = solving_time() - began
        self._running = False
        # Checking and reporting a schedule take about as long as reading its request did.
        self.time_limit -= min(max(0.0, self._seconds - _OVERRUN_SECONDS), _MOST_RESERVED * self.time_limit)

    @property
    def seconds(self) -> float:
        """Solving time so far."""
        return self.search.now() if self._running else self._seconds

    def advance(self, seconds: float = math.inf, after_round: Callable[[Progress], object] | None = None) -> bool:
        """Run rounds until the run ends, or until `seconds` have passed. Tell whether it has ended."""
        search, clock = self.search, thread_clock()
        offset = self._seconds - clock()
        search.now = lambda: clock() + offset
        pause_at, self._running = self._seconds + seconds, True
        try:
            while self.stopped_by is None:
                self._round()
                if after_round is not None:
                    after_round(self.progress())
                if search.now() >= pause_at:
                    break
        finally:
            self._seconds, self._running = search.now(), False
        return self.stopped_by is not None

    def _round(self) -> None:
        search = self.search
        # However short the limit, the first round gets a second, so that there is something to give back.
        search.deadline = self.time_limit if self.rounds else max(self.time_limit, search.now() + 1)
        with contextlib.suppress(Interrupted):
            search.check_interrupt()
            self._state = self.method.step(search, self._state)
            self.rounds += 1
            search.deadline = self.time_limit
            if self._state is None:
                self.stopped_by = "finished"
            elif self.rounds == self.options.max_rounds:
                self.stopped_by = "max_rounds"
            if self.stopped_by is not None or not search.interrupted():
                return
        self.stopped_by = "stopped" if search.host.stop_requested() else "time_limit"

    def progress(self) -> Progress:
        """Where the run stands."""
        found = self.search.findings
        return Progress(rounds=self.rounds, objective=found.objective, bound=found.bound, seconds=self.seconds)

    def checkpoint(self) -> bytes:
        """All that `restore` needs, in any process, to go on as if the run had never paused."""
        return plain_state.dump(
            {
                "version": CHECKPOINT_VERSION,
                "code": self._code,
                "rounds": self.rounds,
                "seconds": self._seconds,
                "rng": self.search.rng.bit_generator.state,
                "findings": plain_state.dump(self.search.findings),
                "state": plain_state.dump(self._state),
            }
        )

    def restore(self, checkpoint: bytes) -> None:
        """Go back or forward to a checkpoint. From one that other code wrote, the method starts again."""
        saved = plain_state.load(checkpoint)
        if saved["version"] > CHECKPOINT_VERSION:
            raise ValueError(f"checkpoint format {saved['version']} needs a newer release of fairsched")
        self.rounds, self._seconds, self.stopped_by = saved["rounds"], saved["seconds"], None
        self.search.rng.bit_generator.state = saved["rng"]
        self.search.findings, self._state = Findings(self.search.method), None
        with contextlib.suppress(plain_state.OutdatedStateError):
            self.search.findings = plain_state.load(saved["findings"])
            if saved.get("code") == self._code:
                self._state = plain_state.load(saved["state"])

    def result(self) -> Result:
        """The best so far, checked. Before the run has ended, it is the result that a stop would give."""
        found = copy.copy(self.search.findings)
        conflict = Conflict(message=found.conflict[0], ids=found.conflict[1]) if found.conflict else None
        scheduled = found.solution is not None and conflict is None
        with without_collector():
            shown = self._checked(found) if scheduled else Presentation([], {})
        status: Status = "infeasible" if conflict else "unknown"
        if scheduled:
            status = "optimal" if found.optimal else "feasible"
        return Result.model_construct(
            kind=self.kind.name,
            status=status,
            method=found.method,
            objective=found.objective if scheduled else None,
            bound=found.objective if status == "optimal" else found.bound,
            guarantee=found.guarantee if scheduled else None,
            schedule=shown.rows,
            report=shown.report,
            conflict=conflict,
            warnings=[*self.problem.clock.warnings, *found.warnings, *shown.warnings],
            stats=Stats(seconds=round(self.seconds, 4), rounds=self.rounds, stopped_by=self.stopped_by or "stopped"),
        )

    def _checked(self, found: Findings) -> Presentation:
        shown = self.kind.present(self.problem, found.solution)
        problems, objective = self.kind.check(self.problem, shown.rows)
        if not problems and objective is not None:
            slack = 1e-7 * max(1, abs(objective))
            if found.objective is None or abs(objective - found.objective) > slack:
                problems = [f"the objective is {objective}, not {found.objective}"]
            elif found.bound is not None and (found.bound - objective) * (-1) ** (self.kind.goal == "min") < -slack:
                problems = [f"the objective {objective} beats the bound {found.bound}"]
        if problems:
            raise InvalidScheduleError(f"{found.method} made a schedule that fails its check: {problems[0]}")
        return shown
