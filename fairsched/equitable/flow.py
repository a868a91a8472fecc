"""Unit jobs as a maximum flow from clients to places, a place being one grain of time on one machine.

The network is never built. A job can take a run of consecutive places, so its edges are two numbers, and a search
steps over the places that it has seen by union-find. Clients gain a day each in turn, by the augmenting paths of
Pothen and Fan's phases, and one who cannot gain never will. On a polymatroid this greedy order gives the highest
level, then the best for the next worst off, and so on, and the most jobs in all.
"""

import math
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Int32s, Ints
from fairsched.core.kernels import kernel
from fairsched.core.state import plain
from fairsched.equitable.level import LevelSearch
from fairsched.equitable.plan import NOT_RUN, Plan
from fairsched.equitable.problem import Problem

_STEPS_A_ROUND = 4_000_000
_NO_PLACE = 0
_DEAD_END = 2**31


class _Network(NamedTuple):
    """Jobs are numbered client by client, and places day by day from 1. A job can take `first` to `last`."""

    first: Int32s
    last: Int32s
    time: Ints
    """Of each place, as a table of days by places."""
    stride: int
    """A step through the days that meets each once. Being near the golden section, it scatters a client's days."""


@plain
class Flow:
    """`free` and `alive` are union-find links, which lead from a place to the nearest such place at or below it."""

    place: Int32s
    holder: Int32s
    free: Int32s
    alive: Int32s
    """The places from which a free one may still be reached."""
    on_time: Ints
    stuck: Bools
    looked: Ints
    """How many of each client's jobs are known to have no free place left."""
    next_job: Ints
    """Where the search resumes among each client's jobs."""


class _Phase(NamedTuple):
    """The flow's arrays as the kernels take them, then the marks of one phase of searches."""

    place: Int32s
    holder: Int32s
    free: Int32s
    alive: Int32s
    on_time: Ints
    stuck: Bools
    looked: Ints
    next_job: Ints
    unseen: Int32s
    seen: Int32s
    """The places to put back into `unseen`; entry 0 is their number."""
    jobs_left: Ints
    on_path: Bools
    path: Int32s
    """Jobs, and clients as their bitwise complements."""


def has_unit_jobs(problem: Problem) -> bool:
    """Whether all jobs that can run take one grain."""
    return bool(problem.duration.max(initial=0) <= 1)


def augment(search: LevelSearch, flow: Flow | None) -> Flow | None:
    """Rounds of augmenting paths."""
    problem, network = search.problem, search.cached(_network)
    flow = flow or _no_flow(problem)
    phase = _Phase(
        **vars(flow),
        unseen=np.arange(problem.jobs + 1, dtype=np.int32),
        seen=np.zeros(problem.jobs + 1, np.int32),
        jobs_left=np.zeros(problem.clients, np.int64),
        on_path=np.zeros(problem.clients, np.bool_),
        path=np.zeros(3 * problem.clients + problem.jobs, np.int32),
    )
    _run_phases(network, phase, _STEPS_A_ROUND)
    search.offer(_plan(problem, network, flow))
    if flow.stuck.any():
        search.prove_bound(int(flow.on_time[flow.stuck].min()))
    return None if flow.stuck.all() else flow


def _network(problem: Problem) -> _Network:
    first, last = np.zeros((2, problem.jobs), np.int32)
    stride = next(step for step in count(int(problem.days * 0.382)) if math.gcd(step, problem.days) == 1)
    network = _Network(first, last, np.sort(problem.release, axis=1), stride)
    _lay_out_places(network, problem.release, problem.deadline, problem.machines)
    return network


def _no_flow(problem: Problem) -> Flow:
    places, clients = problem.jobs + 1, problem.clients
    return Flow(
        place=np.full(problem.jobs, _NO_PLACE, np.int32),
        holder=np.zeros(places, np.int32),
        free=np.arange(places, dtype=np.int32),
        alive=np.arange(places, dtype=np.int32),
        on_time=np.zeros(clients, np.int64),
        stuck=np.zeros(clients, np.bool_),
        looked=np.zeros(clients, np.int64),
        next_job=np.zeros(clients, np.int64),
    )


def _plan(problem: Problem, network: _Network, flow: Flow) -> Plan:
    place = np.ascontiguousarray(flow.place.reshape(problem.clients, problem.days).T)
    machine = (place - 1) % problem.clients % np.maximum(problem.machines, 1)[:, None]
    return Plan(np.where(place == _NO_PLACE, NOT_RUN, machine).astype(np.int32), network.time.take(place - 1))


