"""The tables that a request of each kind consists of, and the headings by which their columns are known."""

import functools
import re
import unicodedata
from typing import Literal, NamedTuple

CellType = Literal[
    "text", "keyword", "number", "flag", "list", "ranking",
    "duration", "durations", "time", "date", "dates", "weekdays", "hours",
]  # fmt: skip


class Column(NamedTuple):
    """`field` is a key of an entry, with dots for a nested one. `headings` are in order of preference."""

    field: str
    type: CellType
    headings: tuple[str, ...]
    in_template: bool = True


class Layout(NamedTuple):
    """One table. It has one column out of each group in `needs`.

    Its rows go into the list at `field`: of the request, or of the entry of `owners` that its `owner` column names.
    """

    field: str
    names: tuple[str, ...]
    columns: tuple[Column, ...]
    needs: tuple[tuple[str, ...], ...]
    owners: str = ""


@functools.lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """A heading without its case, spaces, punctuation and remarks in brackets."""
    words = unicodedata.normalize("NFKC", heading[:200]).casefold()
    return re.sub(r"[\W_]+", "", re.sub(r"\(.*?\)|\[.*?]", "", words))


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def _column(field: str, type: CellType, headings: str = "", *, in_template: bool = True) -> Column:
    return Column(field, type, _words(headings or field.rpartition(".")[2].replace("_", " ")), in_template)


def _layout(field: str, names: str, columns: tuple[Column, ...], needs: str, owners: str = "") -> Layout:
    return Layout(field, _words(names), columns, tuple(tuple(group.split("|")) for group in needs.split()), owners)


_PERSON = "person, name, full name, employee, staff, staff member, worker, nurse, member, volunteer, participant, who"
_PERSON_IDS = "person id, employee id, staff id, employee name, person name"
_JOB = "job, shift, task, job id, shift id, task id, job name, shift name"
_PERSON_ID = _column("id", "text", f"id, {_PERSON}, {_PERSON_IDS}")
_OWNER = _column("owner", "text", f"{_PERSON}, {_PERSON_IDS}")
PERSON_HEADINGS = frozenset(map(heading_key, _OWNER.headings))
_JOB_ID = _column("id", "text", f"id, {_JOB}, name, title")
_WEIGHT = _column("weight", "number", "weight, fte, entitlement")
_TAGS = _column("tags", "list", "tags, tag, type, shift type, category")
_SKILLS = _column("skills", "list", "skills, skill, required skills, qualifications, qualification")
_DURATION = _column("duration", "duration", "duration, length, work, processing time, minutes, hours")

_INTERVAL = (
    _column("date", "date", "date, start date, first day, from date", in_template=False),
    _column("start", "time", "start, start time, starts, begin, begins, release, earliest, earliest start"),
    _column("end", "time", "end, end time, ends, finish, deadline, due, latest, latest end"),
    _column("last_day", "date", "last day, end date, to date, due date", in_template=False),
    _column("from", "time", in_template=False),
    _column("to", "time", "to, until, till", in_template=False),
    _column("hours", "hours", "time, times", in_template=False),
)
_SPAN = (_column("days", "weekdays", "days, weekdays, weekday, day"), *_INTERVAL)
_WHEN = "start|from|date|hours|days"
_MOVED = (_column("start", "time", in_template=False), _column("end", "time", in_template=False))
TIME_FIELDS = tuple(column.field for column in _SPAN)

_ROSTER = (
    _layout(
        "jobs",
        "shifts, jobs, duties",
        (
            _JOB_ID,
            *_SPAN,
            _column("duration", "duration"),
            _column("seats", "number", "seats, headcount, staff needed, people needed, needed, demand"),
            _SKILLS,
            _column("eligible", "list"),
            _TAGS,
            _column("value", "number"),
            _column("required", "flag", "required, mandatory"),
            _column("pinned", "list", "pinned, assigned"),
        ),
        _WHEN,
    ),
    _layout(
        "people",
        "people, staff, employees, team, workers, nurses, volunteers, persons",
        (
            _PERSON_ID,
            _SKILLS,
            _WEIGHT,
            _column("carried", "number"),
            _column("rules.min_rest", "duration"),
            _column("rules.max_consecutive_days", "number"),
            _column("max_jobs", "number", "max jobs, max shifts", in_template=False),
            _column("max_time", "duration", "max time, max hours", in_template=False),
            _column("unavailable", "dates", "unavailable, days off, leave", in_template=False),
        ),
        "id",
    ),
    _layout(
        "values",
        "preferences, values, wishes, prefs, tag values",
        (
            _OWNER,
            _column("job", "text", _JOB),
            _column("tag", "text"),
            _column("value", "number", "value, preference"),
            _column("carried", "number", in_template=False),
        ),
        "owner job|tag value|carried",
        "people",
    ),
    _layout(
        "unavailable",
        "unavailable, unavailability, leave, absences, holidays, vacations, time off, days off",
        (_OWNER, *_SPAN),
        f"owner {_WHEN}",
        "people",
    ),
    _layout("history", "history", (_OWNER, *_INTERVAL, _TAGS), f"owner {_WHEN}", "people"),
    _layout(
        "rules.limits",
        "limits",
        (
            _OWNER,
            _column("tag", "text"),
            _column("max_jobs", "number", "max jobs, max shifts"),
            _column("max_time", "duration", "max time, max hours"),
            _column("per", "duration"),
        ),
        "max_jobs|max_time",
        "people",
    ),
    _layout(
        "previous", "previous", (_column("id", "text", f"id, {_JOB}"), _column("person", "text"), *_MOVED), "id person"
    ),
)

