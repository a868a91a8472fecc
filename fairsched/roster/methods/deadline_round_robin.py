"""People take turns, each taking the job that they can finish first (Algorithms 6 to 8).

Where all jobs are worth the same, the roster is EF1. For rigid jobs it is also individually optimal: nobody could
do better out of their own jobs and those left over. For flexible jobs they get at least half of that. On rigid jobs
Algorithm 8 makes the picks of Algorithm 6, so one loop serves both. It takes O(jobs²) time at worst.
"""

import numpy as np

from fairsched.core.kind import Method
from fairsched.roster.board import NEVER
from fairsched.roster.bounds import RosterSearch, claim
from fairsched.roster.facts import new_board
from fairsched.roster.filling import take_turns
from fairsched.roster.problem import Problem
from fairsched.roster.record import roster_of
from fairsched.roster.score import Roster
from fairsched.roster.setting import PAPER, is_paper_model


def step(search: RosterSearch, _state: None) -> None:
    """The one round."""
    problem = search.problem
    board, clocks = new_board(problem), np.full(len(problem.staff), -NEVER // 2)
    while take_turns(board, clocks):
        if search.interrupted():
            search.offer(roster_of(board))
            search.check_interrupt()
    search.conclude(roster_of(board), _guarantee(problem))
    claim(search)


def _guarantee(problem: Problem) -> str | None:
    if not is_paper_model(problem) or (problem.values != problem.values[:, :1]).any():
        return None
    return "EF1 and 1/2-individually optimal" if problem.flexible.any() else "EF1 and individually optimal"


METHOD: Method[Problem, Roster] = Method(
    name="deadline_round_robin",
    applies_to="any request; the guarantee needs jobs of equal value, open to all, and no rule but one `min_rest`",
    guarantee="EF1, and individually optimal for rigid jobs or half of that for flexible ones",
    running_time="O(jobs²) at worst",
    source=f"{PAPER}, Algorithms 6 to 8",
    step=step,
)
