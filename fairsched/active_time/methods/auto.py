"""A quick start, then programs on the stretches that still have a gap, then fewer switch-ons."""

from fairsched.active_time import narrowing, sliding, start
from fairsched.active_time.methods import greedy, unit
from fairsched.active_time.problem import ActiveSearch
from fairsched.core.chain import Stage, chain
from fairsched.core.errors import RequestError
from fairsched.core.kind import Method
from fairsched.core.request import AUTO

_JOBS_SLID_IN_A_SECOND = 4000


def _early_turns(search: ActiveSearch) -> int:
    """A proof may take all the time there is, so sliding gets a small part of it first."""
    return min(int(_JOBS_SLID_IN_A_SECOND * search.budget) // len(search.problem.workload), sliding.MOST_TURNS)


def _slide_early(search: ActiveSearch, state: sliding.Sliding | None) -> sliding.Sliding | None:
    return sliding.step(search, state, _early_turns(search))


def _slides_early(search: ActiveSearch) -> bool:
    return not search.settled and sliding.can_slide(search) and _early_turns(search) > 0


_stages = chain(
    Stage("unit", unit.step, lambda search: unit.refusal(search.problem) is None),
    *start.stages("greedy"),
    Stage(None, _slide_early, _slides_early),
    Stage("exact", narrowing.step),
    Stage(None, sliding.step, sliding.can_slide),
)


def step(search: ActiveSearch, state: object) -> object:
    """A flow that is over the size limit ends the search, but does not cost it a schedule that it has."""
    try:
        return _stages(search, state)
    except RequestError as error:
        if search.best is None:
            raise
        search.warn(f"The search ended early: {error.errors[0].message}.")
        return None


METHOD = Method(
    name=AUTO,
    applies_to="any request",
    guarantee=f"{greedy.GUARANTEE}, a bound always, and usually a proof",
    running_time="anytime",
    source="ours",
    step=step,
)