_EVENTS = (
    _layout(
        "events",
        "events, meetings, talks, sessions",
        (
            _column("id", "text", "id, event, event id, event name, name, title, meeting, talk, session"),
            _DURATION,
            _column("audience", "list", "audience, invited, attendees"),
            *(column._replace(in_template=column.field == "start") for column in _INTERVAL),
        ),
        "id duration|end|to|hours",
    ),
    _layout("people", "people, attendees, participants, staff, team, persons", (_PERSON_ID, _WEIGHT), "id"),
    _layout("busy", "busy, unavailable, appointments, leave", (_OWNER, *_SPAN), f"owner {_WHEN}", "people"),
    _layout(
        "tasks",
        "tasks, todos",
        (_OWNER, _column("id", "text", "id, task, task id, title"), *_INTERVAL, _DURATION),
        "owner end|to|last_day|hours|date",
        "people",
    ),
    _layout("windows", "windows", (_column("owner", "text", "event, event id"), *_SPAN), f"owner {_WHEN}", "events"),
    _layout("open", "open, opening hours", _SPAN, _WHEN),
)

VOTERS = _layout(
    "voters",
    "voters, votes, ballots, rankings, responses",
    (
        _column("order", "ranking", "order, ranking, ballot, preferences"),
        _column("count", "number", "count, votes, voters, weight"),
    ),
    "order",
)
_COLLECTIVE = (
    _layout(
        "jobs",
        "jobs, items, durations, alternatives, candidates, talks",
        (
            _column("id", "text", f"id, {_JOB}, item, alternative, candidate, talk"),
            _column("name", "text", "name, title"),
            _DURATION,
        ),
        "id",
    ),
    VOTERS,
)

_CLIENT_TIMES = (
    _DURATION._replace(type="durations"),
    _column("deadline", "durations", "deadline, due"),
    _column("release", "durations", "release, ready"),
)
_EQUITABLE = (
    _layout(
        "days",
        "days",
        (
            _column("id", "text", "day, id, date, name"),
            _column("deadline", "duration", "deadline, due"),
            _column("machines", "number"),
        ),
        "id",
    ),
    _layout(
        "clients",
        "clients, customers",
        (_column("id", "text", "client, id, name, customer, client id"), *_CLIENT_TIMES),
        "id",
    ),
    _layout(
        "jobs",
        "jobs",
        (
            _column("client", "text", "client, customer, client id, id, name"),
            _column("day", "text", "day, date"),
            *(column._replace(type="duration") for column in _CLIENT_TIMES),
        ),
        "client day",
    ),
    _layout(
        "precedences",
        "precedences",
        (_column("owner", "text", "day, date"), _column("before", "text"), _column("after", "text")),
        "owner before after",
        "days",
    ),
)

_ACTIVE_TIME = (_layout("jobs", "jobs, tasks", (_JOB_ID, *_INTERVAL, _DURATION), "id start|from|date"),)

LAYOUTS: dict[str, tuple[Layout, ...]] = {
    "roster": _ROSTER,
    "events": _EVENTS,
    "collective": _COLLECTIVE,
    "equitable": _EQUITABLE,
    "active_time": _ACTIVE_TIME,
}
"""In the order in which they are read: a table comes after those that it refers to."""

SETTINGS = _layout(
    "settings",
    "settings, options, parameters",
    (_column("setting", "text", "setting, option, parameter, key, field"), _column("value", "text")),
    "setting value",
)
"""The table of a request's single values. `SETTING_ROWS` describes its rows as if they were columns."""

SETTING_ROWS = (
    _column("kind", "keyword"),
    _column("name", "text"),
    _column("clock.zone", "text", "zone, time zone"),
    _column("clock.step", "duration"),
    _column("horizon.start", "time", "horizon start, start, first day"),
    _column("horizon.end", "time", "horizon end, end"),
    _column("horizon.last_day", "date", "horizon last day, last day", in_template=False),
    _column("rules.min_rest", "duration"),
    _column("rules.max_consecutive_days", "number"),
    _column("day_length", "number"),
    _column("open", "list", in_template=False),
    _column("allow_overlap", "flag"),
    _column("personal_plans", "flag"),
    _column("rule", "keyword"),
    _column("aggregate", "keyword"),
    _column("p", "number"),
    _column("days", "number", in_template=False),
    _column("k", "number"),
    _column("capacity", "number"),
    _column("options.method", "keyword"),
    _column("options.time_limit", "number"),
    _column("options.max_rounds", "number"),
    _column("options.seed", "number"),
)


def schedule_layout(kind: str) -> Layout:
    """The table of a schedule's rows."""
    offsets = (_column("start", "number"), _column("end", "number"))
    if kind == "equitable":
        ids = (_column("id", "text", "id, client"), _column("day", "text"), _column("machine", "number"))
        return _layout("schedule", "schedule", (*ids, *offsets), "id day start")
    if kind == "collective":
        return _layout("schedule", "schedule", (*_COLLECTIVE[0].columns[:2], *offsets), "id start")
    if kind == "roster":
        pair = (_column("id", "text", f"id, {_JOB}"), _OWNER._replace(field="person"))
        return _layout("schedule", "schedule", (*pair, *_INTERVAL), "id person")
    return _layout("schedule", "schedule", (_column("id", "text", f"id, {_JOB}, event"), *_INTERVAL), f"id {_WHEN}")


HEADINGS = frozenset(
    heading_key(heading)
    for layouts in (*LAYOUTS.values(), [SETTINGS])
    for layout in layouts
    for column in layout.columns
    for heading in column.headings
)
