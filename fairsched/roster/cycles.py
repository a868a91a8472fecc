"""Cycles of growing length. Each works at cover, then at welfare, then at the tie-break.

Prices on seats give cover and welfare their starting points, and annealing repairs and improves what comes of them.
"""

from collections.abc import Callable

from fairsched.core.arrays import Floats
from fairsched.core.state import plain
from fairsched.roster.auctions import Auction, new_auction, run_auction, sweep_bids
from fairsched.roster.bounds import RosterSearch, best_rank, claim, most_cover, submit
from fairsched.roster.greedy import completed, from_previous
from fairsched.roster.prices import Pricing, can_negotiate, can_price, negotiate, new_pricing, sweep_cost, tighten_bound
from fairsched.roster.repairs import raise_cover
from fairsched.roster.walks import Aim, Run, advance, choices, follow_up, is_open, new_run

_MOVES_A_SECOND = 400_000
"""The pace by which the longest cycle is fitted into the time limit."""
_STEPS_A_MOVE = 300
_BIDS_A_MOVE = 20
_FEWEST_SWEEPS = 150
_CHAIN_STEPS_A_MOVE = 30
_MOST_CHAIN_STEPS = 15_000_000
_FEW_SEATS = 0.025
"""As a part of those that are filled."""
_PATIENCE = 3
_MOVES_A_REPAIRED_SEAT = 12_000

Task = Run | Pricing | Auction


@plain
class Cycle:
    """Where the search stands."""

    number: int
    rank_before: tuple[float, ...]
    closing_prices: dict[Aim, Floats]
    """Those of the last auction with each aim."""
    fruitless: int = 0
    """Cycles in a row that found nothing."""
    phase: int = 0
    task: Task | None = None
    prices: Floats | None = None
    """Those of the last bound."""


def first_cycle(search: RosterSearch, cycle: Cycle | None) -> Cycle | None:
    """The first and shortest cycle."""
    return _round(search, cycle or Cycle(0, search.findings.rank, {}))


def improve(search: RosterSearch, cycle: Cycle | None) -> Cycle | None:
    """Longer and longer cycles, until the roster is proven or several in a row find nothing."""
    cycle = cycle or Cycle(1, search.findings.rank, {})
    if _round(search, cycle):
        return cycle
    fruitless = 0 if search.findings.rank > cycle.rank_before else cycle.fruitless + 1
    if search.settled or fruitless >= _patience(search):
        return None
    return Cycle(cycle.number + 1, search.findings.rank, cycle.closing_prices, fruitless, prices=cycle.prices)


def _patience(search: RosterSearch) -> int:
    """Where required jobs can move, only long runs get from one good roster to another, and a solver seldom does."""
    problem = search.problem
    return _PATIENCE + 2 * bool((problem.flexible & problem.required).any() and not is_repair(search))


def even_out(search: RosterSearch, run: Run | None) -> Run | None:
    """A last run at the tie-break."""
    return advance(search, run or new_run(search, "evenness", min(_length(search, 2), 2 * _MOVES_A_SECOND)))


def is_uneven(search: RosterSearch) -> bool:
    """Whether the tie-break has anything to decide."""
    return is_open(search, "evenness")


def _round(search: RosterSearch, cycle: Cycle) -> Cycle | None:
    while cycle.task is None and cycle.phase < len(_PHASES):
        cycle.task = _PHASES[cycle.phase](search, cycle)
        cycle.phase += cycle.task is None
    if cycle.task is not None:
        cycle.task = _work(search, cycle, cycle.task)
        cycle.phase += cycle.task is None
    return cycle if cycle.phase < len(_PHASES) else None


