"""A schedule as callers see it."""

import datetime as dt
from typing import Annotated, Any

from pydantic import BaseModel, Field, StrictInt, StrictStr

from fairsched.core.fields import Flag
from fairsched.core.request import Model
from fairsched_worker.records import State

NAME_PATTERN = r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}"


class Rolling(Model):
    """Fired on day D, a rolling roster plans the `days` days from D + `lead_days`."""

    lead_days: Annotated[StrictInt, Field(ge=0, le=366, description="0 is the day of the firing itself.")] = 1
    days: Annotated[StrictInt, Field(ge=1, le=366, description="How many days each firing plans.")] = 7
    lookback_days: Annotated[StrictInt, Field(ge=0, le=3660, description="Over how long the load evens out.")] = 365


class Definition(Model):
    """What to solve, and when."""

    cron: StrictStr = Field(max_length=500, description="Minute, hour, day of the month, month and day of the week.")
    zone: StrictStr | None = Field(None, description="An IANA zone. The default is the request's `clock.zone`, or UTC.")
    request: dict[str, Any]
    rolling: Rolling | None = Field(None, description="For a roster that goes on from its earlier results.")
    webhook: StrictStr | None = Field(None, description="Is called when each run ends.")
    paused: Flag = Field(False, description="A paused schedule fires only by hand.")


class Firing(BaseModel):
    """One time that a schedule was fired."""

    run: str = Field(description="The run's id. The run itself may have expired.")
    at: dt.datetime = Field(description="The fire time, or when it was fired by hand.")
    date: dt.date = Field(description="The day as of which it was fired.")
    by_hand: bool
    state: State = Field(description="That of the run, or `failed` where its result was of no use.")
    error: str | None = None


class Schedule(BaseModel):
    """A stored request, when it fires, and how that has gone."""

    name: str
    kind: str
    cron: str
    zone: str
    rolling: Rolling | None
    webhook: str | None
    paused: bool
    created_at: dt.datetime
    updated_at: dt.datetime
    next_at: dt.datetime | None = Field(description="The next fire time, in the schedule's zone; null while paused.")
    last: Firing | None = Field(description="The newest firing, which may not have ended.")
    latest: Firing | None = Field(description="The firing whose result `/latest` gives.")
    failed: bool = Field(description="A firing has failed, and none has succeeded since.")
    error: str | None = Field(description="Why it has failed.")
    request: dict[str, Any] | None = Field(None, description="Null in lists.")


class SchedulePage(BaseModel):
    """Schedules in the order of their names."""

    items: list[Schedule]
    next: str | None = Field(description="The `cursor` of the next page.")


class Feed(BaseModel):
    """One person's calendar. Whoever knows the address can read it."""

    person: str
    url: str


class FeedList(BaseModel):
    """The feeds of a schedule."""

    items: list[Feed]


class PublishedShift(BaseModel):
    """One person on one job of a rolling roster."""

    id: str
    person: str
    start: dt.datetime
    end: dt.datetime
    tags: list[str]


class ShiftList(BaseModel):
    """Shifts in order of start."""

    items: list[PublishedShift]


class PersonLoad(BaseModel):
    """One person's work. Each list has an entry for each of the days."""

    id: str
    weight: float = Field(description="On the last day on which they were on the roster.")
    jobs: list[int]
    minutes: list[float]
    value: list[float]
    tags: dict[str, list[int]]
    away: list[bool] = Field(description="On leave, or not on the roster when the day was first planned.")


class Load(BaseModel):
    """Each person's work on the days that a rolling roster has planned."""

    days: list[dt.date]
    people: list[PersonLoad]
