"""An order as rows, and how it treats the voters."""

from typing import Any

import numpy as np

from fairsched.collective.costs import Numbers, exact_costs, total_cost
from fairsched.collective.majority import defeats, support, violations
from fairsched.collective.problem import Problem
from fairsched.collective.rules import VOTING_RULES
from fairsched.core.arrays import Ints
from fairsched.core.kind import Presentation
from fairsched.core.result import Row

_MOST_BINS = 12
_MOST_PAIRS = 20


def present(problem: Problem, order: Ints) -> Presentation:
    """The rows, and a report that grows with the jobs alone: not with the voters, nor with the pairs."""
    jobs, ids = order.tolist(), problem.jobs.ids
    times = [problem.clock.amount(time) for time in (0, *problem.durations[order].cumsum().tolist())]
    rows = [{"id": ids[job], "start": times[place], "end": times[place + 1]} for place, job in enumerate(jobs)]
    costs = exact_costs(problem, order)
    report = {
        "cost_rule": "tardiness" if problem.rule in VOTING_RULES else problem.rule,
        "gini": _gini(costs, problem.counts),
        "mean_cost": problem.amount(total_cost(problem, costs) / max(1, problem.voters)),
        "worst_cost": problem.amount(max(costs.tolist(), default=0)),
        "cost_histogram": _histogram(problem, costs),
        **_condorcet(problem, order),
        "jobs": [{"position": place, "id": ids[job], "name": problem.names[job]} for place, job in enumerate(jobs, 1)],
    }
    return Presentation(rows, report)


def _gini(costs: Numbers, counts: Ints) -> float:
    """Of absolute costs, since lateness can be negative. It is 0 where nobody has a cost."""
    magnitudes = np.abs(costs).astype(np.float64)
    if not magnitudes.any():
        return 0.0
    rising = np.argsort(magnitudes, kind="stable")
    magnitudes, counts = magnitudes[rising], counts[rising]
    below = counts.cumsum()[:-1]
    # Each step between neighbouring costs separates the voters below it from all those above.
    differences = (np.diff(magnitudes) * below * (counts.sum() - below)).sum()
    return float(differences / counts.sum() / (magnitudes @ counts))


def _histogram(problem: Problem, costs: Numbers) -> list[Row]:
    """Bins of equal width, each from `low` to `high` inclusive."""
    values = [int(cost) for cost in costs.tolist()]
    if not values:
        return []
    least, most = min(values), max(values)
    width = (most - least) // _MOST_BINS + 1
    voters = [0] * ((most - least) // width + 1)
    for value, count in zip(values, problem.counts.tolist(), strict=True):
        voters[(value - least) // width] += count
    return [
        {"low": problem.amount(low), "high": problem.amount(min(low + width - 1, most)), "voters": count}
        for low, count in zip(range(least, most + 1, width), voters, strict=True)
    ]


def _condorcet(problem: Problem, order: Ints) -> dict[str, Any]:
    """How many pairs run against the principle, and those that miss their threshold by the most voters."""
    cells = np.flatnonzero(violations(problem, order))
    count, shortfalls = len(cells), defeats(problem).take(cells)
    if count > _MOST_PAIRS:
        among_worst = shortfalls >= np.partition(shortfalls, -_MOST_PAIRS)[-_MOST_PAIRS]
        cells, shortfalls = cells[among_worst], shortfalls[among_worst]
    worst = [divmod(cell, len(order)) for cell in cells[np.argsort(-shortfalls, kind="stable")[:_MOST_PAIRS]].tolist()]
    ahead, ids = support(problem), problem.jobs.ids
    pairs = [
        {
            "first": ids[first],
            "second": ids[second],
            "voters_for": int(ahead[first, second]),
            "voters_against": int(ahead[second, first]),
        }
        for first, second in worst
    ]
    return {"condorcet_violations": count, "violated_pairs": pairs}
