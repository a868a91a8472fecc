"""Unit jobs that everyone values alike (Algorithm 5): EF1 and Pareto optimal.

The sets of jobs that fit are a matroid, so keeping each job that still fits, most valuable first, gives the highest
total value. Then in each slot the most valuable job goes to the poorest person. It takes O(jobs²) time at worst,
however wide the windows are.
"""

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.errors import show
from fairsched.core.kernels import kernel
from fairsched.core.kind import Method
from fairsched.roster.bounds import RosterSearch, claim
from fairsched.roster.problem import Problem
from fairsched.roster.score import Roster
from fairsched.roster.setting import PAPER, is_paper_model, why_not_unit

_JOBS_AT_ONCE = 256


def refusal(problem: Problem) -> str | None:
    """A matching has no room for rules."""
    if reason := why_not_unit(problem):
        return reason
    if len(problem.values) > 1:
        first, other = problem.people.ids[0], problem.people.ids[int((problem.taste > 0).argmax())]
        return f"it needs everyone to value the jobs alike, but {show(first)} and {show(other)} differ"
    if not is_paper_model(problem):
        return (
            "it cannot keep skills, eligibility, absences, history, pins, rules, or seats that share a flexible start"
        )
    return None


def step(search: RosterSearch, _state: None) -> None:
    """The one round."""
    problem = search.problem
    jobs = np.repeat(np.arange(len(problem.jobs)), problem.seats)
    values = problem.values[0, jobs] if len(jobs) else np.zeros(0)
    times, occupant = _places(problem, jobs), np.full(len(jobs), -1)
    first = np.searchsorted(times, problem.release[jobs])
    last = np.searchsorted(times, problem.latest[jobs], "right")
    order = np.lexsort((~problem.required[jobs], -values))
    for at in range(0, len(order), _JOBS_AT_ONCE):
        search.check_interrupt()
        _keep_what_fits(order[at : at + _JOBS_AT_ONCE], first, last, occupant)
    kept, starts = occupant[occupant >= 0], times[occupant >= 0]
    order = np.lexsort((-values[kept], starts))
    kept, starts = kept[order], starts[order]
    people, wealth = np.zeros(len(kept), np.int64), np.zeros(len(problem.staff))
    for slot in np.split(np.arange(len(kept)), np.flatnonzero(np.diff(starts)) + 1):
        people[slot] = np.argsort(wealth, kind="stable")[: len(slot)]
        wealth[people[slot]] += values[kept[slot]]
    search.conclude(Roster(jobs[kept], people, starts), "EF1 and Pareto optimal")
    claim(search)


def _places(problem: Problem, jobs: Ints) -> Ints:
    """The starts that all seats would have if each ran as early as it could. No subset needs any other."""
    times, count = problem.release[jobs].tolist(), len(problem.staff)
    horizon = int(problem.latest.max(initial=0)) + 1
    for at in range(count, len(times)):
        times[at] = min(max(times[at], times[at - count] + problem.jobs[0].duration), horizon)
    return np.array(times, np.int64)


@kernel
def _keep_what_fits(order: Ints, first: Ints, last: Ints, occupant: Ints) -> None:
    """Add jobs to an earliest-deadline-first schedule of places. A job has the places from `first` up to `last`."""
    for job in order:
        place, reach = first[job], last[job]
        while place < reach and occupant[place] >= 0:
            place, reach = place + 1, max(reach, last[occupant[place]])
        if place < reach:
            waiting = job
            for passed in range(first[job], place):
                if last[occupant[passed]] > last[waiting]:
                    occupant[passed], waiting = waiting, occupant[passed]
            occupant[place] = waiting


METHOD: Method[Problem, Roster] = Method(
    name="unit_matching",
    applies_to="jobs of one length, open to all and valued alike by all, with no rules",
    guarantee="EF1 and Pareto optimal",
    running_time="O(jobs²) at worst",
    source=f"{PAPER}, Algorithm 5",
    step=step,
    refusal=refusal,
)
