"""Section 6 of the roster paper: bag filling with the leftovers dealt, against round robin, in its 27 settings.

The paper finds that in every setting, each agent's total over all instances is higher under bag filling.
"""

import itertools

import numpy as np

from benchmarks.harness import Row, ours

INSTANCES = 10
"""For each setting. The paper has 1,000."""
JOBS, PEOPLE = (100, 500, 1000), (5, 10, 15)
VALUES = {
    "uniform": lambda rng, count: rng.integers(1, 21, count),
    "Poisson": lambda rng, count: rng.poisson(50, count),
    "normal": lambda rng, count: rng.normal(25, 10**0.5, count).clip(0),
}


def instance(rng, jobs, people, values):
    """The paper's deadlines are inclusive, so each job ends one slot after its own."""
    names, spans = [f"j{job}" for job in range(jobs)], np.sort(rng.integers(0, 51, (jobs, 2))).tolist()
    return {
        "kind": "roster",
        "jobs": [
            {"id": name, "start": start, "end": last + 1, "required": False}
            for name, (start, last) in zip(names, spans, strict=True)
        ],
        "people": [
            {"id": f"p{person}", "values": dict(zip(names, VALUES[values](rng, jobs).tolist(), strict=True))}
            for person in range(people)
        ],
    }


def ratios(jobs, people, values):
    """For each person, their total under bag filling over that under round robin."""
    rng, totals = np.random.default_rng([jobs, people]), np.zeros((2, people))
    for _ in range(INSTANCES):
        request = instance(rng, jobs, people, values)
        for total, method in zip(totals, ("bag_filling", "round_robin"), strict=True):
            result, _ = ours(request, refereed=False, method=method, time_limit=600)
            total += [person["value"] for person in result.report["people"]]
    return totals[0] / totals[1]


def paper_experiment():
    everyone = together = 0
    for jobs, people in itertools.product(JOBS, PEOPLE):
        found = {values: ratios(jobs, people, values) for values in VALUES}
        everyone += sum(each.min() > 1 for each in found.values())
        together += sum(each.mean() > 1 for each in found.values())
        yield Row(
            f"the paper's section 6: {jobs:,} jobs, {people} people, {INSTANCES} instances of each kind of values",
            "round_robin: 1 for each person",
            "bag_filling: " + "; ".join(f"{name} {each.min():.2f} to {each.max():.2f}" for name, each in found.items()),
            "",
            None,
        )
    yield Row(
        "the paper's section 6, all 27 settings",
        "the paper: every person gains in all 27",
        f"every person gains in {everyone}, and the mean person in {together}",
        "",
        None,
    )
