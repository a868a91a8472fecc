"""Print a benchmark request as JSON: instances.py NAME [ARG ...]. With no name, list them.

All requests use integer time. File arguments are public data sets. Needs only the standard library.
"""

import inspect
import json
import math
import random
import re
import sys
import xml.etree.ElementTree as ET
from collections import defaultdict
from pathlib import Path


def roster_paper(jobs=1000, people=15, seed=0):
    """The experiment of the roster paper: rigid jobs in [0, 50], values uniform in 1..20."""
    rng = random.Random(seed)
    spans = [sorted((rng.randint(0, 50), rng.randint(0, 50))) for _ in range(jobs)]
    return {
        "kind": "roster",
        "jobs": [{"id": f"j{j}", "start": a, "end": b + 1, "required": False} for j, (a, b) in enumerate(spans)],
        "people": [
            {"id": f"p{i}", "values": {f"j{j}": rng.randint(1, 20) for j in range(jobs)}} for i in range(people)
        ],
    }


def roster_flexible(jobs=2000, people=40, seed=0):
    """Jobs with slack in their windows, more than the people can do."""
    rng = random.Random(seed)
    rows = []
    for j in range(jobs):
        start, duration = rng.randrange(400), rng.randint(4, 24)
        end = start + duration + rng.randint(0, 30)
        rows.append({"id": f"j{j}", "start": start, "end": end, "duration": duration, "required": False})
    staff = [{"id": f"p{i}", "values": {f"j{j}": rng.randint(1, 20) for j in range(jobs)}} for i in range(people)]
    return {"kind": "roster", "jobs": rows, "people": staff}


def roster_smptsp(path):
    """Fixed tasks and qualified workers (Krishnamoorthy, Ernst and Baatar). Every task can be covered."""
    head, tail = re.sub(r"#.*", "", Path(path).read_text()).split("Qualifications")
    times = list(map(int, re.findall(r"\d+", head.split("Jobs")[1])))[1:]
    numbers = iter(map(int, re.findall(r"\d+", tail)))
    people, eligible = next(numbers), defaultdict(list)
    for i in range(people):
        for _ in range(next(numbers)):
            eligible[next(numbers)].append(f"p{i}")
    spans = zip(times[::2], times[1::2], strict=True)
    return {
        "kind": "roster",
        "jobs": [{"id": f"j{j}", "start": a, "end": b, "eligible": eligible[j]} for j, (a, b) in enumerate(spans)],
        "people": [{"id": f"p{i}"} for i in range(people)],
    }


