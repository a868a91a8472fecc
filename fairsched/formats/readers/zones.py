"""The zones that Outlook names as its menus show them, such as `(UTC+01:00) Amsterdam, Berlin`, without rules."""

import functools
import re
import zoneinfo
from datetime import datetime, timedelta

from icalendar.timezone.windows_to_olson import WINDOWS_TO_OLSON

from fairsched.core.errors import show
from fairsched.formats.readers.notices import tell

_SHOWN = re.compile(r';TZID=("?)(\((?:UTC|GMT)(?:([-+])(\d\d?)[:.](\d\d))?\) ?([^":;\n]{0,200}))\1(?=[:;])')


def with_iana_names(text: str, file: str) -> str:
    """An unfolded calendar with an IANA name for each such zone that it does not define itself."""
    defined = {name.replace("\\", "") for name in re.findall(r"(?m)^TZID:(.*)", text)}
    renamed: dict[str, str] = {}

    def rename(match: re.Match[str]) -> str:
        if match[0] not in renamed:
            zone = None if match[2].replace("\\", "") in defined else _zone(match, file)
            renamed[match[0]] = f";TZID={zone}" if zone else match[0]
        return renamed[match[0]]

    return _SHOWN.sub(rename, text)


def _zone(match: re.Match[str], file: str) -> str | None:
    """The first place named that has the stated offset, or else that offset all year."""
    sign = -1 if match[3] == "-" else 1
    hours, minutes = int(match[4] or 0), int(match[5] or 0)
    places = [place.strip() for place in re.split(r"[,(\\]", match[6])]
    by_region = (WINDOWS_TO_OLSON.get(f"{place.removesuffix(' Time')} Standard Time") for place in places)
    for name in filter(None, (*map(_cities().get, places), *by_region)):
        if _standard_offset(name) == sign * timedelta(hours=hours, minutes=minutes):
            return name
    if minutes or hours > 12:
        return None
    tell(f"{file}: times in the unknown zone {show(match[2])} are read at that offset, with no summer time")
    return f"Etc/GMT{-sign * hours:+}"


@functools.cache
def _cities() -> dict[str, str]:
    names = sorted(name for name in zoneinfo.available_timezones() if "/" in name)
    return {name.rpartition("/")[2].replace("_", " "): name for name in reversed(names)}


def _standard_offset(name: str) -> timedelta:
    zone, year = zoneinfo.ZoneInfo(name), datetime.now().year
    return min(datetime(year, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7))
