"""A first order and a first bound, in time proportional to the ballots. Every search starts here."""

import numpy as np

from fairsched.collective.costs import due_times, shortest_first, total_cost
from fairsched.collective.descent import descend
from fairsched.collective.folding import summed
from fairsched.collective.problem import CollectiveSearch, Problem
from fairsched.collective.proof import best_order, offer, prove

_DESCENT_WORK = 10**8


def open_search(search: CollectiveSearch) -> None:
    """Offer the order of mean due times and the shortest jobs first, unless there already is an order."""
    if search.best is not None:
        return
    problem = search.problem
    mean_due = np.einsum("jb,b->j", due_times(problem).last, problem.counts.astype(np.float64))
    offer(search, np.argsort(mean_due, kind="stable"))
    if len(problem.jobs) < 2 or not problem.voters:
        search.prove_optimal()
        return
    offer(search, shortest_first(problem))
    prove(search, _floor(problem))


def open_and_descend(search: CollectiveSearch) -> None:
    """`open_search`, and a descent on the plain sum: the good order that an exact method needs to rule others out."""
    if search.best is None:
        open_search(search)
        if not search.settled:
            offer(search, descend(summed(search.problem), best_order(search), search.rng, _DESCENT_WORK, 50))


def _floor(problem: Problem) -> float:
    """Only lateness can be negative.

    A voter's is at least the least sum of ends less their last due times, and at least that of starting every job at 0.
    """
    if problem.rule != "lateness" or problem.aggregate == "lp":
        return 0
    numbers = np.int64 if problem.ceiling < 2**63 else object
    least_ends = sum(np.sort(problem.sizes).cumsum().tolist())
    firsts, lasts = (times.sum(axis=0, dtype=numbers) for times in due_times(problem))
    floors = np.maximum(least_ends - lasts, problem.horizon - firsts)
    return total_cost(problem, floors) if problem.aggregate == "sum" else int(floors.max())
