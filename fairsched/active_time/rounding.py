"""The paper's linear program over a window tree, and the rounding that opens at most 9/5 of its value."""

import bisect
import math

import numpy as np

from fairsched.active_time.cuts import TOLERANCE
from fairsched.active_time.demands import Demands
from fairsched.active_time.problem import ActiveSearch
from fairsched.active_time.timeline import spread
from fairsched.active_time.tree import Tree
from fairsched.core.arrays import Floats, Ints
from fairsched.core.highs import Program

_LARGEST_BITS = 24


def relax(search: ActiveSearch, tree: Tree) -> Floats | None:
    """The fractional slots of each node in an optimum of the strengthened program, or None if HiGHS finds none."""
    workload, nodes = tree.workload, np.arange(len(tree.lengths))
    unit = 2.0 ** max(int(workload.duration.max()).bit_length() - _LARGEST_BITS, 0)
    program, owners = Program(), np.flatnonzero(tree.lengths)
    opened = program.add_columns(np.ones(len(nodes)), 0, tree.lengths / unit)
    first, end = np.searchsorted(owners, tree.lowest[tree.node_of]), np.searchsorted(owners, tree.node_of, "right")
    Demands.of(first, end, workload.duration).add_to(program, opened[owners], workload.capacity, unit)
    least = tree.least_slots(search.check_interrupt)
    raised = nodes[np.array(least) > [sum(least[child] for child in children) for children in tree.children]]
    row, member = spread(tree.lowest[raised], raised + 1)
    program.add_rows(len(raised), (row, opened[member], 1), np.array(least)[raised] / unit)
    outcome = program.solve(search)
    return outcome.values[opened] * unit if outcome.status == "optimal" and outcome.values is not None else None


def rounded(tree: Tree, fractions: Floats) -> Ints:
    """Whole slots for each node. Going up the tree, a subtree rounds up while it stays within 9/5 of its fractions."""
    opened = pushed_down(tree, fractions)
    whole = [math.floor(value) for value in opened]
    allowed: list[float] = []
    used: list[int] = []
    waiting: list[int] = []
    for node, children in enumerate(tree.children):
        allowed.append(opened[node] + sum(allowed[child] for child in children))
        used.append(whole[node] + sum(used[child] for child in children))
        if whole[node] < opened[node]:
            waiting.append(node)
        while waiting and waiting[-1] >= tree.lowest[node] and 9 * allowed[node] + TOLERANCE >= 5 * (used[node] + 1):
            whole[waiting.pop()] += 1
            used[node] += 1
    return np.array(whole, np.int64)


def pushed_down(tree: Tree, fractions: Floats) -> list[float]:
    """The same total, moved so that a node is open only where all below it are full."""
    lengths = tree.lengths.tolist()
    opened = [_snapped(value) for value in np.clip(fractions, 0, tree.lengths).tolist()]
    unfilled: list[int] = []
    for node, lowest in enumerate(tree.lowest.tolist()):
        first = at = bisect.bisect_left(unfilled, lowest)
        while opened[node] and at < len(unfilled):
            below = unfilled[at]
            moved = min(opened[node], lengths[below] - opened[below])
            opened[node], opened[below] = _snapped(opened[node] - moved), _snapped(opened[below] + moved)
            at += opened[below] >= lengths[below]
        del unfilled[first:at]
        if opened[node] < lengths[node]:
            unfilled.append(node)
    return opened


def _snapped(value: float) -> float:
    """A solver's residue would otherwise round up to a whole slot, or down to one too few."""
    return float(round(value)) if abs(value - round(value)) <= TOLERANCE else value
