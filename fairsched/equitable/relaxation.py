"""A day on which jobs may be split, run in part and ignore precedences: the source of bounds and of the first plan.

The amounts of work that fit such a day form a polymatroid. So the dearest work is found by taking jobs in the order
of their deadlines and, whenever a stretch of time overflows, giving up its cheapest work.
"""

from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Floats, Int32s, Ints
from fairsched.core.kernels import kernel
from fairsched.equitable.plan import NOT_RUN, Plan, empty_plan
from fairsched.equitable.problem import Problem

_MOST_WAVES = 48
_UNLIMITED = 2**62
_CATCHING_UP = 0.5
"""The first plan values a client's time e^0.5 times lower for each on-time day that they have had."""


class Relaxation(NamedTuple):
    """A problem's tables for the kernels. A day's jobs come in waves, each released with the first of its jobs."""

    duration: Ints
    deadline: Ints
    order: Ints
    machines: Ints
    wave: Ints
    wave_release: Ints
    wave_size: int


def relax(problem: Problem) -> Relaxation:
    """Build the tables."""
    waves = min(_MOST_WAVES, problem.clients) if problem.release.any() else 1
    size = -(-problem.clients // waves)
    by_release = np.argsort(problem.release, axis=1, kind="stable")
    wave = np.empty_like(problem.release)
    np.put_along_axis(wave, by_release, np.arange(problem.clients) // size, axis=1)
    releases = np.ascontiguousarray(np.take_along_axis(problem.release, by_release[:, ::size], axis=1))
    return Relaxation(problem.duration, problem.deadline, problem.by_deadline, problem.machines, wave, releases, size)


def job_shares(relaxation: Relaxation, worth: Floats) -> Floats:
    """The part of each job that runs when every day serves the most worth. That is one row for all days, or a table."""
    rates = worth / np.maximum(relaxation.duration, 1)
    kept = np.zeros_like(relaxation.duration)
    _keep_dearest_daily(relaxation, rates, kept)
    shares: Floats = kept * (worth > 0) / np.maximum(relaxation.duration, 1)
    return shares


def first_plan(problem: Problem, relaxation: Relaxation) -> Plan:
    """Day by day, favour the clients who are behind and the jobs that are short for their client."""
    plan = empty_plan(problem)
    # The exponent above 1 breaks ties for longer jobs, which are the harder to place later.
    appeal = np.log(problem.mean_duration**1.001 / np.maximum(problem.duration, 1))
    on_time, kept = np.zeros((2, problem.clients), np.int64)
    arcs = np.ascontiguousarray(problem.arcs[:, 1:])
    _plan_days(relaxation, problem.release, arcs, problem.first_arc, appeal, on_time, kept, plan.machine, plan.start)
    return plan


@kernel
def _keep_dearest_daily(relaxation: Relaxation, rates: Floats, kept: Ints) -> None:
    for day in range(len(rates)):
        _keep_dearest(relaxation, day, rates[day], kept[day])


@kernel
def _keep_dearest(relaxation: Relaxation, day: int, rate: Floats, kept: Ints) -> None:
    """Set `kept` to the work of each job in the day's dearest choice, where a grain of work is worth its `rate`."""
    waves, machines = relaxation.wave_release.shape[1], relaxation.machines[day]
    heaps = np.empty((waves, relaxation.wave_size), np.int64)
    sizes, loads = np.zeros(waves, np.int64), np.zeros(waves, np.int64)
    for job in relaxation.order[day]:
        kept[job] = relaxation.duration[day, job]
        deadline, own = relaxation.deadline[day, job], relaxation.wave[day, job]
        if kept[job] == 0 or deadline > _UNLIMITED // machines:
            continue
        push(heaps[own], sizes[own], job, rate)
        sizes[own] += 1
        loads[own] += kept[job]
        load = 0
        for wave in range(waves - 1, -1, -1):
            load += loads[wave]
            room = machines * max(deadline - relaxation.wave_release[day, wave], 0)
            while load > room:
                cheapest = _cheapest_wave(heaps, sizes, wave, rate)
                loser = heaps[cheapest, 0]
                cut = min(kept[loser], load - room)
                kept[loser] -= cut
                loads[cheapest] -= cut
                load -= cut
                if kept[loser] == 0:
                    sizes[cheapest] -= 1
                    drop_top(heaps[cheapest], sizes[cheapest], rate)


@kernel
def _cheapest_wave(heaps: Ints, sizes: Ints, first: int, rate: Floats) -> int:
    cheapest, lowest = first, np.inf
    for wave in range(first, len(sizes)):
        if sizes[wave] > 0 and rate[heaps[wave, 0]] < lowest:
            cheapest, lowest = wave, rate[heaps[wave, 0]]
    return cheapest


@kernel
def push(heap: Ints, at: int, job: int, rate: Floats) -> None:
    """Add a job to a heap of `at` jobs, which has the lowest `rate` on top."""
    while at > 0 and rate[heap[(at - 1) // 2]] > rate[job]:
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at] = job


@kernel
def drop_top(heap: Ints, new_size: int, rate: Floats) -> None:
    """Take the top job off such a heap."""
    job, at = heap[new_size], 0
    while 2 * at + 1 < new_size:
        child = 2 * at + 1
        if child + 1 < new_size and rate[heap[child + 1]] < rate[heap[child]]:
            child += 1
        if rate[heap[child]] >= rate[job]:
            break
        heap[at], at = heap[child], child
    heap[at] = job


@kernel
def _plan_days(
    relaxation: Relaxation,
    release: Ints,
    arcs: Ints,
    first_arc: Ints,
    appeal: Floats,
    on_time: Ints,
    kept: Ints,
    machine: Int32s,
    start: Ints,
) -> None:
    for day in range(len(appeal)):
        rate, links = appeal[day], arcs[first_arc[day] : first_arc[day + 1]]
        for client in range(len(rate)):
            rate[client] -= _CATCHING_UP * on_time[client]
        for arc in range(len(links) - 1, -1, -1):
            rate[links[arc, 0]] = max(rate[links[arc, 0]], rate[links[arc, 1]] + 1e-6)
        _keep_dearest(relaxation, day, rate, kept)
        _dispatch(relaxation, day, release[day], links, kept, machine[day], start[day])
        for client in range(len(rate)):
            on_time[client] += machine[day, client] != NOT_RUN


@kernel
def _dispatch(
    relaxation: Relaxation, day: int, release: Ints, links: Ints, kept: Ints, machine: Int32s, start: Ints
) -> None:
    """Give each job that was kept whole, by deadline, to the machine that is free first, unless it would be late."""
    duration, machines = relaxation.duration[day], relaxation.machines[day]
    free_at, queue = np.zeros(machines), np.zeros(machines, np.int64)
    for position in range(machines):
        queue[position] = position
    last_link = np.zeros(len(kept), np.int64)
    for arc in range(len(links)):
        last_link[links[arc, 1]] = arc + 1
    for job in relaxation.order[day]:
        if duration[job] == 0 or kept[job] < duration[job]:
            continue
        chosen, arc = queue[0], last_link[job] - 1
        begin = max(release[job], int(free_at[chosen]))
        while arc >= 0 and links[arc, 1] == job:
            before = links[arc, 0]
            begin = max(begin, _UNLIMITED if machine[before] == NOT_RUN else start[before] + duration[before])
            arc -= 1
        if begin + duration[job] <= relaxation.deadline[day, job]:
            machine[job], start[job] = chosen, begin
            drop_top(queue, machines - 1, free_at)
            free_at[chosen] = begin + duration[job]
            push(queue, machines - 1, chosen, free_at)
