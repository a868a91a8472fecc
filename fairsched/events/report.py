"""A schedule for organisers: who can come, who cannot, other good times, and when people are available."""

import math
from typing import Any

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.kind import Presentation
from fairsched.core.timetext import DAY
from fairsched.events.curves import Curve, Shape, find_bends
from fairsched.events.people import People
from fairsched.events.placing import clear_of, free_starts
from fairsched.events.plans import overbooking_warnings, personal_plan
from fairsched.events.problem import EVERYONE, UNPLACED, Problem, Schedule
from fairsched.events.survey import all_shards, answer, combine, held_by, question, survey_work
from fairsched.events.timeline import as_spans, intersection, paired
from fairsched.events.turnout import REASONS, Turnout, find_turnout

_MOST_PEOPLE_WITH_PLANS = 1000
_MOST_ABSENT_LISTED = 100
_ALTERNATIVES = 3
_MOST_WORK_ON_ALTERNATIVES = 2_000_000
_MOST_BUCKETS = 336
_BUCKET_SECONDS = (60, 300, 900, 1800, 3600, 2 * 3600, 3 * 3600, 6 * 3600, 12 * 3600, DAY)


def present(problem: Problem, schedule: Schedule) -> Presentation:
    """The rows in order of time, and the report."""
    shards, starts = all_shards(problem), schedule.starts
    turnouts = [find_turnout(problem, people, starts) for people in shards]
    slots, reasons = (
        np.concatenate([each.slots for each in turnouts]),
        np.concatenate([each.reasons for each in turnouts]),
    )
    alternatives = _alternatives(problem, shards, starts)
    events = [
        {
            "id": name,
            **_audience(problem, event, slots[:, event], reasons[:, event]),
            "alternatives": alternatives[event],
        }
        for event, name in enumerate(problem.events.ids)
    ]
    report: dict[str, Any] = {"events": events, "availability": _availability(problem, shards)}
    wanted = problem.request.personal_plans
    if wanted or (wanted is None and len(problem.people) <= _MOST_PEOPLE_WITH_PLANS):
        report["people"] = [plan for pair in zip(shards, turnouts, strict=True) for plan in _plans(problem, *pair)]
    order = starts.argsort(kind="stable").tolist()
    rows = [{"id": problem.events.ids[event], **_times(problem, event, starts[event])} for event in order]
    overbooked = np.flatnonzero(np.concatenate([people.excess for people in shards]) > 0)
    return Presentation(rows, report, overbooking_warnings(problem, overbooked.tolist()))


def _times(problem: Problem, event: int, start: int) -> dict[str, int | str]:
    slot = int(problem.timeline.to_request(np.array(start)))
    return {"start": problem.clock.time(slot), "end": problem.clock.time(slot + problem.terms[event].duration)}


def _audience(problem: Problem, event: int, slots: Ints, reasons: Ints) -> dict[str, Any]:
    invited, absent = int(problem.invited[:, problem.audiences[event]].sum()), np.flatnonzero(reasons >= 0)
    return {
        "attendance": problem.amount((problem.weights * slots).sum()),
        "invited": invited,
        "can_attend": invited - len(absent),
        "cannot_attend": dict(zip(REASONS, np.bincount(reasons[absent], minlength=len(REASONS)).tolist(), strict=True)),
        "absent": [
            {
                "id": problem.people.ids[person],
                "reason": REASONS[reasons[person]],
                "attendance": problem.clock.amount(slots[person]),
            }
            for person in absent[:_MOST_ABSENT_LISTED].tolist()
        ],
    }


def _alternatives(problem: Problem, shards: list[People], starts: Ints) -> list[list[dict[str, Any]]]:
    """For each event, the best times that overlap neither its own nor each other, with what it would add there.

    A large request gets one survey for all events, in which each also keeps its present time. That can only understate.
    """

    def curves_beside(placed: Ints, events: list[int]) -> dict[Shape, Curve]:
        asked = question(problem, held_by(problem, placed), events)
        return combine(asked, [answer(people, asked) for people in shards]).curves

    large = len(problem.movable) * survey_work(problem, 1) > _MOST_WORK_ON_ALTERNATIVES
    shared = curves_beside(starts, problem.movable) if large else None
    found: list[list[dict[str, Any]]] = [[] for _ in starts]
    for event in problem.movable:
        curves = shared or curves_beside(np.where(np.arange(len(starts)) == event, UNPLACED, starts), [event])
        spans, start, duration = free_starts(problem, event, starts), starts[event], problem.terms[event].duration
        for _ in range(_ALTERNATIVES):
            if not len(spans := clear_of(spans, duration, np.array([start]), np.array([start + duration]))):
                break
            gain, start = curves[problem.shape(event)].best(spans)
            found[event].append({**_times(problem, event, start), "attendance": problem.amount(max(gain, 0.0))})
    return found


def _availability(problem: Problem, shards: list[People]) -> list[dict[str, Any]]:
    """The mean number of people who could spare a slot, were there no events, in a bounded number of buckets."""
    buckets, nothing = _buckets(problem), np.zeros((0, 3), np.int64)
    ones = (np.ones(len(people.weights), np.int64) for people in shards)
    curve = Curve.of(
        [find_bends(people, each, nothing, [(1, EVERYONE)])[0] for people, each in zip(shards, ones, strict=True)]
    )
    edges = problem.timeline.to_open(buckets)
    means = np.diff(curve.sum_before(edges))[:, 0] / np.diff(edges)[:, 0]
    return [
        {"start": problem.clock.time(start), "end": problem.clock.time(end), "available": mean}
        for (start, end), mean in zip(
            buckets.tolist(), means.clip(0, len(problem.people)).round(2).tolist(), strict=True
        )
    ]


def _buckets(problem: Problem) -> Ints:
    """Opening hours cut into equal buckets, or where there are too many of them, the horizon cut so."""
    hours, step = problem.timeline.hours, problem.clock.step
    if not len(hours):
        return hours
    spans = hours if len(hours) <= _MOST_BUCKETS // 2 else as_spans([hours[0, 0], hours[-1, 1]])
    width = -(-int(np.diff(spans).sum()) // (_MOST_BUCKETS + 1 - len(spans)))
    if problem.clock.calendar:
        rounder = (seconds for seconds in _BUCKET_SECONDS if seconds >= width * step and seconds % step == 0)
        width = math.ceil(next(rounder, DAY * math.ceil(width * step / DAY)) / step)
    starts = np.concatenate([np.arange(0, end - start, width) + start for start, end in spans.tolist()])
    buckets = intersection(paired(starts, np.append(starts[1:], spans[-1, 1])), spans)
    return buckets[np.diff(problem.timeline.to_open(buckets))[:, 0] > 0]


def _plans(problem: Problem, people: People, turnout: Turnout) -> list[dict[str, Any]]:
    owners, starts, ends = turnout.attended.T
    slots = problem.timeline.to_request(starts)
    spans, edges = (
        np.column_stack((slots, slots + ends - starts)),
        owners.searchsorted(np.arange(len(people.weights) + 1)),
    )
    return [personal_plan(problem, people.first + at, spans[edges[at] : edges[at + 1]]) for at in range(len(edges) - 1)]
