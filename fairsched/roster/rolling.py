"""One stretch of a rolling roster: its request, made from the days planned so far, and its result, made into days."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import chain
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import BaseModel

from fairsched.core.arrays import Bools
from fairsched.core.clock import is_pattern
from fairsched.core.result import Row
from fairsched.core.timetext import parse_duration
from fairsched.core.validation import validate
from fairsched.roster.problem import Problem, given, prepare
from fairsched.roster.request import RosterRequest
from fairsched.roster.rolling_days import ONE_DAY, Day, Ledger, Shift, midnight
from fairsched.roster.rolling_shares import Horizon, Shares, carried_shares
from fairsched.roster.rolling_template import Fields, Template, qualified

_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """The days to plan, and the moment at which they are planned."""

    days: Sequence[date]
    lookback_days: int
    as_of: datetime
    now: datetime
    """The real time. It differs from `as_of` where a date was supplied."""
    late_days: Collection[date] = ()
    """Days that should have been planned earlier. Nobody is given a shift of theirs that is past."""


class Draft(BaseModel):
    """The days that a stretch will replace, with only the shifts that stay, and the day of each job left to plan."""

    days: dict[date, Day]
    job_days: dict[str, date]


def days_needed(template: Template, stretch: Stretch) -> tuple[date, date]:
    """The first and last day of the ledger that `compose` looks at, besides the earliest of all."""
    margin = min(max(stretch.lookback_days, template.reach), 36_500) * ONE_DAY
    return min(stretch.days) - margin, max(stretch.days) + margin


def compose(template: Template, stretch: Stretch, ledger: Ledger) -> tuple[Fields, Draft]:
    """A stretch's request, and the draft that its result will complete."""
    dated = template.jobs_on(stretch.days)
    job_days = {job["id"]: day for day, job in dated}
    cutoffs = {day: _cutoff(day, ledger.get(day), stretch, template.zone) for day in {*ledger, *stretch.days}}
    begun = {day: [s for s in ledger[day].shifts if s.start < cutoffs[day]] for day in stretch.days if day in ledger}
    fixed = _fixed_jobs(begun, {job["id"]: job for _, job in dated})
    fixed_days = {shift.id: day for day, shifts in begun.items() for shift in shifts}
    open_days = {name: day for name, day in job_days.items() if name not in fixed}

    # A job that has moved here from another day leaves that day.
    published = [s for day in ledger for s in ledger[day].shifts if s.id in open_days and s.start >= cutoffs[day]]
    gone = {(shift.id, shift.start) for shift in published}
    moved_from = {day for day in ledger if day not in begun and any(s.id in open_days for s in ledger[day].shifts)}
    others = {
        day: _without(entry, gone) if day in moved_from else entry for day, entry in ledger.items() if day not in begun
    }
    jobs = list(fixed.values())
    jobs += [_from_now(job, cutoffs[day], published, template) for day, job in dated if job["id"] in open_days]

    horizon, people = template.horizon(stretch.days), template.people_for(jobs)
    problem = template.problem(
        [_without_leavers(job, template) for job in jobs], [_with_leave_only(person) for person in people], horizon
    )
    all_days, fit = open_days | fixed_days, qualified(problem)
    able = fit & _not_on_leave(problem)
    drafts = {}
    for day in stretch.days:
        today = np.array([all_days[job.id] == day for job in problem.jobs], np.bool_)
        on_leave = (fit[today].sum(axis=0) > 0) & (able[today].sum(axis=0) == 0)
        tags = {tag for job in problem.jobs if all_days[job.id] == day for tag in job.fields.get("tags") or ()}
        drafts[day] = _draft_day(template, ledger.get(day), begun.get(day, []), on_leave, tags, stretch.now)

    kept = _likely_kept(published, problem, able, open_days)
    standing = {day: each.model_copy(update={"shifts": [*each.shifts, *kept[day]]}) for day, each in drafts.items()}
    founders = ledger[min(ledger)] if ledger else drafts[stretch.days[0]]
    shares = carried_shares(
        template,
        Horizon(problem, able, all_days, standing, drafts.keys() - ledger.keys()),
        _within(others, stretch, stretch.lookback_days),
        founders.weights.keys() - founders.away,
    )
    _add_past(people, problem, _within(others, stretch, template.reach), shares)
    request = {
        **template.fields,
        "horizon": horizon,
        "jobs": jobs,
        "people": [*people, *_leavers(begun, problem)],
        "previous": _previous(template, begun, published, open_days, ledger),
    }
    return request, Draft(days={day: others[day] for day in moved_from} | drafts, job_days=open_days)


