"""What an active time request holds, and a row of its schedule."""

from typing import Annotated, Literal

from pydantic import Field, with_config
from typing_extensions import TypedDict

from fairsched.core.fields import CLOSED, Id, Instant, PositiveCount, Window
from fairsched.core.request import Request


@with_config(CLOSED)
class ActiveTimeJob(Window):
    """`duration` of work between `start` and `end`, which may be split; with no `duration` it fills the window."""

    id: Annotated[Id, Field(description="What rows call it.")]


class ActiveTimeRequest(Request):
    """Finish every job with the machine on for as little time as possible."""

    kind: Literal["active_time"] = "active_time"
    capacity: PositiveCount = Field(description="How many jobs can run at once.")
    jobs: list[ActiveTimeJob] = Field(description="The work. A job may be split at any slot.")


class ActiveTimeRow(TypedDict):
    """One unbroken piece of a job."""

    id: Id
    start: Instant
    end: Instant
