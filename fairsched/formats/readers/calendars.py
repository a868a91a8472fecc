"""A person's iCalendar file as their busy time and their tasks."""

import re
import threading
import warnings
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import icalendar
import recurring_ical_events
from icalendar.timezone import tzp

from fairsched.core.errors import RequestError, counted, listed, show, suggestion
from fairsched.core.timetext import format_duration, parse_duration, parse_instant, parse_zone
from fairsched.formats.readers.draft import Draft, Origin, Owners
from fairsched.formats.readers.notices import tell
from fairsched.formats.readers.recurrence import Allowance, check_zone_rules
from fairsched.formats.readers.sources import Source
from fairsched.formats.readers.spans import instant_text
from fairsched.formats.readers.tables import Entry
from fairsched.formats.readers.zones import with_iana_names

_BUSY_FIELDS = {"roster": "unavailable", "events": "busy"}
_TIMES = ("DTSTART", "DTEND", "DUE", "DURATION", "RRULE", "RDATE", "EXDATE", "RECURRENCE-ID", "FREEBUSY")
_NAMED_TIME = re.compile(rf"(?<=['\"])({'|'.join(_TIMES)})\b")
"""Finds the property in icalendar's complaint about a line that it has skipped."""
_WORK, _OPEN_START = "X-FAIRSCHED-WORK", "X-FAIRSCHED-OPEN-START"
"""Marks on a to-do for what expanding its repeats would lose."""
_MARGIN = timedelta(days=2)

_parsing = threading.Lock()

# Thunderbird and Evolution put a prefix before IANA names, which icalendar reads correctly, but with a warning.
warnings.filterwarnings("ignore", message="Timezone .* is a globally unique TZID")


class _Range(NamedTuple):
    """The time that a request covers, and the zone of times that have none."""

    first: datetime
    last: datetime
    zone: ZoneInfo

    def aware(self, value: date) -> datetime:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).astimezone(UTC)

    def span(self, start: datetime, end: datetime) -> Entry:
        return {"start": instant_text(start.astimezone(self.zone)), "end": instant_text(end.astimezone(self.zone))}


def add_calendar(draft: Draft, source: Source) -> None:
    """Add a file to the person that it is named after, who is added if the request lacks them."""
    kind, origin = draft.request["kind"], Origin(source.name)
    if kind not in _BUSY_FIELDS:
        raise source.error(f"a calendar gives a person's busy time, which a request of kind {kind} has no use for")
    covered = _covered(draft, source)
    try:
        calendars = _parse(source)
        busy, tasks = _contents(calendars, covered, source)
    except RequestError as error:
        raise source.error(str(error)) from None
    except Exception as error:  # icalendar and dateutil raise errors of many classes for a malformed value.
        raise source.error(f"not a valid calendar: {show(str(error))}") from error
    people = Owners(draft, "people", growing=True)
    known = list(people.by_id)
    person = people.require(source.stem, origin)
    if len(people.by_id) > len(known) and (hint := suggestion(source.stem, known)):
        tell(f"{source.name}: added {show(source.stem)} as a new person{hint}")
    if tasks and kind == "roster":
        tell(f"{source.name}: left out {counted(len(tasks), 'to-do')}, because a roster has no tasks")
        tasks = []
    _name_apart(tasks, person)
    for field, entries in ((_BUSY_FIELDS[kind], busy), ("tasks", tasks)):
        for entry in entries:
            draft.entries(field, person).append(entry)
            draft.note(entry, origin)


def _covered(draft: Draft, source: Source) -> _Range:
    """The horizon, widened for a roster to all of its jobs, of which one from a pattern can end a day later."""
    zone = parse_zone(str(draft.setting("clock", "zone") or "UTC"), ("clock", "zone"))
    ends = {key: [draft.setting("horizon", key)] for key in ("start", "end")}
    jobs = draft.listed("jobs")
    texts = [value for key in ends for value in (*ends[key], *(job.get(key) for job in jobs)) if value is not None]
    if not texts or not all(isinstance(text, str) for text in texts):
        needed = "shifts or a horizon" if draft.request["kind"] == "roster" else "a horizon"
        raise source.error(f"a calendar needs the request to have {needed} in calendar time")
    try:
        moments = [parse_instant(text) for text in set(texts)]
    except RequestError as error:
        raise source.error(f"a calendar needs the request's times, but {error}") from None
    aware = [(moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC) for moment in moments]
    return _Range(min(aware), max(aware) + timedelta(days=any("from" in job for job in jobs)), zone)


