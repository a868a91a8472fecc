"""Methods one after another, which is how each kind's `auto` is made."""

from collections.abc import Callable
from typing import Any, NamedTuple

from fairsched.core.search import Search
from fairsched.core.state import plain

Step = Callable[[Search[Any, Any], Any], Any]


def unsettled(search: Search[Any, Any]) -> bool:
    """Whether there is still something to find or prove."""
    return not search.settled


class Stage(NamedTuple):
    """Rounds whose finds are credited to the method `name`, or to the maker of the best so far where that is None."""

    name: str | None
    step: Step
    when: Callable[[Search[Any, Any]], bool] = unsettled
    """Asked once, when the stage's turn comes."""


@plain
class Position:
    """Which stage of a chain runs next, and its own state."""

    stage: int
    state: Any


def chain(*stages: Stage) -> Step:
    """A step that runs each stage to its end in turn."""

    def next_stage(search: Search[Any, Any], first: int) -> Position | None:
        return next((Position(at, None) for at in range(first, len(stages)) if stages[at].when(search)), None)

    def step(search: Search[Any, Any], position: Position | None) -> Position | None:
        position = position or next_stage(search, 0)
        if position is None:
            return None
        stage = stages[position.stage]
        search.method = stage.name or search.findings.method
        state = stage.step(search, position.state)
        return next_stage(search, position.stage + 1) if state is None else Position(position.stage, state)

    return step
