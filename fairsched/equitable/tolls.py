"""Lagrangian bounds that see precedences and narrow windows, which the bound from clients' prices does not.

A job is worth its client's price. It pays a *toll* to each predecessor, which costs a real plan nothing, because no
job runs without them. Each day then takes the most worth that it can, in one of two relaxations. The *split* one is
that of `relaxation`. In the *timed* one jobs run unbroken in their windows, but any number of times, for a *fee* each
time that is paid back once. Prices, tolls and fees follow the subgradient, with momentum and ever smaller steps.
"""

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.chain import Step
from fairsched.core.kernels import kernel
from fairsched.core.state import plain
from fairsched.equitable.bounds import rounded_down
from fairsched.equitable.level import LevelSearch, is_open
from fairsched.equitable.problem import Problem
from fairsched.equitable.relaxation import Relaxation, job_shares, relax

_FIRST_STEP, _LAST_STEP = 0.3, 0.005
_MOMENTUM = 0.6
_FEWEST_TRIES, _SPLIT_TRIES, _TIMED_TRIES = 25, 60, 250
_WORK_A_JOB = 50
_WORK_A_ROUND = 100_000_000
"""Steps of the kernels, each a few nanoseconds."""
_WORK_A_SECOND_OF_BUDGET = 50_000_000
_MOST_STARTS_FOR_A_GRAIN = 4
"""In wider windows the timed relaxation repeats jobs so freely that the fees never settle."""
_LONGEST_TIMED_DAY = 1_000_000


@plain
class Market:
    """Row 0 of `tolls` and `fees` has the amounts, and row 1 their momentum."""

    log_prices: Floats
    tolls: Floats
    fees: Floats
    tries: int = 0


def toll_bound(*, timed: bool) -> Step:
    """Rounds that lower the bound, where that relaxation suits the request and the time limit."""

    def step(search: LevelSearch, market: Market | None) -> Market | None:
        problem = search.problem
        if not (_has_narrow_windows(problem) if timed else len(problem.arcs)):
            return None
        work = _WORK_A_JOB * (problem.jobs + len(problem.arcs)) + (_timed_work(problem) if timed else 0)
        tries = min(_TIMED_TRIES if timed else _SPLIT_TRIES, int(_WORK_A_SECOND_OF_BUDGET * search.budget / work))
        if tries < _FEWEST_TRIES:
            return None
        market = market or _open_market(problem, timed=timed)
        for _ in range(1 + int(_WORK_A_ROUND // work)):
            search.check_interrupt()
            search.prove_bound(rounded_down(_trade(problem, search.cached(relax), market, tries)))
            if market.tries == tries or not is_open(search):
                return None
        return market

    return step


def _has_narrow_windows(problem: Problem) -> bool:
    narrow = _starts(problem) <= _MOST_STARTS_FOR_A_GRAIN * problem.duration.sum(dtype=float)
    return bool(narrow and problem.release.any() and problem.closing.max() <= _LONGEST_TIMED_DAY)


def _starts(problem: Problem) -> float:
    return float((problem.deadline - problem.release - problem.duration + problem.runnable).sum(dtype=float))


def _timed_work(problem: Problem) -> float:
    return _starts(problem) + 4 * float(problem.closing.sum(dtype=float))


def _open_market(problem: Problem, *, timed: bool) -> Market:
    fees = np.zeros((2, problem.days * timed, problem.clients))
    return Market(np.log(problem.mean_duration), np.zeros((2, len(problem.arcs))), fees)


def _income(problem: Problem, market: Market) -> Floats:
    income, (day, before, after) = np.zeros(problem.duration.shape), problem.arcs.T
    np.add.at(income, (day, before), market.tolls[0])
    np.subtract.at(income, (day, after), market.tolls[0])
    return income


def _trade(problem: Problem, relaxation: Relaxation, market: Market, tries: int) -> float:
    """Give the limit on the level that the market proves, and move it by one of `tries` steps."""
    size = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** (market.tries / tries)
    prices, (day, before, after) = np.exp(market.log_prices), problem.arcs.T
    worth, refunds = prices + _income(problem, market), float(market.fees[0].sum())
    if market.fees.size:
        worth -= market.fees[0]
        runs = _timed_runs(problem, worth)
        _follow(market.fees, runs - 1, size * prices)
    else:
        runs = job_shares(relaxation, worth)
    _follow(market.tolls, runs[day, after] - runs[day, before], size * (prices[before] + prices[after]))
    shares = runs.sum(axis=0)
    lacking = np.average(shares, weights=prices) - shares
    market.log_prices += size * np.clip(2 * lacking / np.sqrt(problem.days), -1, 1)
    market.tries += 1
    return float(((worth * runs).sum() + refunds) / prices.sum())


def _follow(amounts: Floats, excess: Floats, sizes: Floats) -> None:
    amounts[1] = _MOMENTUM * amounts[1] + (1 - _MOMENTUM) * excess.clip(-1, 2)
    amounts[0] = np.maximum(amounts[0] + sizes * amounts[1], 0)


def _timed_runs(problem: Problem, worth: Floats) -> Floats:
    """How often each job runs when all machines of a day take its best sequence."""
    runs, last_start = np.zeros_like(worth), np.where(worth > 0, problem.deadline - problem.duration, -1)
    last_start[~problem.runnable] = -1
    order = np.argsort(-last_start, axis=1, kind="stable")
    _run_best_sequences(problem.duration, problem.release, last_start, order, problem.closing, worth, runs)
    runs *= problem.machines[:, None]
    return runs


@kernel
def _run_best_sequences(
    duration: Ints, release: Ints, last_start: Ints, order: Ints, closing: Ints, worth: Floats, runs: Floats
) -> None:
    for day in range(len(duration)):
        choice = np.empty(closing[day], np.int64)
        _choose_jobs(duration[day], release[day], last_start[day], order[day], worth[day], choice)
        time = 0
        while time < len(choice):
            job = choice[time]
            if job >= 0:
                runs[day, job] += 1
            time += duration[day, job] if job >= 0 else 1


@kernel
def _choose_jobs(duration: Ints, release: Ints, last_start: Ints, order: Ints, worth: Floats, choice: Ints) -> None:
    """Weighted interval scheduling, backwards. `choice` gets the best job to start at each grain, or -1 to wait."""
    best, ready = np.zeros(len(choice) + 1), np.empty(len(order), np.int64)
    entered = count = 0
    for time in range(len(choice) - 1, -1, -1):
        while entered < len(order) and last_start[order[entered]] >= time:
            ready[count] = order[entered]
            entered, count = entered + 1, count + 1
        best[time], choice[time] = best[time + 1], -1
        for at in range(count - 1, -1, -1):
            job = ready[at]
            if release[job] > time:
                count -= 1
                ready[at] = ready[count]
                continue
            total = worth[job] + best[time + duration[job]]
            if total > best[time]:
                best[time], choice[time] = total, job
