"""Why the jobs cannot fit, in words that a planner can act on."""

from dataclasses import replace

import numpy as np

from fairsched.active_time.flow import Poll, blocked_jobs
from fairsched.active_time.problem import ActiveSearch, Problem
from fairsched.active_time.timeline import Periods, depth
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Ints
from fairsched.core.errors import counted, listed, show


def refute_overlong(search: ActiveSearch) -> bool:
    """Prove the request infeasible if a job is longer than its window, and tell whether one is."""
    workload, clock = search.problem.workload, search.problem.clock
    overlong = np.flatnonzero(workload.duration > workload.deadline - workload.release)
    if len(overlong):
        job = overlong[0]
        name, release, deadline = search.problem.index.ids[job], workload.release[job], workload.deadline[job]
        others = f" The same goes for {counted(len(overlong) - 1, 'other job')}." if len(overlong) > 1 else ""
        search.prove_infeasible(
            f"Job {show(name)} needs {clock.describe(workload.duration[job])}, but its window from "
            f"{clock.time(release)} to {clock.time(deadline)} has only {clock.describe(deadline - release)}. "
            f"No capacity would do: widen the window or shorten the job.{others}",
            [name],
        )
    return len(overlong) > 0


def refute_overload(search: ActiveSearch) -> None:
    """Prove infeasible a request whose jobs each fit alone, but not together.

    The proof is recorded at once and then improved, as the run may end at any time.
    """
    problem, poll = search.problem, search.check_interrupt
    blocked = np.flatnonzero(blocked_jobs(problem.workload, poll))
    search.prove_infeasible(*_explain(problem, blocked))
    message, ids = _explain(problem, _narrowed(problem.workload, blocked, poll))
    search.prove_infeasible(message, ids)
    capacity = _least_capacity(problem.workload, poll)
    search.prove_infeasible(f"{message} A capacity of {capacity:,} would fit every job.", ids)


def _narrowed(workload: Workload, jobs: Ints, poll: Poll) -> Ints:
    """Fewer jobs that still cannot fit: the earliest deadlines, of those the latest releases, of those the longest."""
    for key in (workload.deadline, -workload.release, -workload.duration):
        jobs = jobs[np.argsort(key[jobs], kind="stable")]
        fitting = 0
        while fitting + 1 < len(jobs):
            middle = (fitting + len(jobs)) // 2
            if blocked_jobs(workload.subset(jobs[:middle]), poll).any():
                jobs = jobs[:middle]
            else:
                fitting = middle
        jobs = jobs[blocked_jobs(workload.subset(jobs), poll)]
    return np.sort(jobs)


def _least_capacity(workload: Workload, poll: Poll) -> int:
    """Doubles the increase until all jobs fit, and then bisects."""
    short, enough, increase = workload.capacity, len(workload), 1
    while short + 1 < enough:
        trial = min(short + increase, (short + enough) // 2)
        if blocked_jobs(replace(workload, capacity=trial), poll).any():
            short, increase = trial, 2 * increase
        else:
            enough = trial
    return enough


def _explain(problem: Problem, jobs: Ints) -> tuple[str, list[str]]:
    """The jobs of a cut can each use every slot where they do not outnumber the capacity; the rest is too much."""
    clock, workload = problem.clock, problem.workload.subset(jobs)
    runs, capacity = workload.runs, workload.capacity
    crowded = runs.last_slots(runs.lengths * (depth(*workload.windows, len(runs)) > capacity))
    elsewhere = workload.deadline - workload.release - crowded.inside(Periods(workload.release, workload.deadline))
    needed = workload.duration - elsewhere
    ids = [problem.index.ids[job] for job in jobs[needed > 0]]
    where = f"from {clock.time(crowded.starts[0])} to {clock.time(crowded.ends[-1])}"
    where = where if len(crowded) == 1 else f"in {len(crowded):,} busy periods {where}"
    return (
        f"Jobs {listed(ids)} need {clock.describe(needed[needed > 0].sum())} of work {where}, "
        f"where a capacity of {capacity:,} gives only {clock.describe(capacity * crowded.total)}."
    ), ids
