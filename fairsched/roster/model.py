"""The rules of a roster as a CP-SAT model."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from fairsched.core import cpsat
from fairsched.roster.board import NEVER, PINNED
from fairsched.roster.bounds import RosterSearch
from fairsched.roster.facts import facts
from fairsched.roster.packing import time_step
from fairsched.roster.problem import Problem
from fairsched.roster.score import Roster

_MOST_DAYS_IN_WINDOWS = 20_000


class Fact(NamedTuple):
    """History, or a pin that cannot move. `work` is its number on the board."""

    work: int
    start: int
    duration: int
    day: int


def can_model(problem: Problem) -> bool:
    """Whether the model would be exact and of a fit size, and its sums safe from overflow."""
    board = facts(problem).board
    day = problem.request.day_length or max(1, 80_000 // problem.clock.step)
    days = (problem.latest - problem.release).sum(dtype=float) / day if (board.people["most_days"] >= 0).any() else 0
    longest = max(board.limits["per"].max(initial=0), board.people["rest"].max(initial=0))
    extent = float(np.abs(board.jobs["latest"]).max(initial=0) + np.abs(problem.release).max(initial=0) + longest)
    lengths = board.jobs["duration"].sum(dtype=float)
    timed = problem.flexible.any() and (board.limits["max_time"][board.limits["per"] > 0] != NEVER).any()
    safe = (extent + lengths) * (lengths if timed else len(board.jobs)) < 1e18 or not problem.flexible.any()
    return facts(problem).complete and days <= _MOST_DAYS_IN_WINDOWS and safe and lengths < 1e18


class RosterModel:
    """A variable for each job and person who may be on it, and for each start that can move.

    Facts are no variables. Whoever is able to take a rigid job is already clear of them and of their absences.
    """

    def __init__(self, search: RosterSearch) -> None:
        self.problem, self.board = search.problem, facts(search.problem).board
        self.model: Any = cpsat.new_model()
        self.release, self.latest = self.problem.release.tolist(), self.problem.latest.tolist()
        self.duration = self.problem.duration.tolist()
        self.starts = [self._new_start(job) for job in range(len(self.release))]
        self.takes: list[dict[int, Any]] = []
        """By person: the literal of each job that is open to them, in order of release."""
        self._on_day: dict[int, dict[int, Any]] = {}
        for person in range(len(self.problem.staff)):
            search.check_interrupt()
            self._add_person(person)
        self._add_seats()

    def decode(self, solution: Any) -> Roster:
        """The roster in a solver or in its callback."""
        pins = self.problem.pins[~self.problem.flexible[self.problem.pins[:, 0]]].tolist()
        chosen = [(job, person) for person, own in enumerate(self.takes) for job in own if solution.value(own[job])]
        rows = [(job, person, solution.value(self.starts[job])) for job, person in [*pins, *chosen]]
        return Roster(*np.array(rows, np.int64).reshape(-1, 3).T.copy())

    def _moves(self, job: int) -> bool:
        return bool(self.latest[job] > self.release[job])

    def _new_start(self, job: int) -> Any:
        if not self._moves(job):
            return self.release[job]
        step = time_step(self.problem)
        return self.release[job] + step * self.model.new_int_var(0, (self.latest[job] - self.release[job]) // step, "")

    def _add_person(self, person: int) -> None:
        who, pinned = self.board.people[person], self.board.flags[:, person] & PINNED > 0
        movable = pinned & self.problem.flexible
        takes = {
            job: self.model.new_bool_var("")
            for job in np.flatnonzero(facts(self.problem).able[:, person] | movable).tolist()
        }
        self.takes.append(takes)
        self.model.add_bool_and([takes[job] for job in np.flatnonzero(movable).tolist()])
        fixed = [*self.board.work[who["first_work"] : who["last_work"]], *np.flatnonzero(pinned & ~movable)]
        known = [Fact(int(work), *self.board.jobs[["start", "duration", "day"]][work].item()) for work in fixed]
        self._add_rest(takes, int(who["rest"]))
        self._keep_clear(takes, known, person)
        if who["most_days"] >= 0:
            self._add_days(takes, {fact.day for fact in known}, int(who["most_days"]))
        for counts, max_jobs, max_time, per, _, _ in self.board.limits[who["first_limit"] : who["last_limit"]].tolist():
            counted = self.board.counted[counts]
            pool = {job: literal for job, literal in takes.items() if counted[job]}
            past = [fact for fact in known if counted[fact.work] and (per or fact.work < len(self.release))]
            self._add_limit(pool, dict.fromkeys(pool, 1), [(fact.start, 1) for fact in past], max_jobs, per)
            lengths = {job: self.duration[job] for job in pool}
            self._add_limit(pool, lengths, [(fact.start, fact.duration) for fact in past], max_time, per)

    def _add_seats(self) -> None:
        takers = defaultdict(list)
        for own in self.takes:
            for job, literal in own.items():
                takers[job].append(literal)
        pinned = np.bincount(self.problem.pins[:, 0], minlength=len(self.release)) * ~self.problem.flexible
        for job, literals in takers.items():
            self.model.add(sum(literals) <= int(self.problem.seats[job] - pinned[job]))

    def _add_rest(self, takes: dict[int, Any], rest: int) -> None:
        certain = [(self.latest[job], self.release[job] + self.duration[job] + rest, job) for job in takes]
        for clique in _cliques(sorted(each for each in certain if each[0] < each[1])):
            if len(clique) > 1:
                self.model.add_at_most_one(takes[job] for job in clique)
        if any(map(self._moves, takes)):
            self.model.add_no_overlap(self._interval(job, self.duration[job] + rest, takes[job]) for job in takes)

    def _interval(self, job: int, length: int, literal: Any) -> Any:
        return self.model.new_optional_fixed_size_interval_var(self.starts[job], length, literal, "")

    def _keep_clear(self, takes: dict[int, Any], known: list[Fact], person: int) -> None:
        from ortools.sat.python.cp_model import Domain

        rest = self.problem.staff[person].rules.min_rest
        busy = [(fact.start - rest, fact.start + fact.duration + rest) for fact in known]
        busy += self.problem.staff[person].absences
        for job in filter(self._moves, takes if busy else ()):
            barred = Domain.from_intervals([[start - self.duration[job] + 1, end - 1] for start, end in busy])
            clear = barred.complement().intersection_with(Domain(self.release[job], self.latest[job]))
            self.model.add_linear_expression_in_domain(self.starts[job], clear).only_enforce_if(takes[job])

    def _add_days(self, takes: dict[int, Any], worked: set[int], most: int) -> None:
        works: dict[int, Any] = defaultdict(lambda: self.model.new_bool_var(""))
        for job, literal in takes.items():
            for day, starts_then in self._days(job).items():
                if day not in worked:
                    self.model.add_bool_or([works[day]]).only_enforce_if([literal, *starts_then])
        for _, numbered in groupby(enumerate(sorted(worked | works.keys())), lambda pair: pair[1] - pair[0]):
            run = [day for _, day in numbered]
            for first in range(len(run) - most):
                if open_days := [~works[day] for day in run[first : first + most + 1] if day not in worked]:
                    self.model.add_bool_or(open_days)

    def _days(self, job: int) -> dict[int, list[Any]]:
        """The days on which a job can start, each with the literal that says so, if there is a choice."""
        if job not in self._on_day:
            release, latest = self.release[job], self.latest[job]
            if length := self.problem.request.day_length:
                midnights = [(day * length, day) for day in range(release // length, latest // length + 2)]
            else:
                first, last = np.searchsorted(self.board.days[:, 0], [release, latest], "right")
                midnights = self.board.days[first - 1 : last + 1].tolist()
            days = {day: [self.model.new_bool_var("")] if len(midnights) > 2 else [] for _, day in midnights[:-1]}
            if len(days) > 1:
                self.model.add_exactly_one(literal for (literal,) in days.values())
                for (begin, day), (end, _) in pairwise(midnights):
                    self.model.add_linear_constraint(self.starts[job], begin, end - 1).only_enforce_if(days[day])
            self._on_day[job] = days
        return self._on_day[job]

    def _add_limit(
        self, pool: dict[int, Any], sizes: dict[int, int], past: list[tuple[int, int]], cap: int, per: int
    ) -> None:
        """A cap on the sizes of jobs and of `past` rows of start and size, which may be over it by themselves."""
        if sum(sizes.values()) + sum(size for _, size in past) <= cap or not pool:
            return
        if not per:
            self._add_sum(pool, sizes, cap - sum(size for _, size in past))
        elif any(map(self._moves, pool)):
            # Each job weighs on the stretches that end within `per` of its start.
            changes = sorted([*past, *((start + per, -size) for start, size in past)])
            loads = zip(pairwise(time for time, _ in changes), accumulate(size for _, size in changes), strict=False)
            fixed = [(begin, end - begin, min(load, cap)) for (begin, end), load in loads if begin < end and load]
            intervals = [self._interval(job, per, pool[job]) for job in pool]
            intervals += [self.model.new_fixed_size_interval_var(begin, length, "") for begin, length, _ in fixed]
            self.model.add_cumulative(intervals, [*sizes.values(), *(load for *_, load in fixed)], cap)
        else:
            starts = [(self.release[job], job) for job in pool] + [(start, -size) for start, size in past]
            for clique in _cliques(sorted((start, start + per, item) for start, item in starts)):
                inside = {job: pool[job] for job in clique if job >= 0}
                self._add_sum(inside, sizes, cap + sum(size for size in clique if size < 0))

    def _add_sum(self, pool: dict[int, Any], sizes: dict[int, int], room: int) -> None:
        step = int(np.gcd.reduce([0, *(sizes[job] for job in pool)]))
        if pool and sum(sizes[job] for job in pool) > room:
            self.model.add(sum(sizes[job] // step * literal for job, literal in pool.items()) <= max(room, 0) // step)


def _cliques(intervals: list[tuple[int, int, int]]) -> Iterator[list[int]]:
    """The labels of each largest set of intervals that share a point. They come as start, end and label, in order."""
    active: list[tuple[int, int]] = []
    for start, end, label in intervals:
        if active and min(active)[0] <= start:
            yield [each for _, each in active]
            active = [each for each in active if each[0] > start]
        active.append((end, label))
    if active:
        yield [each for _, each in active]
