"""Everyone gets a fixed part of their maximin share (Algorithms 1 to 4, then 10).

Each person has a target. In a pass, jobs go into a bag until someone's best set out of it meets their target; those
who end with nothing lower theirs. Such a failure proves that their share is at most the target plus twice the most
that a bag they turned down can have been worth, and the guarantee that is stated comes from these proofs.

Targets first fall in long steps. Only if that certifies less than the paper promises, 0.33 for rigid jobs and 0.24
for flexible ones, do they fall again in steps of 1%, with an exact solver behind the oracle. A pass calls the oracle
O(people² log jobs) times.
"""

import math

import numpy as np

from fairsched.core.arrays import Bools, Floats
from fairsched.core.kind import Method
from fairsched.core.state import plain
from fairsched.roster.bounds import RosterSearch, claim, prospects
from fairsched.roster.facts import facts, new_board
from fairsched.roster.fairness import maximin_ceilings, shares
from fairsched.roster.greedy import completed
from fairsched.roster.model import can_model
from fairsched.roster.oracle import Bundle, Oracle
from fairsched.roster.problem import Problem
from fairsched.roster.score import Roster
from fairsched.roster.setting import PAPER, sets_are_transferable

_LONG_STEP, _SHORT_STEP = 0.8, 0.99
_FLEXIBLE_ORACLE = 0.644


@plain
class Targets:
    """What each person asks for, and a proven limit on their maximin share."""

    targets: Floats
    ceilings: Floats
    strict: bool = False


def step(search: RosterSearch, state: Targets | None) -> Targets | None:
    """One pass, and the leftovers after it."""
    problem = search.problem
    if state is None:
        search.offer(completed(problem, new_board(problem), optional=False))
        ceilings = maximin_ceilings(problem)
        return Targets(np.minimum(prospects(problem).extra / 3, ceilings), ceilings)
    run = _Pass(search, state)
    short = run.run()
    run.oracle.deal_leftovers()
    roster, proven = completed(problem, run.oracle.board, optional=False), sets_are_transferable(problem)
    ceilings = state.ceilings
    if proven:
        ceilings = np.where(short, np.minimum(ceilings, (2 * run.refused + state.targets) * (1 + 1e-12)), ceilings)
        roster.maximin_ceilings = ceilings
    if short.any():
        search.offer(roster)
        return Targets(_lowered(problem, state, short), ceilings, state.strict)
    certified = min((share for share in shares(problem, roster) if share is not None), default=1.0)
    if proven and not state.strict and certified < _SHORT_STEP * _promise(problem):
        return Targets(ceilings * _promise(problem), ceilings, strict=True)
    part = math.floor(min(certified, 1) * 1000 + 1e-7) / 1000
    search.conclude(roster, f"everyone gets at least {part:g} of their maximin share" if proven and part else None)
    claim(search)
    return None


def _promise(problem: Problem) -> float:
    ratio = _FLEXIBLE_ORACLE if problem.flexible.any() else 1
    return ratio / (ratio + 2)


def _lowered(problem: Problem, state: Targets, short: Bools) -> Floats:
    """Someone who found no job at all, even below their least valued one, stops asking."""
    least = problem.values.min(axis=1, initial=np.inf, where=problem.values > 0)[problem.taste]
    lower = np.where(state.targets < least, 0, state.targets * (_SHORT_STEP if state.strict else _LONG_STEP))
    return np.where(short, lower, state.targets)


class _Pass:
    """Algorithms 1 to 3 for one set of targets."""

    def __init__(self, search: RosterSearch, state: Targets) -> None:
        self.search, self.targets = search, state.targets
        self.oracle = Oracle(search, new_board(search.problem))
        self.exact = state.strict and can_model(search.problem)
        self.refused = np.zeros(len(state.targets))
        """For each person, a limit on the worth of every bag that they turned down."""

    def run(self) -> Bools:
        """Fill bags, and tell who is left short."""
        waiting = [person for person in np.flatnonzero(self.targets).tolist() if not self._takes_large_job(person)]
        while waiting and (taker := self._fill_bag(waiting)) is not None:
            waiting.remove(taker)
        return np.isin(np.arange(len(self.targets)), waiting)

    def _takes_large_job(self, person: int) -> bool:
        self.search.check_interrupt()
        gains = self.oracle.gains(person, self.oracle.free() > 0)
        if gains.max() <= self.targets[person]:
            return False
        bundle = self.oracle.best(person, np.arange(len(gains)) == gains.argmax())
        self.oracle.toggle(person, bundle.jobs, bundle.starts)
        return bundle.value > 0

    def _fill_bag(self, waiting: list[int]) -> int | None:
        """Give someone a bag of the first free jobs such that nobody wants it without its last. Tell who."""
        free = (self.oracle.free() > 0) & (facts(self.search.problem).free_seats > 0)
        taker, bundle, size = None, None, len(free) + 1
        smaller = free, self.oracle.reach(free)
        for person in waiting:
            if (found := self._ask(person, *smaller)) is None:
                continue
            taker, bundle, size, too_few = person, found, size - 1, 0
            while size - too_few > 1:
                middle = (too_few + size) // 2
                if (found := self._ask(person, *self._first(free, middle))) is None:
                    too_few = middle
                else:
                    bundle, size = found, middle
            smaller = self._first(free, size - 1)
        if taker is not None and bundle is not None:
            self.oracle.toggle(taker, bundle.jobs, bundle.starts)
        return taker

    def _first(self, free: Bools, size: int) -> tuple[Bools, int]:
        bag = free.copy()
        bag[size:] = False
        return bag, self.oracle.reach(bag)

    def _ask(self, person: int, bag: Bools, reach: int) -> Bundle | None:
        self.search.check_interrupt()
        target, bundle = self.targets[person], self.oracle.best(person, bag, reach)
        if self.exact and bundle.value < target < _FLEXIBLE_ORACLE * bundle.ceiling:
            bundle = self.oracle.decide(person, bag, target / _FLEXIBLE_ORACLE, bundle)
        if bundle.value >= target:
            return bundle
        self.refused[person] = max(self.refused[person], bundle.ceiling)
        return None


METHOD: Method[Problem, Roster] = Method(
    name="bag_filling",
    applies_to="any request; the guarantee needs no pins, limits or days in a row, and one `min_rest` for all",
    guarantee="0.33 of each person's maximin share for rigid jobs and 0.24 for flexible ones; states what it certified",
    running_time="O(people² log jobs) oracle calls a pass",
    source=f"{PAPER}, Algorithms 1 to 4 and 10",
    step=step,
)
