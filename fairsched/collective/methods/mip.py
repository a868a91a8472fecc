"""Integer programs, by branch and cut on the linear programs of HiGHS. Rows are added as they are broken.

Pair rules have a column for each pair, and cuts on cycles of three. Under `sum` the jobs are first split into the
strongly connected parts of the majority graph. Delay rules have a column for each job and end time. Under `max` a
voter gets a row on becoming the worst off.
"""

from typing import NamedTuple

from fairsched.collective.branching import Frontier, Goal, advance
from fairsched.collective.effort import allowance
from fairsched.collective.folding import tick_size
from fairsched.collective.formulations import Formulation, Precedences, TimeIndexed
from fairsched.collective.opening import open_and_descend
from fairsched.collective.parts import Part, Parts, split
from fairsched.collective.problem import CollectiveSearch, Problem
from fairsched.collective.proof import best_order, cutoff, offer, prove
from fairsched.collective.refusals import unless_cost_rule
from fairsched.core.arrays import Ints
from fairsched.core.chain import Step
from fairsched.core.kind import Method
from fairsched.core.state import plain

_MOST_COLUMNS = 500_000
_MOST_ENTRIES = 10**8
_LARGEST_COST = 10**12


@plain
class Programs:
    """The program in hand, and for a summed pair rule the parts, each of which has its own."""

    jobs: Ints
    """The program's jobs, in the best order that was known when it was made."""
    frontier: Frontier | None
    parts: Parts | None


class _Whole(NamedTuple):
    """The goal of a program for all the jobs."""

    search: CollectiveSearch

    def cutoff(self) -> float:
        return cutoff(self.search)

    def offer(self, order: Ints) -> None:
        offer(self.search, order)

    def prove(self, least: float) -> None:
        prove(self.search, least)


def step(search: CollectiveSearch, state: Programs | None) -> Programs | None:
    """Split the jobs; then one stretch of branch and cut in each round."""
    problem = search.problem
    if state is None:
        open_and_descend(search)
        if search.settled:
            return None
        if problem.pairwise and problem.aggregate == "sum":
            return _next_part(search, split(search))
        return Programs(best_order(search), None, None)
    formulation: Formulation = Precedences(problem, state.jobs) if problem.pairwise else TimeIndexed(problem)
    goal: Goal = _Whole(search) if state.parts is None else Part(search, state.parts, state.parts.waiting[0])
    if (frontier := advance(search, formulation, goal, state.frontier)) and not search.settled:
        return Programs(state.jobs, frontier, state.parts)
    if state.parts is None:
        return None
    state.parts.waiting.pop(0)
    return _next_part(search, state.parts)


def step_within(share: float) -> Step:
    """`step`, until one program has taken a share of the time limit."""

    def limited(search: CollectiveSearch, state: Programs | None) -> Programs | None:
        state = step(search, state)
        return None if state and state.frontier and state.frontier.work >= allowance(search, share) else state

    return limited


def _next_part(search: CollectiveSearch, parts: Parts) -> Programs | None:
    return Programs(parts.jobs(parts.waiting[0]), None, parts) if parts.waiting and not search.settled else None


def column_count(problem: Problem) -> int:
    """The size of the program, before any split."""
    job_count = len(problem.jobs)
    return job_count * (job_count - 1) // 2 if problem.pairwise else job_count * problem.horizon


def _refusal(problem: Problem) -> str | None:
    if problem.aggregate == "lp":
        return "it is for the aggregates sum and max, not lp"
    if column_count(problem) > _MOST_COLUMNS:
        return f"its program would have {column_count(problem):,} columns, and the most is {_MOST_COLUMNS:,}"
    if not problem.pairwise and tick_size(problem) > 1:
        return "the durations are too long for a column at each time"
    if problem.aggregate == "max" and problem.pairwise and column_count(problem) * len(problem.counts) > _MOST_ENTRIES:
        return f"under max it takes at most {_MOST_ENTRIES:,} pairs of jobs times distinct ballots"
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
