"""A schedule and a bound at once, then greedy rounds, then moving and swapping events, then bounds and proofs."""

from fairsched.core.arrays import Ints
from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method
from fairsched.events import capping, program
from fairsched.events.branching import too_large
from fairsched.events.methods import exact, greedy, local_search
from fairsched.events.opening import begin
from fairsched.events.relaxation import relax
from fairsched.events.survey import EventSearch, spare_work, survey_work

_SHARE_FOR_GREEDY = 0.3
_SHARE_FOR_QUICK_PROOF = 0.002
_SHARE_FOR_DESCENT = 0.3
_SHARE_FOR_PROOF = 0.3
_SHARE_FOR_QUICK_PROGRAM = 0.05
_SHARE_FOR_PROGRAM = 0.4
_FEW_PEOPLE = 150


def _greedy_is_affordable(search: EventSearch) -> bool:
    """Rounds that the time limit would cut short are better spent on annealing, whose cost does not grow with size."""
    problem = search.problem
    work = len(problem.movable) * (survey_work(problem, problem.shape_count) * 3 // 4 + 1500 * len(problem.twins))
    return not search.settled and work <= _SHARE_FOR_GREEDY * spare_work(search)


def _greedy_until_settled(search: EventSearch, starts: Ints | None) -> Ints | None:
    starts = greedy.step(search, starts)
    return None if search.settled else starts


def _provable(search: EventSearch) -> bool:
    return not search.settled and too_large(search.problem) is None


def _has_many_events_and_few_people(search: EventSearch) -> bool:
    """The first coolings are then over in a moment, and branching will not make up for what they miss."""
    return not search.settled and not _provable(search) and len(search.problem.people) <= _FEW_PEOPLE


METHOD = Method(
    name="auto",
    applies_to="any request",
    guarantee="always a bound, and a proof where one is within reach",
    running_time="until it is optimal or no longer improves",
    source="greedy, then local_search, then exact",
    step=chain(
        Stage(greedy.METHOD.name, begin),
        Stage(local_search.NAME, relax),
        Stage(exact.NAME, exact.attempt(_SHARE_FOR_QUICK_PROOF), _provable),
        Stage(greedy.METHOD.name, _greedy_until_settled, _greedy_is_affordable),
        Stage(local_search.NAME, local_search.cool),
        Stage(local_search.NAME, local_search.descent(_SHARE_FOR_DESCENT)),
        program.stage(exact.NAME, _SHARE_FOR_QUICK_PROGRAM),
        Stage(local_search.NAME, local_search.cool_slowly, _has_many_events_and_few_people),
        capping.stage(exact.NAME),
        Stage(exact.NAME, exact.attempt(_SHARE_FOR_PROOF), _provable),
        program.stage(exact.NAME, _SHARE_FOR_PROGRAM),
    ),
)
