"""The problem if events did not compete for people's slack, so that each drew what it draws on its own.

Attendance is submodular, so its optimum is a bound. Dynamic programming over the events that are left solves it where
few of them differ, and Lagrangian relaxation bounds it otherwise.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.kernels import kernel
from fairsched.events.opening import Outlook, offer, outlook, prove, sum_of_peaks
from fairsched.events.placing import free_starts, kept_apart, shiftable
from fairsched.events.problem import Problem
from fairsched.events.survey import EventSearch
from fairsched.events.timeline import contains, union

MOST_STATES = 8192
MOST_CELLS = 4_000_000
_PRICING_WORK = 100_000_000
_PRICING_STEPS = 400


@dataclass(frozen=True)
class Grid:
    """The starts worth trying, and for each group of twins the value of each and the first start that may follow it.

    A *state* is a multiset of events, written as a number with a digit for each group.
    """

    starts: Ints
    values: Floats
    """Minus infinity where the group may not start."""
    following: Ints
    sizes: list[int]

    @cached_property
    def strides(self) -> list[int]:
        """What one event of each group adds to a state."""
        return [math.prod(size + 1 for size in self.sizes[:group]) for group in range(len(self.sizes))]

    @cached_property
    def everything(self) -> int:
        """The state with all events."""
        return math.prod(size + 1 for size in self.sizes) - 1

    def groups_in(self, state: int) -> list[int]:
        """The groups of which a state has an event."""
        return [group for group, size in enumerate(self.sizes) if state // self.strides[group] % (size + 1)]

    def states_with(self, group: int) -> Ints:
        """The states that have an event of a group."""
        return np.flatnonzero(np.arange(self.everything + 1) // self.strides[group] % (self.sizes[group] + 1))

    def best_after(self) -> Floats:
        """For each state and start, the most that those events are worth from that start on."""
        table = np.full((self.everything + 1, len(self.starts) + 1), -np.inf)
        table[0] = 0
        _fill_after(self.values, self.following, np.array(self.strides), np.array(self.sizes), table)
        return table

    def leading(self, after: Floats, state: int, group: int) -> Floats:
        """For each start, the most that a state is worth if an event of `group` comes first and starts there."""
        values: Floats = self.values[group] + after[state - self.strides[group]].take(self.following[group])
        return values

    def best_before(self) -> Floats:
        """For each state and start, the most that those events are worth if that start may follow them all."""
        table = np.full((self.everything + 1, len(self.starts)), -np.inf)
        table[0] = 0
        _fill_before(self.values, self.following, np.array(self.strides), np.array(self.sizes), table)
        return table


def state_count(problem: Problem) -> int:
    """The number of multisets of movable events."""
    return math.prod(len(group) + 1 for group in problem.twins)


def start_count(problem: Problem, unit: int = 1) -> int:
    """At least as many starts as a grid of that unit has."""
    spans = union(np.concatenate([problem.allowed[group[0]] for group in problem.twins]))
    return int(((spans[:, 1] - spans[:, 0] - 1) // unit + 1).sum())


def coarsest_unit(problem: Problem, view: Outlook) -> int:
    """A step on whose multiples the relaxation has an optimum: all of its bends, limits and durations lie on them."""
    limits = [(free_starts(problem, group[0], problem.fixed) - (0, 1)).ravel() for group in problem.twins]
    bends = [curve.starts[1:] for curve in view.curves.values()]
    return int(np.gcd.reduce(np.concatenate([*limits, *bends, problem.durations])))


def make_grid(problem: Problem, view: Outlook, unit: int) -> Grid:
    """The grid of the multiples of `unit`, for a problem that has a schedule."""
    leaders = [group[0] for group in problem.twins]
    free = [free_starts(problem, event, problem.fixed) for event in leaders]
    starts = np.concatenate([np.arange(first, last, unit) for first, last in union(np.concatenate(free)).tolist()])
    values = [
        np.where(contains(spans, starts), view.curves[problem.shape(event)].at(starts), -np.inf)
        for event, spans in zip(leaders, free, strict=True)
    ]
    following = starts.searchsorted(starts + problem.durations[leaders, None] * (not problem.allow_overlap))
    return Grid(starts, np.array(values), following, [len(group) for group in problem.twins])


def starts_of(problem: Problem, placements: list[tuple[int, int]]) -> Ints:
    """The fixed starts, and for each pair of a group of twins and a start one more of the group's events."""
    starts, waiting = problem.fixed.copy(), [iter(group) for group in problem.twins]
    for group, start in placements:
        starts[next(waiting[group])] = start
    return starts


