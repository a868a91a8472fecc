"""Rosters by enumeration, from the request alone. Bundles are tuples of job ids, by person."""

import functools
import math
from collections import Counter
from itertools import combinations, product

from benchmarks.referee import length, value


def keeps_rules(request, person, work):
    """`work` holds rows of start, end, tags and whether the row is a choice. Breaches among facts do not count."""
    rules = {**request.get("rules", {}), **person.get("rules", {})}
    everything = work + [
        (each["start"], each["end"], each.get("tags", []), False) for each in person.get("history", [])
    ]
    rest = rules.get("min_rest", 0)
    if any((a[3] or b[3]) and a[0] < b[1] + rest and b[0] < a[1] + rest for a, b in combinations(everything, 2)):
        return False
    if any(
        row[3] and row[0] < away["end"] and away["start"] < row[1]
        for row in work
        for away in person.get("unavailable", [])
    ):
        return False
    if (most := rules.get("max_consecutive_days")) is not None:
        days, settled = (
            {row[0] // request["day_length"] for row in everything if every or not row[3]} for every in (True, False)
        )
        if any(settled != settled | (run := set(range(day, day + most + 1))) and run <= days for day in days):
            return False
    for limit in rules.get("limits", []):
        pool = [row for row in (everything if "per" in limit else work) if "tag" not in limit or limit["tag"] in row[2]]
        for first in pool:
            rows = [row for row in pool if 0 <= row[0] - first[0] < limit.get("per", math.inf)]
            over = len(rows) > limit.get("max_jobs", math.inf) or sum(row[1] - row[0] for row in rows) > limit.get(
                "max_time", math.inf
            )
            if over and any(row[3] for row in rows):
                return False
    return True


def may_take(person, job):
    return set(job.get("skills", [])) <= set(person.get("skills", [])) and person["id"] in job.get(
        "eligible", [person["id"]]
    )


def starts(job):
    return range(job["start"], job["end"] - length(job) + 1)


def all_rosters(request):
    """The bundles of every valid roster. Pins with room to move have to keep the rules."""
    people, jobs, found = request["people"], request["jobs"], set()

    def extend(done, work, bundles):
        if done == len(jobs):
            found.add(bundles)
            return
        job = jobs[done]
        pinned = {at for at, person in enumerate(people) if person["id"] in job.get("pinned", [])}
        others = [at for at, person in enumerate(people) if at not in pinned and may_take(person, job)]
        for size in range(job.get("seats", 1) - len(pinned) + 1):
            for chosen in combinations(others, size):
                crew = pinned.union(chosen)
                for start in starts(job) if crew else [0]:
                    row = start, start + length(job), job.get("tags", [])
                    more = [
                        own + [(*row, at in chosen or len(starts(job)) > 1)] * (at in crew)
                        for at, own in enumerate(work)
                    ]
                    if all(keeps_rules(request, people[at], more[at]) for at in crew):
                        extend(
                            done + 1, more, tuple(own + (job["id"],) * (at in crew) for at, own in enumerate(bundles))
                        )

    jobs = sorted(jobs, key=lambda job: not (job.get("pinned") and len(starts(job)) == 1))
    extend(0, [[] for _ in people], ((),) * len(people))
    return found


def bundles_of(request, result):
    return tuple(
        tuple(row["id"] for row in result["schedule"] if row["person"] == person["id"]) for person in request["people"]
    )


def worth(request, person, bundle):
    return math.fsum(value(person, job) for job in request["jobs"] if job["id"] in bundle)


def utilities(request, bundles):
    return tuple(worth(request, person, bundle) for person, bundle in zip(request["people"], bundles, strict=True))


def rank(request, bundles):
    """Cover, pairs kept, people served, log welfare and evenness."""
    jobs, people = {job["id"]: job for job in request["jobs"]}, request["people"]
    pairs = {(job, person["id"]) for person, bundle in zip(people, bundles, strict=True) for job in bundle}
    totals = [
        (person.get("weight", 1), person.get("carried", 0) + own)
        for person, own in zip(people, utilities(request, bundles), strict=True)
    ]
    served = [(weight, math.log(total)) for weight, total in totals if total]
    unevenness = 0
    for person, bundle in zip(people, bundles, strict=True):
        tags = Counter(
            tag for each in [*map(jobs.get, bundle), *person.get("history", [])] for tag in each.get("tags", [])
        )
        tags.update(person.get("carried_tags", {}))
        unevenness += sum(count**2 for count in tags.values()) / person.get("weight", 1)
    return (
        sum(jobs[job].get("required", True) for job, _ in pairs),
        len(pairs & {(each["id"], each["person"]) for each in request.get("previous", [])}),
        len(served),
        round(sum(weight * log for weight, log in served) / sum(weight for weight, _ in served), 9) if served else 0,
        -round(unevenness, 9),
    )


def ef1(request, bundles):
    factors = [1]
    for (person, own), other in product(zip(request["people"], utilities(request, bundles), strict=True), bundles):
        if envied := min((worth(request, person, set(other) - {job}) for job in other), default=0):
            factors.append(own / envied)
    return min(factors)


def is_pareto_optimal(request, bundles):
    own = utilities(request, bundles)
    others = {utilities(request, each) for each in all_rosters(request)}
    return not any(other != own and all(a >= b for a, b in zip(other, own, strict=True)) for other in others)


def _alone(request, person, jobs):
    unpinned = [{**job, "pinned": [], "seats": min(job.get("seats", 1), 1)} for job in jobs]
    return [bundle for (bundle,) in all_rosters({**request, "people": [person], "jobs": unpinned})]


def best_value(request, person, ids):
    """The most that a person can get out of some jobs."""
    jobs = [job for job in request["jobs"] if job["id"] in ids]
    return max(worth(request, person, bundle) for bundle in _alone(request, person, jobs))


def maximin_share(request, person):
    """The seats of a job may start apart here, which can only raise the share."""
    ids = [job["id"] for job in request["jobs"]]
    options = [
        (worth(request, person, bundle), [job in bundle for job in ids])
        for bundle in _alone(request, person, request["jobs"])
    ]

    @functools.cache
    def split(seats, count):
        if not count:
            return math.inf
        lefts = ((own, tuple(a - b for a, b in zip(seats, used, strict=True))) for own, used in options)
        return max(min(own, split(left, count - 1)) for own, left in lefts if min(left, default=0) >= 0)

    return split(tuple(job.get("seats", 1) for job in request["jobs"]), len(request["people"]))