def _work(search: RosterSearch, cycle: Cycle, task: Task) -> Task | None:
    """One round of a task. Gives what is left of it, or the run that follows it."""
    if isinstance(task, Run):
        return advance(search, task)
    if isinstance(task, Pricing) and _PHASES[cycle.phase] is _bound:
        cycle.prices = task.prices
        return None if tighten_bound(search, task) or search.settled else task
    roster = run_auction(search, task) if isinstance(task, Auction) else negotiate(search, task)
    if roster is None:
        return task
    if isinstance(task, Auction):
        cycle.closing_prices[task.aim] = task.prices
    before = best_rank(search)
    if submit(search, roster):
        claim(search)
        follow_up(search, before)
    if search.settled or _PHASES[cycle.phase] is _bid_for_cover:
        return None
    return new_run(search, "welfare", _length(search, cycle.number) // 4 + 1, 0.3, roster)


def is_repair(search: RosterSearch) -> bool:
    """Whether nearly all of the best roster comes from `previous`, as after a sick call."""
    return 20 * _new_seats(search) < best_rank(search).kept


def _new_seats(search: RosterSearch) -> int:
    assert search.best is not None
    return len(search.best.jobs) - best_rank(search).kept


def _length(search: RosterSearch, number: int) -> int:
    """Moves in a full run of a cycle."""
    longest = min(search.budget * _MOVES_A_SECOND / 8, 3000 * choices(search.problem))
    if is_repair(search):
        longest = min(longest, _MOVES_A_REPAIRED_SEAT * (3 + _new_seats(search)))
    first = min(10 * choices(search.problem) + 200, longest / 9)
    return int(min(first * 3 ** min(number, 10), longest)) + 1


def _sweeps(search: RosterSearch, cycle: Cycle, aim: Aim = "welfare") -> int:
    """The length of a cycle's auctions, or 0 where they do not pay: they move no job, and need many sweeps."""
    size = sweep_bids(search.problem)
    most = int(search.budget * _MOVES_A_SECOND / (3 if aim == "counts" else 8) * _BIDS_A_MOVE) // size
    if most < _FEWEST_SWEEPS or search.problem.flexible.mean() > 0.25:
        return 0
    wanted = _length(search, cycle.number) * _BIDS_A_MOVE // size
    return min(max(wanted, _FEWEST_SWEEPS * (6 if cycle.number else 3 if aim == "counts" else 1)), most)


def _shortfall(search: RosterSearch) -> int:
    cover = best_rank(search).cover
    return most_cover(search.problem, cover) - cover if is_open(search, "counts") else 0


def _bid_for_cover(search: RosterSearch, cycle: Cycle) -> Auction | None:
    problem, cover = search.problem, best_rank(search).cover
    # Annealing soon fills a few seats, so it has the first try at those.
    if _shortfall(search) <= (0 if cycle.number else _FEW_SEATS * cover):
        return None
    # An auction stirs up the whole roster, so a repair turns to one only for cover that it has lost.
    if is_repair(search) and (cycle.number < 2 or cover >= problem.required[problem.previous[:, 0]].sum()):
        return None
    sweeps = _sweeps(search, cycle, "counts")
    return new_auction(search, "counts", sweeps, cycle.closing_prices) if sweeps else None


def _anneal_counts(search: RosterSearch, cycle: Cycle) -> Run | None:
    if not is_open(search, "counts"):
        return None
    length = _length(search, cycle.number)
    if is_repair(search):
        # A chain of changes that fills a seat is hard to leave for a shorter one, so every other run begins anew.
        start = completed(search.problem, from_previous(search.problem)) if cycle.number % 2 else None
        return new_run(search, "counts", length, start=start)
    return new_run(search, "counts", length // (2 if _sweeps(search, cycle) else 1))


def _chain_for_cover(search: RosterSearch, cycle: Cycle) -> None:
    if _shortfall(search) and not is_repair(search):
        before = best_rank(search)
        raise_cover(search, min(_CHAIN_STEPS_A_MOVE * _length(search, cycle.number), _MOST_CHAIN_STEPS))
        follow_up(search, before)


def _pricing_sweeps(search: RosterSearch, cycle: Cycle) -> int:
    return max(40, 2 * _length(search, cycle.number) * _STEPS_A_MOVE // sweep_cost(search.problem))


def _bound(search: RosterSearch, cycle: Cycle) -> Pricing | None:
    if cycle.number not in ((1,) if is_repair(search) else (1, 3)) or not can_price(search):
        return None
    most = 1500 if can_negotiate(search.problem) else 500
    return new_pricing(search, min(max(2 * _pricing_sweeps(search, cycle), 100), most))


def _bid_for_welfare(search: RosterSearch, cycle: Cycle) -> Task | None:
    if not is_open(search, "welfare") or is_repair(search):
        return None
    if can_negotiate(search.problem) and can_price(search):
        return new_pricing(search, _pricing_sweeps(search, cycle), cycle.prices) if cycle.number else None
    return new_auction(search, "welfare", sweeps, cycle.closing_prices) if (sweeps := _sweeps(search, cycle)) else None


def _anneal_welfare(search: RosterSearch, cycle: Cycle) -> Run | None:
    if not is_open(search, "welfare"):
        return None
    length = _length(search, cycle.number) // (2 if _sweeps(search, cycle) else 1)
    thorough = length >= 50 * choices(search.problem) and cycle.number % 2 == 0
    return new_run(search, "welfare", length, 1.0 if thorough else 0.6)


def _anneal_evenness(search: RosterSearch, cycle: Cycle) -> Run | None:
    return new_run(search, "evenness", _length(search, cycle.number) // 4 + 1) if is_uneven(search) else None


_PHASES: tuple[Callable[[RosterSearch, Cycle], Task | None], ...] = (
    _bid_for_cover,
    _anneal_counts,
    _chain_for_cover,
    _bound,
    _bid_for_welfare,
    _anneal_welfare,
    _anneal_evenness,
)
