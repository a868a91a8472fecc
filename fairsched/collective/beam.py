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
from fairsched.core.arrays import Bools, Floats, Int32s, Ints
from fairsched.core.kernels import kernel

Words = NDArray[np.uint64]

_EXTENSIONS_FOR_EACH_SET = 12
_CELLS_AT_ONCE = 2**15
_TAIL = 8
_NOISE = 1e-10
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Layer(NamedTuple):
    """Sets with the same number of jobs, each with the cheapest known way to run it first."""

    members: Words
    ticks: Ints
    balances: Floats
    """The cost so far, plus the prizes of the jobs that are still to run."""
    detours: Floats
    """The sum of the detours of those jobs."""
    times: Ints
    tails: Int32s
    """The last few jobs of that way, the latest first, and -1 where there are no more."""


class Outlook(NamedTuple):
    """What the rest of an order costs at the least, from each tick on."""

    prizes: Floats
    remaining: Floats
    """The shortest path to the last tick."""
    detours: Floats
    """For each tick and job, the least by which any later run of the job lengthens a path. Detours add up."""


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
    outlook, exact = _outlook(arcs, ascent.prizes), np.array_equal(line.lengths, problem.sizes)
    layer, trail, dropped, work = _first_layer(outlook), [], np.inf, 10 * line.table.size
    for _ in line.lengths:
        check_interrupt()
        parents, chosen, limit = _extensions(layer, arcs, outlook, cutoff + margin, width)
        work += 50_000 + 4 * int(np.diff(arcs.offsets)[layer.ticks].sum()) + 150 * len(parents)
        if exact:
            sound = np.ones(len(parents), np.bool_)
            _rule_out_improvable(*line, layer.tails, parents, arcs.jobs[chosen], arcs.ends[chosen], sound)
            parents, chosen = parents[sound], chosen[sound]
        jobs, ticks, costs = arcs.jobs[chosen], arcs.ends[chosen].astype(np.int64), arcs.costs[chosen]
        times = layer.times[parents] + problem.sizes[jobs]
        if not exact:
            costs = _true_costs(problem, jobs, times, check_interrupt)
            work += 4 * len(jobs) * len(problem.counts)
        members = layer.members[parents]
        members[np.arange(len(jobs)), jobs >> 6] |= np.uint64(1) << (jobs & 63).astype(np.uint64)
        balances = layer.balances[parents] + costs - ascent.prizes[jobs]
        distinct = _cheapest_of_each(members, balances)
        detours = np.zeros(len(distinct))
        _add_detours(members[distinct], ticks[distinct], outlook.detours, detours)
        work += len(distinct) * len(line.lengths)
        bounds = balances[distinct] + outlook.remaining[ticks[distinct]] + detours
        within = np.flatnonzero(bounds <= cutoff + margin)
        if len(within) > width:
            within = within[np.argsort(bounds[within], kind="stable")]
            limit, within = min(limit, bounds[within[width]]), within[:width]
        dropped, kept = min(dropped, limit), distinct[within]
        if not len(kept):
            return Outcome(None, dropped - margin, dropped == np.inf, work)
        tails = np.column_stack([jobs[kept], layer.tails[parents[kept], :-1]])
        layer = Layer(members[kept], ticks[kept], balances[kept], detours[within], times[kept], tails)
        trail.append((parents[kept], jobs[kept]))
    return Outcome(_traced(trail), min(dropped, layer.balances[0]) - margin, dropped == np.inf, work)


def _outlook(arcs: Arcs, prizes: Floats) -> Outlook:
    remaining = remaining_costs(arcs, prizes)
    outlook = Outlook(prizes, remaining, np.full((len(remaining) + 1, len(prizes)), np.inf))
    _fill_detours(*arcs, *outlook)
    return outlook


