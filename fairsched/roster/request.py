"""The request for a roster, and a row of its schedule."""

from typing import Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from fairsched.core.fields import (
    CLOSED,
    Amount,
    Count,
    Duration,
    Flag,
    Id,
    Instant,
    Interval,
    PositiveAmount,
    PositiveCount,
    Span,
    TimeOfDay,
    Weekday,
)
from fairsched.core.request import Request


@with_config(CLOSED)
class RosterLimit(TypedDict, total=False):
    """A cap on a person's jobs, or on those with `tag`: in any stretch of length `per`, else in the whole request."""

    tag: Id | None
    max_jobs: Count | None
    max_time: Duration | None
    per: Duration | None


@with_config(CLOSED)
class RosterRules(TypedDict, total=False):
    """Rules that each person's work has to keep."""

    min_rest: Duration | None
    max_consecutive_days: Count | None
    limits: list[RosterLimit] | None


@with_config(CLOSED)
class RosterHistory(Interval):
    """Work outside this request, before or after it."""

    tags: NotRequired[list[Id] | None]


@with_config(CLOSED)
class RosterPerson(TypedDict):
    """Someone who can take jobs.

    `weight` is their entitlement, and `carried` the value they have already received. `carried_tags` counts earlier
    jobs by tag, besides those in `history`, for the tie-break.
    """

    id: Id
    skills: NotRequired[list[Id] | None]
    unavailable: NotRequired[list[Span] | None]
    values: NotRequired[dict[Id, Amount] | None]
    tag_values: NotRequired[dict[Id, Amount] | None]
    weight: NotRequired[PositiveAmount | None]
    carried: NotRequired[Amount | None]
    carried_tags: NotRequired[dict[Id, Amount] | None]
    history: NotRequired[list[RosterHistory] | None]
    rules: NotRequired[RosterRules | None]


# `from` is a keyword, so this one cannot be a class.
RosterJob = TypedDict(
    "RosterJob",
    {
        "id": Id,
        "start": NotRequired[Instant | None],
        "end": NotRequired[Instant | None],
        "days": NotRequired[list[Weekday] | None],
        "from": NotRequired[TimeOfDay | None],
        "to": NotRequired[TimeOfDay | None],
        "duration": NotRequired[Duration | None],
        "seats": NotRequired[Count | None],
        "skills": NotRequired[list[Id] | None],
        "eligible": NotRequired[list[Id] | None],
        "tags": NotRequired[list[Id] | None],
        "value": NotRequired[Amount | None],
        "required": NotRequired[Flag | None],
        "pinned": NotRequired[list[Id] | None],
    },
)
RosterJob.__doc__ = "Unbroken work for `seats` people, from `start` to `end` or on a weekly pattern of `from` and `to`."
with_config(CLOSED)(RosterJob)


@with_config(CLOSED)
class RosterPrevious(TypedDict):
    """A seat in an earlier schedule. A job with room to move stays at `start` where it can."""

    id: Id
    person: Id
    start: NotRequired[Instant | None]
    end: NotRequired[Instant | None]


class RosterRow(TypedDict):
    """One person on one job."""

    id: Id
    person: Id
    start: Instant
    end: Instant


class RosterRequest(Request):
    """Who works which job."""

    kind: Literal["roster"] = "roster"
    people: list[RosterPerson] = Field(description="Those who can take jobs.")
    jobs: list[RosterJob] = Field(description="Shifts or tasks, dated or as weekly patterns.")
    rules: RosterRules | None = Field(None, description="Rules for everybody. A person's own replace them key by key.")
    horizon: Interval | None = Field(None, description="The stretch over which weekly patterns repeat.")
    day_length: PositiveCount | None = Field(
        None, description="Slots in a day, for `max_consecutive_days` in integer time."
    )
    previous: list[RosterPrevious] | None = Field(None, description="An earlier schedule to stay close to.")
