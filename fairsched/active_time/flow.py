"""Whether jobs fit into the open slots, as a flow that can be paused, saved and repaired."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fairsched.active_time import network
from fairsched.active_time.dispatch import dispatch
from fairsched.active_time.network import NONE, Network
from fairsched.active_time.timeline import Periods, Pieces, Runs, depth, running_total, spread
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Bools, Ints
from fairsched.core.limits import enforce
from fairsched.core.state import plain

Poll = Callable[[], None]
"""Called between the parts of a long task, to abandon it when the run is over."""

_EFFORT = 6_000_000
_EFFORT_PER_CELL = 12
_NUMBERS_PER_CELL = 10


@plain
class Flow:
    """Job `jobs[i]` does `amounts[i]` of its work in run `places[i]`, and its `missing` work nowhere yet."""

    runs: Runs
    open: Ints
    jobs: Ints
    places: Ints
    amounts: Ints
    missing: Ints

    @staticmethod
    def of(workload: Workload, pieces: Pieces, missing: Ints) -> Flow:
        """A partial schedule with every slot open. Runs are also cut where its pieces end, so no order is lost."""
        runs = Runs.cut_at(workload.release, workload.deadline, pieces.starts, pieces.ends)
        firsts, lasts = runs.at(pieces.starts), runs.at(pieces.ends)
        enforce("max_cells", _NUMBERS_PER_CELL * int((lasts - firsts).sum()), "cells in the jobs' flow", ("jobs",))
        piece, places = spread(firsts, lasts)
        return Flow(runs, runs.lengths, pieces.jobs[piece], places, runs.lengths[places], missing)

    @property
    def periods(self) -> Periods:
        """The open slots."""
        return self.runs.last_slots(self.open)

    def pieces(self) -> Pieces:
        """McNaughton's rule: a run's work is laid end to end and wrapped round its open slots."""
        slots = self.open[self.places]
        order = np.argsort(2 * self.places + (self.amounts < slots), kind="stable")
        jobs, places, amounts, slots = self.jobs[order], self.places[order], self.amounts[order], slots[order]
        laid = running_total(amounts)
        offsets = (laid[:-1] - laid[np.searchsorted(places, places)]) % slots
        origins, wrapped = self.runs.edges[places + 1] - slots, np.maximum(offsets + amounts - slots, 0)
        heads = Pieces(jobs, origins + offsets, origins + offsets + amounts - wrapped)
        return Pieces.merged(heads, Pieces(jobs, origins, origins + wrapped).select(wrapped > 0)).joined()


@plain
class Closing:
    """A pass that closes the slots of each run down to `least`, or as near as the work allows."""

    flow: Flow
    least: Ints
    position: int = 0
    sealed: int = 0

    @staticmethod
    def of(workload: Workload, schedule: Pieces) -> Closing:
        """A pass over the slots that a schedule uses."""
        flow = Flow.of(workload, schedule, np.zeros_like(workload.duration))
        return Closing(replace(flow, open=flow.runs.count(schedule.active)), np.zeros_like(flow.open))

    def finished(self, workload: Workload, poll: Poll) -> Flow:
        """The flow at the end of the pass."""
        closing = self
        while not closing.done:
            poll()
            closing = closing.advanced(workload)
        return closing.flow

    @property
    def done(self) -> bool:
        """Whether it has passed the last run."""
        return self.position == len(self.least)

    def advanced(self, workload: Workload) -> Closing:
        """After a bounded amount of work."""
        net = _network(workload, self.flow)
        net.runs["least"][:-1], net.tally["position"], net.tally["sealed"] = self.least, self.position, self.sealed
        network.close_runs(net)
        position, sealed = net.tally[["position", "sealed"]].item()
        return Closing(_flow(net, self.flow.runs), net.runs["least"][:-1].copy(), position, sealed)

    def schedule(self, workload: Workload, poll: Poll) -> Pieces:
        """All the work in the slots that are still open, and in those of a run that is half closed."""
        opened, here = self.flow.open.copy(), slice(self.position, self.position + 1)
        opened[here] = self.flow.runs.lengths[here]
        return maximise(workload, replace(self.flow, open=opened), poll)[0].pieces()


def maximise(workload: Workload, flow: Flow, poll: Poll) -> tuple[Flow, Bools]:
    """The flow with all missing work placed that can be, and the jobs that are in the way of the rest."""
    while flow.missing.any():
        poll()
        net = _network(workload, flow)
        done = network.route(net)
        flow = _flow(net, flow.runs)
        if done:
            return flow, net.jobs["seen"] > 0
    return flow, np.zeros(len(workload), np.bool_)


def blocked_jobs(workload: Workload, poll: Poll) -> Bools:
    """Jobs that cannot all fit with every slot open, from a minimum cut. There are none if all jobs fit."""
    pieces, missing = dispatch(workload)
    return maximise(workload, Flow.of(workload, pieces, missing), poll)[1] if missing.any() else missing > 0


def latest_flow(workload: Workload, poll: Poll) -> Flow:
    """A maximum flow with every slot open. Its work is late, where closing from the left would push it."""
    pieces, missing = dispatch(workload.mirrored())
    return maximise(workload, Flow.of(workload, pieces.mirrored(), missing), poll)[0]


def fitted(workload: Workload, wanted: Periods, poll: Poll) -> Flow:
    """A flow of all the work in as many slots of each run as `wanted` has, and in more only if those cannot hold it."""
    flow = latest_flow(workload, poll)
    return Closing(flow, flow.runs.count(wanted)).finished(workload, poll)


def place(workload: Workload, periods: Periods, poll: Poll) -> tuple[Pieces | None, Bools]:
    """A schedule within `periods`, or else the jobs of a minimum cut."""
    squeezed = workload.within(periods)
    pieces, missing = dispatch(squeezed)
    if missing.any():
        flow, blocked = maximise(squeezed, Flow.of(squeezed, pieces, missing), poll)
        if blocked.any():
            return None, blocked
        pieces = flow.pieces()
    return pieces.joined().onto(periods), np.zeros(len(workload), np.bool_)


def _network(workload: Workload, flow: Flow) -> Network:
    """There is one run more than the flow has, which stays closed, so that every window's `end` is an index."""
    count, size = len(flow.jobs), len(flow.runs) + 1
    jobs, runs = np.zeros(len(workload), network.JOB), np.zeros(size, network.RUN)
    first, end = flow.runs.at(workload.release), flow.runs.at(workload.deadline)
    jobs["missing"], jobs["first"], jobs["end"], jobs["cursor"] = flow.missing, first, end, end
    runs["open"][:-1], runs["head"], runs["windows"] = flow.open, NONE, depth(first, end, size)
    cells = np.zeros(2 * count + 4 * len(jobs) + 64, network.CELL)
    cells["job"][:count], cells["run"][:count], cells["amount"][:count] = flow.jobs, flow.places, flow.amounts
    tally = np.zeros(1, network.TALLY)
    tally["capacity"], tally["cells"] = workload.capacity, count
    tally["effort"] = _EFFORT + _EFFORT_PER_CELL * count
    buckets = np.full(1 << len(cells).bit_length(), NONE)
    spare, full = np.zeros((2, 2 << size.bit_length()), np.bool_)
    net = Network(jobs, runs, cells, buckets, spare, full, np.empty_like(first), np.empty(size, np.int64), tally)
    network.index_cells(net)
    return net


def _flow(net: Network, runs: Runs) -> Flow:
    cells, missing = net.cells[: net.tally["cells"][0]], net.jobs["missing"].copy()
    # A paused pass finds the jobs that it has evicted by their empty cells.
    evicted = (cells["run"] == net.tally["position"][0]) & (missing[cells["job"]] > 0)
    kept = np.flatnonzero((cells["amount"] > 0) | evicted)
    opened = net.runs["open"][:-1].copy()
    return Flow(runs, opened, cells["job"][kept], cells["run"][kept], cells["amount"][kept], missing)
