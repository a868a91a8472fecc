"""How every method begins: do the jobs fit at all, and does the cover already hold them?"""

from fairsched.active_time.conflict import refute_overload, refute_overlong
from fairsched.active_time.cover import least_cover
from fairsched.active_time.flow import Flow, latest_flow
from fairsched.active_time.layout import dispatched
from fairsched.active_time.problem import ActiveSearch, prove_least


def settle_by_cover(search: ActiveSearch, guarantee: str) -> bool:
    """End with the cover if dispatching fits the work into it, or with a job that is too long. Tell whether it has."""
    workload = search.problem.workload
    if refute_overlong(search):
        return True
    cover = least_cover(workload)
    if (schedule := dispatched(workload, cover)) is not None:
        search.conclude(schedule, guarantee, lasting=True)
        prove_least(search, cover.total)
    return search.settled


def first_flow(search: ActiveSearch) -> Flow | None:
    """All the work with every slot open, or None when the request is proven infeasible. No job may be too long."""
    workload = search.problem.workload
    flow = latest_flow(workload, search.check_interrupt)
    if flow.missing.any():
        refute_overload(search)
        return None
    prove_least(search, least_cover(workload).total)
    return flow
