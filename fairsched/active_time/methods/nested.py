"""The paper's 9/5 approximation for windows that are nested or apart."""

import numpy as np

from fairsched.active_time.conflict import refute_overlong
from fairsched.active_time.demands import Demands
from fairsched.active_time.flow import fitted
from fairsched.active_time.layout import dispatched, lay_out
from fairsched.active_time.opening import first_flow
from fairsched.active_time.problem import ActiveSearch, Problem, prove_least
from fairsched.active_time.proof import whole_bound
from fairsched.active_time.rounding import relax, rounded
from fairsched.active_time.timeline import Periods
from fairsched.active_time.tree import crossing_pair, grow
from fairsched.core.errors import show
from fairsched.core.kind import Method
from fairsched.core.limits import PREFIX, limits
from fairsched.core.state import plain

GUARANTEE = "at most 9/5 of the least active time"

_JOBS_IN_A_ROUND = 2000
_CELLS_PER_VARIABLE = 100


@plain
class Rounded:
    """The slots opened for the first `trees` trees, and the bound of their programs."""

    trees: int
    slots: Periods
    bound: int


def refusal(problem: Problem) -> str | None:
    """Names two windows that cross, or a program that is too large."""
    workload, time = problem.workload, problem.clock.time
    if pair := crossing_pair(workload):
        one, other = (
            f"{show(problem.index.ids[job])} ({time(workload.release[job])} to {time(workload.deadline[job])})"
            for job in pair
        )
        return f"the windows of jobs {one} and {other} cross"
    variables = Demands.of(*workload.windows, workload.duration).pairs
    most = limits().max_cells // _CELLS_PER_VARIABLE
    if variables > most:
        return f"its program needs about {variables:,} variables, and {PREFIX}MAX_CELLS allows {most:,}"
    return None


def step(search: ActiveSearch, state: Rounded | None) -> Rounded | None:
    """The first round makes any schedule, the next each round some trees, and the last places the work."""
    workload = search.problem.workload
    if state is None:
        if refute_overlong(search) or (flow := first_flow(search)) is None:
            return None
        search.offer(flow.pieces())
        return Rounded(0, flow.periods.select(slice(0)), 0)
    if state.trees < len(workload.stretches):
        return _round_more(search, state)
    poll = search.check_interrupt
    schedule = dispatched(workload, state.slots)
    if schedule is None:
        schedule = lay_out(workload, fitted(workload, state.slots, poll).pieces(), poll)
    # The ratio is checked, because a program in floating point may be off on a very long timeline.
    search.conclude(schedule, GUARANTEE if 5 * schedule.active.total <= 9 * state.bound else None)
    prove_least(search, state.bound)
    return None


def _round_more(search: ActiveSearch, state: Rounded) -> Rounded:
    workload = search.problem.workload
    stretch_of = workload.stretch_of
    end = int(np.sort(stretch_of[stretch_of >= state.trees])[:_JOBS_IN_A_ROUND][-1]) + 1
    tree = grow(workload.subset((stretch_of >= state.trees) & (stretch_of < end)))
    fractions = relax(search, tree)
    if fractions is None:
        search.warn("The linear program could not be solved in floating point, so no ratio is promised.")
        return Rounded(end, state.slots, state.bound)
    slots, value = tree.slots(rounded(tree, fractions)), float(fractions.sum())
    slots = Periods.covering(np.append(state.slots.starts, slots.starts), np.append(state.slots.ends, slots.ends))
    return Rounded(end, slots, state.bound + whole_bound(value, value))


METHOD = Method(
    name="nested",
    applies_to="windows that are nested or apart",
    guarantee=GUARANTEE,
    running_time="one linear program, with a variable for each job and each window inside its own",
    source="Cao, Fineman, Li, Mestre, Russell and Umboh, Nested active-time scheduling",
    step=step,
    refusal=refusal,
)
