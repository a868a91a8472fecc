"""Any request as an integer program with a variable for each job, started from a greedy plan and a bound.

It is exact, and takes exponential time at worst. Where every day runs in the order of its deadlines, the program is
linear and goes to HiGHS. Releases, several machines and very long days go to CP-SAT (see `interval_model`).
"""

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method
from fairsched.equitable import interval_model, shapes
from fairsched.equitable.bounds import price_bound
from fairsched.equitable.filling import topped_up
from fairsched.equitable.level import LevelSearch, is_open, level_of
from fairsched.equitable.level_program import LevelProgram
from fairsched.equitable.methods.local_search import begin
from fairsched.equitable.plan import Plan, back_to_back
from fairsched.equitable.problem import Problem
from fairsched.equitable.promise import promising

NAME = "mip"

_MOST_JOBS = 200_000
_LONGEST_LINEAR_DAY = 10_000
"""Up to here, HiGHS's tolerance of a millionth cannot hide a grain of time."""
_FIRST_WORK = 0.5


def _refusal(problem: Problem) -> str | None:
    overflow = None if interval_model.fits(problem) else "its times are too large for 64-bit sums"
    return shapes.too_large("variables", int(problem.runnable.sum()), _MOST_JOBS) or overflow


def solve_program(search: LevelSearch, attempt: int | None) -> int | None:
    """Each round is one call to a solver, which gets more work than the call before."""
    problem, attempt = search.problem, attempt or 0
    if problem.in_deadline_order.all() and problem.closing.max() <= _LONGEST_LINEAR_DAY:
        return _solve_linear(search, attempt)
    work = _FIRST_WORK * 4**attempt
    interval_model.improve(search, work, level_of(search) + 1, linearization_level=1 + attempt % 2)
    return attempt + 1 if is_open(search) else None


def _solve_linear(search: LevelSearch, attempt: int) -> int | None:
    problem, program = search.problem, LevelProgram(search)
    days, positions = np.nonzero(np.take_along_axis(problem.runnable, problem.by_deadline, axis=1))
    clients = problem.by_deadline[days, positions]
    column = np.zeros_like(problem.duration)
    column[days, clients] = runs = program.add_columns(np.zeros(len(days)), upper=1, integral=True)
    program.serve(problem.clients, clients, runs)
    _keep_deadlines(program, days, problem.duration[days, clients], problem.deadline[days, clients], runs)
    day, before, after = problem.arcs.T
    pairs = np.concatenate([column[day, before], column[day, after]])
    program.add_rows(len(day), (np.tile(np.arange(len(day)), 2), pairs, np.repeat([1, -1], len(day))), lower=0)

    def decode(values: Ints) -> Plan:
        return topped_up(search, back_to_back(problem, problem.runnable & (values[column] > 0)))

    return program.maximise(attempt, decode)


def _keep_deadlines(program: LevelProgram, days: Ints, durations: Ints, deadlines: Ints, runs: Ints) -> None:
    """Each distinct deadline of a day has a load: the load at the one before, and the jobs that are due at it."""
    new_day = np.diff(days, prepend=-1) != 0
    new_load = new_day | (np.diff(deadlines, prepend=-1) != 0)
    loads = program.add_columns(np.zeros(new_load.sum()), upper=deadlines[new_load])
    carried = np.flatnonzero(~new_day[new_load])
    rows = np.concatenate([new_load.cumsum() - 1, carried, np.arange(len(loads))])
    columns = np.concatenate([runs, loads[carried - 1], loads])
    coefficients = np.concatenate([durations, np.ones(len(carried)), -np.ones(len(loads))])
    program.add_rows(len(loads), (rows, columns, coefficients), upper=0)


METHOD = Method(
    name=NAME,
    applies_to="any request of up to 200,000 jobs",
    guarantee="exact",
    running_time="exponential at worst",
    source="ours",
    step=promising(chain(Stage(NAME, begin), Stage(NAME, price_bound, is_open), Stage(NAME, solve_program, is_open))),
    refusal=_refusal,
)
