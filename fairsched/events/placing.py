"""Quick ways from some starts to a whole schedule that keeps the rules."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.events.curves import Curve, Shape
from fairsched.events.problem import UNPLACED, Problem
from fairsched.events.timeline import complement, contains, intersection, paired


def clear_of(spans: Ints, duration: int, starts: Ints, ends: Ints) -> Ints:
    """The starts in `spans` at which something of that duration misses all the given intervals."""
    return intersection(spans, complement(paired(starts - duration + 1, ends))) if len(starts) else spans


def free_starts(problem: Problem, event: int, starts: Ints) -> Ints:
    """The spans of starts that an event may take while the other placed events stay."""
    if problem.allow_overlap:
        return problem.allowed[event]
    others = starts != UNPLACED
    others[event] = False
    taken = starts[others]
    return clear_of(problem.allowed[event], problem.terms[event].duration, taken, taken + problem.durations[others])


def kept_apart(problem: Problem) -> Problem:
    """The same problem with no overlap allowed."""
    return replace(problem, request=problem.request.model_copy(update={"allow_overlap": False}))


def shiftable(problem: Problem) -> bool:
    """Whether overlapping events can always be shifted apart at no loss: one audience, one window, and room for all."""
    if not problem.terms or any(len(spans) != 1 for spans in problem.allowed):
        return False
    reach = {
        (int(spans[0, 0]), int(spans[0, 1] - 1 + duration), int(audience))
        for spans, duration, audience in zip(problem.allowed, problem.durations, problem.audiences, strict=True)
    }
    first, last, _ = min(reach)
    return len(reach) == 1 and int(problem.durations.sum()) <= last - first


def unconstrained(problem: Problem) -> bool:
    """Whether events can be placed without regard to each other, as the paper's guarantees assume."""
    return problem.allow_overlap or shiftable(problem)


def shift_apart(problem: Problem, starts: Ints) -> Ints:
    """Observation 1 of the paper, for an `unconstrained` problem. Every slot that was covered stays covered."""
    if problem.allow_overlap:
        return starts
    order = starts.argsort(kind="stable")
    before = problem.durations[order].cumsum() - problem.durations[order]
    latest = problem.allowed[order[-1]][0, 1] - 1 - before[-1]
    shifted = np.empty_like(starts)
    shifted[order] = np.minimum(np.maximum.accumulate(starts[order] - before), latest) + before
    return shifted


def complete(problem: Problem, wishes: Ints, curves: Mapping[Shape, Curve]) -> Ints | None:
    """Keep the wished starts that fit, and give each other event its best free start, or failing that its first.

    The events with the fewest starts go first. None where even so some event finds no room.
    """
    order = sorted(range(len(wishes)), key=lambda event: int(np.diff(problem.allowed[event]).sum()))
    starts = _fit(problem, order, wishes, curves)
    if starts is None:
        urgency = sorted(order, key=lambda event: (problem.fixed[event] == UNPLACED, problem.allowed[event][-1, 1]))
        starts = _fit(problem, urgency, problem.fixed, {})
    return starts


def spread_out(problem: Problem, curves: Mapping[Shape, Curve]) -> Ints:
    """For events that may overlap: each at its best start that is clear of the others, or failing that at its best."""
    apart, starts = kept_apart(problem), problem.fixed.copy()
    for event in sorted(problem.movable, key=lambda event: -problem.terms[event].duration):
        clear = free_starts(apart, event, starts)
        starts[event] = _best_start(clear if len(clear) else problem.allowed[event], curves.get(problem.shape(event)))
    return starts


def _best_start(spans: Ints, curve: Curve | None) -> int:
    return int(spans[0, 0] if curve is None else curve.best(spans)[1])


def _fit(problem: Problem, order: list[int], wishes: Ints, curves: Mapping[Shape, Curve]) -> Ints | None:
    starts = np.full(len(wishes), UNPLACED, np.int64)
    for event in order:
        if wishes[event] != UNPLACED and contains(free_starts(problem, event, starts), wishes[event]):
            starts[event] = wishes[event]
    for event in order:
        if starts[event] == UNPLACED:
            if not len(spans := free_starts(problem, event, starts)):
                return None
            starts[event] = _best_start(spans, curves.get(problem.shape(event)))
    return starts
