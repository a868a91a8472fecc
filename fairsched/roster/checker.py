"""Checks a roster row by row, with none of the solvers' tables.

Pins and history are facts. A rule that they break on their own is no fault of the schedule, but no other job may
take part in a breach.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from fairsched.core.clock import Clock
from fairsched.core.errors import counted, listed, show
from fairsched.core.kind import Verdict
from fairsched.roster.jobs import DatedJob
from fairsched.roster.problem import Problem, given
from fairsched.roster.staff import Limit


class Work(NamedTuple):
    """A row, or an entry of history, which has no job."""

    start: int
    end: int
    tags: Sequence[str]
    job: DatedJob | None = None
    chosen: bool = False
    """Neither pinned nor history."""


class Breach(NamedTuple):
    """A broken rule, and whether a chosen job takes part in it."""

    message: str
    chosen: bool


def check(problem: Problem, rows: list[Any]) -> Verdict:
    """What is wrong with the rows, else their Nash welfare."""
    problems: list[str] = []
    by_job, by_person = _read_rows(problem, rows, problems)
    for job in problem.jobs:
        problems += _seat_faults(job, by_job.get(job.id, []))
    for person, work in by_person.items():
        problems += [breach.message for breach in _breaches(problem, person, work) if breach.chosen]
    return Verdict(problems, None if problems else _nash_welfare(problem, by_person))


def broken_by_pins(problem: Problem, pinned_rows: list[Any]) -> list[str]:
    """The rules that pinned rows break, among themselves or with history."""
    by_person = _read_rows(problem, pinned_rows, [])[1]
    return [breach.message for person, work in by_person.items() for breach in _breaches(problem, person, work)]


def _read_rows(
    problem: Problem, rows: list[Any], problems: list[str]
) -> tuple[dict[str, list[tuple[str, int | None]]], dict[int, list[Work]]]:
    by_job, by_person, clock = defaultdict(list), defaultdict(list), problem.clock
    for number, row in enumerate(rows):
        name, person = row["id"], row["person"]
        if name not in problem.job_ids.positions or person not in problem.people.positions:
            index, stranger = (problem.people, person) if name in problem.job_ids.positions else (problem.job_ids, name)
            # A suggestion searches every id, so a schedule full of strangers gets only a few.
            cause = index.unknown(stranger) if len(problems) < 10 else f"unknown {index.noun} {show(stranger)}"
            problems.append(f"schedule[{number}]: {cause}")
            continue
        job = problem.jobs[problem.job_ids.positions[name]]
        start, end = clock.row_slot(row["start"]), clock.row_slot(row["end"])
        by_job[name].append((person, start))
        if start is None or end is None or start < job.release or end > job.deadline or end - start != job.duration:
            problems.append(
                f"{show(name)} takes {clock.describe(job.duration)} between {clock.time(job.release)} and "
                f"{clock.time(job.deadline)}, but {show(person)} has it from {show(str(row['start']))} "
                f"to {show(str(row['end']))}"
            )
            continue
        chosen = person not in (job.fields.get("pinned") or ())
        by_person[problem.people.positions[person]].append(Work(start, end, job.fields.get("tags") or (), job, chosen))
    return by_job, by_person


def _seat_faults(job: DatedJob, takers: list[tuple[str, int | None]]) -> Iterator[str]:
    people = {person for person, _ in takers}
    if len(people) < len(takers):
        yield f"{show(job.id)} has the same person in more than one seat"
    if len(people) > (seats := given(job.fields, "seats", 1)):
        yield f"{show(job.id)} has {counted(seats, 'seat')}, but {counted(len(people), 'person', 'people')} on it"
    if len({start for _, start in takers}) > 1:
        yield f"the people on {show(job.id)} do not start together"
    if missing := [person for person in job.fields.get("pinned") or () if person not in people]:
        yield f"{show(job.id)} lacks {listed(missing)}, pinned to it"


def _breaches(problem: Problem, position: int, rows: list[Work]) -> Iterator[Breach]:
    person, clock = problem.staff[position], problem.clock
    work = sorted([*rows, *(Work(*worked) for worked in person.history)], key=lambda each: each.start)
    found = [
        *_unqualified(problem.request.people[position], rows),
        *_absent(person.absences, rows),
        *_too_close(work, person.rules.min_rest, clock),
    ]
    if person.rules.max_consecutive_days is not None:
        found += _too_many_days(work, person.rules.max_consecutive_days, problem)
    for limit in person.rules.limits:
        found += _over_limit(work, limit, clock)
    for message, chosen in found:
        yield Breach(f"{show(problem.people.ids[position])} {message}", chosen)


def _unqualified(person: Any, rows: list[Work]) -> Iterator[Breach]:
    skills = set(person.get("skills") or ())
    for row in rows:
        assert row.job is not None
        if lacking := [skill for skill in row.job.fields.get("skills") or () if skill not in skills]:
            yield Breach(f"lacks the skill {listed(lacking)} for {show(row.job.id)}", row.chosen)
        if (eligible := row.job.fields.get("eligible")) is not None and person["id"] not in eligible:
            yield Breach(f"is not eligible for {show(row.job.id)}", row.chosen)


def _absent(absences: list[tuple[int, int]], rows: list[Work]) -> Iterator[Breach]:
    ahead, away_until = sorted(absences, reverse=True), -math.inf
    for row in sorted(rows, key=lambda each: each.end) if absences else ():
        while ahead and ahead[-1][0] < row.end:
            away_until = max(away_until, ahead.pop()[1])
        if row.start < away_until and row.job:
            yield Breach(f"is unavailable during {show(row.job.id)}", row.chosen)


def _too_close(work: list[Work], rest: int, clock: Clock) -> Iterator[Breach]:
    """Each piece of work meets the one that ends last among the chosen, the pinned and the history before it."""
    last: dict[tuple[bool, bool], Work] = {}
    for each in work:
        for before in last.values():
            if each.start < before.end + rest and (before.job or each.job):
                pair, gap = f"{_name(before, clock)} and {_name(each, clock)}", each.start - before.end
                short = f"rests {clock.describe(max(gap, 0))} between {pair}, but needs {clock.describe(rest)}"
                yield Breach(short if gap >= 0 else f"has {pair} at the same time", before.chosen or each.chosen)
        sort = each.chosen, each.job is None
        if sort not in last or each.end > last[sort].end:
            last[sort] = each


def _too_many_days(work: list[Work], most: int, problem: Problem) -> Iterator[Breach]:
    clock, length = problem.clock, problem.request.day_length
    days = defaultdict(list)
    for each in work:
        days[each.start // length if length else clock.moment(each.start).toordinal()].append(each)
    for _, run in groupby(enumerate(sorted(days)), lambda pair: pair[1] - pair[0]):
        worked = [days[day] for _, day in run]
        if len(worked) > most and any(all(each.job for each in day) for day in worked):
            message = f"works {counted(len(worked), 'day')} in a row from {_name(worked[0][0], clock)}"
            yield Breach(f"{message}, but may work {most}", any(all(each.chosen for each in day) for day in worked))


def _over_limit(work: list[Work], limit: Limit, clock: Clock) -> Iterator[Breach]:
    """The first stretch that is over the limit because of a chosen job, else the first with a pin."""
    pool = [each for each in work if (limit.tag is None or limit.tag in each.tags) and (limit.per or each.job)]
    found, end, time, rows, chosen = None, 0, 0, 0, 0
    for begin, first in enumerate(pool):
        while end < len(pool) and (limit.per is None or pool[end].start - first.start < limit.per):
            last, end = pool[end], end + 1
            time, rows, chosen = time + last.end - last.start, rows + bool(last.job), chosen + last.chosen
        if (excess := _excess(limit, end - begin, time, clock)) and rows and (chosen or not found):
            stretch = f" in the {clock.describe(limit.per)} from {_name(first, clock)}" if limit.per else ""
            found = Breach(f"has {excess[0]}{stretch}, but may have {excess[1]}", chosen > 0)
        if limit.per is None or (found and found.chosen):
            break
        time, rows, chosen = time - first.end + first.start, rows - bool(first.job), chosen - first.chosen
    if found:
        yield found


def _excess(limit: Limit, jobs: int, time: int, clock: Clock) -> tuple[str, str] | None:
    """What a stretch has and may have, in words, where that is too much."""
    if limit.max_jobs is not None and jobs > limit.max_jobs:
        has, may = counted(jobs, "job"), str(limit.max_jobs)
    elif limit.max_time is not None and time > limit.max_time:
        has, may = f"{clock.describe(time)} of work", clock.describe(limit.max_time)
    else:
        return None
    return has if limit.tag is None else f"{has} tagged {show(limit.tag)}", may


def _name(work: Work, clock: Clock) -> str:
    return show(work.job.id) if work.job else f"the history at {clock.time(work.start)}"


def _nash_welfare(problem: Problem, by_person: dict[int, list[Work]]) -> float:
    served = []
    for position, person in enumerate(problem.request.people):
        jobs = (row.job for row in by_person.get(position, ()) if row.job)
        if total := given(person, "carried", 0) + sum(_value(person, job) for job in jobs):
            served.append((given(person, "weight", 1), math.log(total)))
    weights = sum(weight for weight, _ in served)
    return math.exp(sum(weight / weights * log for weight, log in served)) if served else 0


def _value(person: Any, job: DatedJob) -> float:
    values, by_tag = person.get("values") or {}, person.get("tag_values") or {}
    tagged = [by_tag[tag] for tag in job.fields.get("tags") or () if tag in by_tag]
    default = max(tagged, default=given(job.fields, "value", 1))
    return float(values.get(job.id, values.get(job.fields["id"], default)))
