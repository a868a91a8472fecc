"""Identical days with one deadline: level 2⌊k/3⌋ or better, for every level k that can be reached.

Bisection finds a k at which the paper's lemmas succeed and above which they fail, which carries the proof. Then a
simpler rule, which has no proof but mostly does better, is tried from the bound down: the longest job first, each on
the least loaded days. A try takes O(clients · days · log days) time. Source: Heeger et al., Theorem 10.
"""

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.core.kind import Method
from fairsched.core.state import plain
from fairsched.equitable import lemmas, shapes
from fairsched.equitable.bounds import counting_bound
from fairsched.equitable.level import LevelSearch, bound_of, level_of
from fairsched.equitable.plan import back_to_back, empty_plan
from fairsched.equitable.promise import promising

GUARANTEE = "at least 2⌊k/3⌋ on-time days for everyone, for every level k that can be reached"

_JOBS_A_ROUND = 1_000_000
_LEVELS_TRIED_SINGLY = 256


@plain
class Spreading:
    """The lemmas succeed at `succeeds` and fail above `may_succeed`. The simple rule fails above `rule_level`."""

    succeeds: int
    may_succeed: int
    rule_level: int


def spread(search: LevelSearch, state: Spreading | None) -> Spreading | None:
    """Rounds of tries."""
    problem = search.problem
    if state is None:
        search.offer(empty_plan(problem))
        search.prove_bound(counting_bound(problem))
        state = Spreading(0, bound_of(search), bound_of(search))
    for _ in range(1 + _JOBS_A_ROUND // (problem.clients * (problem.days + 100))):
        if state.succeeds == state.may_succeed and state.rule_level <= level_of(search):
            assert search.best is not None
            search.conclude(search.best, GUARANTEE, lasting=True)
            return None
        order = np.argsort(-problem.duration[0], kind="stable")
        if (runs := _try_next(state, problem.duration[0, order], problem.days, int(problem.closing[0]))) is not None:
            search.offer(back_to_back(problem, runs[:, np.argsort(order)]))
    return state


def _try_next(state: Spreading, durations: Ints, days: int, deadline: int) -> Bools | None:
    if state.succeeds < state.may_succeed:
        k = (state.succeeds + state.may_succeed + 1) // 2
        runs = lemmas.two_thirds(durations, days, deadline, k)
        state.succeeds, state.may_succeed = (state.succeeds, k - 1) if runs is None else (k, state.may_succeed)
        return runs
    runs = lemmas.least_loaded(durations, days, deadline, state.rule_level)
    state.rule_level -= 1 + state.rule_level // _LEVELS_TRIED_SINGLY
    return runs if runs[:, -1].any() else None


METHOD = Method(
    name="spread",
    applies_to="identical days with one machine and one deadline",
    guarantee="at least 2⌊k/3⌋, for every level k that can be reached",
    running_time="O(clients · days · log days) a level",
    source="Heeger et al., Theorem 10",
    step=promising(spread),
    refusal=lambda problem: shapes.not_packing(problem) or shapes.unequal_days(problem),
)
