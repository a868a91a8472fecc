"""From values to positions in percent, and round values to mark along the way."""

import itertools
import math
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from fairsched.formats.writers.summary import time_text
from fairsched_api.dashboard.wording import number

HOUR, DAY, WEEK = 60, 24 * 60, 7 * 24 * 60
Unit = Literal["plain", "minutes", "dates", "weekdays"]

_MONDAY = datetime(1900, 1, 1)
_CLOCK_STEPS = (1, 5, 15, 30, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY)


class Tick(NamedTuple):
    """A labelled position."""

    at: float
    label: str


def on_the_wall(time: str | float | datetime) -> float:
    """A result's time as a number. Dates count minutes by the wall clock from a Monday, so all days are as long."""
    if isinstance(time, int | float):
        return time
    moment = datetime.fromisoformat(time) if isinstance(time, str) else time
    return (moment.replace(tzinfo=None) - _MONDAY).total_seconds() / 60


def day_text(minutes: float) -> str:
    """The day of a number from `on_the_wall`."""
    moment = _MONDAY + timedelta(minutes=minutes)
    return f"{moment:%a} {moment.day} {moment:%b}"


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power: float = 10 ** math.floor(math.log10(least))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)


class Axis(NamedTuple):
    """The values from `low` to `high`."""

    low: float
    high: float
    unit: Unit = "plain"

    def at(self, value: float) -> float:
        """A value's position, held within the axis."""
        return round(min(100, max(0, 100 * (value - self.low) / (self.high - self.low or 1))), 2)

    def multiples(self, step: float) -> list[float]:
        """The multiples of `step` on the axis."""
        return [count * step for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]

    def ticks(self) -> list[Tick]:
        """Round times, as many as have room for their labels."""
        wide = self.unit in ("dates", "weekdays") or (self.unit == "plain" and self.high >= 1e5)
        least = (self.high - self.low) / (5 if self.high >= 1e10 else 8 if wide else 12)
        if self.unit == "plain":
            step = round_step(max(1, least))
        else:
            steps = itertools.chain(_CLOCK_STEPS, (WEEK * 2**power for power in itertools.count()))
            step = next(step for step in steps if step >= least)
        values = [value for value in self.multiples(step) if self.at(value) < 96]
        return [Tick(self.at(value), self._label(value, value == values[0])) for value in values]

    def _label(self, value: float, first: bool) -> str:
        if self.unit in ("plain", "minutes"):
            return number(value) if self.unit == "plain" else time_text(value, minutes=True)
        if self.unit == "weekdays":
            return day_text(value)[:3]
        if value % DAY == 0:
            return day_text(value)
        time = time_text(value % DAY, minutes=True)
        return f"{day_text(value)[4:]} {time}" if first else time
