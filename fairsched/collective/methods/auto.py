"""The best order that the time allows, with a bound: a direct method where one applies, else search and then proof."""

from collections.abc import Callable

from fairsched.collective.bounding import bound_plain_sum, weigh_ballots
from fairsched.collective.majority import defeats
from fairsched.collective.methods import (
    assignment,
    borda,
    branch_and_bound,
    lagrangian,
    local_search,
    mip,
    pta_copeland,
    pta_minimax,
    pta_ranked_pairs,
    shortest_first,
    subset_dp,
)
from fairsched.collective.opening import open_and_descend
from fairsched.collective.problem import CollectiveSearch, Problem
from fairsched.core.arrays import Ints
from fairsched.core.chain import Stage, Step, chain
from fairsched.core.kind import Method
from fairsched.core.request import AUTO

_FEW_JOBS = 10
"""Up to here an exact method is quicker than a long search and a separate bound."""
_MANY_CELLS = 10**6
_MOST_COLUMNS_FOR_MAX = 20_000
_NARROW_GAP = 0.05

Condition = Callable[[CollectiveSearch], bool]


def _stage(method: Method[Problem, Ints], *conditions: Condition, step: Step | None = None) -> Stage:
    """A method, or some other `step` in its name, where it applies and something is left to prove."""

    def due(search: CollectiveSearch) -> bool:
        return not (search.settled or method.refusal(search.problem)) and all(holds(search) for holds in conditions)

    return Stage(method.name, step or method.step, due)


def _tally_pairs(search: CollectiveSearch, _state: None) -> None:
    """The report needs the pairs. Counting them now keeps that work within the time limit."""
    defeats(search.problem)


def _many_jobs(search: CollectiveSearch) -> bool:
    return len(search.problem.jobs) > _FEW_JOBS


def _many_cells(search: CollectiveSearch) -> bool:
    return search.problem.ranks.size > _MANY_CELLS


def _summed(search: CollectiveSearch) -> bool:
    return search.problem.aggregate == "sum"


def _not_summed(search: CollectiveSearch) -> bool:
    return not _summed(search)


def _pairwise(search: CollectiveSearch) -> bool:
    return search.problem.pairwise


def _no_quicker_split(search: CollectiveSearch) -> bool:
    return not (_many_jobs(search) and _pairwise(search)) or mip.METHOD.refusal(search.problem) is not None


def _small_program(search: CollectiveSearch) -> bool:
    return _not_summed(search) and mip.column_count(search.problem) <= _MOST_COLUMNS_FOR_MAX


def _narrow_gap(search: CollectiveSearch) -> bool:
    """Branching closes only a narrow gap on a maximum."""
    objective, bound = search.findings.objective or 0, search.findings.bound or 0
    return objective - bound <= max(search.problem.amount(2), _NARROW_GAP * abs(objective))


def _tighter_or_narrow(search: CollectiveSearch) -> bool:
    """For pair rules, the relaxation alone proves more than weights do."""
    return _pairwise(search) or _narrow_gap(search)


METHOD = Method(
    name=AUTO,
    applies_to="any request",
    guarantee="a bound for every cost rule; optimal where a proof ends in time",
    running_time="at most the time limit",
    source="ours",
    step=chain(
        *(_stage(rule.METHOD) for rule in (borda, pta_copeland, pta_minimax, pta_ranked_pairs)),
        _stage(shortest_first.METHOD),
        _stage(assignment.METHOD),
        _stage(subset_dp.METHOD, _no_quicker_split),
        _stage(local_search.METHOD, step=lambda search, _: open_and_descend(search)),
        _stage(local_search.METHOD, step=bound_plain_sum),
        _stage(local_search.METHOD, _many_cells, step=_tally_pairs),
        _stage(local_search.METHOD, _not_summed, step=local_search.briefly(1, 0.02)),
        _stage(local_search.METHOD, _many_jobs, _not_summed, step=weigh_ballots),
        _stage(local_search.METHOD, _summed, step=local_search.briefly(1, 0.1)),
        _stage(local_search.METHOD, _many_jobs, _not_summed, step=local_search.briefly(6, 0.2)),
        _stage(lagrangian.METHOD),
        _stage(mip.METHOD, _summed, _pairwise, step=mip.step_within(0.7)),
        _stage(mip.METHOD, _many_jobs, _small_program, _tighter_or_narrow, step=mip.step_within(0.1)),
        _stage(branch_and_bound.METHOD, step=branch_and_bound.step_while_promising),
        _stage(local_search.METHOD),
        _stage(mip.METHOD, _small_program, _narrow_gap, step=mip.step_within(0.5)),
    ),
)
