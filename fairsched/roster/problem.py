"""A roster request as arrays, with jobs in order of release."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.clock import Clock
from fairsched.core.errors import Path, RequestError, counted, format_path, listed, show, suggestion
from fairsched.core.ids import Index
from fairsched.core.limits import enforce
from fairsched.roster.jobs import DatedJob, dated_jobs
from fairsched.roster.request import RosterPerson, RosterRequest
from fairsched.roster.staff import Person, read_staff

_MOST_WARNINGS = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Arrays are by job or by person. `pins` and `previous` are rows of job and person, in order."""

    request: RosterRequest
    clock: Clock
    jobs: list[DatedJob]
    job_ids: Index
    release: Ints
    latest: Ints
    """The last start that ends within the window."""
    duration: Ints
    seats: Ints
    """No more than there are people."""
    required: Bools
    tags: dict[str, int]
    """The number of each tag that a job has."""
    job_tags: Ints
    """Rows of job and tag, in order."""
    people: Index
    staff: list[Person]
    weight: Floats
    carried: Floats
    earlier_tags: Floats
    """By person and tag."""
    allowed: Bools
    """By job and person: whether they have its skills and are eligible for it."""
    values: Floats
    """By taste and job. People who state no preferences, or the same ones, share a taste."""
    taste: Ints
    pins: Ints
    previous: Ints
    previous_start: Ints
    """Where each job stood in the previous schedule, else its release."""
    best_counts: tuple[int, int, int] | None = None
    """The cover, pairs kept and people served of the best roster, once a solver has proven them."""
    memo: dict[Any, Any] = field(default_factory=dict, init=False)
    """The tables of `once`."""

    @property
    def flexible(self) -> Bools:
        """Which jobs have room to move."""
        return self.latest > self.release

    def value_of(self, people: Ints | int, jobs: Ints) -> Floats:
        """What each job is worth to the person beside it."""
        values: Floats = self.values[self.taste[people], jobs]
        return values


def prepare(request: RosterRequest) -> Problem:
    """Check what the request means, and turn it into arrays."""
    clock = Clock(request.clock, 60, request.horizon)
    people = Index("person", (person["id"] for person in request.people), ("people",))
    entries = Index("job", (job["id"] for job in request.jobs), ("jobs",))
    jobs = sorted(dated_jobs(request.jobs, clock), key=lambda job: (job.release, job.deadline))
    enforce("max_cells", len(people) * len(jobs), "pairs of a person and a job")
    job_ids = _index_jobs(jobs, entries)
    release, deadline, duration, entry = _ints([job[1:5] for job in jobs], 4).T.copy()
    staff = read_staff(request, clock, (int(release.min()), int(deadline.max())) if jobs else (0, 0))
    tags, job_tags = _read_tags(jobs)
    enforce("max_cells", len(people) * len(tags), "pairs of a person and a tag")
    values, taste = _read_values(request.people, jobs, job_ids)
    previous, previous_start = _read_previous(request, job_ids, people, clock, release, deadline - duration)
    _warn_of_unknown_labels(request, clock)
    return Problem(
        request=request,
        clock=clock,
        jobs=jobs,
        job_ids=job_ids,
        release=release,
        latest=deadline - duration,
        duration=duration,
        seats=np.minimum(_column(request.jobs, "seats", 1, np.int64)[entry], len(people)),
        required=_column(request.jobs, "required", True, np.bool_)[entry],
        tags=tags,
        job_tags=job_tags,
        people=people,
        staff=staff,
        weight=_column(request.people, "weight", 1, np.float64),
        carried=_column(request.people, "carried", 0, np.float64),
        earlier_tags=_earlier_tags(staff, tags),
        allowed=_read_allowed(request, people)[entry],
        values=values,
        taste=taste,
        pins=_read_pins(request, jobs, people),
        previous=previous,
        previous_start=previous_start,
    )


def given(fields: Any, key: str, default: Any) -> Any:
    """An optional field, for which null means absent."""
    return default if fields.get(key) is None else fields[key]


def _column(entries: Iterable[Any], key: str, default: float, dtype: type[Any]) -> Any:
    return np.array([given(entry, key, default) for entry in entries], dtype)


def _ints(rows: Sequence[Sequence[Any]], width: int) -> Ints:
    return np.array(rows, np.int64).reshape(-1, width)


def _index_jobs(jobs: list[DatedJob], entries: Index) -> Index:
    for job in jobs:
        if job.id != job.fields["id"] and job.id in entries.positions:
            message = f"duplicate job id {show(job.id)}: the weekly pattern {show(job.fields['id'])} also gives it"
            raise RequestError(message, ("jobs", entries.positions[job.id], "id"))
    return Index("job", (job.id for job in jobs), ("jobs",))


def _read_tags(jobs: list[DatedJob]) -> tuple[dict[str, int], Ints]:
    numbers: dict[str, int] = {}
    pairs = [
        (position, numbers.setdefault(tag, len(numbers)))
        for position, job in enumerate(jobs)
        for tag in dict.fromkeys(job.fields.get("tags") or ())
    ]
    return numbers, _ints(pairs, 2)


def _earlier_tags(staff: list[Person], tags: dict[str, int]) -> Floats:
    counts = np.zeros((len(staff), len(tags)))
    for row, person in zip(counts, staff, strict=True):
        for tag in person.earlier_tags.keys() & tags.keys():
            row[tags[tag]] = person.earlier_tags[tag]
    return counts


