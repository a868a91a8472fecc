"""A run as callers see it."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from fairsched.core.result import Progress, Status

State = Literal["queued", "running", "succeeded", "failed", "canceled"]
Priority = Literal["high", "normal", "low"]

FINAL_STATES: tuple[State, ...] = ("succeeded", "failed", "canceled")


class Run(BaseModel):
    """One request being solved."""

    id: str
    name: str | None
    kind: str
    state: State = Field(description="A run that proves its request infeasible has `succeeded`.")
    result_status: Status | None = Field(None, description="The result's `status`, once the run has succeeded.")
    priority: Priority
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    progress: Progress
    error: str | None = Field(description="Why the run failed.")
    schedule: str | None = Field(None, description="The name of the schedule that fired it.")

    @property
    def ended(self) -> bool:
        """Whether its state is final."""
        return self.state in FINAL_STATES


class RunPage(BaseModel):
    """Runs, newest first."""

    items: list[Run]
    next: str | None = Field(description="The `cursor` of the next page.")
