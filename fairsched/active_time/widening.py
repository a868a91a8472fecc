"""From slots that are too few to a schedule, by opening more for the work that is left out."""

from dataclasses import replace

import numpy as np

from fairsched.active_time.cover import least_cover
from fairsched.active_time.dispatch import dispatch
from fairsched.active_time.flow import Flow, Poll, maximise
from fairsched.active_time.timeline import Periods, Pieces
from fairsched.active_time.workload import Workload

_MOST_WIDENINGS = 5


def widened(workload: Workload, periods: Periods, poll: Poll) -> Pieces | None:
    """A schedule in `periods` and few other slots, or None if there is no schedule at all.

    The work that dispatching leaves out gets a cover of its own among the closed slots. A flow places the last of it.
    """
    edges = workload.runs.edges
    for widenings in range(_MOST_WIDENINGS + 1):
        poll()
        pieces, missing = dispatch(workload.within(periods))
        closed = Periods.covering(np.append(edges[0], periods.ends), np.append(periods.starts, edges[-1]))
        rest = workload.within(closed)
        wanted = np.minimum(missing, rest.deadline - rest.release)
        if widenings == _MOST_WIDENINGS or not wanted.any():
            break
        more = least_cover(replace(rest, duration=wanted).subset(wanted > 0))
        added = Pieces(np.zeros_like(more.starts), more.starts, more.ends).between(0, closed.total).onto(closed)
        periods = Periods.covering(np.append(periods.starts, added.starts), np.append(periods.ends, added.ends))
    pieces = pieces.joined().onto(periods)
    if not missing.any():
        return pieces
    flow, blocked = maximise(workload, Flow.of(workload, pieces, missing), poll)
    return None if blocked.any() else flow.pieces()
