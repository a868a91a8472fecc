"""Kernels that keep a flow of work from jobs to runs, and repair it along shortest augmenting paths.

A run with x open slots takes at most x of one job and capacity * x in all. The arcs from a job to the runs of its
window are never listed: only cells that have carried work are stored, and two index trees find the runs of a window
that have room or are full. So a search costs what it visits, however wide the windows are.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairsched.core.arrays import Bools, Ints
from fairsched.core.kernels import kernel

Records = NDArray[Any]
NONE = -1
_UNLIMITED = 2**62
_FIRST_LOOK_BACK = 16


def _record(*fields: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in fields], align=True)


JOB = _record("missing", "first", "end", "cursor", "seen", "parent", "via")
"""Its window is the runs `[first, end)`, and it last found room just before `cursor`. In a search, it would give up
the cell `via` to the job `parent`."""
RUN = _record("open", "least", "load", "head", "windows", "step", "hint", "hinter", "hinter_open")
"""Closing leaves `least` slots open. `head` starts the list of its cells. `step` is scratch, and otherwise 0. A cut
shows that it needs `hint` slots, unless the run `hinter` has since been reopened beyond `hinter_open`."""
CELL = _record("amount", "job", "run", "next_in_run", "next_in_bucket")
TALLY = _record("capacity", "cells", "queued", "reached", "effort", "position", "sealed")
"""`effort` is what this call may still spend, and `position` the run being closed. See `_learn` for `sealed`."""


class Network(NamedTuple):
    """The arrays of one call. A search lists its jobs in `queue` and its runs in `reached`. `tally` has one record."""

    jobs: Records
    runs: Records
    cells: Records
    buckets: Ints
    spare: Bools
    full: Bools
    queue: Ints
    reached: Ints
    tally: Records


@kernel
def _mark(tree: Bools, run: int, member: bool) -> None:
    """Set a leaf of a binary tree whose inner nodes tell whether any leaf below them is set."""
    node = len(tree) // 2 + run
    while node and tree[node] != member:
        tree[node] = member
        member = member or tree[node ^ 1]
        node >>= 1


@kernel
def _previous(tree: Bools, first: int, end: int) -> int:
    """The last run of `[first, end)` that is set, or NONE."""
    leaves = len(tree) // 2
    node, low = leaves + end, leaves + first
    while node > low and not (node & 1 and tree[node - 1]):
        node, low = node >> 1, low >> 1
    if node <= low:
        return NONE
    node -= 1
    while node < leaves:
        node = 2 * node + tree[2 * node + 1]
    return node - leaves if node - leaves >= first else NONE


@kernel
def _bucket(buckets: Ints, job: int, run: int) -> int:
    """A hash that keeps the buckets of one job together in memory."""
    return (job * 0x9E3779B1 + run) & (len(buckets) - 1)


@kernel
def _find(cells: Records, buckets: Ints, job: int, run: int) -> int:
    """The cell of a job in a run, or NONE. That indexes the last cell, which always stays empty."""
    cell: int = buckets[_bucket(buckets, job, run)]
    while cell != NONE and (cells[cell].job != job or cells[cell].run != run):
        cell = cells[cell].next_in_bucket
    return cell


@kernel
def _link(cells: Records, buckets: Ints, runs: Records, cell: int) -> None:
    run = cells[cell].run
    bucket = _bucket(buckets, cells[cell].job, run)
    cells[cell].next_in_run, runs[run].head = runs[run].head, cell
    cells[cell].next_in_bucket, buckets[bucket] = buckets[bucket], cell


@kernel
def _room(run: Any, capacity: int) -> int:
    room: int = (capacity * run.open if float(capacity) * run.open < _UNLIMITED else _UNLIMITED) - run.load
    return room


@kernel
def _classify(spare: Bools, full: Bools, runs: Records, run: int, capacity: int) -> None:
    room = _room(runs[run], capacity)
    _mark(spare, run, room > 0)
    _mark(full, run, room <= 0 and runs[run].open > 0)


@kernel
def index_cells(net: Network) -> None:
    """Build the lists, the hash table and the trees of a new network."""
    for cell in range(net.tally[0].cells):
        _link(net.cells, net.buckets, net.runs, cell)
        net.runs[net.cells[cell].run].load += net.cells[cell].amount
    for run in range(len(net.runs)):
        _classify(net.spare, net.full, net.runs, run, net.tally[0].capacity)


@kernel
def _find_room(net: Network, job: int) -> int:
    """A run that has room for more of the job, or NONE."""
    record = net.jobs[job]
    for first, end in ((record.first, record.cursor), (record.cursor, record.end)):
        run = _previous(net.spare, first, end)
        while run != NONE:
            if net.cells[_find(net.cells, net.buckets, job, run)].amount < net.runs[run].open:
                record.cursor = run + 1
                return run
            net.tally[0].effort -= 1
            run = _previous(net.spare, first, run)
    return NONE


@kernel
def _search(net: Network, source: int, floor: int) -> int:
    """Breadth first, through full runs from `floor` on. Gives a run with room for the last job queued, or NONE."""
    jobs, cells, tally = net.jobs, net.cells, net.tally[0]
    jobs[source].seen, net.queue[0], tally.queued, tally.reached = 1, source, 1, 0
    goal, head = _find_room(net, source), 0
    while goal == NONE and head < tally.queued:
        job = net.queue[head]
        head += 1
        run, first = jobs[job].end, max(jobs[job].first, floor)
        while goal == NONE:
            run = _previous(net.full, first, run)
            if run == NONE:
                break
            tally.effort -= 1
            if cells[_find(cells, net.buckets, job, run)].amount == net.runs[run].open:
                continue
            _mark(net.full, run, False)
            net.reached[tally.reached], cell = run, net.runs[run].head
            tally.reached += 1
            while goal == NONE and cell != NONE:
                other = cells[cell].job
                if cells[cell].amount and not jobs[other].seen:
                    jobs[other].seen, jobs[other].parent, jobs[other].via = 1, job, cell
                    net.queue[tally.queued] = other
                    tally.queued += 1
                    goal = _find_room(net, other)
                tally.effort -= 1
                cell = cells[cell].next_in_run
    return goal


@kernel
def _forget(net: Network) -> None:
    """Take back the marks of the last search."""
    tally = net.tally[0]
    for at in range(tally.queued):
        net.jobs[net.queue[at]].seen = 0
    for at in range(tally.reached):
        _mark(net.full, net.reached[at], True)
    tally.effort -= 4 * tally.queued


@kernel
def _augment(net: Network, source: int, goal: int) -> None:
    """Send all that the path of the last search can carry."""
    jobs, runs, cells, tally = net.jobs, net.runs, net.cells, net.tally[0]
    last = net.queue[tally.queued - 1]
    amount, job, run = min(jobs[source].missing, _room(runs[goal], tally.capacity)), last, goal
    while True:
        amount = min(amount, runs[run].open - cells[_find(cells, net.buckets, job, run)].amount)
        if job == source:
            break
        amount, run, job = min(amount, cells[jobs[job].via].amount), cells[jobs[job].via].run, jobs[job].parent
    job, run = last, goal
    while True:
        cell = _find(cells, net.buckets, job, run)
        if cell == NONE:
            cell, tally.cells = tally.cells, tally.cells + 1
            cells[cell].job, cells[cell].run = job, run
            _link(cells, net.buckets, runs, cell)
        cells[cell].amount += amount
        if job == source:
            break
        cells[jobs[job].via].amount -= amount
        run, job = cells[jobs[job].via].run, jobs[job].parent
    jobs[source].missing -= amount
    runs[goal].load += amount
    _classify(net.spare, net.full, runs, goal, tally.capacity)
    _forget(net)


@kernel
def _must_pause(net: Network) -> bool:
    """Whether the effort is spent, or the cells may not hold one more path. Asked only after progress."""
    return bool(net.tally[0].effort <= 0 or net.tally[0].cells + len(net.jobs) >= len(net.cells))


@kernel
def route(net: Network) -> bool:
    """Place all missing work that fits, and tell whether that is done. The jobs then `seen` form a minimum cut."""
    for job in range(len(net.jobs)):
        while net.jobs[job].missing and not net.jobs[job].seen:
            # No later path can lead through what a failed search has seen, so its marks stay.
            goal = _search(net, job, net.tally[0].sealed)
            if goal != NONE:
                _augment(net, job, goal)
                if _must_pause(net):
                    return False
    return True


@kernel
def _needed(runs: Records, run: int) -> int:
    """The slots that a run is known to keep."""
    record = runs[run]
    needed: int = max(record.least, record.hint if runs[record.hinter].open == record.hinter_open else 0)
    return needed


@kernel
def _evict(net: Network, run: int) -> None:
    """Close all but the needed slots of a run, and make the work that no longer fits missing."""
    record, capacity = net.runs[run], net.tally[0].capacity
    record.open = record.least = _needed(net.runs, run)
    for by_load in range(2):  # First what is too much of one job, then what is too much in all.
        cell = record.head
        while cell != NONE:
            held = net.cells[cell]
            excess = max(min(held.amount, -_room(record, capacity)) if by_load else held.amount - record.open, 0)
            held.amount -= excess
            record.load -= excess
            net.jobs[held.job].missing += excess
            cell = held.next_in_run
    _classify(net.spare, net.full, net.runs, run, capacity)


@kernel
def _is_cut(net: Network, floor: int) -> bool:
    """Whether a search that failed would also fail with no floor, which is at most `sealed`.

    Below the floor there is no room to be reached, and only a job whose window holds the floor can lead back.
    """
    holding, below = 0, 0
    for at in range(net.tally[0].queued):
        job = net.jobs[net.queue[at]]
        holding += job.first <= floor < job.end
        below += job.first < floor
    return bool(below == 0 or holding == net.runs[floor].windows)


@kernel
def _learn(net: Network) -> None:
    """Reopen as few slots as the jobs of a failed search need, and keep what else their cut proves.

    Each slot gives these jobs min(capacity, their windows that hold it), and they are left with less than one slot's
    worth to spare, which limits how far later runs can be closed. And where they are all the windows of an earlier
    run, no room before it can be reached, now or later: it is `sealed`. Without that, every failed search in a
    tightly packed schedule would walk back to the start.
    """
    runs, tally = net.runs, net.tally[0]
    low = high = max(tally.sealed, tally.position - tally.queued)
    lacking, windows, surplus = 0, 0, 0
    for at in range(tally.queued):
        job = net.jobs[net.queue[at]]
        lacking += job.missing
        runs[max(job.first, low)].step += 1
        runs[max(job.end, low)].step -= 1
        high = max(high, job.end)
    for run in range(low, high + 1):
        windows += runs[run].step
        runs[run].step, worth = 0, min(windows, tally.capacity)
        if run <= tally.position and windows == runs[run].windows:
            tally.sealed = run
        if run == tally.position:
            runs[run].open += (lacking + worth - 1) // worth
            runs[run].least, surplus = runs[run].open, -lacking % worth
        elif run > tally.position and worth and runs[run].open - surplus // worth > _needed(runs, run):
            runs[run].hint = runs[run].open - surplus // worth
            runs[run].hinter, runs[run].hinter_open = tally.position, runs[tally.position].open
    tally.effort -= (high - low) // 4


@kernel
def _replace(net: Network, job: int) -> bool:
    """Find other places for a job's evicted work, or else reopen slots for it. False means a pause."""
    tally = net.tally[0]
    look_back = _FIRST_LOOK_BACK
    while net.jobs[job].missing:
        floor = max(tally.sealed - look_back, 0)
        goal = _search(net, job, floor)
        if goal != NONE:
            _augment(net, job, goal)
        else:
            _forget(net)
            if not _is_cut(net, floor):
                look_back *= 4
                continue
            _learn(net)
            _classify(net.spare, net.full, net.runs, tally.position, tally.capacity)
        if _must_pause(net):
            return False
    return True


@kernel
def close_runs(net: Network) -> bool:
    """From left to right, leave each run as few slots as the work allows, and tell whether that is done."""
    tally = net.tally[0]
    while tally.position < len(net.runs) - 1:
        if net.runs[tally.position].open > net.runs[tally.position].least:
            _evict(net, tally.position)
        cell = net.runs[tally.position].head
        while cell != NONE:
            if net.jobs[net.cells[cell].job].missing and not _replace(net, net.cells[cell].job):
                return False
            cell = net.cells[cell].next_in_run
        tally.position += 1
    return True