def _parse(source: Source) -> list[Any]:
    unfolded = re.sub(r"\n+[ \t]", "", "\n".join(line for line in source.text.strip().split("\n") if line.strip()))
    text = "\n".join(line.strip() for line in unfolded.split("\n"))
    check_zone_rules(text)
    # Some versions of Exchange close the quotation marks of a zone's name after the time.
    text = re.sub(r'(?m)(;TZID="[^"\n]*)(:\d{8}T\d{6})"$', r'\1"\2', text)
    text = with_iana_names(text, source.name)
    # icalendar keeps zones by name across files, but "Customized Time Zone" is another zone in each.
    with _parsing:
        tzp.use(tzp.name)
        calendars = icalendar.Calendar.from_ical(text.encode() + b"\n", multiple=True)
    if not calendars or not re.search(r"(?i)END:VCALENDAR\s*$", text[-100:]):
        raise RequestError("it is cut off, or is not a calendar: it has to end with END:VCALENDAR")
    return list(calendars)


def _contents(calendars: list[Any], covered: _Range, source: Source) -> tuple[list[Entry], list[Entry]]:
    allowance = Allowance((covered.first - _MARGIN).date(), (covered.last + _MARGIN).date())
    busy, tasks = set(), []
    for calendar in calendars:
        _prepare(calendar, allowance, covered, source)
        events = recurring_ical_events.of(calendar).between(covered.first - _MARGIN, covered.last + _MARGIN)
        busy |= {(covered.aware(e["DTSTART"].dt), covered.aware(e["DTEND"].dt)) for e in events if _takes_time(e)}
        busy |= set(_busy_periods(calendar, covered))
        tasks += _tasks(calendar, covered)
        if overdue := _overdue(calendar, covered):
            tell(f"{source.name}: left out {listed(overdue)}: due before the horizon")
    inside = [(start, end) for start, end in sorted(busy) if max(start, covered.first) < min(end, covered.last)]
    bounds = covered.first - _MARGIN, covered.last + _MARGIN
    return [covered.span(max(start, bounds[0]), min(end, bounds[1])) for start, end in inside], tasks


def _prepare(calendar: Any, allowance: Allowance, covered: _Range, source: Source) -> None:
    """Check each component before it is expanded, and take out those that have no place in time."""
    kept, timeless, unknown_zones = [], [], set()
    for part in calendar.subcomponents:
        name = str(part.get("SUMMARY") or part.get("UID") or part.name)
        if part.name not in ("VEVENT", "VTODO", "VFREEBUSY"):
            continue
        if broken := [field for field, _ in part.errors if field in _TIMES and _written(part, field)]:
            raise RequestError(f"{show(name)} has a {broken[0]} that is not valid")
        if lost := [found[0] for field, cause in part.errors if not field and (found := _NAMED_TIME.search(cause))]:
            raise RequestError(f"{show(name)} has a {lost[0]} that is not valid")
        for field in {field for field, _ in part.errors} & set(_TIMES):
            part.pop(field, None)
        if (part.name == "VEVENT" and "DTSTART" not in part) or (part.name == "VTODO" and not _mark_todo(part)):
            timeless += [] if _is_closed(part) else [name]
            continue
        start = part.get("DTSTART") or part.get("DUE")
        if start and "TZID" in start.params and isinstance(start.dt, datetime) and not start.dt.tzinfo:
            unknown_zones.add(str(start.params["TZID"]))
        _keep_last_days(part, covered)
        if rules := [rule for rule in _many(part.pop("RRULE", [])) if rule and _admit(allowance, rule, start.dt, name)]:
            part["RRULE"] = rules
        if "EXRULE" in part:
            tell(f"{source.name}: {show(name)} has an EXRULE, which is not applied")
        kept.append(part)
    calendar.subcomponents = kept
    if timeless:
        tell(
            f"{source.name}: left out {listed(timeless)}: an event needs a start, and a to-do a due date and a duration"
        )
    if unknown_zones:
        tell(f"{source.name}: times in the unknown zone {listed(sorted(unknown_zones))} are read in {covered.zone.key}")


