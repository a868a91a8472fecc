"""Rosters: who works which job."""

from fairsched.core.kind import Kind
from fairsched.roster.checker import check
from fairsched.roster.methods import (
    auto,
    bag_filling,
    deadline_round_robin,
    local_search,
    max_nash,
    round_robin,
    unit_matching,
)
from fairsched.roster.problem import prepare
from fairsched.roster.report import present
from fairsched.roster.request import RosterRequest, RosterRow
from fairsched.roster.samples import samples
from fairsched.roster.score import score

KIND = Kind(
    name="roster",
    summary="who works which job",
    goal="max",
    request=RosterRequest,
    row=RosterRow,
    prepare=prepare,
    score=score,
    present=present,
    check=check,
    methods=[
        auto.METHOD,
        local_search.METHOD,
        max_nash.METHOD,
        bag_filling.METHOD,
        unit_matching.METHOD,
        deadline_round_robin.METHOD,
        round_robin.METHOD,
    ],
    samples=samples,
)