@kernel
def _lay_out_places(network: _Network, release: Ints, deadline: Ints, machines: Ints) -> None:
    """Turn sorted releases into the places that all jobs would take at the earliest. No set of jobs needs others."""
    days, clients = release.shape
    for day in range(days):
        time, width = network.time[day], max(machines[day], 1)
        for place in range(width, clients):
            time[place] = max(time[place], time[place - width] + 1)
        for client in range(clients):
            job = client * days + day
            network.first[job] = day * clients + _places_before(time, release[day, client]) + 1
            network.last[job] = day * clients + _places_before(time, deadline[day, client])


@kernel
def _places_before(time: Ints, moment: int) -> int:
    low, high = 0, len(time)
    while low < high:
        middle = (low + high) // 2
        if time[middle] < moment:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _find(links: Int32s, place: int) -> int:
    while links[place] != place:
        links[place] = links[links[place]]
        place = links[place]
    return place


@kernel
def _run_phases(network: _Network, phase: _Phase, most_steps: int) -> None:
    """In a phase, each of the worst-served clients who are not stuck looks for one more day."""
    days, clients = network.time.shape
    steps, level = 0, 0
    while steps < most_steps and level <= days:
        level, gained = days + 1, False
        for client in range(clients):
            phase.jobs_left[client] = 0 if phase.stuck[client] else days
            level = level if phase.stuck[client] else min(level, phase.on_time[client])
        for client in range(clients):
            if phase.on_time[client] == level and not phase.stuck[client] and _gain_day(network, phase, client):
                phase.on_time[client] += 1
                gained = True
        for client in range(clients):
            if not phase.stuck[client]:
                steps += days - phase.jobs_left[client]
                phase.stuck[client] = phase.jobs_left[client] == 0 and not gained
        for at in range(1, phase.seen[0] + 1):
            place = phase.seen[at]
            phase.unseen[place] = place
            if not gained:
                phase.alive[place] = min(phase.alive[place], place - 1)
        steps += 2 * clients + phase.seen[0]
        phase.seen[0] = 0


@kernel
def _gain_day(network: _Network, phase: _Phase, root: int) -> bool:
    """Search depth first. A job that is pushed out moves within its day, or its client takes another day instead."""
    days, path, depth = len(network.time), phase.path, np.int64(0)
    path[0] = ~root
    while depth >= 0:
        node: Any = np.int64(path[depth])
        client = ~node if node < 0 else node // days
        if node < 0:
            onward = _next_job(network, phase, client)
            phase.on_path[client] = onward != _DEAD_END
        elif _find(phase.free, network.last[node]) >= network.first[node]:
            _shift_along(phase, int(depth), _find(phase.free, network.last[node]))
            return True
        elif phase.jobs_left[client] > 0 and not phase.on_path[client]:
            onward = ~client
        else:
            onward = _next_holder(network, phase, node)
        if onward == _DEAD_END:
            depth -= 1
        else:
            depth += 1
            path[depth] = onward
    return False


@kernel
def _next_job(network: _Network, phase: _Phase, client: int) -> int:
    """A job of the client's that does not run: one with a free place, or else the next untried in this phase."""
    days, clients = network.time.shape
    while phase.looked[client] < days:
        job = client * days + (client * days // clients + phase.looked[client] * network.stride) % days
        phase.looked[client] += 1
        if phase.place[job] == _NO_PLACE and _find(phase.free, network.last[job]) >= network.first[job]:
            return int(job)
    while phase.jobs_left[client] > 0:
        phase.jobs_left[client] -= 1
        phase.next_job[client] = (phase.next_job[client] + 1) % days
        job = client * days + phase.next_job[client]
        if phase.place[job] == _NO_PLACE:
            return int(job)
    return _DEAD_END


@kernel
def _next_holder(network: _Network, phase: _Phase, job: int) -> int:
    """The holder of a place that this job could take, which is alive and which this phase has not seen."""
    place = _find(phase.unseen, network.last[job])
    while place >= network.first[job]:
        phase.unseen[place] = _find(phase.alive, place - 1)
        phase.seen[0] += 1
        phase.seen[phase.seen[0]] = place
        if phase.alive[place] == place:
            return int(phase.holder[place])
        place = _find(phase.unseen, network.last[job])
    return _DEAD_END


@kernel
def _shift_along(phase: _Phase, depth: int, place: int) -> None:
    """The path's last job takes the free place, and each job before it takes what the next one had."""
    phase.free[place] = place - 1
    for at in range(depth, -1, -1):
        node = phase.path[at]
        if node < 0:
            phase.on_path[~node] = False
        else:
            phase.holder[place] = node
            phase.place[node], place = place, phase.place[node]
