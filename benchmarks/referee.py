"""Check a result against the documented rules: referee.py REQUEST.json RESULT.json.

Slow and plain on purpose, and it shares no code with the product. Integer time only. It judges that the
schedule is legal and that `objective`, `bound` and `status` agree with it, not that it is the best one.
"""

import heapq
import json
import math
import sys
from collections import Counter, defaultdict
from itertools import combinations, pairwise
from pathlib import Path


class FoulError(Exception):
    """The result breaks the contract."""


def need(holds, message):
    if not holds:
        raise FoulError(message)


def length(window):
    return window.get("duration") or window["end"] - window["start"]


def slots(spans):
    return {t for s in spans for t in range(s["start"], s["end"])}


def inside(row, span):
    return span["start"] <= row["start"] and row["end"] <= span["end"]


def apart(rows, gap=0):
    rows = sorted(rows, key=lambda r: r["start"])
    return all(a["end"] + gap <= b["start"] for a, b in pairwise(rows))


def group(rows, key):
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def value(person, job):
    by_tag = [v for tag, v in person.get("tag_values", {}).items() if tag in job.get("tags", [])]
    return person.get("values", {}).get(job["id"], max(by_tag, default=job.get("value", 1)))


def obey_rules(request, person, work):
    """Assumes that pins and history keep the rules on their own."""
    rules = {**request.get("rules", {}), **person.get("rules", {})}
    everything, name = work + person.get("history", []), person["id"]
    need(apart(everything, rules.get("min_rest", 0)), f"{name}: overlap or too little rest")
    if (most := rules.get("max_consecutive_days")) is not None:
        days = {w["start"] // request["day_length"] for w in everything}
        need(not any(all(d + k in days for k in range(most + 1)) for d in days), f"{name}: too many days in a row")
    for limit in rules.get("limits", []):
        pool = [
            w
            for w in (everything if "per" in limit else work)
            if "tag" not in limit or limit["tag"] in w.get("tags", [])
        ]
        stretches = (
            [[w for w in pool if 0 <= w["start"] - a["start"] < limit["per"]] for a in pool]
            if "per" in limit
            else [pool]
        )
        for ws in stretches:
            need(len(ws) <= limit.get("max_jobs", math.inf), f"{name}: over {limit}")
            need(sum(w["end"] - w["start"] for w in ws) <= limit.get("max_time", math.inf), f"{name}: over {limit}")


def roster(request, rows):
    jobs, by_person = {j["id"]: j for j in request["jobs"]}, group(rows, lambda r: r["person"])
    by_job = group(rows, lambda r: r["id"])
    need(by_job.keys() <= jobs.keys() and by_person.keys() <= {p["id"] for p in request["people"]}, "unknown id")
    for name, job in jobs.items():
        takers = [r["person"] for r in by_job[name]]
        need(len(set(takers)) == len(takers) <= job.get("seats", 1), f"{name}: too many seats")
        need(set(job.get("pinned", [])) <= set(takers), f"{name}: pin dropped")
        need(len({r["start"] for r in by_job[name]}) <= 1, f"{name}: seats start apart")
        need(all(inside(r, job) and r["end"] - r["start"] == length(job) for r in by_job[name]), f"{name}: wrong time")
    logs = weights = 0
    for person in request["people"]:
        mine = by_person[person["id"]]
        for row in mine:
            job = jobs[row["id"]]
            able = set(job.get("skills", [])) <= set(person.get("skills", [])) and person["id"] in job.get(
                "eligible", [person["id"]]
            )
            free = all(apart([row, span]) for span in person.get("unavailable", []))
            need((able and free) or person["id"] in job.get("pinned", []), f"{person['id']} cannot take {job['id']}")
        obey_rules(request, person, [{**r, "tags": jobs[r["id"]].get("tags", [])} for r in mine])
        if total := person.get("carried", 0) + sum(value(person, jobs[r["id"]]) for r in mine):
            logs += person.get("weight", 1) * math.log(total)
            weights += person.get("weight", 1)
    return math.exp(logs / weights) if weights else 0


def most_work(tasks, free):
    """Earliest deadline first over the sorted free slots."""
    waiting, ready, done = sorted(tasks, key=lambda w: -w["start"]), [], 0
    for t in free:
        while waiting and waiting[-1]["start"] <= t:
            task = waiting.pop()
            heapq.heappush(ready, [task["end"], length(task)])
        while ready and (ready[0][0] <= t or not ready[0][1]):
            heapq.heappop(ready)
        if ready:
            ready[0][1] -= 1
            done += 1
    return done


def events(request, rows):
    wanted = {e["id"]: e for e in request["events"]}
    need(sorted(r["id"] for r in rows) == sorted(wanted), "not every event exactly once")
    usable = slots([request["horizon"]]) & slots(request.get("open", [request["horizon"]]))
    for row in rows:
        event = wanted[row["id"]]
        need(row["end"] - row["start"] == event["duration"] and slots([row]) <= usable, f"{row['id']}: wrong time")
        need(any(inside(row, w) for w in event.get("windows", [row])), f"{row['id']}: outside its windows")
        need(event.get("start", row["start"]) == row["start"], f"{row['id']}: pin moved")
    need(request.get("allow_overlap") or apart(rows), "events overlap")
    total = 0
    for person in request["people"]:
        free, tasks = usable - slots(person.get("busy", [])), person.get("tasks", [])
        held = free & slots(r for r in rows if person["id"] in wanted[r["id"]].get("audience", [person["id"]]))
        total += person.get("weight", 1) * (
            len(held) - most_work(tasks, sorted(free)) + most_work(tasks, sorted(free - held))
        )
    return total


DELAY = {
    "tardiness": lambda late: max(0, late),
    "late_jobs": lambda late: int(late > 0),
    "lateness": lambda late: late,
    "earliness": lambda late: max(0, -late),
    "deviation": abs,
    "squared_deviation": lambda late: late * late,
    "spearman": abs,
}


def voter_cost(rule, order, ballot, duration):
    groups = [g if isinstance(g, list) else [g] for g in ballot]
    groups.append(set(order) - {j for g in groups for j in g})
    size = dict.fromkeys(order, 1) if rule in ("spearman", "kendall") else duration
    if rule not in DELAY:
        rank = {j: k for k, g in enumerate(groups) for j in g}
        return sum(size[a] for a, b in combinations(order, 2) if rank[b] < rank[a])
    due, now = {}, 0
    for g in groups:
        last = now + sum(size[j] for j in g)
        due.update({j: (now + size[j], last) for j in g})
        now = last
    cost = now = 0
    for j in order:
        now += size[j]
        cost += DELAY[rule](now - min(max(now, due[j][0]), due[j][1]))
    return cost


def collective(request, rows):
    duration, order = {j["id"]: j.get("duration", 1) for j in request["jobs"]}, [r["id"] for r in rows]
    need(sorted(order) == sorted(duration), "not every job exactly once")
    now = 0
    for row in rows:
        need((row["start"], row["end"]) == (now, now + duration[row["id"]]), f"{row['id']}: wrong time")
        now = row["end"]
    rule, aggregate, p = request.get("rule", "tardiness"), request.get("aggregate", "sum"), request.get("p", 2)
    if rule not in (*DELAY, "kendall", "pta_kemeny"):
        return None
    costs = [(voter_cost(rule, order, v["order"], duration), v.get("count", 1)) for v in request["voters"]]
    if aggregate == "max":
        return max(c for c, _ in costs)
    return sum(c * n for c, n in costs) if aggregate == "sum" else sum(abs(c) ** p * n for c, n in costs) ** (1 / p)


def equitable(request, rows):
    days = request["days"]
    days = [{"id": str(d + 1)} for d in range(days)] if isinstance(days, int) else days
    clients, by_day = {c["id"]: c for c in request["clients"]}, group(rows, lambda r: r["day"])
    need(by_day.keys() <= {d["id"] for d in days} and all(r["id"] in clients for r in rows), "unknown id")
    for index, day in enumerate(days):
        ran = {r["id"]: r for r in by_day[day["id"]]}
        need(len(ran) == len(by_day[day["id"]]), f"day {day['id']}: a client runs twice")
        for name, row in ran.items():
            job = {k: v[index] if isinstance(v, list) else v for k, v in clients[name].items()}
            deadline = min(d for d in (job.get("deadline"), day.get("deadline")) if d is not None)
            need(row["end"] - row["start"] == job.get("duration", 1), f"{name}: wrong duration")
            need((job.get("release") or 0) <= row["start"] and row["end"] <= deadline, f"{name}: not on time")
            need(0 <= row["machine"] < day.get("machines", 1), f"{name}: no such machine")
        need(all(map(apart, group(ran.values(), lambda r: r["machine"]).values())), f"day {day['id']}: overlap")
        for a, b in day.get("precedences", []):
            need(b not in ran or (a in ran and ran[a]["end"] <= ran[b]["start"]), f"{b} runs before {a}")
    served = Counter(r["id"] for r in rows)
    level = min(served[name] for name in clients)
    need(level >= request.get("k", 0), "below the level asked for")
    return level


def active_time(request, rows):
    pieces, load = group(rows, lambda r: r["id"]), Counter()
    need(pieces.keys() == {j["id"] for j in request["jobs"]}, "not the request's jobs")
    for job in request["jobs"]:
        mine = pieces[job["id"]]
        need(
            apart(mine) and all(inside(r, job) for r in mine) and len(slots(mine)) == length(job),
            f"{job['id']}: wrong time",
        )
        load.update(slots(mine))
    need(max(load.values(), default=0) <= request["capacity"], "over capacity")
    return len(load)


KINDS = {f.__name__: f for f in (roster, events, collective, equitable, active_time)}


def judge(request, result):
    """Return the schedule's objective, recomputed; raise FoulError where the result is wrong."""
    kind, status, bound = request["kind"], result["status"], result["bound"]
    need(status in ("optimal", "feasible"), f"no schedule: {status}")
    actual = KINDS[kind](request, result["schedule"])
    if actual is None:
        return None
    slack = 1e-6 * max(1, abs(actual))
    need(abs(actual - result["objective"]) <= slack, f"objective is {actual}, not {result['objective']}")
    if bound is not None:
        room = actual - bound if kind in ("collective", "active_time") else bound - actual
        need(room >= -slack, f"bound {bound} is beaten by the schedule's own {actual}")
        need(status != "optimal" or room <= slack, f"optimal, but the bound is {bound}")
    return actual


if __name__ == "__main__":
    try:
        print("valid; objective", judge(*(json.loads(Path(p).read_text()) for p in sys.argv[1:3])))
    except FoulError as foul:
        sys.exit(f"foul: {foul}")
