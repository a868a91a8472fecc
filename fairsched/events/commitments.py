"""Everyone's busy time and tasks, read from the request a column at a time, because there may be millions."""

import contextlib
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.core.clock import Clock
from fairsched.core.errors import Path, RequestError, show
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
        chosen = np.arange(offsets[-1]) + (self.offsets[people] - offsets[:-1]).repeat(counts)
        return Entries(offsets, self.start[chosen], self.end[chosen], self.duration[chosen])

    def owners(self) -> Ints:
        """The person of each entry."""
        return np.arange(len(self.offsets) - 1).repeat(self.offsets[1:] - self.offsets[:-1])


def read_tasks(people: Sequence[Attendee], clock: Clock) -> Entries:
    """All tasks. One with no duration fills its window, which then snaps outward like busy time."""
    table = _Table(people, "tasks", clock)
    if any(table.column("id")):
        _refuse_duplicate_ids(people)
    given = table.column("duration")
    fills = np.array([duration is None for duration in given] if None in given else np.zeros(len(given)), np.bool_)
    start, end = table.intervals(outward=fills)
    duration, stated = end - start, np.flatnonzero(~fills)
    duration[stated] = table.lengths([value for value in given if value is not None], stated)
    return Entries(table.offsets, start, end, duration)


def read_busy(people: Sequence[Attendee], clock: Clock) -> Entries:
    """All busy spans, with weekly patterns expanded."""
    table = _Table(people, "busy", clock)
    if all(len(span) == 2 and "start" in span and "end" in span for span in table.entries):
        offsets, (start, end) = table.offsets, table.intervals(outward=np.ones(len(table.entries), np.bool_))
    else:
        lists = [clock.spans(spans, ("people", at, "busy"), "outward") for at, spans in enumerate(table.lists)]
        offsets, (start, end) = _offsets(lists), as_spans(list(chain.from_iterable(lists))).T
    return Entries(offsets, start, end, end - start)


class _Table:
    """One list field of all people. The clock sees each distinct text once, and whatever looks wrong."""

    def __init__(self, people: Sequence[Any], field: str, clock: Clock) -> None:
        self.field, self.clock = field, clock
        self.lists = [person.get(field) or () for person in people]
        self.offsets = _offsets(self.lists)
        self.entries = list(chain.from_iterable(self.lists))

    def column(self, key: str) -> list[Any]:
        return list(map(dict.get, self.entries, repeat(key)))

    def intervals(self, outward: Bools) -> tuple[Ints, Ints]:
        start, end = self._instants("start", ~outward), self._instants("end", outward)
        # Snapping outward turns a span that runs backwards within one calendar slot into that slot.
        for entry in np.flatnonzero(end - start <= int(self.clock.calendar)).tolist():
            self.clock.interval(self.entries[entry], self._path(entry), "outward")
        return start, np.maximum(start, end)

    def lengths(self, values: list[Any], entries: Ints) -> Ints:
        def read(at: int) -> int:
            return self.clock.length(values[at], (*self._path(entries[at]), "duration"))

        lengths = self._slots(values, np.ones(len(values), np.bool_), read)
        if not lengths.all():
            read(int(lengths.argmin()))
        return lengths

    def _instants(self, key: str, round_up: Bools) -> Ints:
        def read(at: int) -> int:
            return self.clock.instant(values[at], (*self._path(at), key), "up" if round_up[at] else "down")

        values = self.column(key)
        return self._slots(values, round_up, read)

    def _slots(self, values: list[Any], round_up: Bools, read: Callable[[int], int]) -> Ints:
        if not self.clock.calendar:
            with contextlib.suppress(TypeError):
                return np.array(array("q", values), np.int64)
        known: tuple[dict[str, int], ...] = ({}, {})
        slots = []
        for at, (value, up) in enumerate(zip(values, round_up.tolist(), strict=True)):
            if (slot := known[up].get(value)) is None:
                slot = read(at)
                if isinstance(value, str):  # The two datetimes of a repeated hour compare as equal.
                    known[up][value] = slot
            slots.append(slot)
        return np.array(slots, np.int64)

    def _path(self, entry: int) -> Path:
        person = int(self.offsets.searchsorted(entry, "right")) - 1
        return "people", person, self.field, int(entry - self.offsets[person])


def _offsets(lists: Sequence[Sequence[object]]) -> Ints:
    return np.cumsum([0, *map(len, lists)])


def _refuse_duplicate_ids(people: Sequence[Attendee]) -> None:
    for at, person in enumerate(people):
        seen = set()
        for position, task in enumerate(person.get("tasks") or ()):
            if (name := task.get("id")) is not None and name in seen:
                raise RequestError(f"duplicate task id {show(name)}", ("people", at, "tasks", position, "id"))
            seen.add(name)
