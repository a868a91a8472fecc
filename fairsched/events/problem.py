"""An events request as arrays, and its solutions."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.clock import Clock
from fairsched.core.errors import RequestError
from fairsched.core.ids import Index
from fairsched.core.kind import Score
from fairsched.core.limits import enforce
from fairsched.core.state import plain
from fairsched.events.commitments import Entries, read_busy, read_tasks
from fairsched.events.request import EventsRequest, PublicEvent
from fairsched.events.timeline import FAR, Timeline, as_spans, intersection, starts_inside, union

UNPLACED = -1
EVERYONE = 0
"""The audience of an event that names none."""

_DEFAULT_STEP = 15 * 60
_FINEST_SHARE = 1024
"""Weights that are whole multiples of its inverse, such as 0.5, add up without rounding."""


@dataclass(frozen=True)
class Terms:
    """What the request asks of one event, in the request's slots."""

    duration: int
    windows: Ints | None
    pin: int | None


@dataclass(frozen=True)
class Problem:
    """The fields are in the request's slots. What is derived from them for the solvers is in open slots."""

    request: EventsRequest
    clock: Clock
    events: Index
    people: Index
    timeline: Timeline
    terms: list[Terms]
    audiences: Ints
    """Each event's column of `invited`."""
    invited: Bools
    """People by distinct audiences."""
    weights: Floats
    busy: Entries
    tasks: Entries
    memo: dict[object, Any] = field(default_factory=dict, init=False)
    """Shards and their replies, which the rounds leave for the report. All of it can be worked out again."""

    @property
    def allow_overlap(self) -> bool:
        """Whether events may run side by side."""
        return bool(self.request.allow_overlap)

    @cached_property
    def durations(self) -> Ints:
        """Of each event."""
        return np.array([terms.duration for terms in self.terms], np.int64)

    @cached_property
    def allowed(self) -> list[Ints]:
        """For each event, the spans of starts that opening hours, windows and its pin leave."""
        return [self._allowed(terms) for terms in self.terms]

    @cached_property
    def fixed(self) -> Ints:
        """The start of each event that has only one, and `UNPLACED` for the others."""
        only = (len(spans) == 1 and spans[0, 1] - spans[0, 0] == 1 for spans in self.allowed)
        return np.array([spans[0, 0] if one else UNPLACED for spans, one in zip(self.allowed, only, strict=True)], int)

    @cached_property
    def movable(self) -> list[int]:
        """The events that are not fixed."""
        return [event for event, start in enumerate(self.fixed) if start == UNPLACED]

    @cached_property
    def twins(self) -> list[list[int]]:
        """The movable events, in groups whose members can take each other's place."""
        groups: dict[tuple[tuple[int, int], bytes], list[int]] = {}
        for event in self.movable:
            groups.setdefault((self.shape(event), self.allowed[event].tobytes()), []).append(event)
        return list(groups.values())

    @cached_property
    def shape_count(self) -> int:
        """The number of different shapes among the movable events."""
        return len({self.shape(event) for event in self.movable})

    @cached_property
    def total_weight(self) -> float:
        """Of all people."""
        return math.fsum(self.weights.tolist())

    @cached_property
    def ceiling(self) -> float:
        """The attendance if everyone came to everything."""
        return self.total_weight * sum(self.durations.tolist())

    @cached_property
    def integral(self) -> bool:
        """Whether every attendance is a whole number that floats hold exactly."""
        return self.ceiling < 2**53 and bool((self.weights == np.floor(self.weights)).all())

    @cached_property
    def margin(self) -> float:
        """The rounding error to allow for in a sum of attendances."""
        exact = self.integral or (self.ceiling * _FINEST_SHARE < 2**53 and not (self.weights * _FINEST_SHARE % 1).any())
        return 0.0 if exact else 1e-12 * self.ceiling

    def shape(self, event: int) -> tuple[int, int]:
        """Duration and audience: all that an event's attendance depends on, besides its start."""
        return self.terms[event].duration, int(self.audiences[event])

    def amount(self, attendance: float) -> int | float:
        """A weighted attendance as a result gives it."""
        return self.clock.amount(round(attendance) if self.integral else float(attendance))

    def _allowed(self, terms: Terms) -> Ints:
        starts = starts_inside(self.timeline.hours, terms.duration)
        if terms.windows is not None:
            starts = intersection(starts, union(starts_inside(terms.windows, terms.duration)))
        if terms.pin is not None:
            starts = intersection(starts, as_spans([terms.pin, terms.pin + 1]))
        return self.timeline.to_open(starts)


