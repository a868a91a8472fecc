"""From the date and time cells of a row to a request's `start` and `end`, or to a weekly pattern."""

import functools
from datetime import date, datetime, time, timedelta
from typing import Any, TypeGuard

from fairsched.core.clock import WEEKDAYS
from fairsched.core.errors import RequestError, show
from fairsched.core.timetext import DAY
from fairsched.formats.layouts import TIME_FIELDS
from fairsched.formats.readers.notices import tell
from fairsched.formats.readers.tables import Entry, Table
from fairsched.formats.readers.times import SERIAL_DAYS, When, parse_date

_NOTHING = When(None, None)


def settle_times(table: Table, entries: list[Entry]) -> None:
    """Replace the time cells of each entry by the request's fields."""
    fields = [name for name in TIME_FIELDS if name in table.positions]
    if not fields:
        return
    known: dict[str, Entry] = {}
    positions, told = [table.positions[name] for name in fields], False
    for (number, texts), entry in zip(table.lines, entries, strict=True):
        cells = {name: entry.pop(name) for name in fields if name in entry}
        key = "\0".join([texts[position] for position in positions])
        if key not in known:
            try:
                known[key] = span(cells, dated="date" in fields)
            except RequestError as error:
                path, message = error.errors[0]
                raise table.error(number, table.position_of(path), message) from None
            if not told and is_whole_day(cells.get("end")):
                tell_whole_day(table.place(number, table.positions["end"]))
                told = True
        entry.update(known[key])


def is_whole_day(value: object) -> bool:
    """Whether a cell has a date and no time."""
    return isinstance(value, When) and value.seconds is None


def tell_whole_day(place: str) -> None:
    """Tables differ from JSON here, where a date alone is the midnight at which it begins."""
    tell(f'{place}: an end with no time of day takes in that whole day; write "00:00" after the date to leave it out')


def span(cells: Entry, *, dated: bool = False) -> Entry:
    """A row's times. In a `dated` table, a row with neither a date nor weekdays is a mistake, not a daily pattern."""
    if len(cells) == 2 and _is_instant(since := cells.get("start")) and _is_instant(until := cells.get("end")):
        return {"start": _instant(since.day, since), "end": _instant(until.day, until)}
    hours = cells.get("hours", (None, None))
    given = [cells.get("start", cells.get("from", hours[0])), cells.get("end", cells.get("to", hours[1]))]
    first, last = cells.get("date", _NOTHING), cells.get("last_day", _NOTHING)
    if not (cells.keys() - {"start", "end", "from", "to"} or any(isinstance(value, When) for value in given)):
        return {name: value for name, value in zip(("start", "end"), given, strict=True) if value is not None}
    start, end = _on_day(given[0], first, "start"), _on_day(given[1], last, "end")
    if start.day or end.day:
        _expect_weekday(cells.get("days"), start, end)
        return _interval(start, end, whole_day=first.day is not None and not any(given))
    if dated and "days" not in cells:
        raise RequestError("the date is missing", ("date",))
    if start.seconds is None and end.seconds is None:
        start, end = When(None, 0), When(None, DAY)
    pattern = {"days": cells["days"]} if "days" in cells else {}
    return pattern | {name: _clock(at.seconds) for name, at in (("from", start), ("to", end)) if at.seconds is not None}


def _is_instant(value: Any) -> TypeGuard[Any]:
    return type(value) is When and value.day is not None and value.seconds is not None


def _expect_weekday(days: list[str] | None, start: When, end: When) -> None:
    """A weekday beside a date can only repeat what the date says."""
    if days and start.day:
        if len(days) > 1 or (end.day and (end.day - start.day).days > 1):
            raise RequestError("give either weekdays or dates; weekdays repeat over the whole horizon", ("days",))
        if days != [WEEKDAYS[start.day.weekday()]]:
            raise RequestError(f"{start.day} is a {start.day:%A}, which is not this weekday", ("days",))


def _on_day(value: When | int | None, day: When, field: str) -> When:
    """A time cell together with its date cell. Beside a date, 7 and 1530 are times of day."""
    if value is None:
        return day
    if isinstance(value, int):
        if value in SERIAL_DAYS:
            return parse_date(str(value), lambda _: "dmy")._replace(seconds=0)
        hour, minute = divmod(value, 100) if value >= 100 else (value, 0)
        if not (minute < 60 and 0 <= hour * 60 + minute <= 24 * 60):
            raise RequestError(f'{show(value)} is not a time of day; write it like "19:00"', (field,))
        value = When(None, hour * 3600 + minute * 60)
    return value if value.day else value._replace(day=day.day)


def _interval(start: When, end: When, *, whole_day: bool) -> Entry:
    if start.day is None and start.seconds is not None:
        raise RequestError("the date is missing", ("start",))
    if start.day and end.day is None and (end.seconds is not None or whole_day):
        overnight = end.seconds is not None and end.seconds <= (start.seconds or 0)
        end = end._replace(day=_after(start.day, overnight), offset=end.offset or start.offset)
    if end.day and end.seconds is None:
        end = end._replace(day=_after(end.day, 1))
    return {name: _instant(at.day, at) for name, at in (("start", start), ("end", end)) if at.day}


def _after(day: date, days: int) -> date:
    return day + timedelta(days) if days and day < date.max else day


def _instant(day: date, at: When) -> str:
    if at.seconds is None:
        return day.isoformat()
    days, seconds = divmod(at.seconds, DAY)
    return f"{_after(day, days)}T{_clock(seconds)}{at.offset}"


@functools.lru_cache(maxsize=2048)
def _clock(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def whole_days(stretches: list[tuple[When, When]]) -> list[dict[str, Any]]:
    """A span for each first and last day."""
    return [_interval(When(first.day, None), When(last.day, None), whole_day=True) for first, last in stretches]


def instant_text(moment: datetime) -> str:
    """A time as we put it into a request: with seconds only where it has some."""
    return moment.isoformat(timespec="minutes" if moment.time() == time(moment.hour, moment.minute) else "seconds")
