"""Whether the events fit at all: a schedule where quick ways are cornered, or the events that cannot go together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.cpsat import new_model, solve_model
from fairsched.core.errors import listed, show
from fairsched.events.problem import UNPLACED, Problem
from fairsched.events.survey import EventSearch
from fairsched.events.timeline import as_spans, complement

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar

_FIRST_WORK = 1.0
_WORK_TO_SHRINK = 0.05
_MOST_TRIES_TO_SHRINK = 60


def refute_alone(search: EventSearch) -> bool:
    """Prove the request infeasible if some event has no start even on its own."""
    problem = search.problem
    for name, terms, spans in zip(problem.events.ids, problem.terms, problem.allowed, strict=True):
        if not len(spans):
            limits = "the horizon" if problem.request.open is None else "the opening hours"
            limits += "" if terms.windows is None else " and one of its windows"
            pin = "" if terms.pin is None else f" from its pinned start, {problem.clock.time(terms.pin)},"
            needs = problem.clock.describe(terms.duration)
            search.prove_infeasible(
                f"event {show(name)} needs {needs}{pin} unbroken within {limits}, which is not there", [name]
            )
            return True
    return False


def repair(search: EventSearch, wishes: Ints) -> Ints | None:
    """Starts that do not overlap, found from `wishes`; or None, once it is proven that there are none."""
    problem, work = search.problem, _FIRST_WORK
    events = list(range(len(wishes)))
    if sum(problem.durations.tolist()) <= _room(problem, events):
        model, starts = _model(problem, events)
        for group in problem.twins:
            for event, wish in zip(
                group, sorted(wishes[group].tolist(), key=lambda wish: (wish == UNPLACED, wish)), strict=True
            ):
                if wish != UNPLACED:
                    model.add_hint(starts[event], wish)
        while (
            outcome := solve_model(search, model, work, num_workers=1 if work == _FIRST_WORK else 8)
        ).status == "unknown":
            work *= 4
        if outcome.status != "infeasible":
            return np.array([outcome.solver.value(starts[event]) for event in events], np.int64)
    _explain(search, events)
    return None


def _explain(search: EventSearch, events: list[int]) -> None:
    """Drop ever smaller blocks of events for as long as the rest provably do not fit. The proof stands throughout."""
    problem, tries = search.problem, 0
    events, block = sorted(events, key=lambda event: problem.terms[event].duration), len(events)
    _record(search, events)
    while block > 1:
        block, at = (block + 1) // 2, 0
        while at < len(events) and tries < _MOST_TRIES_TO_SHRINK:
            rest = events[:at] + events[at + block :]
            if len(rest) > 1 and _cannot_fit(search, rest):
                events = rest
                _record(search, events)
            else:
                at += block
            tries += 1


def _cannot_fit(search: EventSearch, events: list[int]) -> bool:
    if sum(search.problem.durations[events].tolist()) > _room(search.problem, events):
        return True
    return solve_model(search, _model(search.problem, events)[0], _WORK_TO_SHRINK).status == "infeasible"


def _record(search: EventSearch, events: list[int]) -> None:
    problem = search.problem
    names = [problem.events.ids[event] for event in sorted(events)]
    needed, room = sum(problem.durations[events].tolist()), _room(problem, events)
    cause = "their windows, pins and opening hours leave no way to keep them apart"
    if needed > room:
        cause = f"they need {problem.clock.describe(needed)}, and only {problem.clock.describe(room)} can be used"
    advice = "Shorten or drop one, give it more time to choose from, or set allow_overlap"
    search.prove_infeasible(f"events {listed(names)} cannot all be held: {cause}. {advice}", names)


def _blocks(problem: Problem, events: Sequence[int]) -> Ints:
    """The stretches that these events can cover, split wherever none of them can run across."""
    inner = [problem.allowed[event] * 2 + (1, 2 * problem.terms[event].duration - 2) for event in events]
    gaps = complement(np.concatenate(inner))
    return as_spans(np.column_stack((gaps[:-1, 1], gaps[1:, 0])) // 2)


def _room(problem: Problem, events: Sequence[int]) -> int:
    return int(np.diff(_blocks(problem, events)).sum())


def _model(problem: Problem, events: list[int]) -> tuple[CpModel, dict[int, IntVar]]:
    """No overlap, and for the solver's sake also the bin packing of events into blocks, and an order among twins."""
    model, blocks = new_model(), _blocks(problem, events)
    from ortools.sat.python.cp_model import Domain

    starts, loads = {}, defaultdict(list)
    for event in events:
        spans = problem.allowed[event] - (0, 1)
        starts[event] = model.new_int_var_from_domain(Domain.from_intervals(spans.tolist()), "")
        homes = np.unique(blocks[:, 0].searchsorted(spans[:, 0], "right") - 1).tolist()
        chosen = [model.new_bool_var("") for _ in homes]
        model.add_exactly_one(chosen)
        for block, here in zip(homes, chosen, strict=True):
            model.add_linear_constraint(
                starts[event], int(blocks[block, 0]), int(blocks[block, 1]) - 1
            ).only_enforce_if(here)
            loads[block].append(problem.terms[event].duration * here)
    for block, load in loads.items():
        model.add(sum(load) <= int(blocks[block, 1] - blocks[block, 0]))
    model.add_no_overlap(
        model.new_fixed_size_interval_var(starts[event], problem.terms[event].duration, "") for event in events
    )
    for group in problem.twins:
        for earlier, later in pairwise(event for event in group if event in starts):
            model.add(starts[earlier] + problem.terms[earlier].duration <= starts[later])
    return model, starts
