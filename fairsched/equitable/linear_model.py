"""One machine a day and no releases, as a linear program in integers.

By Lawler's rule, a set of jobs fits such a day exactly when, at each deadline, the jobs that are due by then and
their predecessors fit before it. So a job has a variable for its own deadline, which says whether it runs, and one for
each earlier deadline of a job that waits for it, which says whether it is done by then.
"""

from itertools import pairwise

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.equitable.filling import topped_up
from fairsched.equitable.level import LevelSearch
from fairsched.equitable.level_program import LevelProgram
from fairsched.equitable.plan import Plan, back_to_back
from fairsched.equitable.problem import Problem

_LONGEST_DAY = 10_000
"""Up to here, HiGHS's tolerance of a millionth on a variable is a small part of a grain of time."""
_MOST_LINKS = 300_000

Dues = dict[tuple[int, int], set[int]]


def fits(search: LevelSearch) -> bool:
    """Whether the model applies."""
    problem = search.problem
    plain_days = problem.machines.max() <= 1 and not problem.release.any() and problem.closing.max() <= _LONGEST_DAY
    return bool(plain_days) and search.cached(_dues) is not None


def improve(search: LevelSearch, attempt: int) -> int | None:
    """One call to HiGHS: see `LevelProgram.maximise`."""
    problem, program, dues = search.problem, LevelProgram(search), search.cached(_dues)
    assert dues is not None
    days, clients = np.nonzero(problem.runnable)
    column = np.zeros_like(problem.duration)
    column[days, clients] = runs = program.add_columns(np.zeros(len(days)), upper=1, integral=True)
    program.serve(problem.clients, clients, runs)
    work = np.column_stack([days, problem.deadline[days, clients], runs, problem.duration[days, clients]])
    _keep_deadlines(program, np.concatenate([work, _keep_precedences(program, problem, dues, column)]))

    def decode(values: Ints) -> Plan:
        chosen = problem.runnable & (values[column] > 0)
        return topped_up(search, back_to_back(problem, chosen, problem.in_order_of(_due_given(problem, chosen))))

    return program.maximise(attempt, decode)


def _dues(problem: Problem) -> Dues | None:
    """The times by which each job in a precedence may have to be done; None where they are too many."""
    dues: Dues = {}
    links = 0
    for day, before, after in problem.arcs[::-1].tolist():
        own = int(problem.deadline[day, before])
        theirs = dues.setdefault((day, after), {int(problem.deadline[day, after])})
        dues.setdefault((day, before), {own}).update(min(due, own) for due in theirs)
        if (links := links + len(theirs)) > _MOST_LINKS:
            return None
    return dues


def _keep_precedences(program: LevelProgram, problem: Problem, dues: Dues, column: Ints) -> Ints:
    """Add the variables for being done early, and give the rows of work by which they move a job forward."""
    early = iter(program.add_columns(np.zeros(sum(map(len, dues.values())) - len(dues)), upper=1).tolist())
    done_by: dict[tuple[int, int], dict[int, int]] = {}
    implied: list[tuple[int, int]] = []
    work = []
    for job, times in dues.items():
        *sooner, own = sorted(times)
        done_by[job] = {time: next(early) for time in sooner} | {own: int(column[job])}
        for (time, variable), (later, later_variable) in pairwise(done_by[job].items()):
            implied.append((variable, later_variable))
            work += [(job[0], time, variable, problem.duration[job]), (job[0], later, variable, -problem.duration[job])]
    for day, before, after in problem.arcs.tolist():
        own = int(problem.deadline[day, before])
        implied += [(variable, done_by[day, before][min(time, own)]) for time, variable in done_by[day, after].items()]
    count = len(implied)
    program.add_rows(count, (np.arange(count).repeat(2), np.ravel(implied), np.tile([1, -1], count)), upper=0)
    return np.array(work, np.int64).reshape(-1, 4)


def _keep_deadlines(program: LevelProgram, work: Ints) -> None:
    """Each deadline of a day has a load: the load at the one before, and the `work` that is due at it.

    `work` has rows of day, deadline, variable and duration.
    """
    moments, row_of = np.unique(work[:, 0] * (_LONGEST_DAY + 1) + work[:, 1], return_inverse=True)
    days, deadlines = np.divmod(moments, _LONGEST_DAY + 1)
    loads = program.add_columns(np.zeros(len(days)), upper=deadlines)
    carried = np.flatnonzero(np.diff(days, prepend=-1) == 0)
    rows = np.concatenate([row_of, carried, np.arange(len(loads))])
    columns = np.concatenate([work[:, 2], loads[carried - 1], loads])
    coefficients = np.concatenate([work[:, 3], np.ones(len(carried)), -np.ones(len(loads))])
    program.add_rows(len(loads), (rows, columns, coefficients), upper=0)


def _due_given(problem: Problem, runs: Bools) -> Ints:
    """Each job's deadline, or that of a running job that waits for it where that is earlier."""
    due = problem.deadline.copy()
    for day, before, after in problem.arcs[runs[problem.arcs[:, 0], problem.arcs[:, 2]]][::-1].tolist():
        due[day, before] = min(due[day, before], due[day, after])
    return due
