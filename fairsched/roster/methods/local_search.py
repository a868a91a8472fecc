"""Anytime search under every rule: a greedy roster, then cycles of auctions and annealing.

It has no guarantee, but it always has a bound.
"""

from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method
from fairsched.roster.cycles import even_out, first_cycle, improve, is_uneven
from fairsched.roster.greedy import first_roster
from fairsched.roster.narrowing import narrowing
from fairsched.roster.problem import Problem
from fairsched.roster.repairs import needs_chains, repair
from fairsched.roster.score import Roster

NAME = "local_search"

_cycles = chain(
    Stage(NAME, repair, needs_chains),
    Stage(NAME, first_cycle),
    Stage(NAME, improve),
    Stage(NAME, even_out, is_uneven),
)

METHOD: Method[Problem, Roster] = Method(
    name=NAME,
    applies_to="any request",
    guarantee="none, but it gives a bound",
    running_time="anytime; the first roster takes O(seats · people)",
    source="ours",
    step=chain(
        Stage(NAME, first_roster),
        Stage(NAME, narrowing(_cycles), lambda search: not search.settled or is_uneven(search)),
    ),
)
