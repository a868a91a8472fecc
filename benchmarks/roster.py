"""Rosters: cover and welfare against plain CP-SAT, growth with the jobs, and repairs after a sick call."""

import copy
import random
import statistics

from benchmarks import instances, plain
from benchmarks.harness import Row, baseline, dataset, isolated, ours, timed
from benchmarks.roster_paper import paper_experiment
from fairsched.solving import warm_up

MOST_FILLABLE = {2: 106, 5: 288, 8: 470, 12: 1000, 20: 4468}
PAPER_LP_BOUND = 219.95
SHIFTS = {"early": (7, 8, 0.45), "late": (14, 8, 0.35), "night": (21, 10, 0.2)}
"""Start, hours and part of the day's seats."""


def ward(people, weeks, load, *, tastes=False, seed=0):
    """A made-up ward in hours with every rule, whose shifts come to about `load` of its contracted time."""
    rng = random.Random(seed)
    staff = [nurse(rng, number, weeks, tastes) for number in range(people)]
    daily = sum(person["weight"] for person in staff) * 40 / 7 * load / 8.4
    jobs = []
    for day in range(7 * weeks):
        for shift, (start, hours, part) in SHIFTS.items():
            weekend = day % 7 > 4
            seats = max(2, round(daily * part * (1 if shift == "night" else 0.8 if weekend else 1.08)))
            tags = [shift] * (tastes or shift == "night") + ["weekend"] * weekend
            fields = {"start": 24 * day + start, "end": 24 * day + start + hours, "tags": tags}
            roles = {"senior": max(1, seats // 5), "icu": seats // 5}
            for role, count in {**roles, "any": seats - sum(roles.values())}.items():
                skills = [role] * (role in roles)
                jobs += [{"id": f"{shift} {role}@{day}", **fields, "seats": count, "skills": skills}] * (count > 0)
    rules = {"min_rest": 11, "max_consecutive_days": 5}
    return {"kind": "roster", "day_length": 24, "rules": rules, "people": staff, "jobs": jobs}


def nurse(rng, number, weeks, tastes):
    weight, nights = rng.choice((1, 1, 1, 1, 0.8, 0.6, 0.5)), 0 if rng.random() < 0.15 else 4
    limits = [
        {"max_time": round(48 * weight), "per": 168},
        {"max_time": round(40 * weight * weeks)},
        {"tag": "night", "max_jobs": nights, "per": 336},
        {"tag": "weekend", "max_jobs": weeks + 1},
    ]
    leave = [(rng.randrange(7 * weeks), days) for days in (1, 7) * weeks if rng.random() < 0.5 / days]
    shift, last = rng.choice(list(SHIFTS)[: 3 if nights else 2]), -rng.randint(1, 4)
    start, hours, _ = SHIFTS[shift]
    return {
        "id": f"p{number}",
        "weight": weight,
        "rules": {"limits": limits},
        "skills": ["senior"] * (number % 3 == 0) + ["icu"] * (rng.random() < 0.4),
        "unavailable": [{"start": 24 * day, "end": 24 * (day + days)} for day, days in leave],
        "history": [
            {"start": 24 * day + start, "end": 24 * day + start + hours, "tags": ["night"] * (shift == "night")}
            for day in range(last, last - int(weight * rng.randint(1, 4)), -1)
        ],
        "tag_values": {name: rng.randint(1, 5) for name in SHIFTS if tastes},
    }


def sick_call(request, schedule, row):
    """The request again, staying close to `schedule`, with the person of `row` away for that shift."""
    request = copy.deepcopy(request) | {"previous": schedule}
    person = next(person for person in request["people"] if person["id"] == row["person"])
    person.setdefault("unavailable", []).append({"start": row["start"], "end": row["end"]})
    return request


def plain_cover(request):
    """Plain CP-SAT's result and seconds, the better by seats filled and then by welfare."""
    return baseline(request, key=lambda result: (len(result["schedule"]), result["objective"]))


def describe(result, seconds, *, seats=True):
    if result["objective"] is None:
        return f"nothing in {seconds:.1f} s"
    return f"{len(result['schedule']):,} seats, " * seats + f"welfare {result['objective']:.2f} in {seconds:.2f} s"


def task_sets():
    paths = sorted(dataset("smptsp").glob("*.dat"), key=lambda path: int(path.stem.split("_")[3]))
    for path in paths:
        request = instances.roster_smptsp(path)
        count = len(request["jobs"])
        other = f"plain CP-SAT: {describe(*plain_cover(request))}" if count == 525 else ""
        result, seconds = ours(request, time_limit=2)
        found = f"{describe(vars(result), seconds)} ({result.status})"
        yield Row(
            f"smptsp, {count:,} tasks", other, found, "all covered with a 2 s limit", len(result.schedule) == count
        )


def public_wards():
    for number, most in MOST_FILLABLE.items():
        request = instances.roster_nurses(dataset(f"nrp/Instance{number}.txt"))
        other = f"plain CP-SAT: {describe(*plain_cover(request))}" if number == 12 else ""
        result, seconds = ours(request, time_limit=2)
        found = f"{describe(vars(result), seconds)} ({result.status}, bound {result.bound:.2f})"
        met = len(result.schedule) >= 0.995 * most
        yield Row(f"nrp ward {number} with a 2 s limit", other, found, f"99.5% of {most:,} seats in 10 s", met)
    found = f"back in {seconds:.2f} s, set-up and check included"
    yield Row("the largest ward with a 2 s limit", "", found, "within 1 s of the limit", seconds <= 3)


def rigid_jobs():
    request = instances.roster_paper(1000, 15)
    result, seconds = ours(request, time_limit=4)
    part = result.objective / PAPER_LP_BOUND
    yield Row(
        "roster_paper 1000 15 with a 4 s limit",
        f"plain CP-SAT: {describe(*baseline(request), seats=False)}",
        f"{describe(vars(result), seconds, seats=False)}, {part:.1%} of the LP bound (own bound {result.bound:.2f})",
        f"98% of the LP bound, {PAPER_LP_BOUND}, in 10 s",
        part >= 0.98,
    )


def flexible_jobs():
    request = instances.roster_flexible()
    other, its_seconds = baseline(request)
    result, seconds = ours(request, time_limit=0.8)
    yield Row(
        "roster_flexible with a 0.8 s limit",
        f"plain CP-SAT: {describe(other, its_seconds, seats=False)}",
        f"{describe(vars(result), seconds, seats=False)} (bound {result.bound:.2f})",
        "ahead of it, with a tenth of its time",
        result.objective > (other["objective"] or 0) and seconds <= its_seconds / 10,
    )


def small_requests():
    requests = [instances.roster_paper(*size) for size in ((20, 3), (50, 5), (100, 5))]
    requests += [instances.roster_flexible(*size) for size in ((30, 2), (60, 3))]
    behind, theirs, own = 0, 0, 0
    for request in requests:
        other, its_seconds = timed(plain.solve, request, 2, 8)
        result, seconds = ours(request, time_limit=2)
        behind += result.objective < (other["objective"] or 0) * (1 - 1e-9)
        theirs, own = theirs + its_seconds, own + seconds
    yield Row(
        f"{len(requests)} requests of 20 to 100 jobs, 2 s each",
        f"plain CP-SAT: {theirs:.1f} s in all",
        f"behind on {behind}, {own:.1f} s in all",
        "never behind",
        behind == 0,
    )


def first_full_roster(weeks):
    """The median seconds from a request as a dict to a checked roster with every seat filled, and its seats."""
    warm_up("roster")
    request = ward(200, weeks, 0.6)
    runs = [ours(request, refereed=False, max_rounds=1) for _ in range(3)]
    assert not runs[0][0].report["unfilled"]
    return statistics.median(seconds for _, seconds in runs), len(runs[0][0].schedule)


def growth():
    (before, few), _ = isolated(first_full_roster, 10)
    (seconds, many), memory = isolated(first_full_roster, 100)
    yield Row(
        f"first full roster of 200 people, 100 weeks, {many:,} seats",
        f"10 weeks, {few:,} seats: {before:.2f} s",
        f"{seconds:.2f} s, {seconds / before:.1f} times the time, {memory:.2f} GB",
        "at most 15 times the time, under 2 GB",
        seconds <= 15 * before and memory < 2,
    )


def ward_with_every_rule():
    request = ward(40, 4, 0.85, tastes=True)
    name = "made-up ward of 40 with every rule, 4 weeks"
    (first, at_once), (result, seconds) = ours(request, max_rounds=1), ours(request, time_limit=3)
    found = f"{describe(vars(result), seconds)}, {len(result.report['unfilled'])} jobs short (bound {result.bound:.2f})"
    yield Row(name, f"the first roster: {describe(vars(first), at_once)}", found, "", None)
    repairs = [ours(sick_call(request, result.schedule, row)) for row in random.Random(0).sample(result.schedule, 5)]
    changes = ", ".join(str(repair.report["changes"]) for repair, _ in repairs)
    median = statistics.median(spent for _, spent in repairs)
    yield Row("five sick calls on it", "each forces 1 change", f"{changes} changes, median {median:.2f} s", "", None)


CASES = [
    task_sets,
    public_wards,
    rigid_jobs,
    flexible_jobs,
    small_requests,
    growth,
    ward_with_every_rule,
    paper_experiment,
]
