"""Iterative PTA minimax: next runs the job whose worst defeat by a waiting job is the mildest.

The order keeps the PTA Condorcet principle whenever some order does. The time is O(jobs² * ballots). Source: Pascual,
Rzadca and Skowron, section 2.3.
"""

import numpy as np

from fairsched.collective.majority import defeats, guarantee
from fairsched.collective.problem import CollectiveSearch
from fairsched.collective.refusals import unless_rule
from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.kernels import kernel
from fairsched.core.kind import Method


def step(search: CollectiveSearch, _state: None) -> None:
    """The only round."""
    shortfalls = defeats(search.problem)
    order, worst = np.zeros(len(shortfalls), np.int64), np.full(len(shortfalls), len(shortfalls) - 1)
    _take_in_turn(shortfalls, np.argsort(shortfalls, axis=1), worst, np.ones(len(order), np.bool_), order)
    search.conclude(order, guarantee(search.problem, order))


@kernel
def _take_in_turn(shortfalls: Floats, rivals: Ints, worst: Ints, waiting: Bools, order: Ints) -> None:
    """`rivals` lists each job's rivals by rising defeat, itself included; `worst` points at the last one waiting."""
    for place in range(len(order)):
        mildest = np.inf
        for job in range(len(order)):
            if waiting[job]:
                while not waiting[rivals[job, worst[job]]]:
                    worst[job] -= 1
                if shortfalls[job, rivals[job, worst[job]]] < mildest:
                    mildest, order[place] = shortfalls[job, rivals[job, worst[job]]], job
        waiting[order[place]] = False


METHOD = Method(
    name="pta_minimax",
    applies_to="the rule pta_minimax",
    guarantee="keeps the PTA Condorcet principle whenever some order does",
    running_time="O(jobs² * ballots)",
    source="Pascual, Rzadca and Skowron, section 2.3",
    step=step,
    refusal=unless_rule("pta_minimax"),
)
