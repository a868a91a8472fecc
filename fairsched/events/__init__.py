"""When to hold public events, so that busy people can come."""

from fairsched.core.kind import Kind
from fairsched.events.checker import check
from fairsched.events.methods import auto, continuous_greedy, exact, greedy, local_search
from fairsched.events.problem import prepare, score
from fairsched.events.report import present
from fairsched.events.request import EventRow, EventsRequest
from fairsched.events.review import SHARDING, reviewed
from fairsched.events.samples import samples

KIND = Kind(
    name="events",
    summary="when to hold public events",
    goal="max",
    request=EventsRequest,
    row=EventRow,
    prepare=prepare,
    score=score,
    present=present,
    check=check,
    methods=[reviewed(module.METHOD) for module in (auto, greedy, continuous_greedy, local_search, exact)],
    samples=samples,
    sharding=SHARDING,
)