def _keep_last_days(part: Any, covered: _Range) -> None:
    """Some programs give a last day where the standard wants the moment at which it ends."""
    start = part.get("DTSTART") and part["DTSTART"].dt
    if type(start) is date and "DTEND" in part and part["DTEND"].dt == start:
        del part["DTEND"]
    for rule in _many(part.get("RRULE", [])):
        if isinstance(start, datetime) and type(until := rule.get("UNTIL", [None])[0]) is date:
            end = datetime.combine(min(until, (covered.last + _MARGIN).date()), time(23, 59, 59), start.tzinfo)
            rule["UNTIL"] = [end.astimezone(UTC) if end.tzinfo else end]


def _written(part: Any, field: str) -> bool:
    """Whether a property has any text. Some programs write empty ones."""
    return field not in part or any(value.to_ical().strip() for value in _many(part[field]))


def _admit(allowance: Allowance, rule: Any, start: date, name: str) -> bool:
    try:
        return allowance.admit(rule, start)
    except RequestError as error:
        raise RequestError(f"{show(name)}: {error}") from None


def _many(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _is_closed(part: Any) -> bool:
    return str(part.get("STATUS", "")).upper() in ("CANCELLED", "COMPLETED") or "COMPLETED" in part


def _takes_time(event: Any) -> bool:
    shown_as = (str(event.get(field, "")).upper() for field in ("TRANSP", "X-MICROSOFT-CDO-BUSYSTATUS"))
    return not _is_closed(event) and not {"TRANSPARENT", "FREE"} & set(shown_as)


def _busy_periods(calendar: Any, covered: _Range) -> Iterator[tuple[datetime, datetime]]:
    for part in calendar.walk("VFREEBUSY"):
        for period in _many(part.get("FREEBUSY", [])):
            if str(period.params.get("FBTYPE", "BUSY")).upper() != "FREE":
                yield covered.aware(period.start), covered.aware(period.end)


def _mark_todo(todo: Any) -> bool:
    """Whether a to-do can be a task. One that changes a repeat always stays, since it may cancel that repeat."""
    work = todo.get("ESTIMATED-DURATION") or todo.get("DURATION")
    if not ("DUE" in todo or ("DTSTART" in todo and ("DURATION" in todo or "RECURRENCE-ID" in todo))):
        return False
    if work is not None:
        todo[_WORK] = parse_duration(work.to_ical().decode())
    if "DTSTART" not in todo:
        todo[_OPEN_START] = True
    return work is not None or "RECURRENCE-ID" in todo


def _tasks(calendar: Any, covered: _Range) -> list[Entry]:
    """Of a to-do that is due after the horizon, only the work that cannot wait until then is a task."""
    tasks = []
    query = recurring_ical_events.of(calendar, components=["VTODO"])
    for todo in query.between(covered.first - _MARGIN, covered.last + _MARGIN):
        end = _due(todo, covered)
        start = covered.first if _OPEN_START in todo else max(covered.aware(todo["DTSTART"].dt), covered.first)
        seconds = round(todo.get(_WORK, 0) - max((end - covered.last).total_seconds(), 0))
        if seconds > 0 and start < min(end, covered.last) and not _is_closed(todo):
            name = str(todo.get("SUMMARY") or "task")[:400]
            tasks.append(
                {"id": name, **covered.span(start, min(end, covered.last)), "duration": format_duration(seconds)}
            )
    return sorted(tasks, key=lambda task: (task["end"], task["id"]))


def _due(todo: Any, covered: _Range) -> datetime:
    due = todo["DUE"].dt
    return covered.aware(due if isinstance(due, datetime) else due + timedelta(days=1))


def _overdue(calendar: Any, covered: _Range) -> list[str]:
    single = (todo for todo in calendar.walk("VTODO") if "RRULE" not in todo and "RECURRENCE-ID" not in todo)
    late = (todo for todo in single if "DUE" in todo and not _is_closed(todo) and _due(todo, covered) <= covered.first)
    return [str(todo.get("SUMMARY") or "task") for todo in late]


def _name_apart(tasks: list[Entry], person: Entry) -> None:
    present = person.get("tasks") if isinstance(person.get("tasks"), list) else []
    seen = Counter(str(task.get("id")) for task in present or () if isinstance(task, dict))
    for task in tasks:
        seen[task["id"]] += 1
        if seen[task["id"]] > 1:
            task["id"] += f" ({seen[task['id']]})"
