"""Requests for the tests, and answers worked out slot by slot with none of the product's code."""

import itertools
import random

import networkx as nx
from hypothesis import strategies as st


def request_of(capacity, jobs):
    rows = [{"id": f"j{at}", "start": job[0], "end": job[1], "duration": job[2]} for at, job in enumerate(jobs)]
    return {"kind": "active_time", "capacity": capacity, "jobs": rows}


def scaled(jobs, factor):
    return [tuple(factor * number for number in job) for job in jobs]


def fits(capacity, jobs, slots):
    graph = nx.DiGraph()
    graph.add_nodes_from(["source", "sink"])
    for at, (start, end, duration) in enumerate(jobs):
        inside = [slot for slot in slots if start <= slot < end]
        if len(inside) < duration:
            return False
        graph.add_edge("source", ("job", at), capacity=duration)
        graph.add_edges_from(((("job", at), slot) for slot in inside), capacity=1)
    graph.add_edges_from(((slot, "sink") for slot in slots), capacity=capacity)
    flow = nx.maximum_flow_value(graph, "source", "sink", flow_func=nx.flow.edmonds_karp)
    return flow == sum(duration for _, _, duration in jobs)


def all_slots(jobs):
    return sorted({slot for start, end, _ in jobs for slot in range(start, end)})


def optimum(capacity, jobs):
    """The size of the smallest set of slots that fits, or None."""
    slots = all_slots(jobs)
    if not fits(capacity, jobs, slots):
        return None
    size = len(slots)
    while size and any(fits(capacity, jobs, fewer) for fewer in itertools.combinations(slots, size - 1)):
        size -= 1
    return size


def greedy_slots(capacity, jobs):
    slots = all_slots(jobs)
    for slot in list(slots):
        if fits(capacity, jobs, rest := [other for other in slots if other != slot]):
            slots = rest
    return slots


def active_slots(result):
    return [slot for period in result["report"]["active"] for slot in range(period["start"], period["end"])]


def lemma(capacity):
    """Lemma 5.1 of the paper: one long job over windows of two slots that each hold one slot's worth of work."""
    return [(0, 2 * capacity, capacity)] + [(2 * at, 2 * at + 2, 1) for at in range(capacity) for _ in range(capacity)]


def planted(seed, count, capacity, horizon, longest, slack):
    """Windows around a schedule that is as full as `count` jobs can make it."""
    rng, load, jobs = random.Random(seed), [0] * (horizon + longest), []
    for _ in range(count):
        start = rng.randrange(horizon)
        end = start + rng.randint(1, longest)
        if max(load[start:end]) < capacity:
            load[start:end] = [running + 1 for running in load[start:end]]
            jobs.append((start - rng.randint(0, slack), end + rng.randint(0, slack), end - start))
    return jobs


def nest(jobs):
    """Each window widened to an aligned power of two."""
    jobs = [(start + 64, end + 64, duration) for start, end, duration in jobs]
    sizes = [1 << (start ^ (end - 1)).bit_length() for start, end, _ in jobs]
    return [(job[0] // size * size, (job[0] // size + 1) * size, job[2]) for job, size in zip(jobs, sizes, strict=True)]


@st.composite
def tiny(draw, *, longest=4, nested=False):
    """A capacity and jobs over 8 slots, which may not fit."""
    windows = []
    for start, length in draw(st.lists(st.tuples(st.integers(0, 7), st.integers(1, 8)), min_size=1, max_size=9)):
        end = min(start + length, 8)
        if not (nested and any(a < start < b < end or start < a < end < b for a, b in windows)):
            windows += [(start, end)] * draw(st.integers(1, 2))
    jobs = [(start, end, draw(st.integers(1, min(longest, end - start)))) for start, end in windows]
    return draw(st.integers(1, 5)), jobs