def _first_layer(outlook: Outlook) -> Layer:
    nothing, zero = np.zeros((1, len(outlook.prizes) // 64 + 1), np.uint64), np.zeros(1, np.int64)
    balance, detour = outlook.prizes.sum(keepdims=True), outlook.detours[0].sum(keepdims=True)
    return Layer(nothing, zero, balance, detour, zero, np.full((1, _TAIL), -1, np.int32))


def _extensions(layer: Layer, arcs: Arcs, outlook: Outlook, cutoff: float, width: int) -> tuple[Int32s, Int32s, float]:
    """The most promising pairs of a set and an arc to follow it, and a limit on the others."""
    room = _EXTENSIONS_FOR_EACH_SET * width
    parents, chosen, bounds = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    limit, sets = np.inf, (layer.members, layer.ticks, layer.balances + layer.detours)
    while (count := _extend(*sets, arcs, outlook, cutoff, parents, chosen, bounds)) > room:
        rank = room * room * 3 // (4 * count)
        limit = float(np.partition(bounds, rank)[rank])
        cutoff = float(np.nextafter(limit, -np.inf))
        if not (bounds < limit).any():  # So many are level that a lower cutoff would leave none.
            return parents, chosen, float((sets[2] + outlook.remaining[layer.ticks]).min())
    return parents[:count], chosen[:count], limit


def _true_costs(problem: Problem, jobs: Int32s, ends: Ints, check_interrupt: Callable[[], None]) -> Floats:
    costs, step = np.empty(len(jobs)), 1 + _CELLS_AT_ONCE // len(problem.counts)
    for first in range(0, len(jobs), step):
        check_interrupt()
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
def _fill_detours(
    offsets: Ints, jobs: Int32s, ends: Int32s, costs: Floats, prizes: Floats, remaining: Floats, detours: Floats
) -> None:
    for start in range(len(remaining) - 1, -1, -1):
        for job in range(len(prizes)):
            detours[start, job] = detours[start + 1, job]
        for arc in range(offsets[start], offsets[start + 1]):
            detour = costs[arc] - prizes[jobs[arc]] + remaining[ends[arc]] - remaining[start]
            if remaining[start] < np.inf and detour < detours[start, jobs[arc]]:
                detours[start, jobs[arc]] = detour


@kernel
def _add_detours(members: Words, ticks: Ints, detours: Floats, sums: Floats) -> None:
    for row in range(len(sums)):
        for job in range(detours.shape[1]):
            if not (members[row, job >> 6] >> np.uint64(job & 63)) & np.uint64(1):
                sums[row] += detours[ticks[row], job]


@kernel
def _extend(
    members: Words,
    ticks: Ints,
    balances: Floats,
    arcs: Arcs,
    outlook: Outlook,
    cutoff: float,
    parents: Int32s,
    chosen: Int32s,
    bounds: Floats,
) -> int:
    """Count the extensions within the cutoff, and write down as many as there is room for."""
    (offsets, jobs, ends, costs), (prizes, remaining, detours), count = arcs, outlook, 0
    for parent in range(len(ticks)):
        for arc in range(offsets[ticks[parent]], offsets[ticks[parent] + 1]):
            job = jobs[arc]
            bound = balances[parent] + costs[arc] - prizes[job] + remaining[ends[arc]] - detours[ticks[parent], job]
            if bound <= cutoff and not (members[parent, job >> 6] >> np.uint64(job & 63)) & np.uint64(1):
                if count < len(bounds):
                    parents[count], chosen[count], bounds[count] = parent, arc, bound
                count += 1
    return count


@kernel
def _rule_out_improvable(
    table: Floats, lengths: Ints, tails: Int32s, parents: Int32s, jobs: Int32s, ends: Int32s, sound: Bools
) -> None:
    """No best order begins in a way that gets cheaper when its last job moves back, or an earlier one moves last."""
    for row in range(len(jobs)):
        job, end, tail = jobs[row], ends[row], tails[parents[row]]
        now, passed, scale = end - lengths[job], -table[end, job], abs(table[end, job])
        for depth in range(len(tail)):
            other = tail[depth]
            if other < 0:
                break
            here = table[now, other]
            passed, scale = passed + table[now + lengths[job], other] - here, scale + abs(here)
            pushed, at = (
                table[end, other] - here + table[end - lengths[other], job] - table[end, job],
                end - lengths[job],
            )
            for between in tail[:depth]:
                pushed += table[at - lengths[other], between] - table[at, between]
                at -= lengths[between]
            now -= lengths[other]
            if min(passed + table[now + lengths[job], job], pushed) < -_NOISE * scale:
                sound[row] = False
                break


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
