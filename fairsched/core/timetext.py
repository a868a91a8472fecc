"""Calendar time as text: zones, instants, times of day and durations."""

import functools
import re
import zoneinfo
from datetime import date, datetime, time, timedelta

from fairsched.core.errors import Path, RequestError, show, suggestion

DAY = 86_400

_NUMBER = r"(\d{1,12}(?:\.\d{1,9})?)"
_ISO_DURATION = re.compile(f"p(?:{_NUMBER}w)?(?:{_NUMBER}d)?(?:t(?:{_NUMBER}h)?(?:{_NUMBER}m)?(?:{_NUMBER}s)?)?")
_SHORT_DURATION = re.compile(f"(?:{_NUMBER}w)?(?:{_NUMBER}d)?(?:{_NUMBER}h)?(?:{_NUMBER}m(?:in)?)?(?:{_NUMBER}s)?")
_UNIT_SECONDS = (7 * DAY, DAY, 3600, 60, 1)
_TIME_OF_DAY = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?")
_YEARS = range(1900, 9000)


def parse_zone(name: str, path: Path = ()) -> zoneinfo.ZoneInfo:
    """An IANA zone."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggestion(name, sorted(zoneinfo.available_timezones())) or '; use an IANA name such as "Europe/Berlin"'
        raise RequestError(f"unknown time zone {show(name)}{hint}", path) from None


def parse_instant(value: str | date, path: Path = ()) -> datetime:
    """An ISO 8601 time, naive where it has no offset. A date is its midnight, and `T24:00` the next."""
    if isinstance(value, str):
        midnight = re.sub(r"([T ])24:00(:00)?(?![:\d.])", r"\g<1>00:00", value) if "24:00" in value else value
        try:
            moment = datetime.fromisoformat(midnight)
            moment = moment if midnight == value else moment + timedelta(days=1)
        except (ValueError, OverflowError):
            hint = "write the number without quotes" if value.isdigit() else 'write it like "2027-01-04T07:00"'
            raise RequestError(f"{show(value)} is not an ISO 8601 time; {hint}", path) from None
    else:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    if moment.year not in _YEARS:
        raise RequestError(f"{show(str(value))} is outside the years {_YEARS[0]} to {_YEARS[-1]}", path)
    return moment


def parse_time_of_day(text: str, path: Path = ()) -> int:
    """Seconds after midnight by the wall clock, up to `24:00`."""
    match = _TIME_OF_DAY.fullmatch(text)
    seconds = (
        sum(int(part or 0) * unit for part, unit in zip(match.groups(), (3600, 60, 1), strict=True)) if match else -1
    )
    if not 0 <= seconds <= DAY:
        raise RequestError(f'{show(text)} is not a time of day; write it like "19:00"', path)
    return seconds


def parse_duration(value: str | timedelta, path: Path = ()) -> float:
    """Elapsed seconds, from ISO 8601 or from the likes of `1h30m`."""
    seconds = value.total_seconds() if isinstance(value, timedelta) else _duration_seconds(value)
    if seconds is None or not 0 <= seconds <= len(_YEARS) * 365 * DAY:
        hint = 'write it like "90m", "1h30m", "2d" or "PT90M" (months and years have no fixed length)'
        raise RequestError(f"{show(str(value))} is not a duration; {hint}", path)
    return seconds


@functools.lru_cache(maxsize=4096)
def _duration_seconds(text: str) -> float | None:
    compact = text.replace(" ", "").lower()
    match = _ISO_DURATION.fullmatch(compact) or _SHORT_DURATION.fullmatch(compact)
    if not match or not any(match.groups()):
        return None
    return round(sum(float(part or 0) * unit for part, unit in zip(match.groups(), _UNIT_SECONDS, strict=True)), 6)


def format_duration(seconds: int) -> str:
    """`5400` as `1h30m`."""
    hours, rest = divmod(seconds, 3600)
    parts = zip((hours, *divmod(rest, 60)), "hms", strict=True)
    return "".join(f"{count}{unit}" for count, unit in parts if count) or "0m"
