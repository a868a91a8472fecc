"""A summed pair rule, split into the strongly connected parts of its majority graph.

Some best order runs the parts one after another, since every pair across two parts then runs its cheaper way. So each
part can be ordered and bounded alone.
"""

import itertools
import math

import numpy as np

from fairsched.collective.descent import descend
from fairsched.collective.effort import ROUND
from fairsched.collective.folding import Folded, summed
from fairsched.collective.problem import CollectiveSearch
from fairsched.collective.proof import best_cost, best_order, granularity, offer, prove
from fairsched.collective.subsets import cheapest_order, pair_steps
from fairsched.collective.triangles import packed_cost
from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.loading import loading
from fairsched.core.state import plain

_MOST_JOBS_FOR_SUBSETS = 16
_SHAKES = 20


@plain
class Parts:
    """An order that runs the parts in turn, and what is proven of each."""

    order: Ints
    starts: list[int]
    gaps: list[int]
    """The most that a better order of each part could save."""
    waiting: list[int]
    """The parts that need a program, the smallest first."""

    def jobs(self, part: int) -> Ints:
        """A part's jobs in their best known order."""
        return self.order[self.starts[part] : self.starts[part + 1]].copy()


class Part:
    """One part as the goal of a program. Its costs are those of the pairs inside it."""

    def __init__(self, search: CollectiveSearch, parts: Parts, number: int) -> None:
        self.search, self.parts, self.number = search, parts, number
        self.table = summed(search.problem).table
        self.cost = _cost(self.table, parts.jobs(number))

    def cutoff(self) -> float:
        """The most that a better order of the part can cost."""
        return self.cost - granularity(self.search.problem)

    def offer(self, order: Ints) -> None:
        """Descend from an order of the part, and keep it if it is better."""
        parts, own = self.parts, Folded(self.table[np.ix_(order, order)], self.search.problem.sizes[order], 0)
        order = order[descend(own, np.arange(len(order)), self.search.rng, ROUND // 10, _SHAKES)]
        if (saving := self.cost - _cost(self.table, order)) > 0:
            parts.order[parts.starts[self.number] : parts.starts[self.number + 1]] = order
            parts.gaps[self.number] -= saving
            self.cost -= saving
            _report(self.search, parts)

    def prove(self, least: float) -> None:
        """Take a bound on the better orders of the part."""
        if least > self.cost - self.parts.gaps[self.number]:
            self.parts.gaps[self.number] = 0 if least > self.cutoff() else self.cost - math.ceil(least)
            _report(self.search, self.parts)


def split(search: CollectiveSearch) -> Parts:
    """Split the best order, and settle the small parts at once. Floats have to hold every sum exactly."""
    table, best = summed(search.problem).table, best_order(search)
    groups, gaps = [best[group] for group in _components((table < table.T)[np.ix_(best, best)])], []
    for number, jobs in enumerate(groups):
        search.check_interrupt()
        gap = _cost(table, jobs) - int(packed_cost(table, jobs, 3 * ROUND))
        if gap and len(jobs) <= _MOST_JOBS_FOR_SUBSETS:
            groups[number], gap = jobs[cheapest_order(pair_steps(table[np.ix_(jobs, jobs)][:, :, None]))[0]], 0
        gaps.append(gap)
    waiting = sorted((part for part, gap in enumerate(gaps) if gap), key=lambda part: len(groups[part]))
    parts = Parts(np.concatenate(groups), [0, *itertools.accumulate(map(len, groups))], gaps, waiting)
    _report(search, parts)
    return parts


def _report(search: CollectiveSearch, parts: Parts) -> None:
    cost = _cost(summed(search.problem).table, parts.order)
    if cost < best_cost(search):
        offer(search, parts.order.copy())
    prove(search, cost - sum(parts.gaps))


def _cost(table: Floats, jobs: Ints) -> int:
    return int(np.triu(table[np.ix_(jobs, jobs)]).sum())


def _components(beats: Bools) -> list[Ints]:
    """The strongly connected parts of a graph, each before all that it beats."""
    with loading():
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(csr_array(beats), connection="strong")
    winners, losers = np.nonzero(beats & (labels[:, None] != labels))
    condensed = np.zeros((count, count), np.bool_)
    condensed[labels[winners], labels[losers]] = True
    defeats, groups = condensed.sum(axis=0), []
    for _ in range(count):
        label = labels[np.argmax(defeats[labels] == 0)]
        groups.append(np.flatnonzero(labels == label))
        defeats -= condensed[label]
        defeats[label] = -1
    return groups
