"""A dynamic program over only those sets of first jobs that the Lagrangian bound cannot rule out.

Where a layer has more sets than the beam is wide, the least promising are dropped and limit what is proven.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairsched.collective.costs import delay_costs
from fairsched.collective.problem import Problem
from fairsched.collective.timeline import Arcs, Ascent, Timeline, arcs_of, remaining_costs, slack
from fairsched.core.arrays import Floats, Int32s, Ints
from fairsched.core.kernels import kernel

Words = NDArray[np.uint64]

_EXTENSIONS_FOR_EACH_SET = 12
_CELLS_AT_ONCE = 2**15
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Layer(NamedTuple):
    """Sets with the same number of jobs, each with the cheapest known way to run it first."""

    members: Words
    ticks: Ints
    times: Ints
    balances: Floats
    """The cost so far, plus the prizes of the jobs that are still to run."""


class Outcome(NamedTuple):
    """The best order that was found within the cutoff."""

    order: Ints | None
    least: float
    """No order within the cutoff costs less."""
    complete: bool
    """Whether the beam was wide enough to drop nothing."""
    work: int


def sweep(
    problem: Problem, line: Timeline, ascent: Ascent, cutoff: float, width: int, check_interrupt: Callable[[], None]
) -> Outcome:
    """Look for the order with the least plain sum, among those that cost at most `cutoff`."""
    arcs, margin = arcs_of(line, ascent), slack(ascent.prizes, cutoff)
    remaining, exact = remaining_costs(arcs, ascent.prizes), np.array_equal(line.lengths, problem.sizes)
    nothing = np.zeros((1, len(line.lengths) // 64 + 1), np.uint64)
    layer = Layer(nothing, np.zeros(1, np.int64), np.zeros(1, np.int64), np.array([ascent.prizes.sum()]))
    trail, dropped, work = [], np.inf, 0
    for _ in line.lengths:
        check_interrupt()
        parents, chosen, limit = _extensions(layer, arcs, ascent.prizes, remaining, cutoff + margin, width)
        jobs, ticks, costs = arcs.jobs[chosen], arcs.ends[chosen].astype(np.int64), arcs.costs[chosen]
        times = layer.times[parents] + problem.sizes[jobs]
        if not exact:
            costs = _true_costs(problem, jobs, times)
        work += (
            50_000
            + len(layer.ticks) * len(arcs.jobs) // len(line.table) * 4
            + len(jobs) * (60 + (0 if exact else 4 * len(problem.counts)))
        )
        members = layer.members[parents]
        members[np.arange(len(jobs)), jobs >> 6] |= np.uint64(1) << (jobs & 63).astype(np.uint64)
        balances = layer.balances[parents] + costs - ascent.prizes[jobs]
        kept = _cheapest_of_each(members, balances)
        bounds = balances[kept] + remaining[ticks[kept]]
        if len(kept) > width:
            limit = min(limit, np.partition(bounds, width)[width])
        dropped, kept = min(dropped, limit), kept[bounds <= min(limit, cutoff + margin)][:width]
        if not len(kept):
            return Outcome(None, dropped - margin, dropped == np.inf, work)
        layer = Layer(members[kept], ticks[kept], times[kept], balances[kept])
        trail.append((parents[kept], jobs[kept]))
    return Outcome(_traced(trail), min(dropped, layer.balances[0]) - margin, dropped == np.inf, work)


def _extensions(
    layer: Layer, arcs: Arcs, prizes: Floats, remaining: Floats, cutoff: float, width: int
) -> tuple[Int32s, Int32s, float]:
    """The most promising pairs of a set and an arc to follow it, and a limit on the others."""
    room = _EXTENSIONS_FOR_EACH_SET * width
    parents, chosen, bounds = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    limit, sets = np.inf, (layer.members, layer.ticks, layer.balances)
    while True:
        count = _extend(*sets, *arcs, prizes, remaining, cutoff, parents, chosen, bounds)
        if count <= room:
            return parents[:count], chosen[:count], limit
        limit = float(np.partition(bounds, room * room // (2 * count))[room * room // (2 * count)])
        cutoff = float(np.nextafter(limit, -np.inf))


def _true_costs(problem: Problem, jobs: Int32s, ends: Ints) -> Floats:
    costs, step = np.empty(len(jobs)), 1 + _CELLS_AT_ONCE // len(problem.counts)
    for first in range(0, len(jobs), step):
        some = slice(first, first + step)
        costs[some] = delay_costs(problem, jobs[some], ends[some]) @ problem.counts
    return costs


def _cheapest_of_each(members: Words, balances: Floats) -> Ints:
    slots = np.full(1 << (2 * len(members)).bit_length(), -1, np.int64)
    _fill_slots(members, balances, slots)
    return slots[slots >= 0]


def _traced(trail: list[tuple[Int32s, Int32s]]) -> Ints:
    order, index = np.empty(len(trail), np.int64), 0
    for place, (parents, jobs) in reversed(list(enumerate(trail))):
        order[place], index = jobs[index], parents[index]
    return order


@kernel
def _extend(
    members: Words,
    ticks: Ints,
    balances: Floats,
    offsets: Ints,
    jobs: Int32s,
    ends: Int32s,
    costs: Floats,
    prizes: Floats,
    remaining: Floats,
    cutoff: float,
    parents: Int32s,
    chosen: Int32s,
    bounds: Floats,
) -> int:
    """Count the extensions within the cutoff, and write down as many as there is room for."""
    count = 0
    for parent in range(len(ticks)):
        for arc in range(offsets[ticks[parent]], offsets[ticks[parent] + 1]):
            job = jobs[arc]
            bound = balances[parent] + costs[arc] - prizes[job] + remaining[ends[arc]]
            if bound <= cutoff and not (members[parent, job >> 6] >> np.uint64(job & 63)) & np.uint64(1):
                if count < len(bounds):
                    parents[count], chosen[count], bounds[count] = parent, arc, bound
                count += 1
    return count


@kernel
def _fill_slots(members: Words, balances: Floats, slots: Ints) -> None:
    """Fill a hash table with the cheapest row of each distinct set."""
    for row in range(len(members)):
        code = np.uint64(0)
        for word in members[row]:
            code = (code ^ word ^ (word >> np.uint64(32))) * _MIXER
        slot, same = np.int64(code >> np.uint64(32)), False
        while not same:
            slot = (slot + 1) & (len(slots) - 1)
            same = True
            for index in range(members.shape[1] if slots[slot] >= 0 else 0):
                same = same and members[slots[slot], index] == members[row, index]
        if slots[slot] < 0 or balances[row] < balances[slots[slot]]:
            slots[slot] = row
