"""Integer programs on HiGHS, with the rows that matter added as they are broken.

Pair rules have a column for each pair, and cuts on cycles of three. Under `sum` the jobs are first split into the
strongly connected parts of the majority graph. Delay rules have a column for each job and end time. Under `max` a
voter gets a row on becoming the worst off.
"""

import numpy as np

from fairsched.collective.descent import descend
from fairsched.collective.effort import ROUND
from fairsched.collective.folding import summed
from fairsched.collective.formulations import Formulation, Precedences, TimeIndexed
from fairsched.collective.opening import open_and_descend
from fairsched.collective.parts import Parts, split
from fairsched.collective.problem import CollectiveSearch, Problem
from fairsched.collective.programs import Rows, advance
from fairsched.collective.proof import best_order, offer, prove
from fairsched.collective.refusals import unless_cost_rule
from fairsched.core.arrays import Ints
from fairsched.core.kind import Method
from fairsched.core.state import plain

_MOST_COLUMNS = 500_000
_LARGEST_COST = 10**12


@plain
class Programs:
    """The rows of the program in hand, and for a summed pair rule the parts, each of which has its own."""

    rows: Rows | None
    parts: Parts | None


def step(search: CollectiveSearch, state: Programs | None) -> Programs | None:
    """Split the jobs; then, in each round, one relaxation with its cuts or one bounded integer solve."""
    problem = search.problem
    if state is None:
        open_and_descend(search)
        state = Programs(None, None)
        if problem.pairwise and problem.aggregate == "sum" and not search.settled:
            state.parts = split(search)
        return None if search.settled else state
    if state.parts is not None:
        return _step_on_part(search, state.parts, state.rows)
    formulation: Formulation = Precedences(problem, best_order(search)) if problem.pairwise else TimeIndexed(problem)

    def report(order: Ints | None, bound: float) -> bool:
        if order is not None:
            offer(search, order)
        prove(search, bound)
        return search.settled

    rows = advance(search, formulation, state.rows, best_order(search), report)
    return None if rows is None else Programs(rows, None)


def relax(search: CollectiveSearch, _state: None) -> None:
    """The relaxation alone, for its bound."""
    step(search, Programs(None, None))


def _step_on_part(search: CollectiveSearch, parts: Parts, rows: Rows | None) -> Programs | None:
    part, folded = parts.waiting[0], search.problem.derived(summed)
    jobs = parts.jobs(part)

    def report(order: Ints | None, bound: float) -> bool:
        if order is not None:
            own = folded._replace(table=folded.table[np.ix_(order, order)], sizes=folded.sizes[order])
            order = order[descend(own, np.arange(len(order)), search.rng, ROUND // 10, len(order))]
        return parts.update(search, part, order, bound)

    rows = advance(search, Precedences(search.problem, jobs), rows, jobs, report)
    if rows is None:
        parts.waiting = parts.waiting[1:]
    return Programs(rows, parts) if parts.waiting and not search.settled else None


def column_count(problem: Problem) -> int:
    """The size of the program, before any split."""
    job_count = len(problem.jobs)
    return job_count * (job_count - 1) // 2 if problem.pairwise else job_count * problem.horizon


def _refusal(problem: Problem) -> str | None:
    if problem.aggregate == "lp":
        return "it is for the aggregates sum and max, not lp"
    if column_count(problem) > _MOST_COLUMNS:
        return f"its program would have {column_count(problem):,} columns, and the most is {_MOST_COLUMNS:,}"
    if problem.ceiling > _LARGEST_COST or not problem.exact_in_floats:
        return "the durations and counts are too large for a solver that works in floats"
    return None


METHOD = Method(
    name="mip",
    applies_to=f"any cost rule under sum or max, up to {_MOST_COLUMNS:,} pairs, or jobs times total duration",
    guarantee="a bound; optimal if it finishes",
    running_time="exponential at worst",
    source="after Pascual, Rzadca and Skowron, section 4",
    step=step,
    refusal=lambda problem: unless_cost_rule(problem) or _refusal(problem),
)