def roster_nurses(path):
    """A ward from Curtois and Qu, in minutes, with the rules that the contract can state.

    Minimum workloads, minimum runs and weekend limits are left out, and forbidden successions become
    11 hours of rest, so the published penalties do not apply.
    """
    sections = {}
    for line in Path(path).read_text().splitlines():
        if line.startswith("SECTION_"):
            rows = sections[line.strip()[8:]] = []
        elif line.strip() and not line.startswith("#"):
            rows.append(line.strip().split(","))
    shifts = sorted(sections["SHIFTS"], key=lambda s: len(s[2].split("|")) if s[2] else 0)
    begin = {s[0]: 360 + 960 * k // max(len(shifts) - 1, 2) for k, s in enumerate(shifts)}
    length = {s[0]: int(s[1]) for s in shifts}
    jobs = []
    for day, shift, seats, *_ in sections["COVER"]:
        start = int(day) * 1440 + begin[shift]
        if int(seats):
            jobs.append(
                {
                    "id": f"{shift}@{day}",
                    "start": start,
                    "end": start + length[shift],
                    "seats": int(seats),
                    "tags": [shift],
                    "value": 4,
                }
            )
    known, people = {j["id"] for j in jobs}, {}
    for name, caps, minutes, _, run, *_ in sections["STAFF"]:
        limits = [{"tag": c.split("=")[0], "max_jobs": int(c.split("=")[1])} for c in caps.split("|")]
        rules = {"max_consecutive_days": int(run), "limits": [*limits, {"max_time": int(minutes)}]}
        people[name] = {"id": name, "values": {}, "rules": rules, "weight": round(int(minutes) / 480)}
    for name, *days in sections["DAYS_OFF"]:
        people[name]["unavailable"] = [{"start": int(d) * 1440 + 360, "end": int(d) * 1440 + 1440} for d in days]
    for section, sign in (("SHIFT_ON_REQUESTS", 1), ("SHIFT_OFF_REQUESTS", -1)):
        for name, day, shift, weight in sections[section]:
            if f"{shift}@{day}" in known:
                people[name]["values"][f"{shift}@{day}"] = max(0, 4 + sign * int(weight))
    return {
        "kind": "roster",
        "day_length": 1440,
        "rules": {"min_rest": 660},
        "jobs": jobs,
        "people": list(people.values()),
    }


def events_campus(people=10000, events=20, seed=0, scale=1):
    """672 slots, 30 tasks a person, four event lengths. `scale` stretches every time."""
    rng = random.Random(seed)

    def task():
        start, duration = int(rng.triangular(0, 612)), rng.randint(1, 12)
        end = start + duration + rng.choice((0, rng.randrange(48)))
        return {"start": start * scale, "end": end * scale, "duration": duration * scale}

    return {
        "kind": "events",
        "horizon": {"start": 0, "end": 672 * scale},
        "events": [
            {
                "id": f"e{e}",
                "duration": rng.choice((4, 8, 12, 16)) * scale,
                "windows": [{"start": 120 * scale, "end": 520 * scale}],
            }
            for e in range(events)
        ],
        "people": [{"id": f"p{i}", "tasks": [task() for _ in range(30)]} for i in range(people)],
    }


def events_university(folder, week=3):
    """One week of 1,469 students' classes (ITC 2019), in 5-minute slots, with made-up homework due before each."""
    folder = Path(folder)
    lengths = {
        (c.get("id"), t.get("days"), t.get("start")): int(t.get("length"))
        for c in ET.parse(folder / "muni-fi-spr17.xml").iter("class")
        for t in c.findall("time")
    }
    busy = defaultdict(list)
    for c in ET.parse(folder / "solution-muni-fi-spr17.xml").iter("class"):
        for day, meets in enumerate(c.get("days")[:5]):
            if meets == "1" and c.get("weeks")[week] == "1":
                start = day * 288 + int(c.get("start"))
                for student in c:
                    busy[student.get("id")].append((start, start + lengths[c.get("id"), c.get("days"), c.get("start")]))
    people = [
        {
            "id": f"s{name}",
            "busy": [{"start": a, "end": b} for a, b in spans],
            "tasks": [{"start": a - 288, "end": a, "duration": 18} for a, _ in spans if a >= 288],
        }
        for name, spans in busy.items()
    ]
    return {
        "kind": "events",
        "horizon": {"start": 0, "end": 5 * 288},
        "open": [{"start": d * 288 + 96, "end": d * 288 + 216} for d in range(5)],
        "events": [{"id": f"e{e}", "duration": n} for e, n in enumerate((36, 24, 24, 18, 18, 12, 12, 12))],
        "people": people,
    }


def collective_random(jobs=20, voters=5000, longest=10, seed=0):
    """Impartial culture, as timed in the collective paper."""
    rng = random.Random(seed)
    ids = [f"j{j}" for j in range(jobs)]
    return {
        "kind": "collective",
        "jobs": [{"id": j, "duration": rng.randint(1, longest)} for j in ids],
        "voters": [{"order": rng.sample(ids, jobs)} for _ in range(voters)],
    }


def collective_preflib(path, longest=10, seed=0):
    """A PrefLib file with random durations in 1..longest."""
    rng, text = random.Random(seed), Path(path).read_text(encoding="utf-8")
    count = int(re.search(r"NUMBER ALTERNATIVES: (\d+)", text)[1])
    voters = [
        {
            "count": int(n),
            "order": [re.findall(r"\d+", x) if x[0] == "{" else x for x in re.findall(r"\{[^}]+\}|\d+", order)],
        }
        for n, order in re.findall(r"^(\d+):(.*)$", text, re.M)
    ]
    jobs = [{"id": str(j + 1), "duration": rng.randint(1, longest)} for j in range(count)]
    return {"kind": "collective", "jobs": jobs, "voters": voters}


def equitable_unit(clients=2000, days=365, seed=0):
    """Unit jobs with their own deadlines."""
    rng = random.Random(seed)
    rows = [{"id": f"c{i}", "deadline": [rng.randint(1, clients // 2) for _ in range(days)]} for i in range(clients)]
    return {"kind": "equitable", "days": days, "clients": rows}


def equitable_general(clients=100, days=30, seed=0):
    """Durations and deadlines that differ by client and by day."""
    rng = random.Random(seed)
    rows = [
        {
            "id": f"c{i}",
            "duration": [rng.randint(1, 20) for _ in range(days)],
            "deadline": [rng.randint(20, clients * 4) for _ in range(days)],
        }
        for i in range(clients)
    ]
    return {"kind": "equitable", "days": days, "clients": rows}


def equitable_binpack(path, index=0, k=1):
    """A Falkenauer instance with k times its best known number of bins as days, so level k can be reached."""
    words = iter(Path(path).read_text().split()[1:])
    for _ in range(index + 1):
        _, size, count, bins = next(words), float(next(words)), int(next(words)), int(next(words))
        items = [float(next(words)) for _ in range(count)]
    return {
        "kind": "equitable",
        "days": [{"id": f"d{d}", "deadline": round(size * 10)} for d in range(bins * k)],
        "clients": [{"id": f"c{i}", "duration": round(x * 10)} for i, x in enumerate(items)],
    }


def active_random(jobs=10000, capacity=16, seed=0):
    """Overlapping windows around a planted schedule, so it is feasible."""
    rng, load, rows = random.Random(seed), defaultdict(int), []
    while len(rows) < jobs:
        start, duration = rng.randrange(jobs), rng.randint(1, 10)
        if all(load[t] < capacity for t in range(start, start + duration)):
            for t in range(start, start + duration):
                load[t] += 1
            rows.append(
                {
                    "id": f"j{len(rows)}",
                    "start": max(0, start - rng.randrange(20)),
                    "end": start + duration + rng.randrange(20),
                    "duration": duration,
                }
            )
    return {"kind": "active_time", "capacity": capacity, "jobs": rows}


def active_nested(jobs=2000, capacity=8, seed=0):
    """The planted jobs of active_random, each widened to an aligned power-of-two window."""
    request = active_random(jobs, capacity, seed)
    for job in request["jobs"]:
        size = 1 << (job["start"] ^ (job["end"] - 1)).bit_length()
        job["start"] -= job["start"] % size
        job["end"] = job["start"] + size
    return request


def active_trace(path, jobs=3000, step=900):
    """A cluster log: each job may wait 8 hours longer than it did; the capacity is the log's own peak."""
    rows, load = [], defaultdict(int)
    for line in Path(path).read_text().splitlines():
        if line.strip() and line[0] != ";" and len(rows) < jobs:
            name, submit, wait, run = line.split()[:4]
            if float(run) > 0:
                began, duration = int(float(submit) + max(0, float(wait))) // step, math.ceil(float(run) / step)
                for t in range(began, began + duration):
                    load[t] += 1
                rows.append(
                    {
                        "id": name,
                        "start": int(float(submit)) // step,
                        "end": began + duration + 28800 // step,
                        "duration": duration,
                    }
                )
    return {"kind": "active_time", "capacity": max(load.values()), "jobs": rows}


if __name__ == "__main__":
    makers = {n: f for n, f in globals().items() if inspect.isfunction(f) and f.__module__ == "__main__"}
    if len(sys.argv) < 2 or sys.argv[1] not in makers:
        for n, f in makers.items():
            print(f"{n}{inspect.signature(f)}\n    {f.__doc__.splitlines()[0]}")
        sys.exit(len(sys.argv) > 1)
    json.dump(makers[sys.argv[1]](*(int(a) if a.isdigit() else a for a in sys.argv[2:])), sys.stdout)
