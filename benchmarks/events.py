"""Events: greedy against the paper's flow, its growth with the timeline and the people, and `auto` against CP-SAT."""

import itertools
import random
from bisect import bisect
from collections import Counter

import networkx as nx

from benchmarks import instances, referee
from benchmarks.harness import Row, baseline, dataset, isolated, ours, timed
from fairsched.solving import warm_up

FLOW_SAMPLES = 300


def flow_attendance(tasks, free, held):
    """The paper's min-cost flow: as much work as fits goes into `free` slots, and a `held` one costs 1.

    Slots that no task tells apart share a node, which keeps the graph small.
    """
    cuts = sorted({task[edge] for task in tasks for edge in ("start", "end")})
    graph = nx.DiGraph()
    graph.add_nodes_from(["source", "sink"])
    pieces = Counter((bisect(cuts, slot), slot in held) for slot in free)
    for at, task in enumerate(tasks):
        graph.add_edge("source", at, capacity=referee.length(task))
        within = range(bisect(cuts, task["start"]), bisect(cuts, task["end"]))
        for piece in pieces.keys() & itertools.product(within, (False, True)):
            graph.add_edge(at, piece, capacity=pieces[piece])
            graph.add_edge(piece, "sink", capacity=pieces[piece], weight=int(piece[1]))
    return len(free & held) - nx.cost_of_flow(graph, nx.max_flow_min_cost(graph, "source", "sink"))


def flow_evaluations(request):
    """Algorithm 1 evaluates each person at each start of each unplaced event, in each of its rounds."""
    events = request["events"]
    starts = [sum(w["end"] - w["start"] - event["duration"] + 1 for w in event["windows"]) for event in events]
    return len(request["people"]) * sum(itertools.accumulate(sorted(starts)))


def seconds_for_one_flow(request):
    rng, free = random.Random(0), referee.slots([request["horizon"]])
    trials = [(person["tasks"], rng.randrange(120, 504)) for person in rng.sample(request["people"], FLOW_SAMPLES)]
    _, seconds = timed(lambda: [flow_attendance(tasks, free, set(range(at, at + 16))) for tasks, at in trials])
    return seconds / FLOW_SAMPLES


def greedy_on_campus(people, scale=1):
    """The attendance, and the seconds from the request as a dict to the checked result."""
    warm_up("events")
    request = instances.events_campus(people, 20, scale=scale)
    result, seconds = ours(request, refereed=False, method="greedy", time_limit=600)
    assert result.stats.stopped_by == "finished"
    return result.objective, seconds


def greedy_at_size():
    name, request = "events_campus 10000 20, greedy", instances.events_campus(10_000, 20)
    (attendance, seconds), _ = isolated(greedy_on_campus, 10_000)
    flow, count = seconds_for_one_flow(request), flow_evaluations(request)
    yield Row(
        name,
        f"{flow * count / 86_400:.0f} days, extrapolated: {count:,} networkx flows of {flow * 1000:.1f} ms",
        f"{seconds:.1f} s, {flow * count / seconds:,.0f} times faster",
        "50,000 times faster",
        flow * count / seconds >= 50_000,
    )
    (stretched, spent), _ = isolated(greedy_on_campus, 10_000, 1_000_000)
    yield Row(
        f"{name}, scale 1,000,000",
        f"at scale 1: {attendance:,} in {seconds:.1f} s",
        f"{stretched / 1_000_000:,.0f} million in {spent:.1f} s, {spent / seconds:.2f} times the time",
        "at most 3 times the time, and no less attendance",
        spent <= 3 * seconds and stretched >= 1_000_000 * attendance,
    )
    (_, spent), memory = isolated(greedy_on_campus, 100_000)
    yield Row(
        "events_campus 100000 20, greedy",
        f"10,000 people: {seconds:.1f} s",
        f"{spent:.1f} s, {spent / seconds:.1f} times the time, {memory:.1f} GB",
        "at most 12 times the time, under 4 GB",
        spent <= 12 * seconds and memory < 4,
    )


def against_plain(name, request):
    warm_up("events")
    plain, plain_seconds = baseline(request)
    result, seconds = ours(request, time_limit=0.7)
    found = "nothing" if plain["objective"] is None else f"{plain['objective']:,}"
    return Row(
        f"{name}, auto with a limit of 0.7 s",
        f"plain CP-SAT: {found} in {plain_seconds:.1f} s",
        f"{result.objective:,} ({result.status}, bound {result.bound:,}) in {seconds:.2f} s",
        "at least its attendance, in a tenth of the time",
        result.objective >= (plain["objective"] or 0) and seconds <= plain_seconds / 10,
    )


def small_campus():
    yield against_plain("events_campus 50 8", instances.events_campus(50, 8))


def university_week():
    yield against_plain("events_university", instances.events_university(dataset("timetable")))


CASES = [greedy_at_size, small_campus, university_week]
