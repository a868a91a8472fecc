"""Each person's load in a rolling roster, period by period."""

import itertools
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from fairsched_api.dashboard.paging import Browsing, Page
from fairsched_api.dashboard.pictures.lanes import LANES_ON_A_PAGE, heat
from fairsched_worker.schedules.records import Load, PersonLoad

_MOST_SINGLE_DAYS = 21
_MOST_TAGS = 12
_TAG = "tag:"


class Cell(NamedTuple):
    """One person's work in one period. `amount` is None where they were away throughout."""

    amount: float | None
    style: str


class PersonRow(NamedTuple):
    """`rate` is the work in seven days of presence, for each unit of weight: what the roster evens out."""

    id: str
    cells: list[Cell]
    total: float
    rate: float | None


class LoadTable(NamedTuple):
    """People against days or weeks, by one of the `measures`, each a value for the form and its name."""

    measures: list[tuple[str, str]]
    measure: str
    weekly: bool
    periods: list[date]
    people: Page[PersonRow]
    most_rate: float


def monday_of(day: date) -> date:
    """The first day of a day's week."""
    return day - timedelta(days=day.weekday())


def load_table(load: Load, measure: str, browsing: Browsing) -> LoadTable:
    """The table of a measure, or of hours where there is no such measure."""
    tags = Counter(tag for person in load.people for tag in person.tags).most_common(_MOST_TAGS)
    measures = {"hours": "Hours", "jobs": "Jobs", "value": "Value"}
    measures |= {_TAG + tag: f"Jobs tagged {tag}" for tag, _ in tags}
    measure = measure if measure in measures else "hours"
    weekly = len(load.days) > _MOST_SINGLE_DAYS
    starts = [monday_of(day) for day in load.days] if weekly else load.days
    periods = {start: list(days) for start, days in itertools.groupby(range(len(starts)), starts.__getitem__)}

    def amounts(person: PersonLoad) -> list[float | None]:
        daily = _daily(person, measure)
        sums = ((sum(daily[day] for day in days), days) for days in periods.values())
        return [total if total or not all(person.away[day] for day in days) else None for total, days in sums]

    table = [(person, amounts(person)) for person in load.people]
    most = max((amount or 0 for _, row in table for amount in row), default=0)
    rows = [_row(person, row, most) for person, row in table]
    people = browsing.page("load", browsing.found(rows, lambda row: [row.id]), LANES_ON_A_PAGE)
    most_rate = max((row.rate or 0 for row in rows), default=0)
    return LoadTable(list(measures.items()), measure, weekly, list(periods), people, most_rate)


def _daily(person: PersonLoad, measure: str) -> Sequence[float]:
    if measure.startswith(_TAG):
        return person.tags.get(measure.removeprefix(_TAG)) or [0] * len(person.jobs)
    if measure == "hours":
        return [minutes / 60 for minutes in person.minutes]
    return person.jobs if measure == "jobs" else person.value


def _row(person: PersonLoad, amounts: list[float | None], most: float) -> PersonRow:
    total, present = sum(amount or 0 for amount in amounts), person.away.count(False)
    cells = [Cell(amount, heat(amount, 0, most) if amount else "idle") for amount in amounts]
    return PersonRow(person.id, cells, total, 7 * total / present / person.weight if present else None)
