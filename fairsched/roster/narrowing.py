"""What is proven of the upper levels of the rank narrows the search for the lower ones."""

import copy
import dataclasses
from typing import Any

import numpy as np

from fairsched.core.chain import Step
from fairsched.core.memo import once
from fairsched.core.state import plain
from fairsched.roster.bounds import RosterSearch, best_rank, keepable, most_cover
from fairsched.roster.facts import facts
from fairsched.roster.problem import Problem


@plain
class Scope:
    """Which problem a step works on, and its own state."""

    narrow: bool
    state: Any


def narrowing(step: Step) -> Step:
    """`step`, begun anew with `previous` as pins as soon as every best roster is known to keep them."""

    def scoped(search: RosterSearch, scope: Scope | None) -> Scope | None:
        if scope is None or (not scope.narrow and _keeps_all(search)):
            scope = Scope(_keeps_all(search), None)
        state = step(_working_on(search, _pinned(search.problem)) if scope.narrow else search, scope.state)
        if state is None and not scope.narrow and not search.settled and _keeps_all(search):
            return Scope(True, None)
        return None if state is None else Scope(scope.narrow, state)

    return scoped


def with_best_counts(search: RosterSearch) -> RosterSearch:
    """The search, knowing that no roster is ahead of its best in cover, then pairs kept, then people served."""
    problem, key = search.problem, (with_best_counts, counts := best_rank(search)[:3])
    if key not in problem.memo:
        problem.memo[key] = dataclasses.replace(problem, best_counts=counts)
    return _working_on(search, problem.memo[key])


def _working_on(search: RosterSearch, problem: Problem) -> RosterSearch:
    """Both searches share their findings, as rosters rank the same in both problems."""
    inner = copy.copy(search)
    inner.problem = problem
    return inner


def _keeps_all(search: RosterSearch) -> bool:
    problem, rank = search.problem, best_rank(search)
    everything = rank.kept > 0 and rank.kept == len(keepable(problem))
    return everything and facts(problem).complete and rank.cover == most_cover(problem, rank.cover)


@once
def _pinned(problem: Problem) -> Problem:
    pairs = keepable(problem)
    pins = np.unique(np.concatenate([problem.pins, pairs[~problem.flexible[pairs[:, 0]]]]), axis=0)
    narrow = dataclasses.replace(problem, pins=pins)
    return narrow if facts(narrow).complete else problem
