"""The best result available in the time limit."""

from fairsched.core.kind import Method
from fairsched.equitable.bounds import counting_bound
from fairsched.equitable.level import LevelSearch, bound_of, level_of
from fairsched.equitable.relaxation import first_plan, relax


def _step(search: LevelSearch, _state: None) -> None:
    search.prove_bound(counting_bound(search.problem))
    plan = first_plan(search.problem, search.cached(relax))
    if plan.level >= (search.problem.request.k or 0):
        search.offer(plan)
    if level_of(search) == bound_of(search):
        search.prove_optimal()


METHOD = Method(
    name="auto", applies_to="any request", guarantee="a bound", running_time="linear", source="ours", step=_step
)
