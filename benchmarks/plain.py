"""The baseline: what a user would write instead. plain.py REQUEST.json [SECONDS [WORKERS]] prints a result.

One textbook CP-SAT model for each kind. On two cores neither 2 nor 8 workers always wins: compare with the
better. Integer time, and only the fields that the requests of instances.py use. Needs ortools.
"""

import json
import math
import sys
from collections import Counter, defaultdict
from itertools import combinations
from pathlib import Path

from ortools.sat.python import cp_model

from benchmarks import referee
from benchmarks.referee import length, value


def roster(request, model):
    """Required seats first, then Nash welfare through tangents of the logarithm."""
    jobs, x, start, logs = request["jobs"], {}, {}, []
    for job in jobs:
        start[job["id"]] = model.new_int_var(job["start"], job["end"] - length(job), "")
    rigid = all(length(j) == j["end"] - j["start"] for j in jobs)
    for person in request["people"]:
        rules = {**request.get("rules", {}), **person.get("rules", {})}
        rest, name = rules.get("min_rest", 0), person["id"]
        mine = [
            (j, model.new_bool_var(""))
            for j in jobs
            if name in j.get("eligible", [name])
            and all(referee.apart([j, span]) for span in person.get("unavailable", []))
        ]
        x.update({(j["id"], name): b for j, b in mine})
        if rigid:
            for t in {j["start"] for j, _ in mine}:
                model.add_at_most_one(b for j, b in mine if j["start"] <= t < j["end"] + rest)
        else:
            model.add_no_overlap(
                model.new_optional_fixed_size_interval_var(start[j["id"]], length(j) + rest, b, "") for j, b in mine
            )
        for limit in rules.get("limits", []):
            pool = [(j, b) for j, b in mine if "tag" not in limit or limit["tag"] in j.get("tags", [])]
            model.add(sum(b for _, b in pool) <= limit.get("max_jobs", len(jobs)))
            model.add(sum(length(j) * b for j, b in pool) <= limit.get("max_time", 10**9))
        if most := rules.get("max_consecutive_days"):
            works = defaultdict(lambda: model.new_bool_var(""))
            for j, b in mine:
                model.add_implication(b, works[j["start"] // request["day_length"]])
            for day in list(works):
                model.add(sum(works[day + k] for k in range(most + 1)) <= most)
        top = sum(value(person, j) for j, _ in mine)
        total, log = model.new_int_var(0, top, ""), model.new_int_var(-(10**6), 10**6, "")
        model.add(total == sum(value(person, j) * b for j, b in mine))
        for at in {round(1.1**k) for k in range(int(math.log(top + 1, 1.1)) + 2)}:
            model.add(at * log <= round(1000 * at * (math.log(at) - 1)) + 1000 * total)
        logs.append(person.get("weight", 1) * log)
    takers = referee.group(x, lambda key: key[0])
    for job in jobs:
        model.add(sum(x[k] for k in takers[job["id"]]) <= job.get("seats", 1))
    filled = sum(x[k] for j in jobs if j.get("required", True) for k in takers[j["id"]])
    model.maximize(10**5 * filled + sum(logs))
    return lambda s: [
        {"id": j["id"], "person": k[1], "start": s(start[j["id"]]), "end": s(start[j["id"]]) + length(j)}
        for j in jobs
        for k in takers[j["id"]]
        if s(x[k])
    ]


def events(request, model):
    usable = referee.slots(request.get("open", [request["horizon"]]))
    x, held, lost = {}, defaultdict(list), []
    for e in request["events"]:
        spans = [{"start": t, "end": t + e["duration"]} for t in usable]
        starts = [
            s["start"]
            for s in spans
            if referee.slots([s]) <= usable and any(referee.inside(s, w) for w in e.get("windows", [s]))
        ]
        x.update({(e["id"], t, t + e["duration"]): model.new_bool_var("") for t in starts})
        model.add_exactly_one(x[e["id"], t, t + e["duration"]] for t in starts)
    for (_, a, b), chosen in x.items():
        for t in range(a, b):
            held[t].append(chosen)
    on = {t: model.new_bool_var("") for t in usable}
    for t in usable:
        model.add(on[t] == sum(held[t]))
    for person in request["people"]:
        free, tasks, work = usable - referee.slots(person.get("busy", [])), person.get("tasks", []), defaultdict(list)
        for task in tasks:
            pieces = {t: model.new_bool_var("") for t in referee.slots([task]) & free}
            model.add(sum(pieces.values()) <= length(task))
            for t, b in pieces.items():
                work[t].append(b)
        model.add(sum(b for bs in work.values() for b in bs) == referee.most_work(tasks, sorted(free)))
        lost += [on[t] for t in usable - free]
        for t, bs in work.items():
            lost.append(clash := model.new_bool_var(""))
            model.add_at_most_one(bs)
            model.add(clash >= sum(bs) + on[t] - 1)
    model.minimize(sum(lost))
    return lambda s: [{"id": e, "start": a, "end": b} for (e, a, b), chosen in x.items() if s(chosen)]


def collective(request, model):
    """The paper's precedence model, for tardiness (sum or max) or kendall (sum) on complete strict orders."""
    size, before = {j["id"]: j.get("duration", 1) for j in request["jobs"]}, {}
    for a, b in combinations(size, 2):
        before[a, b] = model.new_bool_var("")
        before[b, a] = ~before[a, b]
    for a, b, c in combinations(size, 3):
        model.add_bool_or(before[a, b], before[b, c], before[c, a])
        model.add_bool_or(before[b, a], before[c, b], before[a, c])
    end = {j: model.new_int_var(size[j], sum(size.values()), "") for j in size}
    for j in size:
        model.add(end[j] == size[j] + sum(size[i] * before[i, j] for i in size if i != j))
    costs, late, weight = [], {}, Counter()
    for voter in request["voters"]:
        now, terms = 0, []
        if request.get("rule") == "kendall":
            terms = [(b, a) for a, b in combinations(voter["order"], 2)]
        else:
            for j in voter["order"]:
                now += size[j]
                if (j, now) not in late:
                    late[j, now] = model.new_int_var(0, sum(size.values()), "")
                    model.add(late[j, now] >= end[j] - now)
                terms.append((j, now))
        costs.append(terms)
        weight.update(dict.fromkeys(terms, voter.get("count", 1)))
    if request.get("aggregate") == "max":
        worst = model.new_int_var(0, 10**9, "")
        for terms in costs:
            model.add(worst >= sum(late[t] for t in terms))
        model.minimize(worst)
    else:
        model.minimize(sum(n * (late or before)[t] for t, n in weight.items()))
    return lambda s: [
        {"id": j, "start": s(end[j]) - size[j], "end": s(end[j])} for j in sorted(size, key=lambda j: s(end[j]))
    ]


def equitable(request, model):
    """One machine, no releases or precedences: a set fits a day when it fits in deadline order."""
    days = request["days"]
    days = [{"id": str(d + 1)} for d in range(days)] if isinstance(days, int) else days
    level, served, plan = model.new_int_var(0, len(days), ""), defaultdict(list), []
    for index, day in enumerate(days):
        jobs = [{k: v[index] if isinstance(v, list) else v for k, v in c.items()} for c in request["clients"]]
        jobs = sorted((j.get("deadline", day.get("deadline")), j.get("duration", 1), j["id"]) for j in jobs)
        load = 0
        for deadline, duration, name in jobs:
            runs, after = model.new_bool_var(""), model.new_int_var(0, deadline, "")
            model.add(after == load + duration * runs)
            load = after
            served[name].append(runs)
            plan.append((name, day["id"], duration, runs, after))
    for runs in served.values():
        model.add(sum(runs) >= level)
    model.maximize(level)
    return lambda s: [
        {"id": name, "day": day, "machine": 0, "start": s(end) - duration, "end": s(end)}
        for name, day, duration, runs, end in plan
        if s(runs)
    ]


def active_time(request, model):
    on, runs, load = defaultdict(lambda: model.new_bool_var("")), {}, defaultdict(list)
    for job in request["jobs"]:
        for t in range(job["start"], job["end"]):
            runs[job["id"], t] = model.new_bool_var("")
            model.add_implication(runs[job["id"], t], on[t])
            load[t].append(runs[job["id"], t])
        model.add(sum(runs[job["id"], t] for t in range(job["start"], job["end"])) == length(job))
    for t, here in load.items():
        model.add(sum(here) <= request["capacity"] * on[t])
    model.minimize(sum(on.values()))
    return lambda s: [{"id": j, "start": t, "end": t + 1} for (j, t), b in runs.items() if s(b)]


def solve(request, seconds=10, workers=8):
    """`optimal` means that CP-SAT proved its model; for rosters the model only approximates Nash welfare."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    decode = globals()[request["kind"]](request, model)
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    status = solver.status_name(solver.solve(model)).lower()
    rows = decode(solver.value) if status in ("optimal", "feasible") else None
    objective = None if rows is None else referee.KINDS[request["kind"]](request, rows)
    return {
        "status": status,
        "objective": objective,
        "bound": None,
        "schedule": rows or [],
        "stats": {"seconds": solver.wall_time},
    }


if __name__ == "__main__":
    json.dump(solve(json.loads(Path(sys.argv[1]).read_text()), *map(int, sys.argv[2:])), sys.stdout)
