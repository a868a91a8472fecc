"""Blocks of time as workloads of their own, so that work on a long request can stay local."""

from typing import NamedTuple

import numpy as np

from fairsched.active_time.timeline import Periods, Pieces, spread, totals
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Ints


class Shares(NamedTuple):
    """A workload whose job `i` is a share of the job `owners[i]` of another."""

    workload: Workload
    owners: Ints

    def credited(self, pieces: Pieces) -> Pieces:
        """A schedule of the shares as one of their owners."""
        return Pieces(self.owners[pieces.jobs], pieces.starts, pieces.ends)


def even_blocks(workload: Workload, runs: int) -> Periods:
    """The timeline in blocks of so many runs."""
    edges = np.append(workload.runs.edges[:-1:runs], workload.runs.edges[-1:])
    return Periods(edges[:-1], edges[1:])


def confined(workload: Workload, schedule: Pieces, blocks: Periods) -> Shares:
    """The work that a schedule does in each block, free to move within it. Any schedule of it can take its place."""
    firsts, lasts = (
        np.searchsorted(blocks.ends, schedule.starts, "right"),
        np.searchsorted(blocks.starts, schedule.ends),
    )
    piece, block = spread(firsts, lasts)
    starts, ends = blocks.starts[block], blocks.ends[block]
    amounts = np.minimum(schedule.ends[piece], ends) - np.maximum(schedule.starts[piece], starts)
    keys, share = np.unique(schedule.jobs[piece] * len(blocks) + block, return_inverse=True)
    jobs, block = np.divmod(keys, len(blocks))
    release = np.maximum(workload.release[jobs], blocks.starts[block])
    deadline = np.minimum(workload.deadline[jobs], blocks.ends[block])
    return Shares(Workload(release, deadline, totals(share, amounts, len(keys)), workload.capacity), jobs)


def unavoidable(workload: Workload, start: int, end: int) -> Workload:
    """The work that every schedule does in `[start, end)`, so its least active time is a bound for that block."""
    near = workload.subset((workload.release < end) & (workload.deadline > start))
    release, deadline = np.maximum(near.release, start), np.minimum(near.deadline, end)
    duration = np.subtract(near.duration, (near.deadline - near.release) - (deadline - release), dtype=np.int64)
    return Workload(release, deadline, duration, workload.capacity).subset(duration > 0)
