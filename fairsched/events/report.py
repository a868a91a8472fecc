"""A schedule for organisers: who can come, who cannot, other good times, and when people are available."""

import math
from itertools import chain, islice
from typing import Any

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.kind import Presentation
from fairsched.core.timetext import DAY
from fairsched.events.curves import Curve
from fairsched.events.plans import overbooking_warnings, personal_plan
from fairsched.events.problem import Problem, Schedule
from fairsched.events.review import Reply, Review, replies_to, review_of
from fairsched.events.survey import combine
from fairsched.events.timeline import as_spans, complement, intersection, paired, starts_inside, without
from fairsched.events.turnout import MOST_ABSENT_LISTED, REASONS, Turnout

_ALTERNATIVES = 3
_MOST_BUCKETS = 336
_BUCKET_SECONDS = (60, 300, 900, 1800, 3600, 2 * 3600, 3 * 3600, 6 * 3600, 12 * 3600, DAY)


def present(problem: Problem, schedule: Schedule) -> Presentation:
    """The rows in order of time, and the report."""
    starts, review = schedule.starts, review_of(problem, schedule.starts)
    replies = replies_to(problem, review)
    curves = _curves_of_alternatives(problem, review, replies)
    taken = as_spans(()) if problem.allow_overlap else paired(starts, starts + problem.durations)
    gaps = complement(taken)
    events = [
        {
            "id": name,
            **_audience(problem, event, [reply.turnouts[event] for reply in replies]),
            "alternatives": _alternatives(problem, event, starts[event], gaps, curves[event])
            if event in curves
            else [],
        }
        for event, name in enumerate(problem.events.ids)
    ]
    availability = _availability(problem, Curve.of([reply.availability for reply in replies]))
    report: dict[str, Any] = {"events": events, "availability": availability}
    if review.plans:
        report["people"] = _plans(problem, np.concatenate([reply.attended for reply in replies]))
    order = starts.argsort(kind="stable").tolist()
    rows = [{"id": problem.events.ids[event], **_times(problem, event, starts[event])} for event in order]
    overbooked = np.concatenate([reply.overbooked for reply in replies])
    return Presentation(rows, report, overbooking_warnings(problem, overbooked.tolist()))


def _times(problem: Problem, event: int, start: int) -> dict[str, int | str]:
    slot = int(problem.timeline.to_request(np.array(start)))
    return {"start": problem.clock.time(slot), "end": problem.clock.time(slot + problem.terms[event].duration)}


def _audience(problem: Problem, event: int, turnouts: list[Turnout]) -> dict[str, Any]:
    invited = int(problem.invited[:, problem.audiences[event]].sum())
    reasons = np.sum([turnout.reasons for turnout in turnouts], axis=0).tolist()
    absent = islice(chain.from_iterable(turnout.absent for turnout in turnouts), MOST_ABSENT_LISTED)
    return {
        "attendance": problem.amount(math.fsum(term for turnout in turnouts for term in turnout.attendance)),
        "invited": invited,
        "can_attend": invited - sum(reasons),
        "cannot_attend": dict(zip(REASONS, reasons, strict=True)),
        "absent": [
            {"id": problem.people.ids[person], "reason": REASONS[reason], "attendance": problem.clock.amount(slots)}
            for person, reason, slots in absent
        ],
    }


def _curves_of_alternatives(problem: Problem, review: Review, replies: list[Reply]) -> dict[int, Curve]:
    surveys = [
        combine(asked, [reply.alternatives[at] for reply in replies]) for at, asked in enumerate(review.alternatives)
    ]
    return {event: surveys[at % len(surveys)].curves[problem.shape(event)] for at, event in enumerate(problem.movable)}


def _alternatives(problem: Problem, event: int, start: int, gaps: Ints, curve: Curve) -> list[dict[str, Any]]:
    """The best times in `gaps` that overlap neither the event's own nor each other, with what it would add there."""
    duration, found = problem.terms[event].duration, []
    spans = intersection(problem.allowed[event], starts_inside(gaps, duration))
    for _ in range(_ALTERNATIVES):
        if not len(spans := without(spans, start - duration + 1, start + duration)):
            break
        gain, start = curve.best(spans)
        found.append({**_times(problem, event, start), "attendance": problem.amount(max(gain, 0.0))})
    return found


def _availability(problem: Problem, curve: Curve) -> list[dict[str, Any]]:
    """The mean number of people who could spare a slot, were there no events, in a bounded number of buckets."""
    buckets = _buckets(problem)
    edges = problem.timeline.to_open(buckets)
    means = (np.diff(curve.sum_before(edges))[:, 0] / np.diff(edges)[:, 0]).clip(0, len(problem.people)).round(2)
    return [
        {"start": problem.clock.time(start), "end": problem.clock.time(end), "available": mean}
        for (start, end), mean in zip(buckets.tolist(), means.tolist(), strict=True)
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


def _plans(problem: Problem, attended: Ints) -> list[dict[str, Any]]:
    owners, starts, ends = attended.T
    slots, edges = problem.timeline.to_request(starts), owners.searchsorted(np.arange(len(problem.people) + 1))
    spans = np.column_stack((slots, slots + ends - starts))
    return [personal_plan(problem, at, spans[edges[at] : edges[at + 1]]) for at in range(len(problem.people))]
