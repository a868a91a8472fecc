"""From the time during which the machine is on to a schedule with few pieces."""

from fairsched.active_time.flow import Flow, Poll, maximise
from fairsched.active_time.sweeps import dispatch
from fairsched.active_time.timeline import Periods, Pieces
from fairsched.active_time.workload import Workload


def lay_out(workload: Workload, periods: Periods, poll: Poll) -> Pieces:
    """A schedule within periods that can hold all the work."""
    squeezed = workload.within(periods)
    pieces, missing = dispatch(squeezed)
    if missing.any():
        pieces = maximise(squeezed, Flow.of(squeezed, pieces, missing), poll)[0].pieces()
    return pieces.joined().onto(periods)