def _read_allowed(request: RosterRequest, people: Index) -> Bools:
    """By entry of `jobs` and person."""
    enforce("max_cells", len(people) * len(request.jobs), "pairs of a person and a job")
    holders = defaultdict(list)
    for position, person in enumerate(request.people):
        for skill in set(person.get("skills") or ()):
            holders[skill].append(position)
    groups = {skill: np.array(members) for skill, members in holders.items()}
    allowed = np.ones((len(request.jobs), len(people)), np.bool_)
    for entry, job in enumerate(request.jobs):
        if (eligible := job.get("eligible")) is not None:
            allowed[entry] = False
            allowed[entry, people.find_all(eligible, ("jobs", entry, "eligible"))] = True
        for skill in job.get("skills") or ():
            skilled = np.zeros(len(people), np.bool_)
            skilled[groups.get(skill, [])] = True
            allowed[entry] &= skilled
    return allowed


def _read_values(people: list[RosterPerson], jobs: list[DatedJob], job_ids: Index) -> tuple[Floats, Ints]:
    tagged, repeats = defaultdict(list), defaultdict(list)
    for position, job in enumerate(jobs):
        for tag in job.fields.get("tags") or ():
            tagged[tag].append(position)
        if job.id != job.fields["id"]:
            repeats[job.fields["id"]].append(position)
    plain = _column((job.fields for job in jobs), "value", 1, np.float64)
    tastes: dict[bytes, int] = {}
    taste, plain_key = [], plain.tobytes()
    for position, person in enumerate(people):
        key = plain_key
        if person.get("tag_values") or person.get("values"):
            row = plain.copy()
            # The highest of a job's tags is written last.
            for tag, value in sorted((person.get("tag_values") or {}).items(), key=lambda item: item[1]):
                row[tagged.get(tag, [])] = value
            _write_values(row, person.get("values") or {}, job_ids, repeats, ("people", position, "values"))
            key = row.tobytes()
        taste.append(tastes.setdefault(key, len(tastes)))
    values = np.frombuffer(bytearray().join(tastes), np.float64).reshape(len(tastes), len(jobs))
    return values, np.array(taste, np.int64)


def _write_values(
    row: Floats, values: dict[str, float], job_ids: Index, repeats: dict[str, list[int]], path: Path
) -> None:
    """A pattern's id stands for all its repeats, and a dated id overrides it."""
    if patterns := repeats.keys() & values.keys():
        for name in patterns:
            row[repeats[name]] = values[name]
        values = {name: value for name, value in values.items() if name not in patterns}
    try:
        row[list(map(job_ids.positions.__getitem__, values))] = list(values.values())
    except KeyError as error:
        name = error.args[0]
        raise RequestError(
            f"unknown job {show(name)}{suggestion(name, [*repeats, *job_ids.ids])}", (*path, name)
        ) from None


def _read_pins(request: RosterRequest, jobs: list[DatedJob], people: Index) -> Ints:
    pinned = {}
    for entry, job in enumerate(request.jobs):
        if names := job.get("pinned"):
            path: Path = ("jobs", entry, "pinned")
            pinned[entry] = sorted(set(people.find_all(names, path)))
            if len(pinned[entry]) > (seats := given(job, "seats", 1)):
                raise RequestError(f"{listed(names)} cannot be pinned to a job with {counted(seats, 'seat')}", path)
    return _ints([(position, person) for position, job in enumerate(jobs) for person in pinned.get(job.entry, ())], 2)


def _read_previous(
    request: RosterRequest, job_ids: Index, people: Index, clock: Clock, release: Ints, latest: Ints
) -> tuple[Ints, Ints]:
    pairs, starts = set(), release.copy()
    for position, seat in enumerate(request.previous or ()):
        job = job_ids.find(seat["id"], ("previous", position, "id"))
        pairs.add((job, people.find(seat["person"], ("previous", position, "person"))))
        if (start := seat.get("start")) is not None:
            starts[job] = clock.instant(start, ("previous", position, "start"), "down")
        if (end := seat.get("end")) is not None:
            clock.instant(end, ("previous", position, "end"), "up")
    return _ints(sorted(pairs), 2), np.clip(starts, release, latest)


def _warn_of_unknown_labels(request: RosterRequest, clock: Clock) -> None:
    """Skills and tags are free text, so one that matches nothing is no error. A near miss is likely a slip."""
    skills = dict.fromkeys(skill for person in request.people for skill in person.get("skills") or ())
    tags = dict.fromkeys(tag for job in request.jobs for tag in job.get("tags") or ())
    unknown: dict[tuple[str, str], Path] = {}
    for entry, job in enumerate(request.jobs):
        for skill in job.get("skills") or ():
            if skill not in skills:
                unknown.setdefault(("skill", skill), ("jobs", entry, "skills"))
    for tag, path in _tags_referred_to(request):
        if tag is not None and tag not in tags:
            unknown.setdefault(("tag", tag), path)
    for (noun, name), path in list(unknown.items())[:_MOST_WARNINGS]:
        hint = suggestion(name, skills if noun == "skill" else tags)
        if hint or noun == "skill":
            owner = "nobody" if noun == "skill" else "no job"
            clock.warnings.append(f"{format_path(path)}: {owner} has the {noun} {show(name)}{hint}")


def _tags_referred_to(request: RosterRequest) -> Iterable[tuple[str | None, Path]]:
    for limit in (request.rules or {}).get("limits") or ():
        yield limit.get("tag"), ("rules", "limits")
    for position, person in enumerate(request.people):
        for limit in (person.get("rules") or {}).get("limits") or ():
            yield limit.get("tag"), ("people", position, "rules", "limits")
        for tag in person.get("tag_values") or ():
            yield tag, ("people", position, "tag_values")
