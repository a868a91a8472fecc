"""A schedule as an iCalendar file."""

import json
import uuid
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime

from icalendar import Calendar, Event

from fairsched.core.result import Result, Row
from fairsched.formats.text import printable
from fairsched.formats.writers.days import start_order
from fairsched.formats.writers.summary import RequestFields, title

_ROOT_OF_IDS = uuid.UUID("6f0c1d52-8a3e-4b7d-9c41-52e7d0a9b3f8")


def write_calendar(result: Result, request: RequestFields | None, person: str | None, namespace: str) -> bytes:
    """One event for each row, in UTC. A person's calendar also has the tasks of their personal plan."""
    calendar, name = Calendar(), title(result, request)
    calendar.add("prodid", "-//fairsched//fairsched//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", printable(name if person is None else f"{name}: {person}"))
    now, pieces, first_days = datetime.now(UTC), Counter[tuple[str, ...]](), _first_days(request)
    for identity, summary, row in _appointments(result, person):
        # The id leaves out the time, so that a calendar moves a shift instead of showing it twice. It has the first
        # day on which the job can start, because next month's request may use the same ids for other shifts.
        day = first_days.get(identity[:1]) or (result.kind == "events" and first_days.get(())) or row["start"][:10]
        key = json.dumps([namespace or name, result.kind, day, *identity, pieces[identity]])
        pieces[identity] += 1
        event = Event()
        event.add("uid", str(uuid.uuid5(_ROOT_OF_IDS, key)))
        event.add("dtstamp", now)
        event.add("dtstart", datetime.fromisoformat(row["start"]).astimezone(UTC))
        event.add("dtend", datetime.fromisoformat(row["end"]).astimezone(UTC))
        event.add("summary", printable(summary))
        calendar.add_component(event)
    data: bytes = calendar.to_ical()
    return data


def _first_days(request: RequestFields | None) -> dict[tuple[str, ...], str]:
    """By the id of each dated job, and for no id that of the horizon."""
    fields = request or {}
    starts = {(): (fields.get("horizon") or {}).get("start")} | {
        (str(job["id"]),): job.get("start") for job in fields.get("jobs", ())
    }
    return {key: str(start)[:10] for key, start in starts.items() if start}


def _appointments(result: Result, person: str | None) -> Iterator[tuple[tuple[str, ...], str, Row]]:
    """What tells each appointment from the others, its title, and its times."""
    for row in sorted(result.schedule, key=start_order):
        if result.kind == "roster":
            job = row["id"].removesuffix(f"@{row['start'][:10]}") or row["id"]
            yield (row["id"], row["person"]), job if person else f"{job}: {row['person']}", row
        else:
            yield (row["id"],), row["id"], row
    if person is not None:
        for task in (task for entry in result.report.get("people", ()) for task in entry.get("tasks", ())):
            name = str(task["id"])
            yield ("task", person, name), f"Task {name}" if name.isdecimal() else name, task
