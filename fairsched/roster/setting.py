"""The conditions under which the paper's theorems hold. Its model has jobs, values and nothing else."""

from fairsched.core.errors import show
from fairsched.roster.problem import Problem

PAPER = "Li, Li and Zhang, Fair Allocation with Interval Scheduling Constraints"


def sets_are_transferable(problem: Problem) -> bool:
    """Whether anyone could work the set of jobs that another works, apart from single jobs that are closed to them.

    A rest that is the same for all only lengthens each job, and the seats of a rigid job are copies of it.
    """
    rules = {person.rules for person in problem.staff}
    if (
        len(problem.pins)
        or len(rules) > 1
        or any(each.limits or each.max_consecutive_days is not None for each in rules)
    ):
        return False
    busy = any(person.absences or person.history for person in problem.staff)
    return not problem.flexible.any() or not (busy or (problem.flexible & (problem.seats > 1)).any())


def is_paper_model(problem: Problem) -> bool:
    """Whether, moreover, every job is open to everyone."""
    busy = any(person.absences or person.history for person in problem.staff)
    return sets_are_transferable(problem) and not busy and bool(problem.allowed.all())


def why_not_unit(problem: Problem) -> str | None:
    """Why the jobs are not unit jobs: all of one length, on a grid of that length, with no rest between them."""
    for job in problem.jobs:
        first = problem.jobs[0]
        if job.duration != first.duration:
            return f"it needs jobs of one length, but {show(first.id)} and {show(job.id)} differ"
        if (job.release - first.release) % job.duration or (job.deadline - job.release) % job.duration:
            return f"it needs windows in whole steps of the jobs' length, but that of {show(job.id)} is not"
    return "it cannot keep min_rest" if any(person.rules.min_rest for person in problem.staff) else None
