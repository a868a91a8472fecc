"""Once all that can stay of `previous` is known to stay, the search is only about the other seats."""

import copy
import dataclasses
from typing import Any

import numpy as np

from fairsched.core.chain import Step
from fairsched.core.state import plain
from fairsched.roster.bounds import RosterSearch, best_rank, keepable, most_cover
from fairsched.roster.facts import facts
from fairsched.roster.problem import Problem, once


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
        inner = search
        if scope.narrow:
            inner = copy.copy(search)  # Both share their findings, as pins do not change how rosters rank.
            inner.problem = _pinned(search.problem)
        state = step(inner, scope.state)
        if state is None and not scope.narrow and not search.settled and _keeps_all(search):
            return Scope(True, None)
        return None if state is None else Scope(scope.narrow, state)

    return scoped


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
