"""Lays a problem out as a board with nobody seated."""

import math
from collections.abc import Iterable, Sequence, Sized
from datetime import date, datetime, time

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints, ranges
from fairsched.core.clock import Clock
from fairsched.roster.board import ABLE, CAP, JOB, NEVER, PERSON, PINNED, PREVIOUS, TALLY, Board, Records
from fairsched.roster.filling import toggle_seats
from fairsched.roster.problem import Problem
from fairsched.roster.score import Roster, relative_weight
from fairsched.roster.staff import Worked


def lay_out(problem: Problem) -> Board:
    """A board that holds only history, on which everyone who is allowed a job counts as able."""
    history = [worked for person in problem.staff for worked in person.history]
    absences = [merged(person.absences) for person in problem.staff]
    jobs, (limits, counted) = _jobs(problem, history), _limits(problem, history)
    people, work = _people(problem, absences)
    flags = problem.allowed.astype(np.uint8) * np.uint8(ABLE)
    flags[problem.pins[:, 0], problem.pins[:, 1]] |= PINNED
    flags[problem.previous[:, 0], problem.previous[:, 1]] |= PREVIOUS
    unfilled = np.flatnonzero(problem.required & (problem.seats > 0))
    jobs["open_at"][unfilled] = np.arange(len(unfilled))
    seats = int(problem.seats.sum())
    return Board(
        jobs=jobs,
        people=people,
        limits=limits,
        tally=_tally(problem, people, len(unfilled)),
        flags=flags,
        values=problem.values,
        counted=counted,
        absences=np.array([each for own in absences for each in own], np.int64).reshape(-1, 2),
        days=_number_days(problem, jobs),
        tags=problem.job_tags[:, 1].copy(),
        tag_counts=problem.earlier_tags.copy(),
        work=work,
        holders=np.zeros(seats, np.int64),
        open=unfilled,
        journal=np.zeros((4 * min(seats, len(work)) + 1024, 4), np.int64),
    )


def copy_with(board: Board, roster: Roster | None = None) -> Board:
    """A copy of a board with nobody seated, with a roster on it if one is given."""
    changing = ("jobs", "people", "limits", "tally", "flags", "tag_counts", "work", "holders", "open")
    copy = board._replace(
        journal=np.empty_like(board.journal), **{name: getattr(board, name).copy() for name in changing}
    )
    if roster is not None:
        toggle_seats(copy, roster.jobs, roster.people, roster.starts)
    return copy


