"""Active time: finish every job with the machine on for as little time as possible."""

from fairsched.active_time.checker import check
from fairsched.active_time.methods import auto, exact, greedy, nested, unit
from fairsched.active_time.problem import prepare, score
from fairsched.active_time.report import present
from fairsched.active_time.request import ActiveTimeRequest, ActiveTimeRow
from fairsched.active_time.samples import samples
from fairsched.core.kind import Kind

KIND = Kind(
    name="active_time",
    summary="every job done with the machine on as little as possible",
    goal="min",
    request=ActiveTimeRequest,
    row=ActiveTimeRow,
    prepare=prepare,
    score=score,
    present=present,
    check=check,
    methods=[auto.METHOD, greedy.METHOD, nested.METHOD, unit.METHOD, exact.METHOD],
    samples=samples,
)
