"""Open every slot, then go from left to right and close each one that the work can do without."""

import numpy as np

from fairsched.active_time.flow import Closing
from fairsched.active_time.layout import lay_out
from fairsched.active_time.opening import first_flow, settle_by_cover
from fairsched.active_time.problem import ActiveSearch, prove_least
from fairsched.core.kind import Method

GUARANTEE = "at most twice the least active time"


def step(search: ActiveSearch, closing: Closing | None) -> Closing | None:
    """No schedule has fewer slots than the cover before any time, so a cover that fits is what closing would leave."""
    workload, poll = search.problem.workload, search.check_interrupt
    if closing is None:
        if settle_by_cover(search, GUARANTEE) or (flow := first_flow(search)) is None:
            return None
        closing = Closing(flow, np.zeros_like(flow.open))
    closing = closing.advanced(workload)
    schedule = closing.schedule(workload, poll)
    search.offer(schedule)
    if not closing.done:
        return closing
    search.conclude(lay_out(workload, schedule, poll), GUARANTEE, lasting=True)
    prove_least(search)
    return None


METHOD = Method(
    name="greedy",
    applies_to="any request",
    guarantee=GUARANTEE,
    running_time="one flow, repaired as each run closes: near linear in the jobs in practice",
    source="Kumar and Khuller, A greedy 2 approximation for the active time problem",
    step=step,
)
