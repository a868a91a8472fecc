"""The two ends of a solve: a request's times become integer slots, and slots become a result's times."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, Literal, NamedTuple, get_args

from fairsched.core.errors import Path, RequestError, format_path, show
from fairsched.core.fields import Duration, Instant, Weekday
from fairsched.core.request import ClockOptions
from fairsched.core.timetext import DAY, format_duration, parse_duration, parse_instant, parse_time_of_day, parse_zone

Rounding = Literal["down", "up"]
Snap = Literal["outward", "inward"]
Fields = Mapping[str, Any]

WEEKDAYS: tuple[str, ...] = get_args(Weekday)
_SNAPS: dict[Snap, tuple[Rounding, Rounding]] = {"outward": ("down", "up"), "inward": ("up", "down")}
_MOST_CLOCK_CHANGE_WARNINGS = 5


class Occurrence(NamedTuple):
    """One repeat of a weekly pattern, in slots, and the day on which it starts."""

    day: date
    start: int
    end: int


class Clock:
    """Converts the times of one request. The first time that it reads decides between integer and calendar time.

    Calendar slots count elapsed steps from the local midnight before the first instant read, so they may be negative.
    `warnings` collects what reading had to adjust. `path` arguments say where a value stands, for errors.
    """

    def __init__(self, options: ClockOptions | None, default_step: int, horizon: Fields | None = None) -> None:
        """`default_step` is in seconds. `horizon` is the request's own field, over which weekly patterns repeat."""
        self.zone = parse_zone(options.zone if options else "UTC", ("clock", "zone"))
        self.step = default_step
        self.calendar = False
        self.warnings: list[str] = []
        self._decided_at: Path | None = None
        self._origin: int | None = None
        self._off_grid = False
        self._clock_changes: set[datetime] = set()
        self._stamps: dict[Instant, float] = {}
        self._times: dict[int, str] = {}
        self._patterns: dict[tuple[Any, ...], list[Occurrence]] = {}
        if options is not None and options != ClockOptions():
            self._expect(True, "clock", ("clock",))
            self.step = default_step if options.step is None else _step_seconds(options.step)
        self.horizon = None if horizon is None else self.interval(horizon, ("horizon",), "inward")

    def instant(self, value: Instant, path: Path, rounding: Rounding) -> int:
        """The slot of an instant."""
        self._expect(not isinstance(value, int), value, path)
        return value if isinstance(value, int) else self._slot(self._stamp(value, path), path, rounding)

    def duration(self, value: Duration, path: Path, rounding: Rounding = "up") -> int:
        """A duration in slots. A plain 0 is at home in both kinds of time."""
        if value != 0:
            self._expect(not isinstance(value, int), value, path)
        return value if isinstance(value, int) else self._snap(parse_duration(value, path), path, rounding)

    def interval(self, fields: Fields, path: Path, snap: Snap) -> tuple[int, int]:
        """`start` and `end` in slots. Busy time snaps outward. Room snaps inward, and may then be empty."""
        for key in ("start", "end"):
            if fields.get(key) is None:
                raise RequestError("this field is required", (*path, key))
        given_start, given_end = fields["start"], fields["end"]
        start = self.instant(given_start, (*path, "start"), _SNAPS[snap][0])
        end = self.instant(given_end, (*path, "end"), _SNAPS[snap][1])
        # Snapping moves an end by less than a slot, so only a very short interval needs a closer look.
        close = self.calendar and abs(end - start) <= 1
        if (self._stamp(given_end, path) <= self._stamp(given_start, path)) if close else (end <= start):
            raise RequestError(f"{show(given_end)} is not after the start, {show(given_start)}", (*path, "end"))
        return start, max(start, end)

    def window(self, fields: Fields, path: Path) -> tuple[int, int, int]:
        """Release, deadline and duration of a job or task. One that fills its window is busy time, so it grows.

        The duration may exceed the window: what that means is for the kind to say.
        """
        start, end, duration = fields.get("start"), fields.get("end"), fields.get("duration")
        plain = self._decided_at is not None and not self.calendar and type(start) is type(end) is type(duration) is int
        if plain and start < end and duration > 0:  # type: ignore[operator]
            return start, end, duration  # type: ignore[return-value]
        if duration is None:
            start, end = self.interval(fields, path, "outward")
            return start, end, end - start
        return *self.interval(fields, path, "inward"), self.length(duration, (*path, "duration"))

    def length(self, value: Duration, path: Path) -> int:
        """A duration that has to be above 0, in slots."""
        if (slots := self.duration(value, path)) <= 0:
            raise RequestError(f"expected a duration above 0, not {show(value)}", path)
        return slots

    def spans(self, spans: Sequence[Fields], path: Path, snap: Snap) -> list[tuple[int, int]]:
        """A list of spans as intervals, in the order given, neither merged nor cut to the horizon.

        Patterns repeat over the horizon. They include the repeat that reaches into it from the day before, and the
        one on the day after, which a job that ends after the horizon can meet.
        """
        found: list[tuple[int, int]] = []
        for position, span in enumerate(spans):
            if is_pattern(span):
                found += [(each.start, each.end) for each in self._repeats(span, (*path, position), snap)]
            else:
                found.append(self.interval(span, (*path, position), snap))
        return [(start, end) for start, end in found if start < end]

    def occurrences(self, pattern: Fields, path: Path, snap: Snap) -> list[Occurrence]:
        """The whole repeats of a pattern of jobs: one for each start within the horizon."""
        first, last = self._pattern_horizon(path)
        return [each for each in self._repeats(pattern, path, snap) if first <= each.start < last]

    def count(self, spans: Iterable[Fields]) -> int:
        """About how many intervals `spans` stand for, without expanding them: for the limit on items."""
        days = (self.horizon[1] - self.horizon[0]) * self.step // DAY + 1 if self.horizon and self.calendar else 1
        return sum(-(-days * len(set(span.get("days") or WEEKDAYS)) // 7) if "from" in span else 1 for span in spans)

    def time(self, slot: int) -> int | str:
        """A slot as a result gives it: itself, or ISO 8601 with the offset."""
        if not self.calendar:
            return int(slot)
        if slot not in self._times:
            self._times[slot] = self.moment(slot).isoformat()
        return self._times[slot]

    def amount(self, slots: float) -> int | float:
        """A number of slots as a result gives it: itself, or minutes."""
        scaled = slots if isinstance(slots, float) else int(slots)
        if self.calendar:
            scaled = scaled * (self.step // 60) if self.step % 60 == 0 else scaled * self.step / 60
        return scaled if isinstance(scaled, int) else float(scaled)

    def describe(self, slots: int) -> str:
        """A number of slots for a sentence: `3 slots` or `1h30m`."""
        return format_duration(int(slots) * self.step) if self.calendar else f"{slots} slot{'s' * (int(slots) != 1)}"

    def moment(self, slot: int) -> datetime:
        """The start of a calendar slot in the request's zone."""
        return datetime.fromtimestamp((self._origin or 0) + int(slot) * self.step, self.zone)

    def row_slot(self, value: Instant) -> int | None:
        """The slot of a time in a schedule that is being checked; None where it is not on this request's grid."""
        if isinstance(value, int) or not self.calendar:
            return value if isinstance(value, int) and not self.calendar else None
        try:
            stamp = self._stamps[value] if value in self._stamps else self._aware(parse_instant(value)).timestamp()
        except RequestError:
            return None
        slot, rest = divmod(stamp - (self._origin or 0), self.step)
        return None if rest else int(slot)

    def _expect(self, calendar: bool, value: object, path: Path) -> None:
        if self._decided_at is None:
            self.calendar, self._decided_at = calendar, path
        elif calendar != self.calendar:
            this, that = ("calendar", "integer") if calendar else ("integer", "calendar")
            raise RequestError(
                f"{show(value)} is {this} time, but {format_path(self._decided_at)} is {that} time; "
                "a request uses one or the other",
                path,
            )

    def _aware(self, moment: datetime) -> datetime:
        return moment if moment.tzinfo else moment.replace(tzinfo=self.zone)

    def _stamp(self, value: str | date, path: Path) -> float:
        if not isinstance(value, str):  # Not cached: the two readings of a repeated hour compare as equal.
            return self._resolve(parse_instant(value, path), path)
        if value not in self._stamps:
            self._stamps[value] = self._resolve(parse_instant(value, path), path)
        return self._stamps[value]

    def _resolve(self, moment: datetime, path: Path) -> float:
        """Seconds since the epoch. With fold 0, a skipped time moves on by the gap and a repeated one is the first."""
        if moment.tzinfo:
            return moment.timestamp()
        aware = datetime.combine(moment, moment.time(), self.zone)  # Quicker than `replace`.
        odd = aware.utcoffset() != aware.replace(fold=1).utcoffset()
        if odd and moment not in self._clock_changes and len(self._clock_changes) < _MOST_CLOCK_CHANGE_WARNINGS:
            self._clock_changes.add(moment)
            real = aware.astimezone(UTC).astimezone(self.zone)
            cause = "repeats" if real.replace(tzinfo=None) == moment else "skips"
            self.warnings.append(
                f"{format_path(path)}: a clock change in {self.zone.key} {cause} {moment.isoformat()}; "
                f"it is read as {real.isoformat()}"
            )
        return aware.timestamp()

    def _slot(self, stamp: float, path: Path, rounding: Rounding) -> int:
        if self._origin is None:
            day = datetime.fromtimestamp(stamp, self.zone).date()
            self._origin = int(datetime.combine(day, time(), self.zone).timestamp())
        return self._snap(stamp - self._origin, path, rounding)

    def _snap(self, seconds: float, path: Path, rounding: Rounding) -> int:
        slots, rest = divmod(seconds, self.step)
        if rest and not self._off_grid:
            self._off_grid = True
            self.warnings.append(
                f"some times, first {format_path(path)}, are off the {format_duration(self.step)} grid: busy time "
                "grows, windows shrink and durations round up; clock.step sets the grid"
            )
        return int(slots) + (rounding == "up" and rest > 0)

    def _pattern_horizon(self, path: Path) -> tuple[int, int]:
        self._expect(True, "a weekly pattern", path)
        if self.horizon is None:
            raise RequestError("a weekly pattern needs the request to have a horizon", path)
        return self.horizon

    def _repeats(self, pattern: Fields, path: Path, snap: Snap) -> list[Occurrence]:
        if pattern.get("start") is not None or pattern.get("end") is not None:
            raise RequestError("give either start and end, or a weekly pattern of from and to, not both", path)
        for name in ("from", "to"):
            if pattern.get(name) is None:
                raise RequestError("this field is required in a weekly pattern", (*path, name))
        days = frozenset(WEEKDAYS if pattern.get("days") is None else pattern["days"])
        key = (days, pattern["from"], pattern["to"], snap)
        if key not in self._patterns:
            self._patterns[key] = list(self._expand(*key, path))
        return self._patterns[key]

    def _expand(self, days: frozenset[str], since: str, until: str, snap: Snap, path: Path) -> Iterator[Occurrence]:
        first, last = (self.moment(slot).date().toordinal() for slot in self._pattern_horizon(path))
        begin, finish = parse_time_of_day(since, (*path, "from")), parse_time_of_day(until, (*path, "to"))
        finish += DAY * math.ceil((begin + 1 - finish) / DAY) if finish <= begin else 0
        for day in map(date.fromordinal, range(first - 1, last + 2)):
            if WEEKDAYS[day.weekday()] in days:
                midnight = datetime.combine(day, time())
                start, end = (
                    self._slot(self._resolve(midnight + timedelta(seconds=offset), path), path, rounding)
                    for offset, rounding in zip((begin, finish), _SNAPS[snap], strict=True)
                )
                if start < end:
                    yield Occurrence(day, start, end)


def is_pattern(fields: Fields) -> bool:
    """Whether a span or a job is a weekly pattern."""
    return fields.get("from") is not None or fields.get("to") is not None or fields.get("days") is not None


def _step_seconds(step: Duration) -> int:
    seconds = 0 if isinstance(step, int) else parse_duration(step, ("clock", "step"))
    if seconds < 1 or seconds % 1 or seconds > 7 * DAY:
        raise RequestError(f'expected whole seconds up to a week, such as "15m", not {show(step)}', ("clock", "step"))
    return int(seconds)
