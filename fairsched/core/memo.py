"""Tables that are worked out once and kept with their problem."""

import functools
from collections.abc import Callable
from typing import Any, Protocol, TypeVar


class Remembering(Protocol):
    """A problem that keeps what has been derived from it."""

    @property
    def memo(self) -> dict[Any, Any]:
        """All of it can be worked out again."""


P = TypeVar("P", bound=Remembering)
T = TypeVar("T")


def once(derive: Callable[[P], T]) -> Callable[[P], T]:
    """Keep a table with its problem, for methods, scores and the report to share. Nothing may change the table."""

    @functools.wraps(derive)
    def remembered(problem: P) -> T:
        if derive not in problem.memo:
            problem.memo[derive] = derive(problem)
        table: T = problem.memo[derive]
        return table

    return remembered
