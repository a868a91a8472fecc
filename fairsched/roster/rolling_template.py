"""The stored request of a rolling roster: who there is, and which jobs fall on which day."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from fairsched.core.arrays import Bools, Floats
from fairsched.core.clock import Clock, is_pattern
from fairsched.core.timetext import DAY
from fairsched.core.validation import validate
from fairsched.roster.jobs import dated_jobs
from fairsched.roster.problem import Problem, prepare
from fairsched.roster.request import RosterRequest
from fairsched.roster.rolling_days import ONE_DAY, midnight

Fields = dict[str, Any]

ANY_WEEK = {"start": "2001-01-08", "end": "2001-01-15"}
"""Each weekly pattern shows in it, and no job that a planner dates falls in it."""
_REPEAT = re.compile(r"(.*)@\d{4}-\d\d-\d\d", re.DOTALL)


class Template:
    """A roster request with no horizon. Making one validates it."""

    def __init__(self, request: Mapping[str, Any], zone: ZoneInfo) -> None:
        model = validate(RosterRequest, request)
        clock = {"zone": zone.key, **(request.get("clock") or {})}
        self.zone = zone
        self.fields: Fields = {**request, "kind": "roster", "clock": clock}
        self.people: list[Fields] = [dict(person) for person in model.people]
        self.previous: list[Fields] = [dict(seat) for seat in model.previous or ()]
        self._jobs: list[Fields] = [dict(job) for job in model.jobs]
        self._patterns = {job["id"] for job in self._jobs if is_pattern(job)}
        self._dated = {job["id"] for job in self._jobs} - self._patterns
        self.sample: Fields = {
            **self.fields,
            "horizon": ANY_WEEK,
            "people": [self._without_repeats(person) for person in self.people],
            "previous": [seat for seat in self.previous if not self._pattern_of(seat["id"])] or None,
        }
        """The request over an ordinary week, with all its dated jobs. Its faults have the stored request's paths."""
        self.week = prepare(validate(RosterRequest, self.sample))
        for position, seat in enumerate(self.previous):
            self.week.people.find(seat["person"], ("previous", position, "person"))
            for name in ("start", "end"):
                if seat.get(name) is not None:
                    self.week.clock.instant(seat[name], ("previous", position, name), "down")
        self.qualified = qualified(self.week)

    @property
    def reach(self) -> int:
        """How many days away other work can bear on a job."""
        step, days = self.week.clock.step, 0
        for rest, in_a_row, limits in {person.rules for person in self.week.staff}:
            slots = max([rest, *(limit.per or 0 for limit in limits)])
            days = max(days, math.ceil(slots * step / DAY), in_a_row or 0)
        longest = max((job.deadline - job.release for job in self.week.jobs), default=0)
        return days + math.ceil(longest * step / DAY) + 2

    def horizon(self, days: Sequence[date]) -> Fields:
        """From the first of the days to the end of the last."""
        start, end = (midnight(day, self.zone).astimezone(self.zone) for day in (min(days), max(days) + ONE_DAY))
        return {"start": start.isoformat(), "end": end.isoformat()}

    def jobs_on(self, days: Sequence[date]) -> list[tuple[date, Fields]]:
        """The jobs that start on these days, each with dates. A dated job replaces the repeat whose id it has."""
        clock, wanted, found = Clock(self.week.request.clock, 60, self.horizon(days)), set(days), []
        for job in dated_jobs(self._jobs, clock):
            day = clock.moment(job.release).astimezone(self.zone).date()
            if day in wanted and (job.id == job.fields["id"] or job.id not in self._dated):
                rest = {name: value for name, value in job.fields.items() if name not in ("days", "from", "to")}
                times = {"start": clock.time(job.release), "end": clock.time(job.deadline)}
                found.append((day, {**rest, "id": job.id, **times}))
        return found

    def people_for(self, jobs: Sequence[Fields]) -> list[Fields]:
        """Everybody, with their `values` spelled out for these jobs and no others."""
        names = [(job["id"], self._pattern_of(job["id"])) for job in jobs]
        people = [dict(person) for person in self.people]
        for person in people:
            if values := person.get("values"):
                found = ((name, values.get(name, values.get(pattern))) for name, pattern in names)
                person["values"] = {name: value for name, value in found if value is not None}
        return people

    def problem(self, jobs: Sequence[Fields], people: Sequence[Fields], horizon: Fields) -> Problem:
        """The problem of some dated jobs alone."""
        fields = {**self.fields, "horizon": horizon, "jobs": jobs, "people": people, "previous": None}
        return prepare(validate(RosterRequest, fields))

    def barred_from(self, tag: str) -> list[str]:
        """Those who can take no job with a tag."""
        able = self.qualified[[tag in (job.fields.get("tags") or ()) for job in self.week.jobs]].any(axis=0)
        return [self.week.people.ids[person] for person in np.flatnonzero(~able)]

    def usual_values(self) -> Floats:
        """What a job is worth to each person on average. People may value jobs on scales of their own."""
        means = self.week.values.sum(axis=1)[self.week.taste] / max(len(self.week.jobs), 1)
        return np.where(means > 0, means, 1.0)

    def traits(self) -> tuple[Bools, Bools]:
        """By person: the entries of `jobs` that they can take, and their own rules and weekly absences."""
        entries = list({job.entry: position for position, job in enumerate(self.week.jobs)}.values())
        weekly = [entry for entry in entries if self.week.jobs[entry].fields["id"] in self._patterns]
        own = [
            {repr(each) for each in (staff.rules, *filter(is_pattern, person.get("unavailable") or ()))}
            for person, staff in zip(self.people, self.week.staff, strict=True)
        ]
        known = sorted(set().union(*own))
        terms = np.array([[term in each for term in known] for each in own], np.bool_).reshape(len(own), len(known))
        return self.qualified[weekly or entries].T, terms

    def _pattern_of(self, name: str) -> str | None:
        """The weekly pattern that a job id such as `night@2027-01-04` is a repeat of."""
        match = _REPEAT.fullmatch(name)
        return match[1] if match and match[1] in self._patterns else None

    def _without_repeats(self, person: Fields) -> Fields:
        values = person.get("values") or {}
        return {**person, "values": {name: value for name, value in values.items() if not self._pattern_of(name)}}


def qualified(problem: Problem) -> Bools:
    """By job and person: whether they have its skills, are eligible, and have no limit of zero on it."""
    able = problem.allowed.copy()
    for position, person in enumerate(problem.staff):
        for limit in person.rules.limits:
            if 0 in (limit.max_jobs, limit.max_time):
                tagged = [limit.tag is None or limit.tag in (job.fields.get("tags") or ()) for job in problem.jobs]
                able[tagged, position] = False
    return able
