"""Guards on a calendar's rules of recurrence, whose expansion would otherwise take whatever time they ask for."""

import calendar
import math
import re
from datetime import date, datetime, time
from typing import Any

from dateutil.rrule import rrulestr

from fairsched.core.errors import RequestError, show

_MOST_STEPS = 500_000
_MOST_INSTANCES = 50_000
_PERIODS = {"MINUTELY": 1 / 1440, "HOURLY": 1 / 24, "DAILY": 1, "WEEKLY": 7, "MONTHLY": 28, "YEARLY": 365}
"""In days."""
_DAY_FILTERS = ("BYDAY", "BYMONTHDAY", "BYYEARDAY", "BYWEEKNO")
_TIME_FILTERS = ("BYHOUR", "BYMINUTE", "BYSECOND")
_ZONE_RULE_PART = re.compile(r"FREQ=YEARLY|INTERVAL=1|BYMONTHDAY=[-\d,]{1,30}|(?!FREQ|INTERVAL)[A-Z]+=[^,]*|")
_MOST_ZONE_RULES = 2000


def check_zone_rules(text: str) -> None:
    """Refuse a time zone whose clocks change more than yearly. Parsing expands these rules, so it reads the lines."""
    inside, rules = False, 0
    for line in text.upper().split("\n"):
        inside = (inside or "".join(line.split()) == "BEGIN:VTIMEZONE") and line != "END:VTIMEZONE"
        if inside and "FREQ=" in line:
            rules += 1
            parts = line.rpartition(":")[2].strip().split(";")
            if rules > _MOST_ZONE_RULES or not all(map(_ZONE_RULE_PART.fullmatch, parts)):
                raise RequestError(f"a time zone has the rule {show(line)}, but clocks change by yearly rules")


class Allowance:
    """The work that one calendar's rules may take, up to the day `last`."""

    def __init__(self, first: date, last: date) -> None:
        self._first, self._last = first, last
        self._steps = self._instances = 0.0

    def admit(self, rule: Any, start: date) -> bool:
        """Whether a rule ever repeats. One that repeats too often is an error."""
        frequency, interval = str(rule.get("FREQ", [""])[0]).upper(), int(rule.get("INTERVAL", [1])[0])
        filters = [name for name in rule if name.startswith("BY")]
        spelled = show(rule.to_ical().decode())
        too_fine = (frequency == "MINUTELY" and filters) or (frequency == "HOURLY" and "BYSETPOS" in filters)
        if frequency == "SECONDLY" or too_fine:
            raise RequestError(f"the rule {spelled} repeats too often; give one event for each stretch of busy time")
        if frequency not in _PERIODS or interval < 1:
            raise RequestError(f"the rule {spelled} needs a known FREQ and an INTERVAL of 1 or more")
        self._spend(rule, frequency, interval, date(start.year, start.month, start.day))
        if filters and not _repeats(rule, start):
            self._steps += _MOST_STEPS / 20
            return False
        if self._steps > _MOST_STEPS or self._instances > _MOST_INSTANCES:
            raise RequestError(
                f"the rule {spelled} repeats too often: a calendar may repeat {_MOST_INSTANCES:,} times within the "
                f"horizon, and {_MOST_STEPS:,} times before its end"
            )
        return True

    def _spend(self, rule: Any, frequency: str, interval: int, start: date) -> None:
        """An upper estimate. Expansion begins at the first instance, however long before the horizon that is."""
        period = _PERIODS[frequency]
        days_named = math.prod(len(rule.get(name, [0])) for name in (*_DAY_FILTERS, "BYMONTH"))
        each_day = any(name in rule for name in _DAY_FILTERS) and period > 7
        days = min(period, days_named * (period / 7 if each_day else 1)) if period > 1 else 1
        rate = days * math.prod(len(rule.get(name, [0])) for name in _TIME_FILTERS) / period / interval
        until = rule.get("UNTIL", [self._last])[0]
        last = min(self._last, date(until.year, until.month, until.day))
        count = rule.get("COUNT", [0])[0]
        most = count if count > 0 else math.inf
        self._steps += min(most, rate * max((last - start).days + 1, 0))
        self._instances += min(most, rate * max((last - max(start, self._first)).days + 1, 0))


def _repeats(rule: Any, start: date) -> bool:
    """Try a rule shortly before the year 9999, which is where dateutil gives up the search for a 30th of February."""
    same = (calendar.isleap(start.year), date(start.year, 1, 1).weekday())
    year = next(y for y in range(9971, 9900, -1) if (calendar.isleap(y), date(y, 1, 1).weekday()) == same)
    clock = start.time() if isinstance(start, datetime) else time()
    endless = ";".join(p for p in rule.to_ical().decode().split(";") if not p.startswith(("UNTIL", "COUNT")))
    return next(iter(rrulestr(endless, dtstart=datetime.combine(start.replace(year=year), clock))), None) is not None