def complete(draft: Draft, request: Mapping[str, Any], rows: Sequence[Row]) -> dict[date, Day]:
    """The days that a result's rows make of a draft."""
    problem, shifts = prepare(validate(RosterRequest, request)), defaultdict(list)
    for row in rows:
        if (day := draft.job_days.get(row["id"])) is not None:
            job, person = problem.job_ids.positions[row["id"]], problem.people.positions[row["person"]]
            tags = list(dict.fromkeys(problem.jobs[job].fields.get("tags") or ()))
            shifts[day].append(Shift(**row, tags=tags, value=float(problem.value_of(person, np.array([job]))[0])))
    return {day: each.model_copy(update={"shifts": [*each.shifts, *shifts[day]]}) for day, each in draft.days.items()}


def overtaken(ledger: Ledger, days: Ledger, now: datetime, zone: ZoneInfo) -> list[Shift]:
    """The published shifts that `days` would change, although they have begun while those were being planned."""
    staying = {(shift.id, shift.person, shift.start, shift.end) for day in days.values() for shift in day.shifts}
    return [
        shift
        for day in days
        if day in ledger and _is_real(day, ledger[day], zone)
        for shift in ledger[day].shifts
        if shift.start < now and (shift.id, shift.person, shift.start, shift.end) not in staying
    ]


def _is_real(day: date, entry: Day, zone: ZoneInfo) -> bool:
    """Whether people can have worked by a plan. One that was first made after its day is a rehearsal."""
    return entry.first_planned < midnight(day + ONE_DAY, zone)


def _cutoff(day: date, entry: Day | None, stretch: Stretch, zone: ZoneInfo) -> datetime:
    """What starts before this moment on a day stays as it is."""
    if entry is not None:
        return max(stretch.as_of, stretch.now) if _is_real(day, entry, zone) else stretch.as_of
    return stretch.as_of if day in stretch.late_days else midnight(day, zone)


def _fixed_jobs(begun: Mapping[date, list[Shift]], stored: Mapping[str, Fields]) -> dict[str, Fields]:
    """The jobs that have begun, as they were published, whatever the stored request now says of them."""
    crews = defaultdict(list)
    for shift in chain(*begun.values()):
        crews[shift.id].append(shift)
    jobs: dict[str, Fields] = {}
    for name, crew in crews.items():
        job, people = stored.get(name, {}), list(dict.fromkeys(shift.person for shift in crew))
        jobs[name] = {
            **{field: job[field] for field in ("value", "required") if field in job},
            "id": name,
            **_times(crew[0]),
            "tags": crew[0].tags,
            "seats": max(given(job, "seats", 1), len(people)),
            "pinned": people,
            "eligible": people,
        }
    return jobs


def _from_now(job: Fields, cutoff: datetime, published: Sequence[Shift], template: Template) -> Fields:
    """A job that nobody has begun. Where it is too late to start, nobody new is put on it, so it shows as unfilled."""
    start, end = datetime.fromisoformat(job["start"]), datetime.fromisoformat(job["end"])
    if start >= cutoff:
        return job
    earliest = start + math.ceil((cutoff - start) / _MINUTE) * _MINUTE
    if job.get("duration") is not None and (end - earliest).total_seconds() >= parse_duration(job["duration"]):
        return {**job, "start": earliest.isoformat()}
    crew = {shift.person for shift in published if shift.id == job["id"]} & template.week.people.positions.keys()
    return {**job, "eligible": sorted(crew.union(job.get("pinned") or ()))}


def _without(day: Day, gone: Collection[tuple[str, datetime]]) -> Day:
    left = [shift for shift in day.shifts if (shift.id, shift.start) not in gone]
    return day.model_copy(update={"shifts": left})


def _within(ledger: Ledger, stretch: Stretch, margin: int) -> Ledger:
    first, last = min(stretch.days), max(stretch.days)
    return {day: entry for day, entry in ledger.items() if (first - day).days <= margin >= (day - last).days}


def _without_leavers(job: Fields, template: Template) -> Fields:
    if not job.get("eligible"):
        return job
    return {
        **job,
        "pinned": None,
        "eligible": [name for name in job["eligible"] if name in template.week.people.positions],
    }


def _with_leave_only(person: Fields) -> Fields:
    """A weekly absence is part of somebody's terms, which their weight stands for. It is no leave."""
    return {**person, "unavailable": [span for span in person.get("unavailable") or () if not is_pattern(span)]}


