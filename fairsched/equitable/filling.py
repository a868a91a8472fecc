"""Spare room goes to more jobs, the worst-served clients first. Nobody falls below the level."""

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.state import plain
from fairsched.equitable.level import LevelSearch
from fairsched.equitable.moves import Aim
from fairsched.equitable.plan import Plan
from fairsched.equitable.replanning import Replanner

_MOST_EXCHANGE_SWEEPS = 12
_FRUITLESS_SWEEPS = 2


@plain
class Filling:
    """Sweeps that exchange jobs come first, then sweeps that only add, until one adds nothing."""

    plan: Plan
    lanes: Ints
    """What is left of the current sweep."""
    gained: bool = False
    sweeps: int = 0
    fruitless: int = 0
    only_add: bool = False


def fill(search: LevelSearch, filling: Filling | None) -> Filling | None:
    """Rounds that fill the best plan."""
    assert search.best is not None
    replanner = Replanner(search, filling.plan if filling else search.best.copy())
    filling = filling or Filling(replanner.plan, replanner.all_lanes())
    done = _advance(replanner, filling)
    search.offer(filling.plan.copy())
    return None if done else filling


def topped_up(search: LevelSearch, plan: Plan) -> Plan:
    """A copy with the jobs that simply fit, so that a run that is cut short does not leave room unused."""
    replanner = Replanner(search, plan.copy())
    _advance(replanner, Filling(replanner.plan, replanner.all_lanes(), only_add=True))
    return replanner.plan


def _advance(replanner: Replanner, filling: Filling) -> bool:
    """Sweep within the round's work, and tell whether the plan is full."""
    while not replanner.spent:
        filling.lanes, gained = replanner.sweep(_aim(filling.plan, replanner.on_time, filling.only_add), filling.lanes)
        filling.gained |= gained
        if len(filling.lanes):
            continue
        if filling.only_add and not filling.gained:
            return True
        filling.sweeps, filling.fruitless = filling.sweeps + 1, filling.fruitless + (not filling.gained)
        filling.only_add |= filling.sweeps == _MOST_EXCHANGE_SWEEPS or filling.fruitless == _FRUITLESS_SWEEPS
        filling.lanes, filling.gained = replanner.all_lanes(), False
    return False


def _aim(plan: Plan, on_time: Ints, only_add: bool) -> Aim:
    """Jobs are worth what they add to the plan's score."""
    days, level = len(plan.start), int(on_time.min())
    value = np.concatenate([np.full(level, np.inf), 1 / np.arange(1, days - level + 2)])
    return Aim(np.ones(len(on_time)), value, 0, only_add)
