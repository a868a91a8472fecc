"""A roster in the user's ids and times, with its report."""

from typing import Any

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.errors import counted
from fairsched.core.kind import Presentation
from fairsched.core.result import Row
from fairsched.roster.checker import broken_by_pins
from fairsched.roster.fairness import ef1, shares
from fairsched.roster.problem import Problem, given
from fairsched.roster.reasons import reasons
from fairsched.roster.score import Roster, in_previous, tag_counts, totals

_MOST_WARNINGS = 10


def present(problem: Problem, roster: Roster) -> Presentation:
    """Rows in order of start, and the report."""
    order = np.lexsort((roster.people, roster.jobs, roster.starts))
    roster = Roster(roster.jobs[order], roster.people[order], roster.starts[order], roster.maximin_ceilings)
    rows, taken = _rows(problem, roster), np.bincount(roster.jobs, minlength=len(problem.jobs))
    unfilled, filled = _open_seats(problem, taken, required=True), int(taken[problem.required].sum())
    unfilled_jobs = np.array([problem.job_ids.positions[each["id"]] for each in unfilled], np.int64)
    for each, reason in zip(unfilled, reasons(problem, roster, unfilled_jobs), strict=True):
        each["reason"] = reason
    dropped, added = _changes(problem, roster)
    report = {
        "cover": {"required": filled + sum(each["seats"] for each in unfilled), "filled": filled},
        "unfilled": unfilled,
        "untaken": _open_seats(problem, taken, required=False),
        "ef1": ef1(problem, roster),
        "changes": len(dropped),
        "dropped": dropped,
        "added": added,
        "people": _people(problem, roster),
        "job_tags": {job.id: list(dict.fromkeys(tags)) for job in problem.jobs if (tags := job.fields.get("tags"))},
    }
    return Presentation(rows, report, _pin_warnings(problem, rows))


def _rows(problem: Problem, roster: Roster) -> list[Row]:
    jobs, people, time = problem.jobs, problem.people.ids, problem.clock.time
    return [
        {"id": jobs[job].id, "person": people[person], "start": time(start), "end": time(start + jobs[job].duration)}
        for job, person, start in zip(roster.jobs.tolist(), roster.people.tolist(), roster.starts.tolist(), strict=True)
    ]


def _open_seats(problem: Problem, taken: Ints, *, required: bool) -> list[dict[str, Any]]:
    time = problem.clock.time
    return [
        {"id": job.id, "seats": seats, "start": time(job.release), "end": time(job.deadline)}
        for job, count, wanted in zip(problem.jobs, taken.tolist(), problem.required.tolist(), strict=True)
        if wanted == required and (seats := given(job.fields, "seats", 1) - count)
    ]


def _changes(problem: Problem, roster: Roster) -> tuple[list[dict[str, str]], list[dict[str, str]]]:
    """The pairs of `previous` that were dropped, and the pairs that are new."""
    if problem.request.previous is None:
        return [], []
    pairs, kept = np.column_stack([roster.jobs, roster.people]), in_previous(problem, roster)
    still = set(map(tuple, pairs[kept].tolist()))
    dropped = [pair for pair in problem.previous.tolist() if tuple(pair) not in still]

    def named(found: list[list[int]]) -> list[dict[str, str]]:
        return [{"id": problem.jobs[job].id, "person": problem.people.ids[person]} for job, person in found]

    return named(dropped), named(np.delete(pairs, kept, axis=0).tolist())


def _people(problem: Problem, roster: Roster) -> list[dict[str, Any]]:
    count, names = len(problem.people), list(problem.tags)
    times = np.bincount(roster.people, problem.duration[roster.jobs], count)
    columns = {
        "id": problem.people.ids,
        "value": map(_number, totals(problem, roster).tolist()),
        "jobs": np.bincount(roster.people, minlength=count).tolist(),
        "time": [problem.clock.amount(int(time)) for time in times],
        "tags": [{names[tag]: int(row[tag]) for tag in np.flatnonzero(row)} for row in tag_counts(problem, roster)],
        "share": shares(problem, roster),
        "weight": map(_number, problem.weight.tolist()),
        "carried": map(_number, problem.carried.tolist()),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _number(amount: float) -> int | float:
    return int(amount) if amount % 1 == 0 and amount < 2**53 else amount


def _pin_warnings(problem: Problem, rows: list[Row]) -> list[str]:
    pins = {(problem.jobs[job].id, problem.people.ids[person]) for job, person in problem.pins.tolist()}
    broken = broken_by_pins(problem, [row for row in rows if (row["id"], row["person"]) in pins]) if pins else []
    warnings = [f"a pin is kept although {message}" for message in broken[:_MOST_WARNINGS]]
    if len(broken) > _MOST_WARNINGS:
        warnings.append(f"pins break rules in {counted(len(broken) - _MOST_WARNINGS, 'more place')}")
    return warnings
