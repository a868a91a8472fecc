"""Integer programs on HiGHS that maximise the level."""

import math
from collections.abc import Callable

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.highs import Program
from fairsched.core.search import Interrupted
from fairsched.equitable.level import LevelSearch, goal_of, is_open, level_of
from fairsched.equitable.plan import Plan

_TOLERANCE = 1e-4
_FIRST_NODES = 200


class LevelProgram(Program):
    """A program whose objective is the variable `level`. It asks for more than the best plan has."""

    def __init__(self, search: LevelSearch) -> None:
        super().__init__()
        self._search, self._least, self._goal = search, level_of(search) + 1, goal_of(search)
        self.level = int(self.add_columns([-1.0], self._least, self._goal, integral=True)[0])

    def serve(self, count: int, clients: Ints, columns: Ints) -> None:
        """Each of `count` clients is on time at least `level` times, counted by the columns paired with them."""
        rows = np.concatenate([clients, np.arange(count)])
        entries = np.concatenate([columns, np.full(count, self.level)])
        self.add_rows(count, (rows, entries, np.where(entries == self.level, -1, 1)), lower=0)

    def maximise(self, attempt: int, decode: Callable[[Ints], Plan]) -> int | None:
        """Solve with more nodes than the attempt before. Give the next attempt, or None if there is no need."""
        search = self._search

        def offer(values: Floats) -> None:
            search.offer(decode(np.rint(values).astype(np.int64)))

        try:
            nodes = min(_FIRST_NODES * 8**attempt, 2**31 - 1)
            outcome = self.solve(search, on_solution=offer, mip_max_nodes=nodes, random_seed=attempt)
        except Interrupted as interruption:
            self._prove(*interruption.args)
            raise
        if outcome.values is not None:
            offer(outcome.values)
        self._prove(math.inf if outcome.status == "infeasible" else outcome.bound)
        return attempt + 1 if is_open(search) else None

    def _prove(self, lowest_objective: float = -math.inf) -> None:
        """A limit that only repeats the variable's own range says nothing about the levels beyond it."""
        limit = max(-lowest_objective + _TOLERANCE, self._least - 1)
        if limit < self._goal:
            self._search.prove_bound(math.floor(limit))
