"""The request for a roster, and a row of its schedule."""

from typing import Annotated, Literal, NotRequired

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

    tag: Annotated[Id | None, Field(description="Only jobs with this tag count; by default all do.")]
    max_jobs: Annotated[Count | None, Field(description="The most jobs.")]
    max_time: Annotated[Duration | None, Field(description="The most working time.")]
    per: Annotated[Duration | None, Field(description="The length of the stretch in which the jobs start.")]


@with_config(CLOSED)
class RosterRules(TypedDict, total=False):
    """Rules that each person's work has to keep."""

    min_rest: Annotated[Duration | None, Field(description="From the end of a job to the start of the next.")]
    max_consecutive_days: Annotated[Count | None, Field(description="Days in a row on which a job starts.")]
    limits: Annotated[list[RosterLimit] | None, Field(description="Caps on jobs and working time.")]


@with_config(CLOSED)
class RosterHistory(Interval):
    """Work outside this request, before or after it."""

    tags: NotRequired[Annotated[list[Id] | None, Field(description="For limits and the tie-break.")]]


@with_config(CLOSED)
class RosterPerson(TypedDict):
    """Someone who can take jobs."""

    id: Annotated[Id, Field(description="What rows and jobs call them.")]
    skills: NotRequired[Annotated[list[Id] | None, Field(description="What they are qualified for.")]]
    unavailable: NotRequired[Annotated[list[Span] | None, Field(description="When they cannot work.")]]
    values: NotRequired[
        Annotated[dict[Id, Amount] | None, Field(description="What a job is worth to them, by its id.")]
    ]
    tag_values: NotRequired[
        Annotated[dict[Id, Amount] | None, Field(description="The same by tag; a job's highest counts.")]
    ]
    weight: NotRequired[
        Annotated[PositiveAmount | None, Field(description="Their entitlement; by default 1. It is no cap.")]
    ]
    carried: NotRequired[Annotated[Amount | None, Field(description="The value that they have already received.")]]
    carried_tags: NotRequired[
        Annotated[dict[Id, Amount] | None, Field(description="Jobs by tag besides `history`, for the tie-break.")]
    ]
    history: NotRequired[Annotated[list[RosterHistory] | None, Field(description="Work before or after this request.")]]
    rules: NotRequired[Annotated[RosterRules | None, Field(description="Replace the shared rules key by key.")]]


# `from` is a keyword, so this one cannot be a class.
RosterJob = TypedDict(
    "RosterJob",
    {
        "id": Annotated[Id, Field(description="A pattern's repeats get ids like `night@2027-03-08`.")],
        "start": NotRequired[Annotated[Instant | None, Field(description="The start of its window.")]],
        "end": NotRequired[Annotated[Instant | None, Field(description="The end of its window.")]],
        "days": NotRequired[
            Annotated[list[Weekday] | None, Field(description="A pattern's weekdays; by default all.")]
        ],
        "from": NotRequired[Annotated[TimeOfDay | None, Field(description="When a pattern starts each day.")]],
        "to": NotRequired[Annotated[TimeOfDay | None, Field(description="When it ends, perhaps on the next day.")]],
        "duration": NotRequired[Annotated[Duration | None, Field(description="By default it fills its window.")]],
        "seats": NotRequired[Annotated[Count | None, Field(description="How many people it takes; by default 1.")]],
        "skills": NotRequired[Annotated[list[Id] | None, Field(description="A person needs all of them.")]],
        "eligible": NotRequired[Annotated[list[Id] | None, Field(description="Who may take it; by default everyone.")]],
        "tags": NotRequired[
            Annotated[list[Id] | None, Field(description="For limits, `tag_values` and the tie-break.")]
        ],
        "value": NotRequired[
            Annotated[Amount | None, Field(description="Its worth where a person states none; by default 1.")]
        ],
        "required": NotRequired[
            Annotated[Flag | None, Field(description="If false, it is given out only for its value.")]
        ],
        "pinned": NotRequired[Annotated[list[Id] | None, Field(description="Who is on it, whatever the rules say.")]],
    },
)
RosterJob.__doc__ = "Unbroken work for `seats` people, from `start` to `end` or on a weekly pattern of `from` and `to`."
with_config(CLOSED)(RosterJob)


@with_config(CLOSED)
class RosterPrevious(TypedDict):
    """A seat in an earlier schedule. A job with room to move stays at `start` where it can."""

    id: Annotated[Id, Field(description="The job.")]
    person: Annotated[Id, Field(description="Who had the seat.")]
    start: NotRequired[Annotated[Instant | None, Field(description="When it started.")]]
    end: NotRequired[Annotated[Instant | None, Field(description="When it ended.")]]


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
