"""Anytime search under every rule. It has no guarantee, but it always has a bound.

A greedy roster is improved in cycles of growing length. Each anneals towards cover, then welfare, then the
tie-break. Where rest is the only rule, prices on seats give welfare its starting point.
"""

from typing import Any

from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method
from fairsched.core.state import plain
from fairsched.roster.bounds import RosterSearch, claim, submit
from fairsched.roster.greedy import first_roster
from fairsched.roster.prices import Pricing, can_negotiate, can_price, negotiate, new_pricing, sweep_cost, tighten_bound
from fairsched.roster.problem import Problem
from fairsched.roster.score import Roster
from fairsched.roster.walks import Run, advance, choices, is_open, new_run

NAME = "local_search"

_MOVES_A_SECOND = 500_000
"""A slow machine's pace, by which the longest cycle is fitted into the time limit."""
_STEPS_A_MOVE = 300
_PHASES = ("counts", "bound", "negotiation", "welfare", "evenness")
_PATIENCE = 3


@plain
class Cycle:
    """Where the search stands."""

    number: int
    rank_before: tuple[float, ...]
    fruitless: int = 0
    """Cycles in a row that found nothing."""
    phase: int = 0
    task: Run | Pricing | None = None
    prices: Any = None


def first_cycle(search: RosterSearch, cycle: Cycle | None) -> Cycle | None:
    """The first and shortest cycle."""
    return _round(search, cycle or Cycle(0, search.findings.rank))


def improve(search: RosterSearch, cycle: Cycle | None) -> Cycle | None:
    """Longer and longer cycles, until the roster is proven or several in a row find nothing."""
    cycle = cycle or Cycle(1, search.findings.rank)
    if _round(search, cycle):
        return cycle
    fruitless = 0 if search.findings.rank > cycle.rank_before else cycle.fruitless + 1
    if search.settled or fruitless == _PATIENCE:
        return None
    return Cycle(cycle.number + 1, search.findings.rank, fruitless, prices=cycle.prices)


def even_out(search: RosterSearch, run: Run | None) -> Run | None:
    """A last run at the tie-break."""
    return advance(search, run or new_run(search, "evenness", min(_length(search, 2), 4 * _MOVES_A_SECOND)))


def is_uneven(search: RosterSearch) -> bool:
    """Whether the tie-break has anything to decide."""
    return is_open(search, "evenness")


def _length(search: RosterSearch, number: int) -> int:
    """Moves in each run of a cycle."""
    longest = min(search.budget * _MOVES_A_SECOND / 4, 3000 * choices(search.problem))
    first = min(20 * choices(search.problem) + 200, longest / 16)
    return int(min(first * 3 ** min(number, 10), longest)) + 1


def _round(search: RosterSearch, cycle: Cycle) -> Cycle | None:
    while cycle.task is None and cycle.phase < len(_PHASES):
        cycle.task = _begin(search, cycle)
        cycle.phase += cycle.task is None
    task = cycle.task
    if isinstance(task, Run):
        cycle.task = advance(search, task)
    elif task and _PHASES[cycle.phase] == "bound":
        if tighten_bound(search, task) or search.settled:
            cycle.task, cycle.prices = None, task.prices
    elif task and (roster := negotiate(search, task)):
        cycle.task = _polish(search, roster, _length(search, cycle.number) // 4)
    cycle.phase += cycle.task is None
    return cycle if cycle.phase < len(_PHASES) else None


def _begin(search: RosterSearch, cycle: Cycle) -> Run | Pricing | None:
    phase, problem, length = _PHASES[cycle.phase], search.problem, _length(search, cycle.number)
    if phase in ("bound", "negotiation"):
        if not cycle.number or not can_price(search):
            return None
        sweeps = max(40, length * _STEPS_A_MOVE // sweep_cost(problem))
        if phase == "bound":
            return new_pricing(search, min(max(2 * sweeps, 100), 1500)) if cycle.number in (1, 3) else None
        return new_pricing(search, sweeps, cycle.prices) if can_negotiate(problem) else None
    if not is_open(search, phase):
        return None
    thorough = length >= 50 * choices(problem) and cycle.number % 2 == 0
    return new_run(search, phase, length, 1.0 if thorough or phase == "counts" else 0.6)


def _polish(search: RosterSearch, roster: Roster, length: int) -> Run | None:
    if submit(search, roster):
        claim(search)
    return None if search.settled else new_run(search, "welfare", length + 1, 0.3, roster)


METHOD: Method[Problem, Roster] = Method(
    name=NAME,
    applies_to="any request",
    guarantee="none, but it gives a bound",
    running_time="anytime; the first roster takes O(seats × people)",
    source="ours",
    step=chain(
        Stage(NAME, first_roster),
        Stage(NAME, first_cycle),
        Stage(NAME, improve),
        Stage(NAME, even_out, is_uneven),
    ),
)
