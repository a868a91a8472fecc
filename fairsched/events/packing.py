"""Whether the events fit at all: a schedule where quick ways are cornered, or the events that cannot go together."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.cpsat import new_model, solve_model
from fairsched.core.errors import listed, show
from fairsched.events.placing import free_starts
from fairsched.events.problem import UNPLACED, Problem
from fairsched.events.survey import EventSearch
from fairsched.events.timeline import as_spans, complement, intersection

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar

_FILLING_WORK = 1500
_MOST_SUMS = 2000
_FIRST_WORK = 1.0
_WORK_TO_SHRINK = 0.05
_MOST_TRIES_TO_SHRINK = 60
_TRIES_FOR_NO_VERDICT = 15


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
                f"event {show(name)} needs {needs}{pin} unbroken within {limits}, but there is no such time", [name]
            )
            return True
    return False


def repair(search: EventSearch, wishes: Ints) -> Ints | None:
    """Starts that do not overlap, found from `wishes`; or None, once it is proven that there are none."""
    events, work = list(range(len(wishes))), _FIRST_WORK
    for _ in range(_FILLING_WORK // len(events) + 1):
        search.check_interrupt()
        if (shares := _filled(search.problem, events, search.rng)) is not None:
            if UNPLACED not in (starts := _lined_up(search.problem, events, shares)):
                return starts
            break
    while (verdict := _fit(search, events, wishes, work)) is None:
        work *= 4
    if verdict is False:
        _explain(search, events)
        return None
    return verdict


def _fit(search: EventSearch, events: list[int], wishes: Ints, work: float) -> Ints | Literal[False] | None:
    """Starts for some events, False if there are none, or None if `work` was too little to tell.

    Sharing the events out among blocks is quicker than timing them. It often settles the matter, and else guides it.
    """
    problem = search.problem
    if sum(problem.durations[events].tolist()) > _room(problem, events):
        return False
    strategies = 1 if work <= _FIRST_WORK else 8
    model, counts = _sharing_model(problem, events)
    outcome = solve_model(search, model, work, num_workers=strategies)
    if outcome.status == "infeasible":
        return False
    if outcome.status != "unknown":
        shares = {cell: outcome.solver.value(count) for cell, count in counts.items()}
        if np.all((wishes := _lined_up(problem, events, shares))[events] != UNPLACED):
            return wishes
    model, starts = _timing_model(problem, events, wishes)
    outcome = solve_model(search, model, work, num_workers=strategies)
    if outcome.status in ("infeasible", "unknown"):
        return False if outcome.status == "infeasible" else None
    found = np.full(len(wishes), UNPLACED, np.int64)
    found[events] = [outcome.solver.value(starts[event]) for event in events]
    return found


def _explain(search: EventSearch, events: list[int]) -> None:
    """Drop ever smaller blocks of events for as long as the rest provably do not fit. The proof stands throughout."""
    problem, tries = search.problem, 0
    events, block = sorted(events, key=lambda event: problem.terms[event].duration), len(events)
    _record(search, events)
    while block > 1:
        block, at = (block + 1) // 2, 0
        while at < len(events) and tries < _MOST_TRIES_TO_SHRINK:
            rest = events[:at] + events[at + block :]
            verdict = _fit(search, sorted(rest), problem.fixed, _WORK_TO_SHRINK) if len(rest) > 1 else True
            if verdict is False:
                events = rest
                _record(search, events)
            else:
                at += block
            tries += _TRIES_FOR_NO_VERDICT if verdict is None else 1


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


def _groups(problem: Problem, events: list[int]) -> list[list[int]]:
    """The events in groups of one duration and the same starts, whatever their audiences."""
    groups = defaultdict(list)
    for event in events:
        groups[problem.terms[event].duration, problem.allowed[event].tobytes()].append(event)
    return list(groups.values())


def _homes(problem: Problem, event: int, blocks: Ints) -> list[int]:
    return sorted(set((blocks[:, 0].searchsorted(problem.allowed[event][:, 0], "right") - 1).tolist()))


def _filled(problem: Problem, events: list[int], rng: np.random.Generator) -> Counter[tuple[int, int]] | None:
    """A guess at how many events of each group go into each block, or None if it leaves some out.

    Each block takes the events whose last chance it is, and is then filled as full as can be, long events mostly first.
    """
    blocks, groups = _blocks(problem, events), _groups(problem, events)
    durations = [problem.terms[group[0]].duration for group in groups]
    homes = [_homes(problem, group[0], blocks) for group in groups]
    left, shares = [len(group) for group in groups], Counter[tuple[int, int]]()
    for block, room in enumerate(np.diff(blocks)[:, 0].tolist()):
        guests = [at for at, count in enumerate(left) if count and block in homes[at] for _ in range(count)]
        due = [at for at in guests if homes[at][-1] == block]
        if (room := room - sum(durations[at] for at in due)) < 0:
            return None
        others = [at for at in guests if homes[at][-1] != block]
        sums: dict[int, tuple[int, ...]] = {0: ()}
        for at in sorted(others, key=lambda at: (homes[at][-1], -durations[at] * rng.uniform(1, 2))):
            longer = {load + durations[at]: (*some, at) for load, some in sums.items() if load + durations[at] <= room}
            sums = longer | sums
            if room in sums:
                break
            if len(sums) > _MOST_SUMS:
                sums = {load: sums[load] for load in sorted(sums)[::-2]}
        for at in (*due, *sums[max(sums)]):
            left[at] -= 1
            shares[block, at] += 1
    return shares


def _sharing_model(problem: Problem, events: list[int]) -> tuple[CpModel, dict[tuple[int, int], IntVar]]:
    """Bin packing: how many events of each group go into each block."""
    model, blocks = new_model(), _blocks(problem, events)
    sizes, counts, loads = np.diff(blocks)[:, 0].tolist(), {}, defaultdict(list)
    for at, group in enumerate(_groups(problem, events)):
        duration, homes = problem.terms[group[0]].duration, _homes(problem, group[0], blocks)
        for block in homes:
            counts[block, at] = model.new_int_var(0, min(len(group), sizes[block] // duration), "")
            loads[block].append(duration * counts[block, at])
        model.add(sum(counts[block, at] for block in homes) == len(group))
    spare = sum(sizes) - sum(problem.durations[events].tolist())
    for block, load in loads.items():
        model.add_linear_constraint(sum(load), max(0, sizes[block] - spare), sizes[block])
    return model, counts


def _lined_up(problem: Problem, events: list[int], shares: dict[tuple[int, int], int]) -> Ints:
    """Give each block its share of events, those that must start soonest first, each as early as it can start."""
    blocks, groups = _blocks(problem, events), _groups(problem, events)
    starts, waiting = np.full(len(problem.terms), UNPLACED, np.int64), []
    for (block, at), count in shares.items():
        for _ in range(count):
            event = groups[at].pop()
            spans = intersection(problem.allowed[event], blocks[block : block + 1])
            waiting.append(
                (int(np.diff(spans).sum()) > 1, int(spans[-1, 1]) + problem.terms[event].duration, event, spans)
            )
    for *_, event, spans in sorted(waiting, key=lambda each: each[:3]):
        if len(free := intersection(spans, free_starts(problem, event, starts))):
            starts[event] = free[0, 0]
    return starts


def _timing_model(problem: Problem, events: list[int], wishes: Ints) -> tuple[CpModel, dict[int, IntVar]]:
    """No overlap, and for the solver's sake also the bin packing of events into blocks, and an order within groups."""
    model, blocks = new_model(), _blocks(problem, events)
    from ortools.sat.python.cp_model import Domain

    starts, loads = {}, defaultdict(list)
    for event in events:
        spans = problem.allowed[event] - (0, 1)
        starts[event] = model.new_int_var_from_domain(Domain.from_intervals(spans.tolist()), "")
        homes = _homes(problem, event, blocks)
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
    for group in _groups(problem, events):
        for earlier, later in pairwise(group):
            model.add(starts[earlier] + problem.terms[earlier].duration <= starts[later])
        for event, wish in zip(group, sorted(set(wishes[group].tolist()) - {UNPLACED}), strict=False):
            model.add_hint(starts[event], wish)
    return model, starts
