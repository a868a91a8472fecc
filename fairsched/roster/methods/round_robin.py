"""The paper's baseline (Algorithm 9): deal out the jobs by deadline, and let each person keep their best set.

It has no guarantee, and takes O(people · jobs) time for rigid jobs.
"""

from fairsched.core.kind import Method
from fairsched.roster.bounds import RosterSearch, claim
from fairsched.roster.facts import new_board
from fairsched.roster.oracle import Oracle
from fairsched.roster.problem import Problem
from fairsched.roster.record import roster_of
from fairsched.roster.score import Roster
from fairsched.roster.setting import PAPER


def step(search: RosterSearch, _state: None) -> None:
    """The one round."""
    oracle = Oracle(search, new_board(search.problem))
    oracle.deal_leftovers()
    search.conclude(roster_of(oracle.board))
    claim(search)


METHOD: Method[Problem, Roster] = Method(
    name="round_robin",
    applies_to="any request",
    guarantee="none",
    running_time="O(people · jobs) for rigid jobs",
    source=f"{PAPER}, Algorithm 9",
    step=step,
)
