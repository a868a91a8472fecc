"""What each kind's tables need beyond a field for each column."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from typing import Any

from fairsched.core.errors import RequestError, show, suggestion
from fairsched.core.limits import enforce
from fairsched.core.timetext import format_duration, parse_duration, parse_instant, parse_zone
from fairsched.formats.layouts import heading_key
from fairsched.formats.readers.draft import Draft, Origin, Owners
from fairsched.formats.readers.spans import instant_text, whole_days
from fairsched.formats.readers.tables import Entry, Table
from fairsched.formats.text import Names


def complete_shifts(draft: Draft, table: Table, entries: list[Entry]) -> None:
    """Give each shift an id of its own, and an end where it has a length instead."""
    if "id" not in table.positions:
        _name_by_time(entries)
    elif not heading_key(table.headings[table.positions["id"]]).endswith("id"):
        _name_by_day(entries)
    for (number, _), entry in zip(table.lines, entries, strict=True):
        if "end" not in entry and "start" in entry and "duration" in entry:
            try:
                entry["end"] = _later(entry["start"], entry["duration"], draft.setting("clock", "zone"))
            except (RequestError, OverflowError):
                raise table.error(number, table.positions["duration"], "the duration does not suit the start") from None
            del entry["duration"]


def _name_by_time(entries: list[Entry]) -> None:
    seen = Counter[str]()
    for entry in entries:
        start = str(entry.get("start", entry.get("from", "shift")))
        day, _, time = start.partition("T")
        name = f"{time}@{day}" if time else start
        seen[name] += 1
        entry["id"] = name if seen[name] == 1 else f"{name} ({seen[name]})"


def _name_by_day(entries: list[Entry]) -> None:
    """A name such as `night` that stands on many days becomes a tag, and the ids are those of a weekly pattern."""
    seen = Counter(entry.get("id") for entry in entries)
    if max(seen.values(), default=0) > 1:
        for entry in entries:
            if "id" in entry and isinstance(entry.get("start"), str):
                entry["tags"] = list(dict.fromkeys([*entry.get("tags", ()), entry["id"]]))
                entry["id"] = f"{entry['id']}@{entry['start'][:10]}"


def _later(start: int | str, duration: int | str, zone: object) -> int | str:
    if isinstance(start, int) and isinstance(duration, int):
        return start + duration
    end = _aware(str(start), zone).astimezone(UTC) + timedelta(seconds=parse_duration(str(duration)))
    return instant_text(end.astimezone(parse_zone(str(zone or "UTC"))))


def _aware(text: str, zone: object) -> datetime:
    moment = parse_instant(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=parse_zone(str(zone or "UTC")))


def complete_staff(_draft: Draft, _table: Table, entries: list[Entry]) -> None:
    """Turn days off into spans, and put a person's own rules where the request has them."""
    for entry in entries:
        if "unavailable" in entry:
            entry["unavailable"] = whole_days(entry["unavailable"])
        for field in [field for field in entry if field.startswith("rules.")]:
            entry.setdefault("rules", {})[field.removeprefix("rules.")] = entry.pop(field)


def add_own_limits(draft: Draft) -> None:
    """A column such as `Max shifts` adds to the shared limits, which a person's own would otherwise replace."""
    shared = draft.setting("rules", "limits")
    for person in draft.listed("people"):
        limit: Entry = {key: person.pop(key) for key in ("max_jobs", "max_time") if key in person}
        if limit:
            rules = draft.mapping("rules", person)
            inherited = shared if rules.get("limits") is None and isinstance(shared, list) else []
            draft.entries("limits", rules).extend([*inherited, limit])
            draft.note(limit, draft.origin_of(person, next(iter(limit))) or draft.origin_of(person) or Origin("people"))


def complete_events(draft: Draft, table: Table, entries: list[Entry]) -> None:
    """A start alone pins an event. With an end it is a window, which the event fills if it has no duration."""
    for (number, _), entry in zip(table.lines, entries, strict=True):
        if entry.keys() & {"end", "from", "to"}:
            window = {key: entry.pop(key) for key in ("start", "end", "from", "to") if key in entry}
            entry["windows"] = [window]
            if "start" not in window and "end" in window:
                window["start"] = draft.setting("horizon", "start")
            elif "duration" not in entry and "end" in window:
                try:
                    entry["duration"] = _between(window["start"], window["end"], draft.setting("clock", "zone"))
                except RequestError as error:
                    raise table.error(number, table.position_of(("end",)), str(error)) from None


def _between(start: int | str, end: int | str, zone: object) -> int | str:
    if isinstance(start, int) and isinstance(end, int):
        length = end - start
    else:
        length = round(_aware(str(end), zone).timestamp() - _aware(str(start), zone).timestamp())
    if length <= 0:
        raise RequestError(f"{show(end)} is not after the start, {show(start)}")
    return length if isinstance(start, int) else format_duration(length)


def complete_tasks(draft: Draft, _table: Table, entries: list[Entry]) -> None:
    """A task with only a deadline can start with the horizon."""
    for entry in entries:
        if "start" not in entry and "duration" in entry:
            entry["start"] = draft.setting("horizon", "start")


def add_daily_jobs(draft: Draft, table: Table, entries: list[Entry]) -> None:
    """Rows of one client on one day become each client's lists. A day with no row has no job."""
    if draft.request.get("days") is None:
        draft.request["days"] = [{"id": day} for day in dict.fromkeys(e["day"] for e in entries if "day" in e)]
    days = {name: position for position, name in enumerate(day_ids(draft))}
    names, clients = Names(days), Owners(draft, "clients", growing=not draft.listed("clients"))
    daily: dict[str, dict[str, list[Any]]] = {}
    for (number, _), entry in zip(table.lines, entries, strict=True):
        client = clients.require(entry.pop("client", None), Origin(table, number, table.positions["client"]))
        if (day := names.find(name := entry.pop("day", ""))) is None:
            raise table.error(number, table.positions["day"], f"unknown day {show(name)}{suggestion(name, days)}")
        if str(client["id"]) not in daily:
            daily[str(client["id"])] = _daily_lists(client, table, len(days))
        lists, at = daily[str(client["id"])], days[day]
        if lists["duration"][at] is not None:
            raise table.error(number, table.positions["day"], f"{show(client['id'])} has a row for this day already")
        usual = client.get("duration", 1)
        for field, value in ({"duration": usual[at] if isinstance(usual, list) else usual} | entry).items():
            lists[field][at] = value
            draft.note(lists[field], Origin(table, number, table.positions.get(field)), at)
    for name, lists in daily.items():
        clients.by_id[name].update(lists)


def _daily_lists(client: Entry, table: Table, days: int) -> dict[str, list[Any]]:
    """The lists for a client's rows to fill in, beginning with the client's usual deadline and release."""
    if any(isinstance(value, list) and len(value) != days for value in client.values()):
        raise RequestError(f"{table.sheet}: client {show(client['id'])} has a list without one value for each day")
    usual: Entry = {field: client.get(field) for field in ("deadline", "release") if field in table.positions}
    lists = {field: list(value) if isinstance(value, list) else [value] * days for field, value in usual.items()}
    return {"duration": [None] * days, **lists}


def day_ids(draft: Draft) -> list[str]:
    """The ids of an equitable request's days, also where it only counts them."""
    days = draft.request.get("days")
    if isinstance(days, int):
        enforce("max_items", days, "days", ("days",))
        return [str(day + 1) for day in range(days)]
    return [str(day.get("id")) for day in draft.listed("days")]
