"""Column generation and diving, for days without releases or precedences. Bin packing is its level 1.

A linear program over whole loadings (see `covering`) gives a bound that is seldom above the best level. A dive then
fixes the loadings that the program uses most and solves what is left again. At a dead end it takes back its last
step, and now and then some earlier ones. It has no guarantee. Pricing takes O(classes · types · deadline) time.
"""

import math

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.kind import Method
from fairsched.core.state import plain
from fairsched.equitable import shapes
from fairsched.equitable.beginning import from_greedy
from fairsched.equitable.bounds import rounded_down
from fairsched.equitable.covering import TOLERANCE, Covering
from fairsched.equitable.filling import topped_up
from fairsched.equitable.level import LevelSearch, bound_of, goal_of, level_of
from fairsched.equitable.loadings import Groups, deal, group, loadings_of, pricing_cells
from fairsched.equitable.problem import Problem

_MOST_ROWS = 1000
_MOST_LOADINGS = 20_000
_MOST_CELLS = 100_000_000
_WORK_A_ROUND = 1e9
_LOADINGS_KEPT_A_ROW = 4
_DEAD_ENDS = 600
_DEAD_ENDS_FOR_A_LEAP = 8
_DEAD_ENDS_TO_A_RETREAT = 3


@plain
class Dive:
    """An attempt at one level. `fixed`, `last_step` and `failed` are positions in `loadings`."""

    target: int
    loadings: Ints
    prices: Floats
    """Those that gave the lowest limit since the last step."""
    fixed: list[int]
    """Once for each machine that has the loading."""
    failed: list[int]
    """Fixing these has led to a dead end since the last retreat."""
    last_step: int = 0
    """How many of `fixed` came in the last step."""
    limit: float = math.inf
    dead_ends: int = 0
    work: float = 0.0


def _refusal(problem: Problem) -> str | None:
    if reason := shapes.precedences(problem) or shapes.releases(problem):
        return reason
    groups = group(problem)
    return (
        shapes.too_large("rows, one for each distinct client and day", sum(groups.duration.shape), _MOST_ROWS)
        or shapes.too_large("loadings, one for each machine on each day", problem.machines.sum(), _MOST_LOADINGS)
        or shapes.too_large("table cells", pricing_cells(groups), _MOST_CELLS)
    )


def descend(search: LevelSearch, dive: Dive | None) -> Dive | None:
    """Rounds that aim at the bound, and at lower levels after too many dead ends."""
    assert search.best is not None
    groups = search.cached(group)
    if dive is None:
        prices = np.bincount(groups.type_of, search.problem.mean_duration) / groups.clients
        dive = Dive(goal_of(search), loadings_of(groups, search.best), prices, [], [])
    covering = Covering(search, groups, dive.loadings)
    while dive.target > level_of(search) and covering.work < _WORK_A_ROUND:
        _advance(search, groups, covering, dive)
    dive.work += covering.work
    _keep_promising(covering, dive, _LOADINGS_KEPT_A_ROW * sum(groups.duration.shape))
    return dive if dive.target > level_of(search) else None


def _advance(search: LevelSearch, groups: Groups, covering: Covering, dive: Dive) -> None:
    """Solve what is left, and then fix loadings, take some back or lower the target."""
    fixed = covering.loadings[dive.fixed]
    need = np.maximum(dive.target * groups.clients - fixed[:, 1:].sum(axis=0), 0)
    if not need.any():
        search.offer(topped_up(search, deal(search.problem, groups, fixed)))
        _aim_at(dive, dive.target - 1)
        return
    covering.require(need, groups.machines - np.bincount(fixed[:, 0], minlength=len(groups.machines)))
    if not _converge(search, covering, dive):
        return
    if covering.share >= 1 - 10 * TOLERANCE and (step := _next_step(search, covering, dive)):
        dive.fixed, dive.last_step, dive.limit = dive.fixed + step, len(step), math.inf
    elif dive.target > bound_of(search):
        _aim_at(dive, bound_of(search))
    elif dive.dead_ends < (_DEAD_ENDS if dive.target == level_of(search) + 1 else _DEAD_ENDS_FOR_A_LEAP):
        _take_back(search, dive)
    else:
        _aim_at(dive, dive.target - 1)


def _converge(search: LevelSearch, covering: Covering, dive: Dive) -> bool:
    """Add loadings until the need is out of reach, or is covered with most of the room to spare that there can be."""
    while True:
        covering.solve()
        if covering.share >= 1 - TOLERANCE and 4 * (dive.limit - covering.share) <= dive.limit - 1 + 8 * TOLERANCE:
            return True
        prices, limit, added = covering.extend(dive.prices)
        if limit < dive.limit:
            dive.prices, dive.limit = prices, limit
            if not dive.fixed:
                search.prove_bound(rounded_down(limit * dive.target))
        if not added or dive.limit < 1 - 10 * TOLERANCE:
            return True
        if covering.work >= _WORK_A_ROUND:
            return False


def _next_step(search: LevelSearch, covering: Covering, dive: Dive) -> list[int]:
    """The whole uses of loadings, or else one use of a loading that comes near."""
    uses = covering.uses.copy()
    uses[[each for each in dive.failed if each < len(uses)]] = 0
    whole: list[int] = np.arange(len(uses)).repeat(np.floor(np.maximum(uses, 0) + 1e-6).astype(np.int64)).tolist()
    if whole or uses.max(initial=0) < 1e-6:
        return whole
    return [int((uses * search.rng.uniform(0.8, 1, len(uses))).argmax())]


def _take_back(search: LevelSearch, dive: Dive) -> None:
    kept = len(dive.fixed) - dive.last_step
    dive.fixed, dive.failed = dive.fixed[:kept], dive.failed + dive.fixed[kept:]
    dive.dead_ends += 1
    if dive.last_step == 0 or dive.dead_ends % _DEAD_ENDS_TO_A_RETREAT == 0:
        retreat = int(search.rng.integers(2, 10 + dive.dead_ends // 4))
        dive.fixed, dive.failed = search.rng.permutation(dive.fixed)[retreat:].tolist(), []
    dive.last_step, dive.limit = 0, math.inf


def _aim_at(dive: Dive, target: int) -> None:
    dive.target, dive.fixed, dive.failed = target, [], []
    dive.last_step, dive.limit, dive.dead_ends = 0, math.inf, 0


def _keep_promising(covering: Covering, dive: Dive, most: int) -> None:
    gains = covering.gains(covering.loadings)
    gains[: len(covering.uses)] += covering.uses
    kept = np.union1d(np.argsort(-gains, kind="stable")[:most], np.array(dive.fixed + dive.failed, np.int64))
    dive.loadings = covering.loadings[kept]
    dive.fixed, dive.failed = (np.searchsorted(kept, each).tolist() for each in (dive.fixed, dive.failed))


METHOD = Method(
    name="column_generation",
    applies_to="no releases or precedences, and up to 1,000 distinct clients and days; strongest on tight packings",
    guarantee="none, but it gives a bound that is seldom above the best level",
    running_time="a linear program, and O(distinct days · distinct clients · deadline) for each pass of pricing",
    source="ours, after Gilmore and Gomory",
    step=from_greedy(descend),
    refusal=_refusal,
)
