"""A schedule as people against days."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime
from typing import NamedTuple

from fairsched.core.result import Result, Row
from fairsched.formats.writers.summary import RequestFields, counts_minutes, time_text

Day = date | str

_MOST_DAYS = 1000
_MOST_CELLS = 200_000


class Entry(NamedTuple):
    """One job in a cell."""

    name: str
    hours: str


class DayGrid(NamedTuple):
    """`cells` has the entries of a person and a day, in order of time."""

    corner: str
    people: list[str]
    days: list[Day]
    cells: dict[tuple[str, Day], list[Entry]]


def day_grid(result: Result, request: RequestFields | None) -> DayGrid | None:
    """The grid of a roster or of equitable service; None where there are no days, or too many to lay out."""
    if not result.schedule:
        return None
    if result.kind == "equitable":
        return _client_grid(result, request)
    if result.kind != "roster":
        return None
    if isinstance(result.schedule[0]["start"], str):
        return _roster_grid(result, lambda row: date.fromisoformat(row["start"][:10]).toordinal(), date.fromordinal)
    if length := (request or {}).get("day_length"):
        return _roster_grid(result, lambda row: int(row["start"] // length), lambda number: f"Day {number + 1}")
    return None


def hours(row: Row, minutes: bool = False) -> str:
    """A row's start and end, without their dates."""
    ends = (
        value[11:16] if isinstance(value, str) else time_text(value, minutes) for value in (row["start"], row["end"])
    )
    return "\N{EN DASH}".join(ends)


def start_order(row: Row) -> float:
    """Sorts rows by their start."""
    return datetime.fromisoformat(row["start"]).timestamp() if isinstance(row["start"], str) else float(row["start"])


def _roster_grid(result: Result, number_of: Callable[[Row], int], day_of: Callable[[int], Day]) -> DayGrid | None:
    people = _people(result, "people", "person")
    numbers = set(map(number_of, (*result.schedule, *result.report.get("unfilled", ()))))
    every_day = range(min(numbers), max(numbers) + 1)
    shown = every_day if len(every_day) <= 7 * len(numbers) else sorted(numbers)
    if not _fits(len(people), len(shown)):
        return None
    cells = defaultdict(list)
    for row in sorted(result.schedule, key=start_order):
        day = day_of(number_of(row))
        cells[row["person"], day].append(Entry(row["id"].removesuffix(f"@{day}") or row["id"], hours(row)))
    return DayGrid("Person", people, [day_of(number) for number in shown], dict(cells))


def _client_grid(result: Result, request: RequestFields | None) -> DayGrid | None:
    clients, given = _people(result, "clients", "id"), (request or {}).get("days", ())
    listed = [day["id"] for day in given] if isinstance(given, list | tuple) else range(1, int(given) + 1)
    days = dict.fromkeys([*map(str, listed), *(row["day"] for row in result.schedule)])
    if not _fits(len(clients), len(days)):
        return None
    several, minutes = {row["day"] for row in result.schedule if row["machine"]}, counts_minutes(result, request)
    cells: dict[tuple[str, Day], list[Entry]] = {
        (row["id"], row["day"]): [
            Entry(f"machine {row['machine']}" if row["day"] in several else "", hours(row, minutes))
        ]
        for row in result.schedule
    }
    return DayGrid("Client", clients, list(days), cells)


def _people(result: Result, field: str, column: str) -> list[str]:
    reported = [entry["id"] for entry in result.report.get(field, ())]
    return list(dict.fromkeys([*reported, *(row[column] for row in result.schedule)]))


def _fits(people: int, days: int) -> bool:
    return days <= _MOST_DAYS and people * days <= _MOST_CELLS
