"""What a method sees while it runs: the problem, the best that is known so far, and ways to add to it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from fairsched.core.kind import Kind, P, S, Score
from fairsched.core.request import AUTO, DEFAULT_TIME_LIMIT, Options
from fairsched.core.state import plain

T = TypeVar("T")


class Interrupted(Exception):  # noqa: N818
    """Time is up or a stop was asked for. The round is abandoned, and what it offered is kept."""


@plain
class Findings:
    """All that a run has found and proven. It outlives the state of any one method."""

    method: str
    solution: Any = None
    objective: int | float | None = None
    rank: tuple[float, ...] = ()
    bound: int | float | None = None
    optimal: bool = False
    guarantee: str | None = None
    guarantee_lasts: bool = False
    conflict: tuple[str, list[str]] | None = None
    warnings: tuple[str, ...] = ()


class Host:
    """Where a search runs. This one is the calling process; a worker has its own."""

    def stop_requested(self) -> bool:
        """Whether to end now with the best so far. It is asked often, from any thread."""
        return False

    def improved(self) -> None:
        """The findings have changed, perhaps in the middle of a round and on a solver's thread."""

    def scatter(self, search: "Search[Any, Any]", count: int, message: Any) -> list[Any]:
        """The answers of all `count` shards to `message`, in order."""
        return [search.evaluate_shard(index, count, message) for index in range(count)]


class Search(Generic[P, S]):
    """One run of one method on one problem.

    What a round does must follow from the problem, the options, the state, `rng` and the findings, and never from
    the time or the machine. That is what lets a run stop at any checkpoint and go on elsewhere to the same end.
    """

    def __init__(self, kind: Kind[P, S], problem: P, options: Options) -> None:
        self.kind = kind
        self.problem = problem
        self.options = options
        self.rng = np.random.default_rng(options.seed)
        self.method = kind.plainest_method if options.method == AUTO else options.method
        """The name that offers are credited to. A chain sets it for each of its stages."""
        self.findings = Findings(self.method)
        self.host = Host()
        self.deadline = math.inf
        self.now: Callable[[], float] = float
        self._cache: dict[Any, Any] = {}

    @property
    def best(self) -> S | None:
        """The best solution so far. Copy it before changing it."""
        solution: S | None = self.findings.solution
        return solution

    @property
    def settled(self) -> bool:
        """Whether optimality or infeasibility is proven."""
        return self.findings.optimal or self.findings.conflict is not None

    @property
    def budget(self) -> float:
        """The seconds to plan for. It is a constant of the request, so rounds may size their work by it."""
        return self.options.time_limit or DEFAULT_TIME_LIMIT

    def remaining(self) -> float:
        """Seconds until the time limit: for a solver's emergency stop, never for a decision."""
        return max(0.0, self.deadline - self.now())

    def interrupted(self) -> bool:
        """Whether the run is over, by its time limit or by a stop."""
        return self.now() >= self.deadline or self.host.stop_requested()

    def check_interrupt(self) -> None:
        """Abandon the round if the run is over. A round that can be long calls this between its parts."""
        if self.interrupted():
            raise Interrupted

    def cached(self, derive: Callable[[P], T]) -> T:
        """`derive(problem)`, worked out once in each process. No round may leave a trace in it."""
        if derive not in self._cache:
            self._cache[derive] = derive(self.problem)
        value: T = self._cache[derive]
        return value

    def offer(self, solution: S) -> bool:
        """Keep a valid solution if it ranks above the best so far. It must not be changed afterwards."""
        score = self.kind.score(self.problem, solution)
        better = self.best is None or score.rank > self.findings.rank
        if better:
            self._keep(solution, score)
        return better

    def conclude(self, solution: S, guarantee: str | None = None, *, lasting: bool = False) -> None:
        """End a method with its own answer, and the guarantee whose conditions hold for it.

        The answer of a method that was asked for by name stands, whatever it offered before. Under `auto` it stands
        unless a better one is known. A `lasting` guarantee also holds for every solution that ranks higher.
        """
        score, found = self.kind.score(self.problem, solution), self.findings
        ahead = self.best is None or score.rank > found.rank
        level = score.rank == found.rank and guarantee is not None and not lasting
        stands = ahead or level or self.options.method != AUTO
        if stands:
            self._keep(solution, score)
        if guarantee is not None and (stands or lasting):
            found.guarantee, found.guarantee_lasts = guarantee, lasting

    def prove_bound(self, bound: float) -> None:
        """Record a proven limit on the best objective, in the result's units. The tightest is kept."""
        known, tighter = self.findings.bound, min if self.kind.goal == "max" else max
        bound = _builtin(bound)
        self.findings.bound = bound if known is None else tighter(known, bound)

    def prove_optimal(self) -> None:
        """Record that no solution has a better objective than the best so far."""
        self.findings.optimal = True
        self.findings.bound = self.findings.objective

    def prove_infeasible(self, message: str, ids: Sequence[str]) -> None:
        """Record that there is no schedule, and the things that cannot go together."""
        self.findings.conflict = (message, list(ids))
        self.findings.method = self.method

    def warn(self, message: str) -> None:
        """Add a warning to the result."""
        if message not in self.findings.warnings:
            self.findings.warnings += (message,)

    def scatter(self, message: Any) -> list[Any]:
        """Put `message` to every shard of the kind's `Sharding`, on other workers where there are some."""
        assert self.kind.sharding is not None
        return self.host.scatter(self, self.kind.sharding.count(self.problem), message)

    def shard(self, index: int, count: int) -> Any:
        """One shard of the problem."""
        assert self.kind.sharding is not None
        if (index, count) not in self._cache:
            self._cache[index, count] = self.kind.sharding.shard(self.problem, index, count)
        return self._cache[index, count]

    def evaluate_shard(self, index: int, count: int, message: Any) -> Any:
        """One shard's answer, worked out here."""
        assert self.kind.sharding is not None
        self.check_interrupt()
        return self.kind.sharding.evaluate(self.shard(index, count), message)

    def _keep(self, solution: S, score: Score) -> None:
        found = self.findings
        if not found.guarantee_lasts or score.rank < found.rank:
            found.guarantee, found.guarantee_lasts = None, False
        objective, rank = _builtin(score.objective), tuple(map(_builtin, score.rank))
        # In one step, because another thread may be copying the findings to save them.
        vars(found).update(solution=solution, method=self.method, objective=objective, rank=rank)
        self.host.improved()


def _builtin(number: T) -> T:
    return number.item() if isinstance(number, np.generic) else number
