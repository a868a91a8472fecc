"""What a rolling roster remembers of each day that it has planned."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Literal

from pydantic import AwareDatetime, BaseModel, Field

ONE_DAY = timedelta(days=1)


class Shift(BaseModel):
    """One person on one job."""

    id: str
    person: str
    start: AwareDatetime
    end: AwareDatetime
    tags: list[str]
    value: float = Field(description="What the job was worth to the person when it was planned.")


class Day(BaseModel):
    """The latest plan for the jobs that start on one day. This is a stored format."""

    format: Literal[1] = 1
    first_planned: AwareDatetime
    shifts: list[Shift]
    weights: dict[str, float]
    """Everybody on the roster."""
    away: list[str]
    """Those who were on leave, or joined or left when the day was already planned."""
    barred: dict[str, list[str]]
    """By tag of the day's jobs: those who could take no job with that tag on any day."""


Ledger = Mapping[date, Day]


def midnight(day: date, zone: tzinfo) -> datetime:
    """The start of a day. It is in UTC, because times of one zone compare by the wall clock."""
    return datetime.combine(day, time(), zone).astimezone(UTC)


def days_from(first: date, count: int) -> list[date]:
    """`count` days in a row."""
    return [first + offset * ONE_DAY for offset in range(count)]
