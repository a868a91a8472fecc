"""Greedy from both ends, then programs on the stretches that still have a gap, then fewer switch-ons."""

import numpy as np

from fairsched.active_time import narrowing, sliding
from fairsched.active_time.flow import Closing, latest_flow
from fairsched.active_time.layout import lay_out
from fairsched.active_time.methods import greedy, unit
from fairsched.active_time.problem import ActiveSearch, best_schedule, prove_least
from fairsched.active_time.timeline import Pieces
from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method
from fairsched.core.request import AUTO

_JOBS_SLID_IN_A_SECOND = 1500


def _from_the_right(search: ActiveSearch, closing: Closing | None) -> Closing | None:
    """Greedy with time running backwards. Each stretch keeps the better of the two schedules."""
    workload, poll = search.problem.workload, search.check_interrupt
    mirrored = workload.mirrored()
    if closing is None:
        flow = latest_flow(mirrored, poll)
        closing = Closing(flow, np.zeros_like(flow.open))
    closing = closing.advanced(mirrored)
    if not closing.done:
        return closing
    old, new = best_schedule(search), closing.flow.pieces().mirrored()
    better = (new.active.inside(workload.stretches) < old.active.inside(workload.stretches))[workload.stretch_of]
    if better.any():
        mixed = Pieces.merged(old.select(~better[old.jobs]), new.select(better[new.jobs]))
        search.offer(lay_out(workload, mixed, poll))
        prove_least(search)
    return None


def _slides_early(search: ActiveSearch) -> bool:
    """A proof may take all the time there is, so sliding comes first unless it would take much of that."""
    quick = len(search.problem.workload) <= _JOBS_SLID_IN_A_SECOND * search.budget
    return quick and sliding.can_slide(search)


def _slides_late(search: ActiveSearch) -> bool:
    return sliding.can_slide(search) and (search.findings.method == "exact" or not _slides_early(search))


METHOD = Method(
    name=AUTO,
    applies_to="any request",
    guarantee=f"{greedy.GUARANTEE}, a bound always, and usually a proof",
    running_time="anytime",
    source="ours",
    step=chain(
        Stage("unit", unit.step, lambda search: unit.refusal(search.problem) is None),
        Stage("greedy", greedy.step),
        Stage("greedy", _from_the_right),
        Stage(None, sliding.step, _slides_early),
        Stage("exact", narrowing.step),
        Stage(None, sliding.step, _slides_late),
    ),
)
