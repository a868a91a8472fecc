"""PTA ranked pairs: from the heaviest defeat down, lock each pair in unless that closes a cycle.

The order keeps the PTA Condorcet principle whenever some order does. The time is O(jobs² * ballots + jobs³). Source:
Tideman's rule, with the defeats of Pascual, Rzadca and Skowron, section 2.3.
"""

from collections.abc import Iterator

import numpy as np

from fairsched.collective.majority import defeats, guarantee
from fairsched.collective.problem import CollectiveSearch
from fairsched.collective.refusals import unless_rule
from fairsched.core.kind import Method

_PAIRS_AT_ONCE = 10_000


class LockedPairs:
    """The transitive closure of the pairs locked so far, as bit sets that include the job itself.

    A search of a graph for each pair would take minutes at a thousand jobs.
    """

    def __init__(self, job_count: int) -> None:
        self.before = [1 << job for job in range(job_count)]
        self.after = list(self.before)

    def lock(self, winner: int, loser: int) -> None:
        """Put the winner first, unless the pair is already decided either way."""
        before, after = self.before, self.after
        if (before[winner] | after[winner]) >> loser & 1:
            return
        earlier, later = before[winner] & ~before[loser], after[loser] & ~after[winner]
        for job in _members(earlier):
            after[job] |= later
        for job in _members(later):
            before[job] |= earlier


def step(search: CollectiveSearch, _state: None) -> None:
    """The only round. Equal defeats are taken in the request's order of jobs."""
    wins = defeats(search.problem).T
    winners, losers = np.nonzero(wins)
    heaviest_first = np.argsort(-wins[winners, losers], kind="stable")
    locked = LockedPairs(len(wins))
    for first in range(0, len(winners), _PAIRS_AT_ONCE):
        search.check_interrupt()
        pairs = heaviest_first[first : first + _PAIRS_AT_ONCE]
        for winner, loser in zip(winners[pairs].tolist(), losers[pairs].tolist(), strict=True):
            locked.lock(winner, loser)
    order = np.argsort([jobs.bit_count() for jobs in locked.before], kind="stable")
    search.conclude(order, guarantee(search.problem, order))


def _members(jobs: int) -> Iterator[int]:
    while jobs:
        job = jobs.bit_length() - 1
        yield job
        jobs ^= 1 << job


METHOD = Method(
    name="pta_ranked_pairs",
    applies_to="the rule pta_ranked_pairs",
    guarantee="keeps the PTA Condorcet principle whenever some order does",
    running_time="O(jobs² * ballots + jobs³)",
    source="Tideman's rule, adapted as in Pascual, Rzadca and Skowron, section 2.3",
    step=step,
    refusal=unless_rule("pta_ranked_pairs"),
)