@plain
class Schedule:
    """A start for each event, in open slots, and the weighted attendance."""

    starts: Ints
    attendance: float


def score(problem: Problem, schedule: Schedule) -> Score:
    """A schedule carries its attendance, because working it out is a pass over all people."""
    return Score(problem.amount(schedule.attendance), (schedule.attendance,))


def prepare(request: EventsRequest) -> Problem:
    """Read a request's times and ids."""
    clock = Clock(request.clock, _DEFAULT_STEP, request.horizon)
    _enforce_size(request, clock)
    events = Index("event", (event["id"] for event in request.events), ("events",))
    people = Index("person", (person["id"] for person in request.people), ("people",))
    hours = as_spans(clock.horizon or ())
    if request.open is not None:
        hours = intersection(union(as_spans(clock.spans(request.open, ("open",), "inward"))), hours)
    enforce("max_cells", len(events) * len(hours), "pairs of an event and a span of opening hours")
    terms = [_read_terms(event, at, clock) for at, event in enumerate(request.events)]
    if sum(each.duration for each in terms) >= FAR:
        raise RequestError("the durations add up to more than 2^62 slots", ("events",))
    audiences, invited = _read_audiences(request, people)
    weights = np.array([1 if (weight := person.get("weight")) is None else weight for person in request.people], float)
    busy, tasks = read_busy(request.people, clock), read_tasks(request.people, clock)
    if request.people:
        _enforce_person_size(busy, tasks, hours)
    return Problem(request, clock, events, people, Timeline(hours), terms, audiences, invited, weights, busy, tasks)


def _enforce_size(request: EventsRequest, clock: Clock) -> None:
    spans = [*(request.open or ()), *(span for event in request.events for span in event.get("windows") or ())]
    spans += (span for person in request.people for span in person.get("busy") or ())
    tasks = sum(len(person.get("tasks") or ()) for person in request.people)
    enforce("max_items", len(request.events) + len(request.people) + tasks + clock.count(spans), "items")
    enforce("max_cells", len(request.events) * len(request.people), "pairs of an event and a person")
    enforce("max_cells", len(request.events) ** 2, "pairs of events", ("events",))


def _enforce_person_size(busy: Entries, tasks: Entries, hours: Ints) -> None:
    """The work for one person can grow with the square of their entries within the horizon."""
    first, last = (hours[0, 0], hours[-1, 1]) if len(hours) else (0, 0)
    counts = sum(
        np.bincount(entries.owners()[(entries.start < last) & (entries.end > first)], minlength=len(busy.offsets))
        for entries in (busy, tasks)
    )
    what = "pairs of one person's tasks and busy spans"
    enforce("max_cells", int(np.max(counts)) ** 2, what, ("people", int(np.argmax(counts))))


def _read_terms(event: PublicEvent, at: int, clock: Clock) -> Terms:
    windows, start = event.get("windows"), event.get("start")
    return Terms(
        clock.length(event["duration"], ("events", at, "duration")),
        None if windows is None else as_spans(clock.spans(windows, ("events", at, "windows"), "inward")),
        None if start is None else clock.instant(start, ("events", at, "start"), "down"),
    )


def _read_audiences(request: EventsRequest, people: Index) -> tuple[Ints, Bools]:
    columns = {np.ones(len(people), np.bool_).tobytes(): EVERYONE}
    audiences = np.full(len(request.events), EVERYONE, np.int64)
    for at, event in enumerate(request.events):
        if (names := event.get("audience")) is not None:
            invited = np.zeros(len(people), np.bool_)
            invited[people.find_all(names, ("events", at, "audience"))] = True
            audiences[at] = columns.setdefault(invited.tobytes(), len(columns))
    return audiences, np.frombuffer(b"".join(columns), np.bool_).reshape(len(columns), len(people)).T.copy()