def merged(intervals: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The union of intervals, in order."""
    union: list[tuple[int, int]] = []
    for start, end in sorted(intervals):
        if union and start <= union[-1][1]:
            union[-1] = union[-1][0], max(union[-1][1], end)
        else:
            union.append((start, end))
    return union


def _bounds(groups: Sequence[Sized]) -> tuple[Ints, Ints]:
    sizes = np.array([len(group) for group in groups], np.int64)
    ends = np.cumsum(sizes)
    return ends - sizes, ends


def _jobs(problem: Problem, history: list[Worked]) -> Records:
    records = np.zeros(len(problem.jobs) + len(history), JOB)
    jobs, past = records[: len(problem.jobs)], records[len(problem.jobs) :]
    for name in ("release", "latest", "duration", "seats", "required", "previous_start"):
        jobs[name] = getattr(problem, name)
    jobs["start"] = problem.release
    jobs["first_seat"] = np.cumsum(problem.seats) - problem.seats
    first_tag = np.searchsorted(problem.job_tags[:, 0], np.arange(len(jobs) + 1))
    jobs["first_tag"], jobs["last_tag"] = first_tag[:-1], first_tag[1:]
    past["start"] = past["release"] = past["latest"] = [worked.start for worked in history]
    past["duration"] = [worked.end - worked.start for worked in history]
    return records


def _people(problem: Problem, absences: list[list[tuple[int, int]]]) -> tuple[Records, Ints]:
    """Their records, and lists of work with room for all that each could ever hold."""
    people, rules = np.zeros(len(problem.staff), PERSON), [person.rules for person in problem.staff]
    people["rest"] = [each.min_rest for each in rules]
    people["most_days"] = [-1 if each.max_consecutive_days is None else each.max_consecutive_days for each in rules]
    people["taste"], people["weight"], people["carried"] = problem.taste, relative_weight(problem), problem.carried
    people["log"] = people["weight"] * np.log(np.where(problem.carried > 0, problem.carried, 1))
    people["first_absence"], people["last_absence"] = _bounds(absences)
    people["first_limit"], people["last_limit"] = _bounds([each.limits for each in rules])
    longest = np.array([max((end - start for start, end, _ in each.history), default=0) for each in problem.staff], int)
    np.maximum.at(longest, problem.pins[:, 1], problem.duration[problem.pins[:, 0]])
    people["longest_fact"] = longest

    first, last = _bounds([person.history for person in problem.staff])
    room = last - first + np.bincount(problem.pins[:, 1], minlength=len(people))
    if problem.jobs:
        span = problem.latest.max() - problem.release.min()
        room += np.minimum(len(problem.jobs), span // (problem.duration.min() + people["rest"]) + 1)
    people["first_work"] = np.cumsum(room) - room
    people["last_work"] = people["first_work"] + last - first
    work = np.zeros(room.sum(), np.int64)
    work[ranges(people["first_work"], last - first)] = len(problem.jobs) + np.arange((last - first).sum())
    return people, work


def _limits(problem: Problem, history: list[Worked]) -> tuple[Records, Bools]:
    limits = [limit for person in problem.staff for limit in person.rules.limits]
    rows: dict[str | None, int] = {None: 0}
    caps = [
        (
            rows.setdefault(tag if tag is None or tag in problem.tags else "", len(rows)),
            NEVER if max_jobs is None else max_jobs,
            NEVER if max_time is None else max_time,
            per or 0,
            0,
            0,
        )
        for tag, max_jobs, max_time, per in limits
    ]
    counted = np.zeros((len(rows), len(problem.jobs) + len(history)), np.bool_)
    counted[0] = True
    row = np.array([rows.get(tag, 0) for tag in problem.tags], np.int64)
    counted[row[problem.job_tags[:, 1]], problem.job_tags[:, 0]] = True
    for number, worked in enumerate(history, len(problem.jobs)):
        for tag in worked.tags:
            counted[rows.get(tag, 0), number] = True
    return np.array(caps, CAP), counted


def _tally(problem: Problem, people: Records, unfilled: int) -> Records:
    tally, served = np.zeros(1, TALLY), problem.carried > 0
    weight: Floats = people["weight"]
    tally["day_length"], tally["open"] = problem.request.day_length or 0, unfilled
    tally["widest_slack"] = (problem.latest - problem.release).max(initial=0)
    tally["optional"] = not problem.required.all()
    tally["served"], tally["weight_sum"], tally["log_sum"] = served.sum(), weight[served].sum(), people["log"].sum()
    tally["unevenness"] = ((problem.earlier_tags**2).sum(axis=1) / weight).sum()
    return tally


def _number_days(problem: Problem, jobs: Records) -> Ints:
    """Write down the day of each release, and give the board's `days`."""
    clock, days = problem.clock, np.zeros((0, 2), np.int64)
    if problem.request.day_length:
        jobs["day"] = jobs["release"] // problem.request.day_length
    elif clock.calendar and any(person.rules.max_consecutive_days is not None for person in problem.staff):
        windows = set(zip(jobs["release"].tolist(), jobs["latest"].tolist(), strict=True))
        spans = merged((clock.moment(first).toordinal(), clock.moment(last).toordinal() + 2) for first, last in windows)
        rows = [(_first_slot(clock, day), day) for first, last in spans for day in range(first, last)]
        days = np.array(rows, np.int64).reshape(-1, 2)
        jobs["day"] = days[np.searchsorted(days[:, 0], jobs["release"], "right") - 1, 1]
    return days


def _first_slot(clock: Clock, day: int) -> int:
    midnight = datetime.combine(date.fromordinal(day), time(), clock.zone)
    return math.ceil((midnight.timestamp() - clock.moment(0).timestamp()) / clock.step)
