"""Collective schedules: one order of jobs from everybody's rankings."""

from fairsched.collective.checker import check
from fairsched.collective.costs import score
from fairsched.collective.methods import (
    assignment,
    auto,
    borda,
    branch_and_bound,
    lagrangian,
    local_search,
    mip,
    pta_copeland,
    pta_minimax,
    pta_ranked_pairs,
    shortest_first,
    subset_dp,
)
from fairsched.collective.problem import prepare
from fairsched.collective.report import present
from fairsched.collective.request import CollectiveRequest, CollectiveRow
from fairsched.collective.samples import samples
from fairsched.core.kind import Kind

KIND = Kind(
    name="collective",
    summary="one order of jobs for everybody",
    goal="min",
    request=CollectiveRequest,
    row=CollectiveRow,
    prepare=prepare,
    score=score,
    present=present,
    check=check,
    methods=[
        auto.METHOD,
        local_search.METHOD,
        shortest_first.METHOD,
        assignment.METHOD,
        subset_dp.METHOD,
        lagrangian.METHOD,
        branch_and_bound.METHOD,
        mip.METHOD,
        borda.METHOD,
        pta_copeland.METHOD,
        pta_minimax.METHOD,
        pta_ranked_pairs.METHOD,
    ],
    samples=samples,
)
