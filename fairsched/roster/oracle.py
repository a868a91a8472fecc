"""The paper's oracle: a person's best set out of some jobs, with a proven limit on how good one can be."""

import math
from typing import NamedTuple

import numpy as np

from fairsched.core import cpsat
from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.roster.board import HELD, NEVER, PINNED, Board
from fairsched.roster.bounds import RosterSearch
from fairsched.roster.facts import facts
from fairsched.roster.filling import take_what_fits, toggle_seats
from fairsched.roster.packing import best_chain, local_ratio, new_scratch, placements, predecessors
from fairsched.roster.setting import sets_are_transferable

_EXACT_WORK = 2.0
_UNITS = 10**7


class Bundle(NamedTuple):
    """Jobs that one person can work, and a limit on the value of any other set out of the same bag."""

    jobs: Ints
    starts: Ints
    value: float
    ceiling: float


class Oracle:
    """Answers for people who have only their pins on `board`. It is exact for rigid jobs under rest alone."""

    def __init__(self, search: RosterSearch, board: Board) -> None:
        self.search, self.problem, self.board = search, search.problem, board
        self.placed = placements(self.problem)
        self._before, self._rest_row = predecessors(self.problem)
        self._scratch = new_scratch(self.placed)
        self._rigid = not self.problem.flexible.any()
        self._needs_trial = not sets_are_transferable(self.problem)
        self._deadline = self.problem.latest + self.problem.duration

    def gains(self, person: int, bag: Bools) -> Floats:
        """What each job is worth to a person; 0 outside the bag, and where they are not able."""
        gains: Floats = self.problem.values[self.problem.taste[person]] * (bag & facts(self.problem).able[:, person])
        return gains

    def reach(self, bag: Bools) -> int:
        """How many placements matter to a bag."""
        return int(np.searchsorted(self.placed.end, self._deadline[bag].max(), "right")) if bag.any() else 0

    def best(self, person: int, bag: Bools, reach: int | None = None) -> Bundle:
        """The better of a dynamic program and local ratio, under the least of three upper bounds."""
        placed, scratch, gains = self.placed, self._scratch, self.gains(person, bag)
        before = self._before[self._rest_row[person], :reach]
        count = best_chain(placed, before, gains, False, scratch)
        chosen, ceiling = scratch.chosen[:count].copy(), float(scratch.best[len(before)])
        if not self._rigid:
            chosen = scratch.chosen[: best_chain(placed, before, gains, True, scratch)].copy()
            other = scratch.chosen[: local_ratio(placed, before, gains, np.zeros(len(gains)), scratch)].copy()
            chosen = max(chosen, other, key=lambda each: gains[placed.job[each]].sum())
            ceiling = min(ceiling, 2 * float(scratch.best[len(before)])) if placed.complete else math.inf
            ceiling = min(ceiling, float(gains.sum()))
        jobs, starts = placed.job[chosen], placed.start[chosen]
        if self._needs_trial:
            jobs, starts = self._within_rules(person, jobs, starts, gains)
        return Bundle(jobs, starts, float(gains[jobs].sum()), ceiling)

    def decide(self, person: int, bag: Bools, wanted: float, known: Bundle) -> Bundle:
        """Have CP-SAT find a set that is worth about `wanted`, or prove that none is worth as much."""
        gains, problem, model = self.gains(person, bag), self.problem, cpsat.new_model()
        jobs, rest = np.flatnonzero(gains), problem.staff[person].rules.min_rest
        takes = [model.new_bool_var("") for _ in jobs]
        starts = [model.new_int_var(problem.release[job], problem.latest[job], "") for job in jobs]
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(start, int(problem.duration[job]) + rest, take, "")
            for job, start, take in zip(jobs, starts, takes, strict=True)
        )
        units = np.ceil(np.minimum(gains[jobs] / wanted, 1) * _UNITS).astype(np.int64).tolist()
        model.add(sum(worth * take for worth, take in zip(units, takes, strict=True)) >= _UNITS)
        status, solver = cpsat.solve_model(self.search, model, _EXACT_WORK, presolve_inclusion_work_limit=0)
        if status in ("infeasible", "unknown"):
            return known._replace(ceiling=wanted) if status == "infeasible" else known
        taken = np.array([solver.boolean_value(take) for take in takes])
        times = np.array([solver.value(start) for start in starts])
        return Bundle(jobs[taken], times[taken], float(gains[jobs[taken]].sum()), known.ceiling)

    def _within_rules(self, person: int, jobs: Ints, starts: Ints, gains: Floats) -> tuple[Ints, Ints]:
        order = np.lexsort((starts, -gains[jobs]))
        jobs, starts = jobs[order], starts[order]
        take_what_fits(self.board, jobs, np.full(len(jobs), person), starts)
        jobs, starts = jobs[starts != NEVER], starts[starts != NEVER]
        self.toggle(person, jobs, starts)
        return jobs, starts

    def toggle(self, person: int, jobs: Ints, starts: Ints) -> None:
        """Put a person on these jobs, or take them off."""
        toggle_seats(self.board, jobs, np.full(len(jobs), person), starts)

    def free(self) -> Ints:
        """The free seats of each job."""
        seats: Ints = self.problem.seats - self.board.jobs["taken"][: len(self.problem.jobs)]
        return seats

    def deal_leftovers(self) -> None:
        """Algorithms 9 and 10: deal out the free seats by deadline, and let each person keep their best set."""
        for person, dealt in enumerate(self._hands()):
            self.search.check_interrupt()
            own = self.board.flags[:, person] & (HELD | PINNED) == HELD
            jobs = np.flatnonzero(own)
            kept = Bundle(jobs, self.board.jobs["start"][jobs], float(self.gains(person, own).sum()), math.inf)
            self.toggle(person, kept.jobs, kept.starts)
            own[dealt] = True
            best = max(kept, self.best(person, own), key=lambda bundle: bundle.value)
            self.toggle(person, best.jobs, best.starts)

    def _hands(self) -> list[list[int]]:
        """Each seat goes to the next person in the circle who is able to take it."""
        hands: list[list[int]] = [[] for _ in self.problem.staff]
        free, able, turn = self.free(), facts(self.problem).able, 0
        for job in np.argsort(self._deadline, kind="stable").tolist():
            if free[job] and len(people := np.flatnonzero(able[job] & (self.board.flags[job] & HELD == 0))):
                for person in np.roll(people, -np.searchsorted(people, turn))[: free[job]].tolist():
                    hands[person].append(job)
                    turn = person + 1
        return hands
