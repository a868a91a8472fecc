"""The best result that the time allows: a plan and a bound at once, then the methods that suit the request's shape.

Unit jobs without precedences go to the flow, which settles everything. Otherwise cheap stages come before dear ones,
each only while a higher level is still in doubt, and spare room is filled before the long stages and after them.
"""

import math
from collections.abc import Callable
from typing import Any

from fairsched.core.chain import Stage, Step, chain
from fairsched.core.kind import Method
from fairsched.core.request import AUTO
from fairsched.equitable.beginning import begin
from fairsched.equitable.bounds import price_bound
from fairsched.equitable.filling import fill
from fairsched.equitable.flow import augment
from fairsched.equitable.level import LevelSearch, is_open, level_of
from fairsched.equitable.loadings import group, pricing_cells
from fairsched.equitable.methods import (
    client_dp,
    column_generation,
    day_dp,
    local_search,
    matching,
    mip,
    pattern_ilp,
    precedence_ilp,
    spread,
)
from fairsched.equitable.plan import Plan
from fairsched.equitable.problem import Problem
from fairsched.equitable.promise import promising
from fairsched.equitable.tolls import toll_bound

_SHORT_PATIENCE = 40
_PATIENCE = 1500
_MOST_CELLS = 20_000_000
_MOST_VARIABLES = 10_000
_MOST_JOBS_TO_SPREAD = 300_000
_REPEATS_OF_A_DAY = 5
_MOST_QUICK_PRICING_CELLS = 1_000_000
_DIVE_WORK_A_SECOND = 7e8
_PROGRAM_JOBS_A_SECOND = 2_500
_PATTERN_ATTEMPTS = 2


def _is_flow(search: LevelSearch) -> bool:
    return matching.METHOD.refusal(search.problem) is None


def _may_fill(search: LevelSearch) -> bool:
    """The flow leaves no room, and a plan below `k` is not shown."""
    return not _is_flow(search) and level_of(search) >= (search.problem.request.k or 0)


def _suited(method: Method[Problem, Plan], step: Step, small: Callable[[LevelSearch], bool] | None = None) -> Stage:
    def when(search: LevelSearch) -> bool:
        return is_open(search) and method.refusal(search.problem) is None and (small is None or small(search))

    return Stage(method.name, step, when)


def _until(step: Step, enough: Callable[[LevelSearch, Any], bool]) -> Step:
    """The step, given up once its state shows that it has had its share."""

    def limited(search: LevelSearch, state: Any) -> Any:
        state = step(search, state)
        return None if state is None or enough(search, state) else state

    return limited


def _pattern_programs(*, early: bool) -> list[Stage]:
    """A program goes ahead of local search where it has fewer variables than the request has jobs."""

    def stage(method: Method[Problem, Plan], step: Step, variables: Callable[[Problem], float]) -> Stage:
        def small(search: LevelSearch) -> bool:
            count = variables(search.problem)
            return count <= _MOST_VARIABLES and (count < search.problem.jobs) == early

        return _suited(method, _until(step, lambda _, attempts: attempts >= _PATTERN_ATTEMPTS), small)

    return [
        stage(pattern_ilp.METHOD, pattern_ilp.solve_program, pattern_ilp.variables),
        stage(precedence_ilp.METHOD, precedence_ilp.solve_program, precedence_ilp.variables),
    ]


def _is_cutting_stock(search: LevelSearch) -> bool:
    """Whether days repeat so much that column generation is quicker than local search."""
    groups, problem = search.cached(group), search.problem
    repeats = len(groups.machines) * _REPEATS_OF_A_DAY <= problem.days
    return repeats and bool(problem.machines.max() == 1) and pricing_cells(groups) <= _MOST_QUICK_PRICING_CELLS


def _program_suits(search: LevelSearch) -> bool:
    return int(search.problem.runnable.sum()) <= _PROGRAM_JOBS_A_SECOND * search.budget


def _program_has_had_its_time(search: LevelSearch, attempts: int) -> bool:
    """Each attempt has at least four times the work of the one before, and the last could fill the budget."""
    return attempts >= 2 + math.log(max(search.budget, 1), 4)


_DIVE = _until(column_generation.descend, lambda search, dive: dive.work >= _DIVE_WORK_A_SECOND * search.budget)
_FILL_MEANWHILE = Stage(None, fill, lambda search: is_open(search) and _may_fill(search))
_STAGES = (
    Stage(matching.METHOD.name, augment, _is_flow),
    _suited(local_search.METHOD, begin),
    *_pattern_programs(early=True),
    _suited(column_generation.METHOD, _DIVE, _is_cutting_stock),
    _suited(local_search.METHOD, price_bound),
    _suited(local_search.METHOD, toll_bound(timed=False)),
    _suited(local_search.METHOD, toll_bound(timed=True)),
    _suited(spread.METHOD, spread.spread, lambda search: search.problem.jobs <= _MOST_JOBS_TO_SPREAD),
    _suited(local_search.METHOD, local_search.climbing(_SHORT_PATIENCE)),
    _FILL_MEANWHILE,
    _suited(day_dp.METHOD, day_dp.try_level, lambda search: day_dp.cells(search.problem) <= _MOST_CELLS),
    _suited(client_dp.METHOD, client_dp.tabulate, lambda search: client_dp.cells(search.problem) <= _MOST_CELLS),
    *_pattern_programs(early=False),
    _suited(column_generation.METHOD, _DIVE, lambda search: not _is_cutting_stock(search)),
    _suited(local_search.METHOD, local_search.climbing(_PATIENCE)),
    _FILL_MEANWHILE,
    _suited(mip.METHOD, _until(mip.solve_program, _program_has_had_its_time), _program_suits),
    Stage(None, fill, _may_fill),
)

METHOD = Method(
    name=AUTO,
    applies_to="any request",
    guarantee="always a bound; exact for jobs of one length without precedences, and wherever it closes the gap",
    running_time="within the time limit",
    source="ours",
    step=promising(chain(*_STAGES)),
)
