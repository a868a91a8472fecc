"""The text of a cell as a date, a time of day, both, or days of the week."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from typing import Literal, NamedTuple

from fairsched.core.clock import WEEKDAYS
from fairsched.core.errors import RequestError, show
from fairsched.core.timetext import DAY

DateOrder = Literal["dmy", "mdy"]
AskOrder = Callable[[str], DateOrder]

SERIAL_DAYS = range(20_000, 80_000)
"""The numbers that are taken for a spreadsheet's count of days: the years 1954 to 2119."""

_SERIAL_EPOCH = date(1899, 12, 30)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_GROUPS = {"weekday": range(5), "weekend": range(5, 7), "daily": range(7), "all": range(7), "everyday": range(7)}
_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? )??"
_NUMERIC_DATE = r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)"
_DATES = [
    re.compile(rf"{_WEEKDAY}{pattern}(?:(?:t|,? (?:at )?)(?P<time>.+))?")
    for pattern in (
        r"(?P<year>\d{4})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?",
        _NUMERIC_DATE,
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[ -]?(?P<month>[a-z]{3,9})\.?,?[ -]?(?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    )
]
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?::?(?P<second>[0-5]\d)(?:[.,]\d+)?)?)? ?"
    r"(?:(?P<half>[ap])\.?(?: ?m\.?)?|h|hrs|uhr)? ?(?P<offset>z|utc|gmt|[-+]\d\d(?::?[0-5]\d)?)?"
)
_DATE_THEN_TIME = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{2,4})[ T](\d\d?:.+)")
_RANGE = r" ?(?:[-\u2013\u2014]|\bto\b) ?"


class When(NamedTuple):
    """A day, the seconds after a midnight by the wall clock, or both."""

    day: date | None
    seconds: int | None
    offset: str = ""


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:100]).lower().split())


def when_parser(ask_order: AskOrder) -> Callable[[str], When | int]:
    """`parse_when` for a long column, whose cells may all differ, but have few days and few times of day among them."""
    day_of = functools.cache(lambda text: parse_date(text, ask_order).day)
    time_of = functools.cache(lambda text: _time_of_day(_plain(text)))

    def parse(text: str) -> When | int:
        if (match := _DATE_THEN_TIME.fullmatch(text)) and (time := time_of(match[2])):
            return When(day_of(match[1]), time.seconds, time.offset)
        return parse_when(text, ask_order)

    return parse


def parse_when(text: str, ask_order: AskOrder) -> When | int:
    """A start or an end. A whole number stays one: its row tells whether it is a slot or an hour."""
    plain = _plain(text)
    if whole := re.fullmatch(r"(?!0\d{3}$)([-+]?\d{1,20})(?:[.,]0)?", plain):
        return int(whole[1])
    found = _serial(plain) or _time_of_day(plain) or _dated(plain, text, ask_order)
    if found is None:
        raise RequestError(f'{show(text)} is not a time; write it like "19:00", "7pm" or "2027-01-18 19:00"')
    return found


def parse_date(text: str, ask_order: AskOrder) -> When:
    """A day, perhaps with a time."""
    plain = _plain(text)
    found = _serial(plain) or _dated(plain, text, ask_order)
    if found is None or found.day is None:
        raise RequestError(f'{show(text)} is not a date; write it like "2027-01-18" or "18.01.2027"')
    return found if found.seconds else When(found.day, None)


def parse_days(text: str, ask_order: AskOrder) -> tuple[When, When]:
    """The first and the last day of `18.01.2027 - 20.01.2027`, or of one date."""
    first, *last = re.split(r" - | to | ?[\u2013\u2014] ?", text, maxsplit=1)
    return parse_date(first, ask_order), parse_date(last[0] if last else first, ask_order)


