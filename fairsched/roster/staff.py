"""The rules, absences and history of each person, in slots."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from fairsched.core.clock import Clock
from fairsched.core.errors import Path, RequestError, show
from fairsched.core.limits import enforce
from fairsched.roster.request import RosterRequest


class Limit(NamedTuple):
    """A cap on jobs or time. None stands for any tag, no cap, or the whole request."""

    tag: str | None
    max_jobs: int | None
    max_time: int | None
    per: int | None


class Rules(NamedTuple):
    """The rules of one person."""

    min_rest: int = 0
    max_consecutive_days: int | None = None
    limits: tuple[Limit, ...] = ()


class Worked(NamedTuple):
    """An entry of a person's history."""

    start: int
    end: int
    tags: Sequence[str]


class Person(NamedTuple):
    """What a request says of one person's time."""

    rules: Rules
    absences: list[tuple[int, int]]
    history: list[Worked]
    """Only the entries that are near enough to some job to bear on a rule."""
    earlier_tags: dict[str, float]
    """Jobs by tag in all of `history` and in `carried_tags`."""


def read_staff(request: RosterRequest, clock: Clock, span: tuple[int, int]) -> list[Person]:
    """Every person of a request whose jobs all lie within `span`."""
    items = sum(clock.count(each.get("unavailable") or ()) + len(each.get("history") or ()) for each in request.people)
    enforce("max_items", items, "absences and entries of history", ("people",))
    shared = _read_rules(request.rules or {}, Rules(), ("rules",), clock)
    known: dict[tuple[Any, Any], tuple[int, int]] = {}
    staff = []
    for position, person in enumerate(request.people):
        path: Path = ("people", position)
        rules = _read_rules(person.get("rules") or {}, shared, (*path, "rules"), clock)
        absences = clock.spans(person.get("unavailable") or (), (*path, "unavailable"), "outward")
        history = _read_history(person.get("history") or (), (*path, "history"), clock, known)
        earlier: dict[str, float] = dict(Counter(chain.from_iterable(set(worked.tags) for worked in history)))
        for tag, count in (person.get("carried_tags") or {}).items():
            earlier[tag] = earlier.get(tag, 0) + count
        reach = _reach(rules, request.day_length or 2 * 86_400 // clock.step + 1)
        near = [worked for worked in history if span[0] - reach <= worked.end and worked.start <= span[1] + reach]
        staff.append(Person(rules, absences, sorted(near, key=lambda worked: worked.start), earlier))
    _check_day_length(request, clock, staff)
    return staff


def _read_rules(given: Mapping[str, Any], shared: Rules, path: Path, clock: Clock) -> Rules:
    rules = shared
    if given.get("min_rest") is not None:
        rules = rules._replace(min_rest=clock.duration(given["min_rest"], (*path, "min_rest")))
    if given.get("max_consecutive_days") is not None:
        rules = rules._replace(max_consecutive_days=given["max_consecutive_days"])
    if given.get("limits") is not None:
        limits = (_read_limit(limit, (*path, "limits", at), clock) for at, limit in enumerate(given["limits"]))
        rules = rules._replace(limits=tuple(limits))
    return rules


def _read_limit(given: Mapping[str, Any], path: Path, clock: Clock) -> Limit:
    max_jobs, max_time, per = given.get("max_jobs"), given.get("max_time"), given.get("per")
    if max_jobs is None and max_time is None:
        raise RequestError(f"a limit needs max_jobs or max_time, and {show(dict(given))} has neither", path)
    return Limit(
        given.get("tag"),
        max_jobs,
        None if max_time is None else clock.duration(max_time, (*path, "max_time"), "down"),
        None if per is None else clock.length(per, (*path, "per")),
    )


def _read_history(
    entries: Sequence[Mapping[str, Any]], path: Path, clock: Clock, known: dict[tuple[Any, Any], tuple[int, int]]
) -> list[Worked]:
    """Colleagues have worked the same shifts, so `known` saves reading most of the times."""
    history = []
    for position, entry in enumerate(entries):
        times = entry["start"], entry["end"]
        # The two readings of a repeated hour are equal as datetimes, so only text is looked up.
        if times not in known or not isinstance(times[0], str) or not isinstance(times[1], str):
            known[times] = clock.interval(entry, (*path, position), "outward")
        history.append(Worked(*known[times], entry.get("tags") or ()))
    return history


def _reach(rules: Rules, longest_day: int) -> int:
    """How far from a job other work can bear on it."""
    run = 0 if rules.max_consecutive_days is None else (rules.max_consecutive_days + 1) * longest_day
    return max(rules.min_rest, run, *(limit.per or 0 for limit in rules.limits))


def _check_day_length(request: RosterRequest, clock: Clock, staff: list[Person]) -> None:
    if clock.calendar and request.day_length is not None:
        message = f"{request.day_length} is for integer time; in calendar time, days follow clock.zone"
        raise RequestError(message, ("day_length",))
    counts_days = any(person.rules.max_consecutive_days is not None for person in staff)
    if counts_days and request.jobs and not clock.calendar and request.day_length is None:
        raise RequestError("this field is required with max_consecutive_days in integer time", ("day_length",))
