"""Fewer switch-ons for the same active time: a period's slots slide over to the periods on either side."""

from typing import NamedTuple

import numpy as np

from fairsched.active_time.blocks import confined, even_blocks
from fairsched.active_time.flow import Poll, place
from fairsched.active_time.layout import lay_out
from fairsched.active_time.problem import ActiveSearch, best_schedule, prove_least
from fairsched.active_time.timeline import Periods, Pieces, depth
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.state import plain

_BLOCK_RUNS = (384, 256, 320)
_CYCLE = 6
MOST_TURNS = 4 * _CYCLE
_MOST_FLOWS = 6


@plain
class Sliding:
    """The turn that comes next, and the last one that saved a switch-on."""

    turn: int = 0
    gained: int = -1


class _Moves(NamedTuple):
    """Period `movers[i]` gives `leftward[i]` slots to the one before it and the rest to the one after it."""

    periods: Periods
    movers: Ints
    leftward: Ints

    def only(self, kept: Bools) -> "_Moves":
        return _Moves(self.periods, self.movers[kept], self.leftward[kept])

    def arrivals(self) -> tuple[Periods, Periods]:
        before, after = self.periods.ends[self.movers - 1], self.periods.starts[(self.movers + 1) % len(self.periods)]
        rightward = self.periods.lengths[self.movers] - self.leftward
        return Periods(before, before + self.leftward), Periods(after - rightward, after)

    def outcome(self) -> Periods:
        parts = (self.periods.select(np.delete(np.arange(len(self.periods)), self.movers)), *self.arrivals())
        starts, ends = zip(*((part.starts, part.ends) for part in parts), strict=True)
        return Periods.covering(np.concatenate(starts), np.concatenate(ends))

    def harmless(self, jobs: Workload, most: int) -> Bools:
        """The moves that take no room from these jobs, of which a slot holds `most`."""
        runs = jobs.runs
        worth = np.minimum(depth(*jobs.windows, len(runs)), most) * runs.lengths.astype(np.float64)
        before = np.concatenate(([0.0], np.cumsum(worth)))

        def room(periods: Periods) -> Floats:
            return np.interp(periods.ends, runs.edges, before) - np.interp(periods.starts, runs.edges, before)

        left, right = self.arrivals()
        kept: Bools = room(left) + room(right) > room(self.periods.select(self.movers)) - 0.5
        return kept & ~kept.all()  # Some move is to blame, even if rounding hides which.


def can_slide(search: ActiveSearch) -> bool:
    """Whether there is a schedule that switches on more than once."""
    return search.best is not None and len(search.best.active) > 1


def step(search: ActiveSearch, sliding: Sliding | None, turns: int = MOST_TURNS) -> Sliding | None:
    """One turn moves every other period: to the left, to the right, or split at random."""
    sliding, workload, schedule = sliding or Sliding(), search.problem.workload, best_schedule(search)
    periods, turn = schedule.active, sliding.turn
    movers = np.arange(turn % 2, len(periods), 2)
    lengths = periods.lengths[movers]
    leftward = (lengths, 0 * lengths, search.rng.integers(lengths + 1))[turn % _CYCLE // 2]
    leftward = np.where(movers == 0, 0, np.where(movers == len(periods) - 1, lengths, leftward))
    blocks = even_blocks(workload, _BLOCK_RUNS[(turn + turn // _CYCLE) % len(_BLOCK_RUNS)])
    shares = confined(workload, schedule, blocks)
    moved = _possible(shares.workload, _Moves(periods, movers, leftward), search.check_interrupt)
    if moved is not None and search.offer(lay_out(workload, shares.credited(moved).joined(), search.check_interrupt)):
        prove_least(search)
        sliding = Sliding(turn, gained=turn)
    going = can_slide(search) and turn - sliding.gained < _CYCLE and turn + 1 < turns
    return Sliding(turn + 1, sliding.gained) if going else None


def _possible(workload: Workload, moves: _Moves, poll: Poll) -> Pieces | None:
    """Make all moves at once, and take back those that a cut blames until the work fits."""
    flows = 0
    while len(moves.movers) and flows < _MOST_FLOWS:
        poll()
        periods = moves.outcome()
        short = periods.inside(Periods(workload.release, workload.deadline)) < workload.duration
        if short.any():
            moves = moves.only(moves.harmless(workload.subset(short), len(workload)))
            continue
        pieces, blocked = place(workload, periods, poll)
        if pieces is not None:
            return pieces
        moves, flows = moves.only(moves.harmless(workload.subset(blocked), workload.capacity)), flows + 1
    return None
