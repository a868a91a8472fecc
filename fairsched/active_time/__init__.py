"""Active time: finish every job with the machine on for as little time as possible."""

from fairsched.active_time import checker, problem, report, samples
from fairsched.active_time.methods import auto, exact, greedy, nested, unit
from fairsched.active_time.request import ActiveTimeRequest, ActiveTimeRow
from fairsched.core.kind import Kind

KIND = Kind(
    name="active_time",
    summary="Finish every job with the machine on for as little time as possible.",
    goal="min",
    request=ActiveTimeRequest,
    row=ActiveTimeRow,
    prepare=problem.prepare,
    score=problem.score,
    present=report.present,
    check=checker.check,
    methods=[auto.METHOD, greedy.METHOD, nested.METHOD, unit.METHOD, exact.METHOD],
    warm_up=samples.warm_up,
)
