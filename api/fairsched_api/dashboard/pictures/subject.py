"""What a picture is drawn from."""

import functools
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from fairsched.core.result import Result, Row
from fairsched.formats.writers.summary import RequestFields, counts_minutes, time_text
from fairsched_api.dashboard.axes import Unit, day_text, on_the_wall
from fairsched_api.dashboard.paging import Browsing


class Figure(NamedTuple):
    """One headline number, and what it means. `alarming` marks one that needs a planner's attention."""

    label: str
    value: str
    note: str
    alarming: bool = False


@dataclass(frozen=True)
class Subject:
    """A result, its request, and the part of them that the reader asks for."""

    result: Result
    request: RequestFields
    browsing: Browsing

    @functools.cached_property
    def dated(self) -> bool:
        """Whether the result's times are dates."""
        report = self.result.report
        rows = self.result.schedule or report.get("unfilled") or report.get("untaken") or report.get("availability")
        return isinstance(rows[0]["start"], str) if rows else False

    @functools.cached_property
    def minutes(self) -> bool:
        """Whether the result's amounts are minutes."""
        return self.dated or counts_minutes(self.result, self.request)

    @property
    def unit(self) -> Unit:
        """The unit of an axis of the result's times."""
        return "dates" if self.dated else "minutes" if self.minutes else "plain"

    @property
    def period(self) -> str:
        """The days on which the first and the last row start; empty where there are no dates."""
        if not (self.dated and self.result.schedule):
            return ""
        first, last = (date.fromisoformat(self.result.schedule[end]["start"][:10]) for end in (0, -1))
        return " to ".join(dict.fromkeys(f"{day.day} {day:%b %Y}" for day in (first, last)))

    def when(self, row: Row) -> str:
        """A row's start and end, with no date said twice."""
        start, end = (time_text(row[edge], self.minutes).rpartition(" ")[2] for edge in ("start", "end"))
        if not self.dated:
            return f"{start} to {end}"
        first, last = (day_text(on_the_wall(row[edge])) for edge in ("start", "end"))
        return f"{first} {start} to {end}" if first == last else f"{first} {start} to {last} {end}"