def _not_on_leave(problem: Problem) -> Bools:
    """By job and person: whether no single absence rules out every start."""
    free = np.ones(problem.allowed.shape, np.bool_)
    for position, person in enumerate(problem.staff):
        for start, end in person.absences:
            free[:, position] &= (problem.release + problem.duration <= start) | (problem.latest >= end)
    return free


def _draft_day(
    template: Template, earlier: Day | None, begun: list[Shift], on_leave: Bools, tags: set[str], now: datetime
) -> Day:
    """Shifts are dealt when a day is first planned, so people's standing then is the one that counts."""
    names = template.week.people.ids
    weights = dict(zip(names, template.week.weight.tolist(), strict=True))
    away = {names[person] for person in np.flatnonzero(on_leave)}
    barred = {tag: set(template.barred_from(tag)) for tag in sorted(tags)}
    if earlier is not None:
        away |= {*earlier.away, *(weights.keys() ^ earlier.weights.keys())}
        weights |= earlier.weights
        barred = {tag: people.union(earlier.barred.get(tag, ())) for tag, people in barred.items()}
    return Day(
        first_planned=earlier.first_planned if earlier else now,
        shifts=begun,
        weights=weights,
        away=sorted(away),
        barred={tag: sorted(people) for tag, people in barred.items() if people},
    )


def _likely_kept(
    published: Sequence[Shift], problem: Problem, able: Bools, job_days: Mapping[str, date]
) -> defaultdict[date, list[Shift]]:
    kept = defaultdict(list)
    for shift in published:
        person = problem.people.positions.get(shift.person)
        if person is not None and able[problem.job_ids.positions[shift.id], person]:
            kept[job_days[shift.id]].append(shift)
    return kept


def _add_past(people: list[Fields], problem: Problem, near: Ledger, shares: Shares) -> None:
    """Give people the `history` that rules can meet, and carry whatever else they have received."""
    worked = defaultdict(list)
    for shift in (shift for day in sorted(near) for shift in near[day].shifts):
        worked[shift.person].append(shift)
    for position, person in enumerate(people):
        history = list(person.get("history") or ())
        # A planner may have listed a shift that the ledger has too.
        listed = {problem.clock.interval(entry, (), "outward") for entry in history}
        for shift in worked[person["id"]]:
            if not listed or problem.clock.interval(_times(shift), (), "outward") not in listed:
                history.append({**_times(shift), "tags": shift.tags})
        person.update(history=history, carried=float(shares.value[position]), carried_tags={})
    in_history = [Counter(tag for entry in each["history"] for tag in set(entry.get("tags") or ())) for each in people]
    for tag, counts in shares.tags.items():
        rest = counts - [each[tag] for each in in_history]
        # `history` may hold more than is due. The same amount more for each unit of weight changes no ranking.
        rest = np.maximum(rest + math.ceil((-rest / problem.weight).max(initial=0)) * problem.weight, 0)
        for person, count in zip(people, rest.tolist(), strict=True):
            person["carried_tags"][tag] = count


def _leavers(begun: Mapping[date, list[Shift]], problem: Problem) -> list[Fields]:
    """Those who have left in the middle of the horizon. They keep the shifts that have begun, and get no other."""
    last_ends: dict[str, datetime] = {}
    for shift in chain(*begun.values()):
        if shift.person not in problem.people.positions:
            last_ends[shift.person] = max(shift.end, last_ends.get(shift.person, shift.end))
    latest = problem.clock.moment(int((problem.latest + problem.duration).max(initial=0))) + ONE_DAY
    return [
        {"id": name, "unavailable": [{"start": end.isoformat(), "end": latest.isoformat()}]}
        for name, end in last_ends.items()
    ]


def _previous(
    template: Template,
    begun: Mapping[date, list[Shift]],
    published: Sequence[Shift],
    job_days: Mapping[str, date],
    ledger: Ledger,
) -> list[Fields] | None:
    """The published seats. The stored request's own `previous` stands for the days that have none."""
    shifts = [*chain(*begun.values()), *(each for each in published if each.person in template.week.people.positions)]
    seats = [{"id": each.id, "person": each.person, **_times(each)} for each in shifts]
    seats += [seat for seat in template.previous if seat["id"] in job_days and job_days[seat["id"]] not in ledger]
    return seats or None


def _times(shift: Shift) -> Fields:
    return {"start": shift.start.isoformat(), "end": shift.end.isoformat()}
