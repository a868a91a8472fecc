"""Small requests, and their answers by enumeration. The enumeration shares no code with the solvers."""

import random
from itertools import permutations

from hypothesis import strategies as st

from fairsched.equitable.plan import empty_plan
from fairsched.solving import open_driver

SHAPES = {
    "unit": {"releases", "machines", "deadlines", "gaps"},
    "packing": {"durations", "gaps"},
    "identical": {"durations", "same_days"},
    "unit_precedences": {"precedences", "gaps"},
    "one_machine": {"durations", "deadlines", "precedences", "gaps"},
    "no_releases": {"durations", "deadlines", "machines", "gaps", "twins"},
    "everything": {"durations", "releases", "machines", "deadlines", "precedences", "gaps"},
}


def generate(shape, seed, clients=None, days=None):
    """A request with the fields of a shape, crowded enough that most levels are in doubt."""
    rng, fields = random.Random(seed), SHAPES[shape]
    clients, days = clients or rng.randint(2, 5), days or rng.randint(1, 5)
    longest = 5 if "durations" in fields else 1
    closing = longest + 1 + clients * longest // 3
    names = [f"c{at}" for at in range(clients)]

    def daily(draw):
        return [draw()] * days if "same_days" in fields else [draw() for _ in range(days)]

    listed = [
        {"id": f"d{at}", "deadline": deadline}
        for at, deadline in enumerate(daily(lambda: rng.randint(max(longest, closing // 2), closing)))
    ]
    for day in listed:
        if "machines" in fields:
            day["machines"] = rng.choices([0, 1, 2], [1, 12, 6])[0]
        if "precedences" in fields:
            order = rng.sample(names[:-1], clients - 1) if clients > 2 else names
            pairs = [sorted(rng.sample(range(len(order)), 2)) for _ in range(rng.randint(0, clients // 2 + 1))]
            day["precedences"] = [[order[first], order[second]] for first, second in pairs]
    rows, gaps = [], 0.05 * ("gaps" in fields)
    for name in names:
        row = {"duration": daily(lambda: None if rng.random() < gaps else rng.randint(1, longest))}
        if "releases" in fields:
            row["release"] = daily(lambda: rng.choice([0, 0, rng.randint(0, closing // 2)]))
        if "deadlines" in fields:
            row["deadline"] = daily(lambda: rng.choice([None, rng.randint(longest, closing)]))
        twin = "twins" in fields and rows and rng.random() < 0.4
        rows.append({**(rows[-1] if twin else row), "id": name})
    return {"kind": "equitable", "days": listed, "clients": rows}


def requests(shape):
    return st.integers(0, 2**32).map(lambda seed: generate(shape, seed))


def packing(durations, deadline, days):
    """Identical days with one deadline."""
    clients = [{"id": f"c{at}", "duration": each, "deadline": deadline} for at, each in enumerate(durations)]
    return {"kind": "equitable", "days": days, "clients": clients}


def days_of(request):
    days = request["days"]
    return [{"id": str(at + 1)} for at in range(days)] if isinstance(days, int) else days


def job(request, name, at):
    """Duration, release and deadline."""
    client = next(each for each in request["clients"] if each["id"] == name)
    own = {key: value[at] if isinstance(value, list) else value for key, value in client.items()}
    deadlines = [each for each in (own.get("deadline"), days_of(request)[at].get("deadline")) if each is not None]
    return own.get("duration", 1), own.get("release") or 0, min(deadlines)


def feasible_sets(request, at):
    """Every set of clients that can be on time on a day. Any schedule is matched by starting its jobs in order."""
    day, found = days_of(request)[at], {frozenset()}
    jobs = {client["id"]: job(request, client["id"], at) for client in request["clients"]}
    for order in permutations(jobs) if day.get("machines", 1) else ():
        free, ends = [0] * day.get("machines", 1), {}
        for name in order:
            duration, release, deadline = jobs[name]
            waits = [ends.get(before, deadline) for before, after in day.get("precedences", ()) if after == name]
            if duration is None or (end := max(min(free), release, *waits) + duration) > deadline:
                break
            free[free.index(min(free))] = ends[name] = end
            found.add(frozenset(ends))
    return found


def outcomes(request):
    """Every vector of on-time days that some schedule gives."""
    names = [client["id"] for client in request["clients"]]
    vectors = {(0,) * len(names)}
    for at in range(len(days_of(request))):
        sets = feasible_sets(request, at)
        steps = [[name in each for name in names] for each in sets if not any(each < other for other in sets)]
        vectors = {tuple(map(sum, zip(vector, step, strict=True))) for vector in vectors for step in steps}
    return vectors


def best_level(request, among=None):
    """The highest level for all clients, or for those named."""
    counted = [at for at, client in enumerate(request["clients"]) if among is None or client["id"] in among]
    return max(min(vector[at] for at in counted) for vector in outcomes(request))


def search_for(request):
    """A search in which nothing has been found, for trying one part of a method on its own."""
    return open_driver(request).search


def run_alone(step, request):
    """The search after one part of a method has run to its end, with no greedy plan or bound to do its work for it."""
    search, state = search_for(request), None
    search.offer(empty_plan(search.problem))
    while (state := step(search, state)) is not None:
        pass
    return search