def parse_hours(text: str) -> tuple[When, When | None]:
    """`07:00-15:00`, or a start alone."""
    parts = re.split(_RANGE, _plain(text))
    times = [time for part in parts if (time := _time_of_day(part))]
    halves = {bool(re.search("[ap]", part)) for part in parts if part[:1].isdigit()}
    if len(times) != len(parts) or len(times) > 2 or len(halves) > 1:
        raise RequestError(f'{show(text)} is not a stretch of time; write it like "07:00-15:00" or "7am-3pm"')
    return times[0], times[1] if len(times) > 1 else None


def parse_weekdays(text: str) -> list[str]:
    """`Mon-Fri`, `sat, sun` or `weekends`."""
    days: list[int] = []
    for part in re.findall(r"[^\s,;/&+]+", re.sub(_RANGE, "-", _plain(text).replace("every day", "daily"))):
        ends = [_position(_DAY_NAMES, name.rstrip("."), 2) for name in part.split("-")]
        if part.removesuffix("s") in _DAY_GROUPS:
            days += _DAY_GROUPS[part.removesuffix("s")]
        elif len(ends) <= 2 and min(ends) >= 0:
            days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
        elif part not in ("and", "[]"):
            raise RequestError(f'{show(text)} is not days of the week; write them like "Mon-Fri" or "Sat, Sun"')
    return [WEEKDAYS[day] for day in dict.fromkeys(days)]


def date_orders(texts: Iterable[str]) -> set[DateOrder]:
    """The orders that some texts can only be in."""
    found: set[DateOrder] = set()
    for match in filter(None, (_DATES[1].fullmatch(_plain(text)) for text in texts)):
        first, second = int(match["first"]), int(match["second"])
        if (first > 12) != (second > 12):
            found.add("dmy" if first > 12 else "mdy")
    return found


def _position(names: Iterable[str], word: str, shortest: int) -> int:
    matches = (i for i, name in enumerate(names) if len(word) >= shortest and f"{name}s".startswith(word))
    return next(matches, -1)


def _serial(plain: str) -> When | None:
    """A spreadsheet's own number for a time: days, and a fraction of a day."""
    if not re.fullmatch(r"\d{5}([.,]\d+)?|0[.,]\d+", plain):
        return None
    days, fraction = divmod(float(plain.replace(",", ".")), 1)
    seconds = round(fraction * DAY / 60) * 60
    if int(days) in SERIAL_DAYS:
        return When(_SERIAL_EPOCH + timedelta(days), seconds)
    on_the_clock = len(plain) == 4 and seconds % 1800  # 0.30 is half past midnight, but 0.25 is six o'clock.
    return None if days or on_the_clock else When(None, seconds)


def _time_of_day(plain: str) -> When | None:
    match = _TIME.fullmatch({"noon": "12:00", "midnight": "00:00"}.get(plain, plain))
    if not match:
        return None
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    seconds = hour * 3600 + int(match["minute"] or 0) * 60 + int(match["second"] or 0)
    offset = (match["offset"] or "").replace(":", "")
    offset = "+00:00" if offset.isalpha() else offset and f"{offset[:3]}:{offset[3:] or '00'}"
    return When(None, seconds, offset) if seconds <= DAY else None


def _dated(plain: str, text: str, ask_order: AskOrder) -> When | None:
    match = next(filter(None, (pattern.fullmatch(plain) for pattern in _DATES)), None)
    time = match and (_time_of_day(match["time"]) if match["time"] else When(None, None))
    if not match or not time:
        return None
    if "first" in match.re.groupindex:
        day, month = int(match["first"]), int(match["second"])
        if day != month and ask_order(text) == "mdy":
            day, month = month, day
    else:
        name = match["month"]
        day, month = int(match["day"]), int(name) if name.isdigit() else _position(_MONTHS, name, 3) + 1
    try:
        return time._replace(day=date(int(match["year"]) + 2000 * (len(match["year"]) == 2), month, day))
    except ValueError:
        raise RequestError(f"there is no such date as {show(text)}; check it, and --date-order") from None
