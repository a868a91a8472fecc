"""Everyone's busy time and tasks, in slots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from fairsched.core.arrays import Bools, Ints, ranges
from fairsched.core.clock import Clock
from fairsched.core.errors import Path, RequestError, show
from fairsched.events.columns import Column, offsets_of, table_of
from fairsched.events.request import Attendee
from fairsched.events.timeline import as_spans


@dataclass(frozen=True)
class Entries:
    """Spans or tasks in the request's slots and order. A person's run from their offset up to the next."""

    offsets: Ints
    start: Ints
    end: Ints
    duration: Ints

    def of(self, first: int, last: int) -> "Entries":
        """The entries of the people from `first` up to `last`."""
        part = slice(self.offsets[first], self.offsets[last])
        return Entries(
            self.offsets[first : last + 1] - part.start, self.start[part], self.end[part], self.duration[part]
        )

    def of_some(self, people: Ints) -> "Entries":
        """The entries of these people."""
        counts = self.offsets[people + 1] - self.offsets[people]
        offsets = np.concatenate(([0], counts.cumsum()))
        chosen = ranges(self.offsets[people], counts)
        return Entries(offsets, self.start[chosen], self.end[chosen], self.duration[chosen])

    def owners(self) -> Ints:
        """The person of each entry."""
        return np.arange(len(self.offsets) - 1).repeat(self.offsets[1:] - self.offsets[:-1])


def read_tasks(people: Sequence[Attendee], clock: Clock) -> Entries:
    """All tasks. One with no duration fills its window, which then snaps outward like busy time."""
    reader = _Reader(people, "tasks", clock)
    if "id" in reader.table.keys:
        _refuse_duplicate_ids(people)
    given = reader.table.column("duration")
    fills = np.zeros(len(given), np.bool_)
    if isinstance(given, list):
        fills[:] = [duration is None for duration in given]
        given = [duration for duration in given if duration is not None]
    start, end = reader.intervals(outward=fills)
    duration, stated = end - start, np.flatnonzero(~fills)
    duration[stated] = reader.lengths(given, stated)
    return Entries(reader.table.offsets, start, end, duration)


def read_busy(people: Sequence[Attendee], clock: Clock) -> Entries:
    """All busy spans, with weekly patterns expanded."""
    reader = _Reader(people, "busy", clock)
    table = reader.table
    if table.keys <= {"start", "end"} and sum(map(len, table.entries)) == 2 * len(table.entries):
        offsets, (start, end) = table.offsets, reader.intervals(outward=np.ones(len(table.entries), np.bool_))
    else:
        lists = [clock.spans(spans, ("people", at, "busy"), "outward") for at, spans in enumerate(table.lists)]
        offsets, (start, end) = offsets_of(lists), as_spans(list(chain.from_iterable(lists))).T
    return Entries(offsets, start, end, end - start)


class _Reader:
    """Turns the columns of a table into slots. The clock sees each distinct text once, and whatever looks wrong."""

    def __init__(self, people: Sequence[Attendee], field: str, clock: Clock) -> None:
        self.table, self.field, self.clock = table_of(people, field), field, clock

    def intervals(self, outward: Bools) -> tuple[Ints, Ints]:
        start, end = self._instants("start", ~outward), self._instants("end", outward)
        # Snapping outward turns a span that runs backwards within one calendar slot into that slot.
        for entry in np.flatnonzero(end - start <= int(self.clock.calendar)).tolist():
            self.clock.interval(self.table.entries[entry], self._path(entry), "outward")
        return start, np.maximum(start, end)

    def lengths(self, values: Column, entries: Ints) -> Ints:
        def read(at: int, value: Any) -> int:
            return self.clock.length(value, (*self._path(entries[at]), "duration"))

        lengths = self._slots(values, np.ones(len(values), np.bool_), read)
        if not lengths.all():
            read(int(lengths.argmin()), 0)
        return lengths

    def _instants(self, key: str, round_up: Bools) -> Ints:
        def read(at: int, value: Any) -> int:
            return self.clock.instant(value, (*self._path(at), key), "up" if round_up[at] else "down")

        return self._slots(self.table.column(key), round_up, read)

    def _slots(self, values: Column, round_up: Bools, read: Callable[[int, Any], int]) -> Ints:
        if not isinstance(values, list):
            if not self.clock.calendar:
                return values
            values = values.tolist()
        known: tuple[dict[int | str, int], ...] = ({}, {})
        slots = []
        for at, (value, up) in enumerate(zip(values, round_up.tolist(), strict=True)):
            if (slot := known[up].get(value)) is None:
                slot = read(at, value)
                if isinstance(value, int | str):  # The two datetimes of a repeated hour compare as equal.
                    known[up][value] = slot
            slots.append(slot)
        return np.array(slots, np.int64)

    def _path(self, entry: int) -> Path:
        person = int(self.table.offsets.searchsorted(entry, "right")) - 1
        return "people", person, self.field, int(entry - self.table.offsets[person])


def _refuse_duplicate_ids(people: Sequence[Attendee]) -> None:
    for at, person in enumerate(people):
        seen = set()
        for position, task in enumerate(person.get("tasks") or ()):
            if (name := task.get("id")) is not None and name in seen:
                raise RequestError(f"duplicate task id {show(name)}", ("people", at, "tasks", position, "id"))
            seen.add(name)
