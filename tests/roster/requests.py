"""Requests for the tests: written out, and drawn from a seed."""

import random

from hypothesis import strategies as st


class Seeded(random.Random):
    """Shows its seed when a test fails."""

    def __init__(self, seed):
        super().__init__(seed)
        self.given = seed

    def __repr__(self):
        return f"Seeded({self.given})"


seeds = st.integers(0, 2**32).map(Seeded)


def roster(people, jobs, **fields):
    """A request. People may be a count, and jobs tuples of start, end, duration and value."""
    people = [{"id": f"p{number}"} for number in range(people)] if isinstance(people, int) else people
    keys = "start", "end", "duration", "value"
    jobs = [
        job if isinstance(job, dict) else {"id": f"j{number}", **dict(zip(keys, job, strict=False))}
        for number, job in enumerate(jobs)
    ]
    return {"kind": "roster", "people": people, "jobs": jobs, **fields}


def optional(request):
    """The same request with no job required, as in the paper."""
    return {**request, "jobs": [{**job, "required": False} for job in request["jobs"]]}


def paper_request(rng, *, slack=0, longest=3, tastes="own", most_jobs=6):
    """Only windows and values. `tastes` are "own", "shared" or "flat"."""
    jobs = []
    for _ in range(rng.randint(1, most_jobs)):
        start, duration = rng.randint(0, 2 * longest), rng.randint(1, longest)
        value = 1 if tastes == "flat" else rng.choice((0, 1, 1, 2, 3, 10))
        jobs.append((start, start + duration + rng.randint(0, slack), duration, value))
    request = optional(roster(rng.randint(1, 3), jobs))
    for person in request["people"] if tastes == "own" else ():
        person["values"] = {job["id"]: rng.choice((0, 1, 1, 2, 3, 10)) for job in request["jobs"]}
    return request


def full_request(rng, people=3, jobs=4, span=9):
    """Every field, each by chance. Pins and history may break rules on their own."""
    names = [f"p{number}" for number in range(rng.randint(max(1, people - 1), people))]
    stretch = rng.choice((1, 1, 1, 3))

    def maybe(chance, **fields):
        return fields if rng.random() < chance else {}

    def some(items):
        return [item for item in items if rng.random() < 0.6]

    def interval(low, high):
        start = rng.randint(low, high)
        return {"start": start * stretch, "end": (start + rng.randint(1, 3)) * stretch}

    def value():
        return rng.choice((0, 1, 1, 2, 3, 7, 0.5) if rng.random() < 0.95 else (rng.random(), 4000))

    def limit():
        caps = rng.choice(({"max_jobs": rng.randint(0, 2)}, {"max_time": rng.randint(1, 5) * stretch}))
        return caps | maybe(0.5, tag=rng.choice("xy")) | maybe(0.6, per=rng.randint(1, 7) * stretch)

    def rules():
        return (
            maybe(0.4, min_rest=rng.randint(0, 2) * stretch)
            | maybe(0.4, max_consecutive_days=rng.choice((0, 1, 1, 1, 2, 2)))
            | maybe(0.5, limits=[limit() for _ in range(rng.randint(0, 2))])
        )

    def job(number):
        window, seats = interval(-2, span - 2), rng.choice((1, 1, 2))
        if rng.random() < 0.35:
            window |= {
                "duration": window["end"] - window["start"],
                "end": window["end"] + (stretch == 1) * rng.randint(1, 2) + 2 * (stretch > 1),
            }
        return (
            {"id": f"j{number}", **window, "seats": seats, "tags": some("xy"), "value": value()}
            | maybe(0.3, required=False)
            | maybe(0.15, skills=["s"])
            | maybe(0.15, eligible=some(names))
            | maybe(0.6 / jobs, pinned=some(names)[:seats])
        )

    tasks = [job(number) for number in range(rng.randint(jobs // 2, jobs))]

    def person(name):
        return (
            {"id": name}
            | maybe(0.6, skills=["s"])
            | maybe(0.3, unavailable=[interval(-2, span)])
            | maybe(0.5, values={task["id"]: value() for task in some(tasks)})
            | maybe(0.3, tag_values={tag: value() for tag in some("xy")})
            | maybe(0.3, weight=rng.choice((0.5, 2, 0.8)))
            | maybe(0.25, carried=rng.choice((1, 2.5, 40)))
            | maybe(0.15, carried_tags={"x": rng.choice((1, 2.5))})
            | maybe(0.35, history=[{**interval(-6, span + 3), "tags": some("xy")} for _ in range(rng.randint(1, 3))])
            | maybe(0.3, rules=rules())
        )

    previous = [{"id": task["id"], "person": rng.choice(names)} for task in some(tasks)]
    fields = {"rules": rules(), "day_length": rng.randint(2, 4) * stretch} | maybe(0.3, previous=previous)
    return roster([person(name) for name in names], tasks, **fields)
