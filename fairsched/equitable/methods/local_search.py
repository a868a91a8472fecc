"""Local search with prices, for any request.

It aims at a level above the best so far, and replans one machine of one day at a time (see `moves`). After each
sweep come the moves of `shuffling` and `forcing`. Then the price of a client who is short goes up and that of one
with days to spare goes down, until a plan suits everyone or the shortfall no longer shrinks. It has no
guarantee. A move takes O(clients + precedences) time.
"""

import math

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.chain import Step
from fairsched.core.kind import Method
from fairsched.core.state import plain
from fairsched.equitable.beginning import from_greedy
from fairsched.equitable.bounds import price_bound
from fairsched.equitable.filling import topped_up
from fairsched.equitable.level import LevelSearch, goal_of, is_open, level_of
from fairsched.equitable.moves import Aim
from fairsched.equitable.plan import Plan
from fairsched.equitable.replanning import Replanner
from fairsched.equitable.tolls import toll_bound

_PATIENCE = 3000
_PATIENCE_FOR_A_LEAP = 10
_PRICE_STEP = 0.03
_PRICE_RANGE = 1e4
_SPARE_DAY = 0.5
"""Each on-time day beyond the target is worth this share of the one before."""


@plain
class Climb:
    """The plan being changed, which may be worse than the best, and the attempt at one target."""

    plan: Plan
    prices: Floats
    lanes: Ints
    """What is left of the current sweep."""
    ceiling: int
    """Higher targets have been given up, and are reached only a level at a time."""
    target: int = 0
    least_shortfall: float = math.inf
    idle_sweeps: int = 0


def climbing(patience: int) -> Step:
    """Rounds that start from the best plan, and end after `patience` sweeps that get no nearer to the next level."""

    def step(search: LevelSearch, climb: Climb | None) -> Climb | None:
        assert search.best is not None
        replanner = Replanner(search, climb.plan if climb else search.best.copy())
        climb = climb or Climb(replanner.plan, search.problem.mean_duration, replanner.all_lanes(), goal_of(search))
        level, goal, found, stuck = level_of(search), goal_of(search), None, False
        while level < goal and not stuck and not replanner.spent:
            if not level < climb.target <= max(climb.ceiling, level + 1):
                climb.target = level + max(1, (climb.ceiling - level) // 4)
                climb.least_shortfall, climb.idle_sweeps = math.inf, 0
            _sweep(replanner, climb, search.problem.mean_duration)
            if replanner.on_time.min() > level:
                level, found = int(replanner.on_time.min()), climb.plan.copy()
            elif climb.idle_sweeps > (patience if climb.target == level + 1 else _PATIENCE_FOR_A_LEAP):
                climb.ceiling, stuck = climb.target - 1, climb.target == level + 1
        if found is not None:
            search.offer(topped_up(search, found))
        return climb if is_open(search) and not stuck else None

    return step


def _sweep(replanner: Replanner, climb: Climb, mean_duration: Floats) -> None:
    spare_days = np.arange(len(climb.plan.start) + 1) - climb.target + 1
    aim = Aim(climb.prices, _SPARE_DAY ** spare_days.clip(0, 12), climb.target, only_add=False)
    climb.lanes, _ = replanner.sweep(aim, climb.lanes)
    if len(climb.lanes):
        return
    if replanner.on_time.min() < climb.target:
        replanner.shake(aim)
    lacking = climb.target - replanner.on_time
    rates = climb.prices / mean_duration * (1 + _PRICE_STEP) ** np.sign(lacking)
    climb.prices = np.maximum(rates / rates.max(), 1 / _PRICE_RANGE) * mean_duration
    shortfall = int(lacking[lacking > 0].sum())
    climb.idle_sweeps = 0 if shortfall < climb.least_shortfall else climb.idle_sweeps + 1
    climb.least_shortfall, climb.lanes = min(climb.least_shortfall, shortfall), replanner.all_lanes()


METHOD = Method(
    name="local_search",
    applies_to="any request",
    guarantee="none, but it gives a bound",
    running_time="O(clients + precedences) a move",
    source="ours",
    step=from_greedy(price_bound, toll_bound(timed=False), toll_bound(timed=True), climbing(_PATIENCE)),
)
