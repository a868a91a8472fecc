"""Open every slot, then go from left to right and close each one that the work can do without."""

import numpy as np

from fairsched.active_time.conflict import refute_overload, refute_overlong
from fairsched.active_time.flow import Closing, latest_flow
from fairsched.active_time.layout import lay_out
from fairsched.active_time.problem import ActiveSearch
from fairsched.active_time.sweeps import least_cover
from fairsched.core.kind import Method

GUARANTEE = "at most twice the least active time"


def step(search: ActiveSearch, closing: Closing | None) -> Closing | None:
    workload = search.problem.workload
    if closing is None:
        if refute_overlong(search):
            return None
        flow = latest_flow(workload, search.check_interrupt)
        if flow.missing.any():
            refute_overload(search)
            return None
        search.prove_bound(search.problem.clock.amount(least_cover(workload).total))
        closing = Closing(flow, np.zeros_like(flow.open))
    while not closing.done:
        closing = closing.advanced(workload)
    search.conclude(lay_out(workload, closing.flow.periods, search.check_interrupt), GUARANTEE, lasting=True)
    return None


METHOD = Method(
    name="greedy",
    applies_to="any request",
    guarantee=GUARANTEE,
    running_time="near linear in the jobs in practice",
    source="Kumar and Khuller, Revisiting a greedy algorithm for active time scheduling",
    step=step,
)
