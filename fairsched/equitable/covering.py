"""The linear program of Gilmore and Gomory: cover what the types still need with loadings, found as they are needed."""

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.highs import Program
from fairsched.equitable.level import LevelSearch
from fairsched.equitable.loadings import Groups, dearest, pricing_cells

TOLERANCE = 1e-7

_SMOOTHING = (0.8, 0.0)
"""The weights of the best prices so far against the program's own, tried in turn until one gives a new loading."""
_LOADINGS_A_PASS = 12
_CELLS_A_PASS = 4_000_000


class Covering:
    """Maximises the `share` of every type's need that the machines can cover. It lasts one round."""

    def __init__(self, search: LevelSearch, groups: Groups, loadings: Ints) -> None:
        self._search, self._groups, self._program = search, groups, Program()
        self._types, self._cells = len(groups.clients), pricing_cells(groups)
        self._need, self._machines = np.zeros_like(groups.clients), groups.machines
        self._duals, self._entries = np.zeros(self._types + len(groups.machines)), 0
        self._program.add_columns([-1.0])
        self._program.add_rows(self._types, ([], [], []), lower=0)
        self._program.add_rows(len(groups.machines), ([], [], []), upper=groups.machines)
        self.loadings = loadings[:0]
        self.uses: Floats = np.zeros(0)
        """How often the last solution uses each loading that there was by then."""
        self.share = 0.0
        self.work = 0.0
        """Steps so far, each about a nanosecond."""
        self._add(loadings)

    def require(self, need: Ints, machines: Ints) -> None:
        """Set the on-time days that each type lacks, and the machines that each class has left."""
        highs, classes, count = self._program.highs, len(machines), len(self.loadings)
        for kind in np.flatnonzero(need != self._need).tolist():
            highs.changeCoeff(kind, 0, -float(need[kind]))
        rows = self._types + np.arange(classes, dtype=np.int32)
        highs.changeRowsBounds(classes, rows, np.full(classes, -np.inf), machines.astype(float))
        # Without the loadings that serve more than is needed, a dead end shows sooner.
        upper = np.where((self.loadings[:, 1:] <= need).all(axis=1), np.inf, 0)
        highs.changeColsBounds(count, np.arange(1, count + 1, dtype=np.int32), np.zeros(count), upper)
        self._need, self._machines = need, machines

    def solve(self) -> None:
        """Find the best share that the loadings so far give."""
        outcome = self._program.solve(self._search, presolve="off", simplex_strategy=0)
        if outcome.status == "optimal" and outcome.values is not None:
            self.share, self.uses, self._duals = outcome.values[0], outcome.values[1:], outcome.duals
        else:
            self.share, self.uses, self._duals = 0.0, np.zeros(len(self.loadings)), np.zeros_like(self._duals)
        pivots = self._program.highs.getInfo().simplex_iteration_count
        self.work += 1_000_000 + (pivots + 20) * (20_000 + 5 * self._entries)

    def extend(self, centre: Floats) -> tuple[Floats, float, bool]:
        """Add loadings that would raise the share, priced near `centre` if that finds any (Wentges's smoothing).

        Give the prices with the lowest limit, that proven limit on the share, and whether anything was added.
        """
        own, tried = np.maximum(self._duals[: self._types], 0), []
        for weight in _SMOOTHING:
            prices = weight * self._scaled(centre) + (1 - weight) * self._scaled(own)
            found, limit = self._price(prices)
            tried.append((limit, prices))
            found = found[self.gains(found) > TOLERANCE * 2]
            if len(found):
                self._add(found)
                break
        limit, prices = min(tried, key=lambda each: each[0])
        return prices, limit, len(found) > 0

    def gains(self, loadings: Ints) -> Floats:
        """What a use of each loading would add to the share, at the last solution's prices."""
        gains: Floats = (loadings[:, 1:] * self._duals[: self._types]).sum(axis=1)
        return gains + self._duals[self._types + loadings[:, 0]]

    def _scaled(self, prices: Floats) -> Floats:
        prices = prices * (self._need > 0)
        return prices / (float((prices * self._need).sum()) or 1.0)

    def _price(self, prices: Floats) -> tuple[Ints, float]:
        """Each class's dearest loading, which limits the share. Where classes are few, more from the clients left."""
        classes, most = np.flatnonzero(self._machines), np.minimum(self._groups.clients, self._need)
        found = [dearest(self._groups, classes, prices, most)]
        supply = float(((found[0][:, 1:] * prices).sum(axis=1) * self._machines[classes]).sum())
        demand = float((prices * self._need).sum())
        for _ in range(1, min(_LOADINGS_A_PASS // max(len(classes), 1), int(_CELLS_A_PASS / (self._cells + 1)))):
            most = most * ~found[-1][:, 1:].any(axis=0)
            found.append(dearest(self._groups, classes, prices, most))
        self.work += len(found) * (self._cells + 50_000)
        return np.concatenate(found), supply / demand if demand > 0 else np.inf

    def _add(self, loadings: Ints) -> None:
        count = len(loadings)
        in_class: Bools = loadings[:, :1] == np.arange(len(self._machines))
        matrix = np.hstack([loadings[:, 1:], in_class])
        columns, rows = np.nonzero(matrix)
        starts = np.searchsorted(columns, np.arange(count)).astype(np.int32)
        entries = (len(rows), starts, rows.astype(np.int32), matrix[columns, rows].astype(float))
        self._program.highs.addCols(count, np.zeros(count), np.zeros(count), np.full(count, np.inf), *entries)
        self.loadings, self._entries = np.concatenate([self.loadings, loadings]), self._entries + len(rows)
