"""The best order that the time allows, with a bound: a direct method where one applies, else search and then proof."""

from collections.abc import Callable

from fairsched.collective.bounding import pack_cycles, weigh_ballots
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
from fairsched.collective.problem import CollectiveSearch, Problem
from fairsched.core.arrays import Ints
from fairsched.core.chain import Stage, Step, chain
from fairsched.core.kind import Method

_FEW_JOBS = 10
"""Branch and bound settles these sooner than a bound from weights could."""
_MANY_CELLS = 10**6
_MOST_COLUMNS_FOR_MAX = 20_000

Condition = Callable[[Problem], bool]


def _stage(method: Method[Problem, Ints], when: Condition = lambda _: True, step: Step | None = None) -> Stage:
    return Stage(
        method.name,
        step or method.step,
        lambda search: not search.settled and not method.refusal(search.problem) and when(search.problem),
    )


def _tally_pairs(search: CollectiveSearch, _state: None) -> None:
    """The report needs the pairs. Counting them now keeps that work within the time limit."""
    search.problem.derived(defeats)


def _summed_pairs(problem: Problem) -> bool:
    return problem.pairwise and problem.aggregate == "sum"


def _needs_weights(problem: Problem) -> bool:
    return problem.aggregate != "sum" and len(problem.jobs) > _FEW_JOBS


def _suits_a_program(problem: Problem) -> bool:
    return problem.aggregate == "max" and mip.column_count(problem) <= _MOST_COLUMNS_FOR_MAX


_DIRECT = (borda, pta_copeland, pta_minimax, pta_ranked_pairs, shortest_first, assignment, subset_dp)

METHOD = Method(
    name="auto",
    applies_to="every request",
    guarantee="a bound for every cost rule; optimal where a proof ends in time",
    running_time="at most the time limit",
    source="fairsched",
    step=chain(
        *(_stage(module.METHOD) for module in _DIRECT),
        _stage(local_search.METHOD, step=local_search.briefly(1, 0.02)),
        _stage(local_search.METHOD, lambda problem: problem.ranks.size > _MANY_CELLS, _tally_pairs),
        _stage(local_search.METHOD, _summed_pairs, pack_cycles),
        _stage(local_search.METHOD, _needs_weights, weigh_ballots),
        _stage(local_search.METHOD, lambda problem: len(problem.jobs) > _FEW_JOBS, local_search.briefly(2, 0.1)),
        _stage(lagrangian.METHOD),
        _stage(mip.METHOD, _summed_pairs),
        _stage(branch_and_bound.METHOD, step=branch_and_bound.step_while_promising),
        _stage(local_search.METHOD),
        _stage(mip.METHOD, _suits_a_program),
    ),
)
