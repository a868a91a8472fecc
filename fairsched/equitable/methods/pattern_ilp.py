"""An integer program that counts the days on which each set of clients runs, for few clients and one deadline a day.

It is exact. Days on which the same sets fit form a class, so its size does not grow with the days beyond a function
of the clients. Source: Heeger et al., Theorem 7. Only sets to which no client can be added get a variable.
"""

import math
from collections import defaultdict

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


def variables(problem: Problem) -> float:
    """A limit on the program's variables. By Sperner's theorem, no day has more maximal sets than this allows."""
    clients = min(problem.clients, 60)
    most_sets = math.comb(clients, clients // 2)
    return most_sets if most_sets > _MOST_VARIABLES else most_sets * len(_equal_days(problem))


def solve_program(search: LevelSearch, attempt: int | None) -> int | None:
    """Each round is one call to the solver."""
    problem = search.problem
    classes = _classes(search)
    sets = np.concatenate([sets for sets, _ in classes])
    class_of_set = np.repeat(np.arange(len(classes)), [len(sets) for sets, _ in classes])
    sizes, members = [len(days) for _, days in classes], patterns.members(sets, problem.clients)

    program = LevelProgram(search)
    uses = program.add_columns(np.zeros(len(sets)), upper=np.take(sizes, class_of_set), integral=True)
    program.add_rows(len(classes), (class_of_set, uses, 1), sizes, sizes)
    in_set, client = np.nonzero(members)
    program.serve(problem.clients, client, uses[in_set])

    def decode(values: Ints) -> Plan:
        runs = np.zeros_like(problem.runnable)
        runs[np.concatenate([days for _, days in classes])] = members.repeat(values[uses], axis=0)
        return back_to_back(problem, runs)

    return program.maximise(attempt or 0, decode)


def _equal_days(problem: Problem) -> list[list[int]]:
    days = defaultdict(list)
    for day, row in enumerate(np.column_stack([problem.duration, problem.closing])):
        days[row.tobytes()].append(day)
    return list(days.values())


def _classes(search: LevelSearch) -> list[tuple[Ints, list[int]]]:
    """The maximal sets and the days of each class."""
    problem, classes = search.problem, defaultdict(list)
    for days in _equal_days(problem):
        search.check_interrupt()
        fitting = patterns.fitting(problem.duration[days[0]], problem.closing[days[0]])
        classes[_maximal(fitting, problem.clients).tobytes()].extend(days)
    return [(np.frombuffer(sets, np.int64), days) for sets, days in classes.items()]


def _maximal(fitting: Bools, clients: int) -> Ints:
    maximal = fitting.copy()
    for client in range(clients):
        maximal.reshape(-1, 2, 1 << client)[:, 0] &= ~fitting.reshape(-1, 2, 1 << client)[:, 1]
    return np.flatnonzero(maximal)


METHOD = Method(
    name="pattern_ilp",
    applies_to="one machine and one deadline a day, few clients, many days",
    guarantee="exact",
    running_time="an integer program with up to 2^clients variables for each class of days",
    source="Heeger et al., Theorem 7",
    step=from_greedy(solve_program),
    refusal=lambda problem: (
        shapes.not_packing(problem) or shapes.too_large("variables", variables(problem), _MOST_VARIABLES)
    ),
)
