"""Random requests, and their optima by enumeration with the referee's costs."""

import itertools
import random

from hypothesis import strategies as st

from benchmarks import referee

DELAY_RULES = ["tardiness", "late_jobs", "lateness", "earliness", "deviation", "squared_deviation", "spearman"]
PAIR_RULES = ["kendall", "pta_kemeny"]
COST_RULES = DELAY_RULES + PAIR_RULES


def request_of(durations, orders, counts=None, **fields):
    """`durations` maps ids to lengths."""
    return {
        "kind": "collective",
        "jobs": [{"id": name, "duration": length} for name, length in durations.items()],
        "voters": [{"order": list(order), "count": counts[k] if counts else 1} for k, order in enumerate(orders)],
        **fields,
    }


def random_request(seed, jobs, voters, longest=9, most_count=4, ties=True, **fields):
    """With `ties`, about half of the ballots tie some jobs and leave some out."""
    rng = random.Random(seed)
    durations, orders = {f"j{job}": rng.randint(1, longest) for job in range(jobs)}, []
    for _ in range(voters):
        order = rng.sample(list(durations), jobs)
        if ties and rng.random() < 0.5:
            cuts = sorted(rng.sample(range(jobs + 1), rng.randint(1, jobs + 1)))
            order = [order[low:high] for low, high in itertools.pairwise([0, *cuts]) if low < high]
        orders.append(order)
    return request_of(durations, orders, [rng.randint(1, most_count) for _ in orders], **fields)


def small_requests(**fields):
    return st.builds(
        lambda seed, jobs, voters: random_request(seed, jobs, voters, **fields),
        st.integers(0, 10**6),
        st.sampled_from([5, 4, 5, 3, 2]),
        st.sampled_from([3, 2, 5, 4, 1]),
    )


def durations_of(request):
    return {job["id"]: job.get("duration", 1) for job in request["jobs"]}


def order_of(result):
    return [row["id"] for row in result["schedule"]]


def rows_of(request, order):
    durations = durations_of(request)
    ends = itertools.accumulate(durations[name] for name in order)
    return [{"id": name, "start": end - durations[name], "end": end} for name, end in zip(order, ends, strict=True)]


def optimum(request):
    orders = itertools.permutations(durations_of(request))
    return min(referee.collective(request, rows_of(request, order)) for order in orders)


def voters_ahead(request, first, second):
    """How many voters put `first` strictly before `second`."""

    def rank(ballot, name):
        groups = [entry if isinstance(entry, list) else [entry] for entry in ballot]
        return next((place for place, group in enumerate(groups) if name in group), len(groups))

    return sum(v["count"] for v in request["voters"] if rank(v["order"], first) < rank(v["order"], second))


def violated_pairs(request, order):
    """The pairs that run in this order although the PTA Condorcet principle demands the other."""
    length = durations_of(request)
    return [
        (first, second)
        for first, second in itertools.combinations(order, 2)
        if voters_ahead(request, second, first) * length[first] > voters_ahead(request, first, second) * length[second]
    ]
