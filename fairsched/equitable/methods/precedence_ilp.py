"""An integer program for unit jobs, one deadline a day and precedences among few clients.

It is exact, and its size depends on the bound clients: those in a precedence, or without a job on some day. It counts
the days on which each set of them runs. All other clients are free, and take the places that are left in turn.
Source: Heeger et al., Theorem 15. The rule that small days get small sets holds here for each graph on its own and
from deadline 0; summed over the graphs, or from deadline 1, it accepts levels that cannot be reached.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.core.kind import Method
from fairsched.equitable import patterns, shapes
from fairsched.equitable.beginning import from_greedy
from fairsched.equitable.level import LevelSearch
from fairsched.equitable.level_program import LevelProgram
from fairsched.equitable.plan import Plan, back_to_back
from fairsched.equitable.problem import Problem

_MOST_VARIABLES = 1_000_000


class _Class(NamedTuple):
    """Days with one graph by rising deadline, and the sets of bound clients that may run on them by rising size."""

    days: Ints
    members: Bools
    uses: Ints
    """The variable that counts each set's days."""


def variables(problem: Problem) -> float:
    """A limit on the program's variables."""
    bound = _bound_clients(problem)
    sets = 2.0 ** min(int(bound.sum()), 60)
    return sets if sets > _MOST_VARIABLES else sets * len(_days_by_class(problem, bound))


def _refusal(problem: Problem) -> str | None:
    return (
        shapes.unequal_jobs(problem)
        or shapes.several_windows(problem)
        or shapes.too_large("variables", variables(problem), _MOST_VARIABLES)
    )


def solve_program(search: LevelSearch, attempt: int | None) -> int | None:
    """Each round is one call to the solver."""
    problem = search.problem
    bound, program, classes = _bound_clients(problem), LevelProgram(search), []
    for days in _days_by_class(problem, bound):
        search.check_interrupt()
        classes.append(_add_class(program, problem, bound, days))
    members, uses = np.concatenate([each.members for each in classes]), np.concatenate([each.uses for each in classes])
    in_set, client = np.nonzero(members)
    program.serve(int(bound.sum()), client, uses[in_set])
    _serve_free_clients(program, problem, int((~bound).sum()), classes)
    return program.maximise(attempt or 0, lambda values: _decode(problem, bound, classes, values))


def _bound_clients(problem: Problem) -> Bools:
    bound: Bools = problem.runnable.sum(axis=0) < (problem.closing > 0).sum()
    bound[problem.arcs[:, 1:]] = True
    return bound


def _days_by_class(problem: Problem, bound: Bools) -> list[Ints]:
    """For each graph, one class of the days too short for all free clients, and one for each longer deadline."""
    free, classes = int((~bound).sum()), defaultdict(list)
    runnable = problem.runnable[:, bound]
    for day in np.argsort(problem.closing, kind="stable"):
        arcs = frozenset(map(tuple, problem.arcs_on(day).tolist()))
        classes[arcs, runnable[day].tobytes(), max(free, problem.closing[day])].append(day)
    return [np.array(days) for days in classes.values()]


def _add_class(program: LevelProgram, problem: Problem, bound: Bools, days: Ints) -> _Class:
    deadlines, bit = problem.closing[days], bound.cumsum() - 1
    sets = np.flatnonzero(patterns.fitting(problem.duration[days[0], bound], deadlines[-1]))
    for before, after in bit[problem.arcs_on(days[0])]:
        sets = sets[(sets >> before & 1) >= (sets >> after & 1)]
    members = patterns.members(sets[np.argsort(np.bitwise_count(sets), kind="stable")], int(bound.sum()))
    uses = program.add_columns(np.zeros(len(sets)), upper=len(days), integral=True)
    program.add_rows(1, (np.zeros_like(uses), uses, 1), len(days), len(days))
    sizes = members.sum(axis=1)
    limits = np.unique(deadlines[deadlines < sizes[-1]])
    limit, small_set = np.nonzero(sizes <= limits[:, None])
    program.add_rows(len(limits), (limit, uses[small_set], 1), lower=np.searchsorted(deadlines, limits, side="right"))
    return _Class(days, members, uses)


def _serve_free_clients(program: LevelProgram, problem: Problem, free: int, classes: list[_Class]) -> None:
    """The places that the sets leave, at most one for each free client a day, are enough for the level."""
    places, unused = [], 0
    for days, members, _ in classes:
        longest = problem.closing[days[-1]]
        places.append(np.minimum(longest - members.sum(axis=1), free))
        unused += int((longest - problem.closing[days]).sum())
    columns = np.concatenate([*(each.uses for each in classes), [program.level]])
    program.add_rows(1, (np.zeros_like(columns), columns, np.concatenate([*places, [-free]])), lower=unused)


def _decode(problem: Problem, bound: Bools, classes: list[_Class], values: Ints) -> Plan:
    runs, free = np.zeros_like(problem.runnable), np.flatnonzero(~bound)
    for days, members, uses in classes:
        runs[np.ix_(days, bound)] = members.repeat(values[uses], axis=0)
    places = np.minimum(problem.closing - runs.sum(axis=1), len(free))
    runs[np.arange(problem.days).repeat(places), np.resize(free, places.sum())] = True
    return back_to_back(problem, runs)


METHOD = Method(
    name="precedence_ilp",
    applies_to="jobs of one length, one machine and one deadline a day, precedences among few clients",
    guarantee="exact",
    running_time="an integer program with up to 2^(clients in precedences) variables for each class of days",
    source="Heeger et al., Theorem 15",
    step=from_greedy(solve_program),
    refusal=_refusal,
)
