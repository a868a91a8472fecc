"""The least active time of one workload, by an integer program over its runs.

Only the open slots are variables. That the work fits is stated by cuts, which are added as the flow finds them broken,
so the program stays far smaller than one with a variable for each job in each run. Those variables are added only
to a small program that has to branch, where cuts would be needed for too many sets of jobs.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fairsched.active_time.cover import least_cover
from fairsched.active_time.cuts import TOLERANCE, Cuts, flow_cuts, volume_cuts, window_cuts
from fairsched.active_time.demands import Demands
from fairsched.active_time.flow import Closing, place
from fairsched.active_time.problem import ActiveSearch
from fairsched.active_time.timeline import Pieces, running_total
from fairsched.active_time.widening import widened
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Floats, Ints
from fairsched.core.highs import Outcome, Program
from fairsched.core.state import plain

_SOLVES_IN_A_ROUND = 8
_FIRST_NODES = 200
_MOST_NODES = 2**30
_MOST_PAIRS = 6000
_WIDEST_OFFSET = 10**6
"""Branching is trusted only on whole numbers up to this. On larger ones it finds schedules, but proves nothing."""
_MOST_VOLUME = 2**61
_RELATIVE_ERROR = 1e-11


def whole_bound(value: float, magnitude: float) -> int:
    """The slots that a program's bound proves, allowing for rounding in numbers of this magnitude."""
    return math.ceil(value - 10 * TOLERANCE - _RELATIVE_ERROR * magnitude)


@plain
class Proof:
    """The optimum lies in `[lower, upper]`. `opened` is the last point tried, and `nodes` is 0 until it branches."""

    lower: int
    upper: int
    opened: Ints
    cuts: Cuts
    nodes: int = 0
    stuck: bool = False

    @staticmethod
    def begin(workload: Workload, upper: int, lower: int = 0) -> Proof:
        """For a workload that is known to fit into `upper` slots, and to need `lower`."""
        cover = least_cover(workload)
        overflows = workload.capacity * workload.stretches.total >= _MOST_VOLUME
        opened = cover.before(workload.runs.edges)
        return Proof(max(lower, cover.total), upper, opened, window_cuts(workload), stuck=overflows)

    @property
    def done(self) -> bool:
        """Whether the limits have met, or floating point lets them get no closer."""
        return self.stuck or self.lower >= self.upper


def advance(search: ActiveSearch, workload: Workload, proof: Proof) -> tuple[Proof, Pieces | None]:
    """A few solves, and then the last point made to fit. Gives that schedule if it has lowered `upper`."""
    proof, poll = replace(proof), search.check_interrupt
    origin, branching = proof.opened, proof.nodes > 0
    program = _program(workload, proof)
    for _ in range(1 if branching else _SOLVES_IN_A_ROUND):
        outcome = program.solve(search, mip_max_nodes=proof.nodes) if branching else program.solve(search)
        _take_bound(proof, outcome, int(origin[-1]), branching)
        if outcome.values is None or proof.done:
            return proof, None
        cuts = _separate(search, workload, proof, origin, outcome.values[: len(origin)])
        if cuts is None or proof.nodes:
            break
        _add(program, cuts, origin)
    periods = workload.runs.last_slots(np.diff(proof.opened))
    schedule = place(workload, periods, poll)[0] if cuts is None else widened(workload, periods, poll)
    assert schedule is not None
    if schedule.active.total > proof.lower:
        schedule = Closing.of(workload, schedule).advanced(workload).schedule(workload, poll)
    if schedule.active.total >= proof.upper:
        return replace(proof, stuck=proof.stuck or cuts is None), None
    return replace(proof, upper=schedule.active.total), schedule


def _program(workload: Workload, proof: Proof) -> Program:
    """Its variables are offsets from `proof.opened`, which keeps them small on a long timeline."""
    program, origin, runs = Program(), proof.opened, np.arange(len(workload.runs))
    lower, upper = -origin, proof.upper - origin
    upper[0] = 0
    if proof.nodes:
        lower[-1], upper[-1] = proof.lower - origin[-1], proof.upper - 1 - origin[-1]
    if proof.nodes and proof.upper > _WIDEST_OFFSET:
        lower, upper = np.clip((lower, upper), -_WIDEST_OFFSET, _WIDEST_OFFSET)
    program.add_columns(np.arange(len(origin)) == len(runs), lower, upper, integral=proof.nodes > 0)
    steps, counts = Cuts.spans(runs, runs + 1, 0 * runs), np.diff(origin)
    demands = Demands.of(*workload.windows, workload.duration) if proof.nodes else None
    if demands and demands.pairs <= _MOST_PAIRS and proof.upper <= _WIDEST_OFFSET:
        slots = program.add_columns(0 * runs, 0, np.minimum(workload.runs.lengths, proof.upper), integral=True)
        weights = np.append(-steps.weights, np.ones(len(runs)))
        program.add_rows(
            len(runs), (np.append(steps.rows, runs), np.append(steps.edges, slots), weights), counts, counts
        )
        demands.add_to(program, slots, workload.capacity)
    else:
        program.add_rows(len(runs), (steps.rows, steps.edges, steps.weights), -counts, workload.runs.lengths - counts)
    _add(program, proof.cuts, origin)
    return program


def _add(program: Program, cuts: Cuts, origin: Ints) -> None:
    program.add_rows(len(cuts), (cuts.rows, cuts.edges, cuts.weights), cuts.shortfalls(origin))


def _take_bound(proof: Proof, outcome: Outcome, base: int, branching: bool) -> None:
    """Branching looks only below `upper`, so finding nothing there is a proof."""
    if not branching or proof.upper <= _WIDEST_OFFSET:
        if branching and outcome.status == "infeasible":
            proof.lower = proof.upper
        elif math.isfinite(outcome.bound):
            proof.lower = min(max(proof.lower, base + whole_bound(outcome.bound, proof.upper)), proof.upper)
    if branching and outcome.status == "limit" and proof.nodes < _MOST_NODES:
        proof.nodes = min(2 * proof.nodes, _MOST_NODES)
    elif outcome.status != "optimal":
        proof.stuck = True


def _separate(search: ActiveSearch, workload: Workload, proof: Proof, origin: Ints, offsets: Floats) -> Cuts | None:
    """Round a solution up and add the cuts that it breaks; None if there are none, as the work fits.

    Rounding the running totals keeps every cut on an interval, which is why branching is seldom needed.
    """
    rounded = origin + np.ceil(offsets - 10 * TOLERANCE).astype(np.int64)
    proof.opened = running_total(np.clip(np.diff(rounded), 0, workload.runs.lengths))
    blocking = flow_cuts(workload, proof.opened, search.check_interrupt)
    if blocking is None:
        return None
    cuts = Cuts.merged(blocking, volume_cuts(workload, proof.opened, search.check_interrupt))
    proof.cuts = Cuts.merged(proof.cuts, cuts)
    if not cuts.exclude(origin, offsets):
        proof.stuck, proof.nodes = proof.nodes > 0, _FIRST_NODES
    return cuts
