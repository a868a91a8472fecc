"""Equitable scheduling: every client on time on as many days as can be promised."""

from dataclasses import replace

from fairsched.core.kind import Kind
from fairsched.equitable.checker import check
from fairsched.equitable.methods import auto
from fairsched.equitable.plan import score
from fairsched.equitable.preparation import prepare
from fairsched.equitable.report import present
from fairsched.equitable.request import EquitableRequest, EquitableRow
from fairsched.equitable.samples import warm_up

KIND = Kind(
    name="equitable",
    summary="Every client on time on as many days as can be promised.",
    goal="max",
    request=EquitableRequest,
    row=EquitableRow,
    prepare=prepare,
    score=score,
    present=present,
    check=check,
    methods=[auto.METHOD, replace(auto.METHOD, name="local_search")],
    warm_up=warm_up,
)
