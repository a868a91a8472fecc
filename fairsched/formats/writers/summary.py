"""A result as labelled facts and tables, which the terminal, CSV files and workbooks lay out each in their way."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from fairsched.core.result import Result, Row

RequestFields = Mapping[str, Any]

_COLUMNS = {"roster": ("id", "person", "start", "end"), "equitable": ("id", "day", "machine", "start", "end")}
_OBJECTIVES = {
    "roster": "Nash welfare",
    "events": "Attendance",
    "collective": "Cost",
    "equitable": "Fewest days on time",
    "active_time": "Active time",
}
_LABELS = {
    "id": "ID",
    "ef1": "Envy-freeness (EF1)",
    "gini": "Gini index of costs",
    "share": "Share of maximin",
    "switch_ons": "Times switched on",
    "eager_time": "If started at once",
}
_REPORT_TABLES = {
    "roster": (
        ("unfilled", "Unfilled", "id seats reason"),
        ("people", "People", "id value jobs time hours tags share"),
        ("dropped", "Taken off", "id person"),
        ("added", "Put on", "id person"),
    ),
    "events": (("events", "Attendance", "id attendance invited can_attend"),),
    "collective": (),
    "equitable": (("clients", "Clients", "id on_time missed_days"),),
    "active_time": (("active", "Machine on", "start end"),),
}
_AMOUNTS = ("attendance", "eager_time", "time_saved")
"""Fields that are minutes in calendar time."""


class Listing(NamedTuple):
    """A table whose cells are texts, numbers or None."""

    title: str
    columns: list[str]
    rows: list[list[Any]]


def label(field: str) -> str:
    """A field's name as a heading."""
    return _LABELS.get(field) or field.replace("_", " ").capitalize()


def title(result: Result, request: RequestFields | None) -> str:
    """The request's name, or else its kind."""
    return str((request or {}).get("name") or label(result.kind))


def in_calendar_time(kind: str, rows: list[Row], request: RequestFields | None) -> bool:
    """Whether a schedule's times are dates. Where it has no rows, only its request can deny that."""
    if kind in ("collective", "equitable"):
        return False
    fields = request or {}
    samples = rows or [fields.get("horizon") or {}, *fields.get("jobs", ())[:1]]
    return not any(isinstance(sample.get("start"), int | float) for sample in samples[:2])


def _unit(result: Result) -> str:
    return " (min)" if result.schedule and isinstance(result.schedule[0]["start"], str) else ""


def facts(result: Result, request: RequestFields | None) -> list[tuple[str, Any]]:
    """What is claimed of a result, and each figure of its report that is a single value."""
    unit = _unit(result)
    found = [
        ("Status", result.status),
        ("Method", result.method),
        (_OBJECTIVES[result.kind] + (unit if result.kind != "roster" else ""), result.objective),
        ("Bound", result.bound),
        ("Guarantee", result.guarantee),
    ]
    if "unfilled" in result.report:
        found.append(("Unfilled seats", sum(entry["seats"] for entry in result.report["unfilled"])))
    for field, value in result.report.items():
        if not isinstance(value, list | dict) and (field != "changes" or value or (request or {}).get("previous")):
            found.append((label(field) + (unit if field in _AMOUNTS else ""), value))
    if result.conflict:
        found += [("Conflict", result.conflict.message), ("Involved", ", ".join(result.conflict.ids) or None)]
    return [(name, value) for name, value in found if value is not None]


def schedule_listing(result: Result) -> Listing:
    """The rows of the schedule."""
    columns = list(_COLUMNS.get(result.kind, ("id", "start", "end")))
    return Listing("Schedule", columns, [[row[column] for column in columns] for row in result.schedule])


def named_schedule_listing(result: Result) -> Listing:
    """The rows of the schedule, with the names that a collective request gives its jobs besides their ids."""
    listing, names = schedule_listing(result), {job["id"]: job.get("name") for job in result.report.get("jobs", ())}
    if not any(names.values()):
        return listing
    return Listing(listing.title, [*listing.columns, "name"], [[*row, names.get(row[0])] for row in listing.rows])


def report_listings(result: Result) -> list[Listing]:
    """The lists of a report that a planner reads, where they have entries."""
    listings = []
    for field, heading, wanted in _REPORT_TABLES[result.kind]:
        entries = result.report.get(field, ())
        if _unit(result):
            entries = [
                entry | {"hours": entry["time"] / 60, "time": None} if "time" in entry else entry for entry in entries
            ]
        columns = [
            column for column in wanted.split() if any(_cell(entry.get(column)) not in (None, "") for entry in entries)
        ]
        if len(columns) > 1:
            rows = [[_cell(entry.get(column)) for column in columns] for entry in entries]
            listings.append(Listing(heading, [c + _unit(result) if c in _AMOUNTS else c for c in columns], rows))
    return listings


def task_listing(result: Result) -> Listing:
    """The pieces of work in people's personal plans."""
    people = result.report.get("people", ())
    rows = [[each["id"], task["id"], task["start"], task["end"]] for each in people for task in each.get("tasks", ())]
    return Listing("Tasks", ["person", "id", "start", "end"], rows)


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        return ", ".join(f"{name} {count}" for name, count in value.items() if count)
    return ", ".join(map(str, value)) if isinstance(value, list) else value


def figure(value: Any) -> str:
    """A cell for reading."""
    if isinstance(value, float):
        return f"{value:.3g}" if 0 < abs(value) < 0.01 else f"{value:.3f}".rstrip("0").rstrip(".")
    return "" if value is None else str(value)


def counts_minutes(result: Result, request: RequestFields | None) -> bool:
    """Whether a result's starts and ends are minutes from a time 0, as they are where its request has durations."""
    if result.kind not in ("collective", "equitable") or request is None:
        return False
    lists = [request[field] for field in ("jobs", "clients", "days") if isinstance(request.get(field), list)]
    values = (entry.get(field) for entries in lists for entry in entries for field in ("duration", "deadline"))
    return any(isinstance(item, str) for value in values for item in (value if isinstance(value, list) else [value]))


def time_text(value: Any, minutes: bool = False) -> str:
    """A start or an end for reading: `Mon 2027-01-04 07:00`, `8:30` for a number of `minutes`, or the slot."""
    if isinstance(value, str):
        moment = datetime.fromisoformat(value)
        return f"{moment:%a %Y-%m-%d %H:%M}" + (f":{moment:%S}" if moment.second else "")
    if not minutes:
        return figure(value)
    whole, seconds = divmod(round(value * 60), 60)
    return f"{whole // 60}:{whole % 60:02}" + (f":{seconds:02}" if seconds else "")
