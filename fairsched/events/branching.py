"""Branch and bound over the events from left to right.

The bound on the events still to come counts each as what it adds to the one before it. By submodularity that is at
least what it adds to all before it. Starts that even the relaxation rules out are dropped beforehand.
"""

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.state import plain
from fairsched.events.opening import offer, outlook, prove
from fairsched.events.problem import Problem
from fairsched.events.relaxation import MOST_CELLS, MOST_STATES, Grid, make_grid, start_count, starts_of, state_count
from fairsched.events.survey import ROUND_WORK, EventSearch, held_by, survey, survey_work


@plain
class Tree:
    """A *candidate* is a group of twins with a start; they are in order of start."""

    groups: Ints
    places: Ints
    """Each candidate's position in the grid."""
    ahead: Floats
    """For each candidate and state, a limit on what those events can add after it."""
    loose: int
    """The first so many candidates still have the relaxation's limit."""
    stack: list[tuple[float, float, list[int]]]
    """The open nodes as bound, attendance and candidates."""
    work: int


def too_large(problem: Problem) -> str | None:
    """Why the tables would not fit, if so."""
    if not problem.twins:
        return None
    if (states := state_count(problem)) > MOST_STATES:
        return f"its events can be chosen in more than {MOST_STATES:,} different ways"
    if max(states, len(problem.twins)) * start_count(problem) > MOST_CELLS:
        return f"its events have {start_count(problem):,} possible starts, and {MOST_CELLS // states:,} is the most"
    return None


def plant(search: EventSearch, most_work: float) -> Tree | None:
    """The tree over the candidates that could beat the best so far; None if bounding them is more than `most_work`."""
    problem, grid, view = search.problem, _grid(search), outlook(search)
    before, after = grid.best_before(), grid.best_after()
    through = np.empty_like(grid.values)
    for group, stride in enumerate(grid.strides):
        rest = grid.states_with(group) - stride
        around = before[grid.everything - stride - rest] + after[rest].take(grid.following[group], axis=1)
        through[group] = view.base + grid.values[group] + around.max(axis=0)
    places, groups = np.nonzero(_to_beat(search) < through.T)
    if len(places) * len(after) > MOST_CELLS or len(places) * _step_work(problem, len(places) * len(after)) > most_work:
        return None
    ahead = after.T[grid.following[groups, places]]
    return Tree(groups.copy(), places.copy(), ahead, len(places), [(view.base + after[-1, 0], view.base, [])], 0)


def grow(search: EventSearch, tree: Tree, most_work: float) -> Tree | None:
    """One round. None once the best so far is proven optimal."""
    grid, until = _grid(search), min(tree.work + ROUND_WORK, most_work)
    while tree.work < until and tree.stack:
        if tree.loose:
            tree.loose -= 1
            _tighten(search, grid, tree, tree.loose)
            tree.work += _step_work(search.problem, tree.ahead.size)
        elif (node := tree.stack.pop())[0] > _to_beat(search):
            _branch(search, grid, tree, *node[1:])
            tree.work += _step_work(search.problem, len(tree.groups))
    prove(search, max([_to_beat(search) - search.problem.margin, *(node[0] for node in tree.stack)]))
    return None if search.settled or not tree.stack else tree


def _grid(search: EventSearch) -> Grid:
    return make_grid(search.problem, outlook(search), 1)


def _to_beat(search: EventSearch) -> float:
    assert search.best is not None
    return search.best.attendance + search.problem.margin


def _step_work(problem: Problem, cells: int) -> int:
    return survey_work(problem, problem.shape_count) + 500 * len(problem.twins) + cells // 50


def _starts(problem: Problem, grid: Grid, tree: Tree, path: list[int]) -> Ints:
    return starts_of(problem, [(int(tree.groups[step]), int(grid.starts[tree.places[step]])) for step in path])


def _gains(
    search: EventSearch, grid: Grid, tree: Tree, path: list[int], groups: list[int]
) -> list[tuple[Ints, Floats]]:
    """For each of `groups`, the candidates that may follow a path and what each adds to it."""
    problem, first = search.problem, 0
    leaders = [problem.twins[group][0] for group in groups]
    curves = survey(search, held_by(problem, _starts(problem, grid, tree, path)), leaders).curves
    if path:
        earliest = grid.following[tree.groups[path[-1]], tree.places[path[-1]]]
        first = max(path[-1], int(tree.places.searchsorted(earliest)))
    followers = [first + np.flatnonzero(tree.groups[first:] == group) for group in groups]
    return [
        (some, curves[problem.shape(event)].at(grid.starts[tree.places[some]]))
        for some, event in zip(followers, leaders, strict=True)
    ]


def _tighten(search: EventSearch, grid: Grid, tree: Tree, candidate: int) -> None:
    limits = np.full(tree.ahead.shape[1], -np.inf)
    limits[0] = 0
    groups = grid.groups_in(grid.everything - grid.strides[tree.groups[candidate]])
    for group, (followers, gains) in zip(groups, _gains(search, grid, tree, [candidate], groups), strict=True):
        states, best = grid.states_with(group), (tree.ahead[followers] + gains[:, None]).max(axis=0, initial=-np.inf)
        limits[states] = np.maximum(limits[states], best[states - grid.strides[group]])
    tree.ahead[candidate] = limits


def _branch(search: EventSearch, grid: Grid, tree: Tree, attendance: float, path: list[int]) -> None:
    state = grid.everything - sum(grid.strides[tree.groups[step]] for step in path)
    groups, children = grid.groups_in(state), []
    for group, (followers, gains) in zip(groups, _gains(search, grid, tree, path, groups), strict=True):
        bounds = attendance + gains + tree.ahead[followers, state - grid.strides[group]]
        for at in np.flatnonzero(bounds > _to_beat(search)).tolist():
            children.append((float(bounds[at]), attendance + float(gains[at]), [*path, int(followers[at])]))
    children.sort()
    if len(path) + 1 < len(search.problem.movable):
        tree.stack += children
    elif children:
        offer(search, _starts(search.problem, grid, tree, children[-1][2]))
