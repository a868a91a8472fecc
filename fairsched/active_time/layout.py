"""From any schedule to one in the same slots with few pieces."""

import numpy as np

from fairsched.active_time.blocks import confined, even_blocks
from fairsched.active_time.dispatch import dispatch
from fairsched.active_time.flow import Poll, place
from fairsched.active_time.timeline import Periods, Pieces, Runs, depth
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Ints
from fairsched.core.kernels import kernel

_BLOCK_RUNS = 1024
_REACH = 256
_EFFORT = 100_000_000


def dispatched(workload: Workload, periods: Periods) -> Pieces | None:
    """A schedule within `periods`, if one is found without a flow."""
    pieces, missing = dispatch(workload.within(periods))
    return None if missing.any() else gathered(workload, pieces.joined().onto(periods))


def lay_out(workload: Workload, schedule: Pieces, poll: Poll) -> Pieces:
    """A flow scatters jobs, so they are dispatched afresh, and a flow only places what that leaves out.

    In tightly packed slots its paths can be as long as the timeline. Keeping each job's share of a block ends them.
    """
    periods = schedule.active
    if (pieces := dispatched(workload, periods)) is None:
        shares = confined(workload, schedule, even_blocks(workload, _BLOCK_RUNS))
        placed = place(shares.workload, periods, poll)[0]
        assert placed is not None
        pieces = gathered(workload, shares.credited(placed).joined())
    return pieces if len(pieces) <= len(schedule) else gathered(workload, schedule.joined())


def gathered(workload: Workload, pieces: Pieces) -> Pieces:
    """Move each job that spare capacity lets run in fewer pieces. They come by job and then by start."""
    runs = Runs.cut_at(workload.release, workload.deadline, pieces.starts, pieces.ends)
    spans = np.stack((runs.at(pieces.starts), runs.at(pieces.ends)))
    load = depth(spans[0], spans[1], len(runs.edges))
    room = np.where(load > 0, workload.capacity - load, 0)
    jobs = np.stack((runs.at(workload.release), runs.at(workload.deadline), workload.duration))
    times = np.stack((pieces.starts, pieces.ends))
    _gather(jobs, np.searchsorted(pieces.jobs, np.arange(len(workload) + 1)), spans, runs.edges, room, times)
    return Pieces(pieces.jobs, *times).select(times[0] < times[1])


@kernel
def _gather(jobs: Ints, offsets: Ints, spans: Ints, edges: Ints, room: Ints, times: Ints) -> None:
    """Take each job out in turn, and put it into the longest openings nearby if that takes fewer pieces."""
    openings, effort = np.empty((len(edges), 2), np.int64), _EFFORT
    for job in range(jobs.shape[1]):
        own, count = offsets[job], offsets[job + 1] - offsets[job]
        if count == 1 or effort < 0:
            continue
        first, end = max(jobs[0, job], spans[0, own] - _REACH), min(jobs[1, job], spans[1, own + count - 1] + _REACH)
        effort -= 3 * (end - first)
        for piece in range(own, own + count):
            _shift(room, spans[0, piece], spans[1, piece], 1)
        found = _list_openings(room, first, end, openings)
        effort -= found * count
        needed = _longest_first(openings, found, edges, jobs[2, job], count - 1)
        left = jobs[2, job]
        for at in range(count):
            run, last = spans[0, own + at], spans[1, own + at]
            if needed:
                run = last = openings[min(at, needed - 1), 0]
                while at < needed and last < openings[at, 1] and edges[last] - edges[run] < left:
                    last += 1
                times[0, own + at], times[1, own + at] = edges[run], min(edges[last], edges[run] + left)
                left -= times[1, own + at] - edges[run]
            _shift(room, run, last, -1)


@kernel
def _shift(room: Ints, first: int, end: int, change: int) -> None:
    for run in range(first, end):
        room[run] += change


@kernel
def _list_openings(room: Ints, first: int, end: int, openings: Ints) -> int:
    """The unbroken ranges of runs with room in `[first, end)`. Gives their number."""
    found = 0
    for run in range(first, end):
        if room[run] > 0:
            if run == first or room[run - 1] <= 0:
                openings[found, 0] = run
                found += 1
            openings[found - 1, 1] = run + 1
    return found


@kernel
def _longest_first(openings: Ints, found: int, edges: Ints, work: int, most: int) -> int:
    """Bring the longest openings to the front until they hold `work`. Gives their number, or 0 if over `most`."""
    for taken in range(min(found, most)):
        best, longest = taken, 0
        for at in range(taken, found):
            if edges[openings[at, 1]] - edges[openings[at, 0]] > longest:
                best, longest = at, edges[openings[at, 1]] - edges[openings[at, 0]]
        for side in range(2):
            openings[taken, side], openings[best, side] = openings[best, side], openings[taken, side]
        work -= longest
        if work <= 0:
            return taken + 1
    return 0
