"""What a solve gives back."""

from typing import Any, Literal

from pydantic import BaseModel, Field

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StoppedBy = Literal["finished", "time_limit", "max_rounds", "stopped"]
Row = dict[str, Any]


class Conflict(BaseModel):
    """A small set of things that cannot go together."""

    message: str
    ids: list[str]


class Stats(BaseModel):
    """What the solve cost, and what ended it."""

    seconds: float
    rounds: int
    stopped_by: StoppedBy


class Progress(BaseModel):
    """How far a solve has come."""

    rounds: int = 0
    objective: int | float | None = None
    bound: int | float | None = None
    seconds: float = Field(0, description="Solving time so far.")


class Result(BaseModel):
    """A checked schedule, with what is proven about it."""

    kind: str
    status: Status = Field(description="`optimal` and `infeasible` only when proven; `unknown` with no schedule.")
    method: str = Field(description="The method that made the schedule, never `auto`.")
    objective: int | float | None
    bound: int | float | None = Field(description="A proven limit on the best objective.")
    guarantee: str | None = Field(description="Stated only where its conditions hold for this request.")
    schedule: list[Row]
    report: dict[str, Any]
    conflict: Conflict | None
    warnings: list[str]
    stats: Stats
