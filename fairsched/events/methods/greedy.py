"""One event a round: the event and start that add the most attendance.

It gives at least half of the best attendance where events may overlap or can be shifted apart, and the best for one
event. A round takes O(people x shapes x entries) for usual calendars and O(people x entries^2) at worst, whatever the
length of the timeline. Source: Li, Li, Li and Zhang, Public Event Scheduling with Busy Agents, Algorithm 1 and
sections 5 and 6.
"""

from collections.abc import Mapping

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.kind import Method
from fairsched.events.curves import Curve, Shape
from fairsched.events.opening import HALF, begin, finish, offer, outlook
from fairsched.events.packing import repair
from fairsched.events.placing import complete, free_starts, shift_apart, unconstrained
from fairsched.events.problem import UNPLACED, Problem
from fairsched.events.survey import EventSearch, held_by, survey


def step(search: EventSearch, starts: Ints | None) -> Ints | None:
    """Place one more event. The state is the starts so far."""
    problem = search.problem
    if starts is None:
        begin(search)
        if search.best is None:
            return None
        starts, curves = problem.fixed, outlook(search).curves
    else:
        curves = survey(search, held_by(problem, starts), _unplaced(starts)).curves
    loose = search.cached(unconstrained)
    placed = _place_best(problem, starts, curves, loose)
    if placed is not None and _unplaced(placed):
        # Now and then the rest is filled in, so that a run that is cut short has its rounds to show.
        count = len(problem.movable) - len(_unplaced(placed))
        if count > 2 and count.bit_count() == 1 and (whole := complete(problem, placed, curves)) is not None:
            offer(search, whole)
        return placed
    if placed is None:
        placed = repair(search, starts)
        assert placed is not None
    offer(search, shift_apart(problem, placed) if loose else placed)
    finish(search, HALF if loose else None)
    return None


def _unplaced(starts: Ints) -> list[int]:
    return [int(event) for event in np.flatnonzero(starts == UNPLACED)]


def _place_best(problem: Problem, starts: Ints, curves: Mapping[Shape, Curve], loose: bool) -> Ints | None:
    """The starts with one more event, if any is left. None where an event has no room any more."""
    placed, choices = starts.copy(), []
    for group in problem.twins:
        if (event := next((event for event in group if starts[event] == UNPLACED), None)) is not None:
            if not len(spans := problem.allowed[event] if loose else free_starts(problem, event, starts)):
                return None
            choices.append((*curves[problem.shape(event)].best(spans), event))
    if choices:
        _, start, event = max(choices, key=lambda choice: choice[0])
        placed[event] = start
    return placed


METHOD = Method(
    name="greedy",
    applies_to="any request",
    guarantee="1/2 of the best attendance where events may overlap or can be shifted apart; the best for one event",
    running_time="one pass over the people for each event, whatever the length of the timeline",
    source="Li, Li, Li and Zhang, Algorithm 1 and sections 5 and 6",
    step=step,
)