def relax(search: EventSearch, _state: None = None) -> None:
    """Prove the relaxation's bound, and offer its optimum where that is found."""
    assert search.best is not None
    bound, starts = solve_relaxation(search.problem, outlook(search), search.best.attendance)
    if math.isfinite(bound):
        prove(search, bound)
    if starts is not None:
        offer(search, starts)


def solve_relaxation(problem: Problem, view: Outlook, reached: float) -> tuple[float, Ints | None]:
    """A limit on the outlook's value of any schedule, infinite if that is too much work, and any that meets it."""
    if problem.allow_overlap:
        if len(problem.movable) < len(problem.terms) or not shiftable(problem):
            return view.base + sum_of_peaks(problem, view), None
        # Overlapping gains nothing here, so the limit for events that stay apart holds.
        problem = kept_apart(problem)
    unit, states = coarsest_unit(problem, view), state_count(problem)
    count = start_count(problem, unit)
    if states <= MOST_STATES and states * count <= MOST_CELLS:
        grid = make_grid(problem, view, unit)
        after = grid.best_after()
        return view.base + after[grid.everything, 0], starts_of(problem, _trace_back(grid, after))
    if len(problem.twins) * count > MOST_CELLS:
        return math.inf, None
    bound = _priced_bound(make_grid(problem, view, unit), reached - view.base)
    return view.base + bound + 1e-10 * problem.ceiling, None


def _trace_back(grid: Grid, after: Floats) -> list[tuple[int, int]]:
    state, earliest, placements = grid.everything, 0, []
    while state:
        groups = grid.groups_in(state)
        choices = np.array([grid.leading(after, state, group)[earliest:] for group in groups])
        choice, offset = divmod(int(choices.argmax()), choices.shape[1])
        group, at = groups[choice], earliest + offset
        placements.append((group, int(grid.starts[at])))
        state, earliest = state - grid.strides[group], int(grid.following[group, at])
    return placements


def _priced_bound(grid: Grid, reached: float) -> float:
    """Let events be held any number of times, at a price for each, which moves by Polyak's subgradient steps."""
    values, following, sizes = grid.values.T.copy(), grid.following.T.copy(), np.array(grid.sizes)
    prices, bound, pace, stalled = grid.values.max(axis=1), math.inf, 1.0, 0
    for _ in range(min(_PRICING_STEPS, _PRICING_WORK // values.size)):
        uses = np.zeros(len(sizes), np.int64)
        value = _best_priced_sequence(values, following, prices, uses) + float((prices * sizes).sum())
        bound, stalled = min(bound, value), 0 if value < bound else stalled + 1
        surplus = uses - sizes
        if not surplus.any() or value <= reached:
            break
        if stalled >= 8:
            pace, stalled = pace / 2, 0
        prices = prices + pace * (value - reached) / (surplus**2).sum() * surplus
    return bound


@kernel
def _fill_after(values: Floats, following: Ints, strides: Ints, sizes: Ints, table: Floats) -> None:
    for state in range(1, len(table)):
        for group in range(len(sizes)):
            if state // strides[group] % (sizes[group] + 1):
                rest, best = state - strides[group], -np.inf
                for at in range(values.shape[1] - 1, -1, -1):
                    best = max(best, values[group, at] + table[rest, following[group, at]])
                    table[state, at] = max(table[state, at], best)


@kernel
def _fill_before(values: Floats, following: Ints, strides: Ints, sizes: Ints, table: Floats) -> None:
    for state in range(1, len(table)):
        for group in range(len(sizes)):
            if state // strides[group] % (sizes[group] + 1):
                rest, best, earlier = state - strides[group], -np.inf, 0
                for at in range(values.shape[1]):
                    while earlier < values.shape[1] and following[group, earlier] <= at:
                        best = max(best, values[group, earlier] + table[rest, earlier])
                        earlier += 1
                    table[state, at] = max(table[state, at], best)


@kernel
def _best_priced_sequence(values: Floats, following: Ints, prices: Floats, uses: Ints) -> float:
    """Weighted interval scheduling. `uses` gets the number of times that each group is held."""
    count = len(values)
    best, choice = np.zeros(count + 1), np.zeros(count, np.int64)
    for at in range(count - 1, -1, -1):
        best[at], choice[at] = best[at + 1], -1
        for group in range(len(prices)):
            value = values[at, group] - prices[group] + best[following[at, group]]
            if value > best[at]:
                best[at], choice[at] = value, group
    at = 0
    while at < count:
        if choice[at] >= 0:
            uses[choice[at]] += 1
        at = following[at, choice[at]] if choice[at] >= 0 else at + 1
    return float(best[0])
