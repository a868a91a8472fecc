"""Equitable scheduling: every client on time on as many days as can be promised."""

from fairsched.core.kind import Kind
from fairsched.equitable.checker import check
from fairsched.equitable.methods import (
    auto,
    client_dp,
    column_generation,
    day_dp,
    local_search,
    matching,
    mip,
    pattern_ilp,
    precedence_ilp,
    spread,
)
from fairsched.equitable.plan import score
from fairsched.equitable.preparation import prepare
from fairsched.equitable.report import present
from fairsched.equitable.request import EquitableRequest, EquitableRow
from fairsched.equitable.samples import samples

KIND = Kind(
    name="equitable",
    summary="every client on time on as many days as can be promised",
    goal="max",
    request=EquitableRequest,
    row=EquitableRow,
    prepare=prepare,
    score=score,
    present=present,
    check=check,
    methods=[
        auto.METHOD,
        local_search.METHOD,
        matching.METHOD,
        day_dp.METHOD,
        client_dp.METHOD,
        pattern_ilp.METHOD,
        precedence_ilp.METHOD,
        spread.METHOD,
        column_generation.METHOD,
        mip.METHOD,
    ],
    samples=samples,
)
