"""The records by which a kind and its methods describe themselves."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, Protocol, TypeVar

from fairsched.core.clock import Clock
from fairsched.core.errors import RequestError, show, suggestion
from fairsched.core.request import AUTO, Request
from fairsched.core.result import Row

if TYPE_CHECKING:
    from fairsched.core.search import Search


class Problem(Protocol):
    """A request as integers in arrays. It never changes once it is made."""

    @property
    def clock(self) -> Clock:
        """Has read the request's times, and holds the warnings that preparing it gave."""


P = TypeVar("P", bound=Problem)
S = TypeVar("S")


class Score(NamedTuple):
    """How good a solution is: the result's `objective`, and a key under which the greater is the better."""

    objective: int | float | None
    rank: tuple[float, ...]


class Verdict(NamedTuple):
    """What a checker found wrong, and the objective that it worked out for a schedule with nothing wrong."""

    problems: list[str]
    objective: int | float | None = None


class Presentation(NamedTuple):
    """A solution in the user's ids and times."""

    rows: list[Row]
    report: dict[str, Any]
    warnings: Sequence[str] = ()


def _always(_problem: object) -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class Method(Generic[P, S]):
    """One way to solve a kind. `fairsched methods`, the docs' tables and the tests of every method read these."""

    name: str
    applies_to: str
    guarantee: str
    running_time: str
    source: str
    step: Callable[[Search[P, S], Any], Any]
    """Runs one round. It gets None at first, then the plain state that it last returned; returning None ends it."""
    refusal: Callable[[P], str | None] = _always
    """Why the method does not apply to a problem, or None. It is part of validation, so it loads no solver."""


@dataclass(frozen=True, kw_only=True)
class Sharding(Generic[P]):
    """How a kind shares out the heavy part of a round: see `Search.scatter`."""

    count: Callable[[P], int]
    """The number of shards. A problem with one is not shared out."""
    shard: Callable[[P, int, int], Any]
    """Shard `index` of `count` as plain state: all that `evaluate` needs to know of the problem."""
    evaluate: Callable[[Any, Any], Any]
    """A pure function from a shard and a round's message to an answer, all plain state."""


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[P, S]):
    """A kind of problem, with problems of type `P` and solutions, which are plain state, of type `S`."""

    name: str
    summary: str
    goal: Literal["max", "min"]
    """The direction in which `objective` gets better."""
    request: type[Request]
    row: type[Any]
    """A typed dict for one row of a schedule."""
    prepare: Callable[[Any], P]
    """Request to problem. It raises every `RequestError` that the model does not, and loads no solver."""
    score: Callable[[P, S], Score]
    present: Callable[[P, S], Presentation]
    check: Callable[[P, list[Any]], Verdict]
    """Judges rows of the `row` type. It shares no logic with the solvers and loads none."""
    methods: Sequence[Method[P, S]]
    """`auto` and the others. The first of the others is named in a result for which no method got anywhere."""
    samples: Callable[[], Sequence[dict[str, Any]]]
    """Small requests that between them call every kernel."""
    sharding: Sharding[P] | None = field(default=None)

    def choose(self, name: str, problem: P) -> Method[P, S]:
        """The method that a request asks for, if it applies."""
        path, by_name = ("options", "method"), {method.name: method for method in self.methods}
        if name not in by_name:
            hint = suggestion(name, by_name) or "."
            raise RequestError(f"unknown method {show(name)}{hint} {self.name} has {', '.join(by_name)}", path)
        if reason := by_name[name].refusal(problem):
            fitting = [method.name for method in self.methods if not method.refusal(problem)]
            raise RequestError(f"{name} does not apply: {reason}. Methods that do: {', '.join(fitting)}", path)
        return by_name[name]

    @cached_property
    def code_stamp(self) -> str:
        """A digest of this kind's source and the core's. State and shards mean something only to the code behind them.

        A worker reads it as it warms up, so it keeps the stamp of what it loaded when an upgrade replaces the files.
        """
        folders = (Path(__file__).parent, Path(inspect.getfile(self.request)).parent)
        sources = (path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py")))
        return hashlib.sha256(b"".join(sources)).hexdigest()[:16]

    @property
    def plainest_method(self) -> str:
        """The first method other than `auto`."""
        return next(method.name for method in self.methods if method.name != AUTO)
