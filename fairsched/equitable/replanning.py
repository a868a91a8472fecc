"""A plan under local search: the arrays that the kernels of `moves` work on."""

import numpy as np

from fairsched.core.arrays import Int32s, Ints
from fairsched.core.randomness import new_stream
from fairsched.equitable.forcing import force, new_draft
from fairsched.equitable.level import LevelSearch
from fairsched.equitable.moves import MOST_STATES, SHORTLIST, Aim, Board, Desk, Tables, sweep
from fairsched.equitable.plan import Plan
from fairsched.equitable.problem import Problem
from fairsched.equitable.shuffling import shuffle

_WORK_A_ROUND = 30_000_000
"""Steps of the kernels, each a few nanoseconds."""
_WORK_AROUND_A_SWEEP = 10_000
_MOST_CELLS_TO_SHAKE = 1_000_000
_LONGEST_DAY_TO_FORCE = 2**53
"""Jobs are sorted by due times in floats, which have to tell a job from its predecessor."""


class Replanner:
    """Sweeps over the machines of all days, within one round's work. It changes `plan` in place."""

    def __init__(self, search: LevelSearch, plan: Plan) -> None:
        self.plan, self._problem = plan, search.problem
        self._tables = search.cached(_tables)
        self._board = Board(plan.machine, plan.start, _positions(plan), plan.on_time)
        self._desk = _desk(search.problem.clients)
        self._rng, self._stream = search.rng, new_stream(search.rng)

    @property
    def on_time(self) -> Ints:
        """Each client's on-time days as the plan stands."""
        return self._board.on_time

    @property
    def spent(self) -> bool:
        """Whether the round's work is used up."""
        return bool(self._desk.work[0] >= _WORK_A_ROUND)

    def all_lanes(self) -> Ints:
        """Every machine of every day, in a random order."""
        return self._rng.permutation(len(self._tables.lanes))

    def shake(self, aim: Aim) -> None:
        """The moves that sweeps lack: jobs change places, and jobs come in with all their predecessors."""
        if self._tables.by_deadline.all() or self._problem.clients * len(self._tables.lanes) > _MOST_CELLS_TO_SHAKE:
            return
        shuffle(self._tables, self._board, aim, self._desk, self._stream)
        draft, machines = new_draft(self._problem.clients), self._problem.machines
        if self._problem.closing.max() <= _LONGEST_DAY_TO_FORCE:
            self._desk.work[0] += force(self._tables, machines, self._board, aim, draft, self._stream)

    def sweep(self, aim: Aim, lanes: Ints) -> tuple[Ints, bool]:
        """Replan these lanes. Give those that are still to do, and tell whether any gained."""
        done, gained = sweep(self._tables, self._board, aim, self._desk, lanes, _WORK_A_ROUND, self._stream)
        self._desk.work[0] += _WORK_AROUND_A_SWEEP
        return lanes[done:], bool(gained)


def _tables(problem: Problem) -> Tables:
    days = np.repeat(np.arange(problem.days), problem.machines)
    lanes = np.column_stack([days, np.arange(len(days)) - np.searchsorted(days, days)])
    by_deadline = ~problem.release.any(axis=1) & (np.diff(problem.first_arc) == 0)
    arcs = np.ascontiguousarray(problem.arcs)
    return Tables(problem.duration, problem.release, problem.deadline, by_deadline, arcs, problem.first_arc, lanes)


def _positions(plan: Plan) -> Int32s:
    jobs = np.flatnonzero(plan.runs)
    clients = plan.start.shape[1]
    lanes = jobs // clients * clients + plan.machine.take(jobs)
    order = np.lexsort((plan.start.take(jobs), lanes))
    positions = np.zeros_like(plan.machine)
    positions.put(jobs[order], np.arange(len(jobs)) - np.searchsorted(lanes[order], lanes[order]))
    return positions


def _desk(clients: int) -> Desk:
    ready, due, slot, sequence, latest, lineup = np.zeros((6, clients + 1), np.int64)
    worth, key, marks = np.zeros((3, clients + 1))
    times, subsets = np.zeros((2, 2, 2 * MOST_STATES), np.int64)
    return Desk(
        worth=worth,
        ready=ready,
        due=due,
        slot=slot,
        key=key,
        optional=np.zeros(clients, np.bool_),
        sequence=sequence,
        marks=marks,
        latest=latest,
        lineup=lineup,
        shortlist=np.zeros(SHORTLIST, np.int64),
        scores=np.zeros(SHORTLIST),
        times=times,
        totals=np.zeros((2, 2 * MOST_STATES)),
        subsets=subsets,
        work=np.zeros(1, np.int64),
    )
