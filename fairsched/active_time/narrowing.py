"""Closing the gap between a schedule and its bound, block by block.

A pass cuts each stretch that still has a gap into blocks. The work that a block cannot avoid gives a bound, and where
the schedule is above it, the schedule's own work in the block is solved again. Blocks double from pass to pass until
they are whole stretches, where the two programs are one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fairsched.active_time.blocks import confined, unavoidable
from fairsched.active_time.cover import least_before, least_cover
from fairsched.active_time.layout import lay_out
from fairsched.active_time.problem import ActiveSearch, Problem, best_schedule, prove_least
from fairsched.active_time.proof import Proof, advance
from fairsched.active_time.timeline import Periods, Pieces
from fairsched.core.arrays import Ints
from fairsched.core.state import plain

_FIRST_RUNS = 128
_RUNS_FOR_EACH_TRY = 16
_RUNS_IN_A_ROUND = 2048
_PATIENCE_IN_A_SECOND = 200
_LEAP = 16
"""How much blocks grow after a pass that gains nothing: what is left of the gap is then not local."""


@plain
class Narrowing:
    """A pass over `blocks` of about `size` runs, which has reached the block `at`."""

    floors: Ints
    """A bound for each stretch."""
    size: int
    blocks: Periods
    gap: int
    """What the gap was when the pass began."""
    at: int = 0
    passed: int = 0
    """A bound for the blocks of this stretch that are done."""
    block_floor: int | None = None
    """None while the block's bound is being sought."""
    proof: Proof | None = None
    tries: int = 0
    cut_short: bool = False
    """Whether a program of this pass ran out of tries."""


def step(search: ActiveSearch, state: Narrowing | None, *, patient: bool = False) -> Narrowing | None:
    """Unless it is `patient`, it ends after a long pass over whole stretches that gains nothing."""
    workload = search.problem.workload
    state = replace(state) if state else _first_pass(search)
    effort = 0
    while effort < _RUNS_IN_A_ROUND and state.at < len(state.blocks):
        search.check_interrupt()
        effort += _work_on_block(search, state)
    prove_least(search, int(state.floors.sum()))
    if search.settled:
        return None
    if state.at < len(state.blocks):
        return state
    following = _plan(search, state.floors, 2 * state.size)
    whole = np.isin(state.blocks.starts, workload.stretches.starts).all()
    if following.gap == state.gap and not whole and not state.cut_short:
        following = _plan(search, state.floors, _LEAP * state.size)
    hopeful = state.cut_short and (patient or state.size < _PATIENCE_IN_A_SECOND * search.budget)
    return following if hopeful or following.gap < state.gap or not whole else None


def _first_pass(search: ActiveSearch) -> Narrowing:
    """A block that is shorter than most windows would hold little that it cannot avoid."""
    workload = search.problem.workload
    first, end = workload.windows
    size = max(_FIRST_RUNS, 2 * int(np.median(end - first)))
    return _plan(search, least_cover(workload).inside(workload.stretches), size)


def _plan(search: ActiveSearch, floors: Ints, size: int) -> Narrowing:
    """Blocks end where the covers before and after lose the least by being cut apart."""
    workload, (before, after) = search.problem.workload, search.cached(_covers)
    stretches, runs, kept = workload.stretches, workload.runs, before + after
    gaps = best_schedule(search).active.inside(stretches) - floors
    starts, ends = [], []
    for first, end in zip(runs.at(stretches.starts[gaps > 0]), runs.at(stretches.ends[gaps > 0]), strict=True):
        while end - first > 2 * size:
            starts.append(first)
            first += 3 * size // 2 - int(kept[first + 3 * size // 2 : first + size // 2 : -1].argmax())
            ends.append(first)
        starts.append(first)
        ends.append(end)
    return Narrowing(floors, size, Periods(runs.edges[starts], runs.edges[ends]), int(gaps.sum()))


def _covers(problem: Problem) -> tuple[Ints, Ints]:
    """For each edge, the slots that cover the windows before it, and those after it."""
    workload, edges = problem.workload, problem.workload.runs.edges
    return least_before(workload, edges), least_before(workload.mirrored(), -edges)


def _work_on_block(search: ActiveSearch, state: Narrowing) -> int:
    """One try at the block's bound or at its schedule. Gives the effort, in runs."""
    workload, block = search.problem.workload, state.blocks.select(slice(state.at, state.at + 1))
    start, end = int(block.starts[0]), int(block.ends[0])
    stretch = int(np.searchsorted(workload.stretches.ends, end))
    whole = (start, end) == (workload.stretches.starts[stretch], workload.stretches.ends[stretch])
    inside = best_schedule(search).between(start, end)
    bounding = state.block_floor is None and not whole
    shares = None if bounding else confined(workload, inside, block)
    part = unavoidable(workload, start, end) if shares is None else shares.workload
    if state.proof is None:
        known = int(state.floors[stretch]) if whole else state.block_floor or 0
        state.proof, state.tries = Proof.begin(part, inside.active.total, known), 0
    effort = _FIRST_RUNS // 8
    if not state.proof.done:
        state.proof, found = advance(search, part, state.proof)
        state.tries, effort = state.tries + 1, 4 * max(len(part.runs), _FIRST_RUNS)
        if shares is not None and found is not None:
            _splice(search, shares.credited(lay_out(part, found, search.check_interrupt)), start, end)
    if bounding or whole:
        _raise_floor(search, state, stretch, state.proof.lower)
    if state.proof.done or state.tries >= state.size // _RUNS_FOR_EACH_TRY:
        _move_on(state, bounding, last=end == workload.stretches.ends[stretch])
    return effort


def _raise_floor(search: ActiveSearch, state: Narrowing, stretch: int, lower: int) -> None:
    """A stretch needs what its blocks so far need, and the cover of what follows them."""
    workload, after = search.problem.workload, search.cached(_covers)[1]
    here, last = workload.runs.at(np.array([state.blocks.ends[state.at], workload.stretches.ends[stretch]]))
    floor = state.passed + lower + after[here] - after[last]
    if floor > state.floors[stretch]:
        state.floors = state.floors.copy()
        state.floors[stretch] = floor


def _move_on(state: Narrowing, bounding: bool, *, last: bool) -> None:
    assert state.proof is not None
    state.cut_short |= not state.proof.done
    lower, state.proof = state.proof.lower, None
    if bounding:
        state.block_floor, state.passed = lower, state.passed + lower
    else:
        state.at, state.block_floor, state.passed = state.at + 1, None, 0 if last else state.passed


def _splice(search: ActiveSearch, pieces: Pieces, start: int, end: int) -> None:
    schedule, edges = best_schedule(search), search.problem.workload.runs.edges
    search.offer(Pieces.merged(schedule.between(edges[0], start), pieces, schedule.between(end, edges[-1])).joined())
