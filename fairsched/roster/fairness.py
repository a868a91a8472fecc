"""The two fairness figures of the report, each proven for the roster in hand."""

import numpy as np

from fairsched.core.arrays import Floats
from fairsched.core.memo import once
from fairsched.roster.capacity import most_gain, round_down, value_steps
from fairsched.roster.facts import facts
from fairsched.roster.problem import Problem
from fairsched.roster.score import Roster, totals


def ef1(problem: Problem, roster: Roster) -> float:
    """The largest factor up to 1 of any other bundle, less its best job, that everybody's own bundle reaches."""
    order = np.argsort(roster.people, kind="stable")
    jobs, (owners, first) = roster.jobs[order], np.unique(roster.people[order], return_index=True)
    poorest = np.full(len(problem.values), np.inf)
    np.minimum.at(poorest, problem.taste, totals(problem, roster))
    bundle, factor = np.repeat(np.arange(len(owners)), np.diff(first, append=len(jobs))), 1.0
    # One's own bundle less a job is never worth more than the whole of it, so it need not be left out.
    for values, own in zip(problem.values if len(jobs) else (), poorest, strict=False):
        seen = values[jobs]
        best = np.maximum.reduceat(seen, first)
        is_best = seen == best[bundle]
        # Subtracting the best job from the sum would lose the small ones beside a huge one.
        rest = np.add.reduceat(seen * ~is_best, first) + best * (np.add.reduceat(is_best, first, dtype=int) - 1)
        if (envied := rest.max()) > own * (1 + 1e-12):
            factor = min(factor, float(own / envied))
    return factor


@once
def maximin_ceilings(problem: Problem) -> Floats:
    """An upper bound on each person's maximin share, which is 0 exactly where that share is.

    For their share, a person splits all seats into one bundle for each person, each a bundle that they could work
    themselves, and gets the worst.
    """
    count = len(problem.staff)
    ceilings = np.zeros(count)
    known: dict[object, float] = {}
    for person, able in enumerate(np.ascontiguousarray(facts(problem).able_alone.T)):
        alike = int(problem.taste[person]), problem.staff[person].rules, able.tobytes()
        if alike not in known:
            values = problem.values[problem.taste[person]] * (able & (problem.seats > 0))
            even = _even_split(values, problem, count)
            known[alike] = even and min(even, most_gain(problem, person, values))
        ceilings[person] = known[alike]
    return round_down(ceilings * (1 + 1e-12), value_steps(problem))


def _even_split(values: Floats, problem: Problem, count: int) -> float:
    """However the best few seats are dealt, the bundles without one share no more than the other seats."""
    total = float(values @ problem.seats)
    if values.max(initial=0) * count <= total:
        return total / count
    order = np.argsort(values)
    seats = problem.seats[order]
    worse = np.cumsum(values[order] * seats)
    bundles = count - (seats.sum() - np.cumsum(seats))
    return float((worse[bundles > 0] / bundles[bundles > 0]).min()) if seats.sum() >= count else 0.0


def shares(problem: Problem, roster: Roster) -> list[float | None]:
    """For each person a lower bound on their value over their maximin share; None where that share is 0."""
    ceilings = maximin_ceilings(problem)
    if roster.maximin_ceilings is not None:
        ceilings = np.minimum(ceilings, roster.maximin_ceilings)
    pairs = zip(totals(problem, roster).tolist(), ceilings.tolist(), strict=True)
    return [min(value / ceiling, 1e300) if ceiling else None for value, ceiling in pairs]
