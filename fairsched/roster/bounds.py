"""Bounds on each level of the rank that need no solver, and the claims that follow from them."""

import math
from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.memo import once
from fairsched.core.search import Search
from fairsched.roster.board import ABLE, PINNED
from fairsched.roster.capacity import most_gain, round_down, value_steps
from fairsched.roster.facts import facts
from fairsched.roster.problem import Problem
from fairsched.roster.score import Rank, Roster, relative_weight, score, totals

RosterSearch = Search[Problem, Roster]

_ROUNDING = 1e-12


class Prospects(NamedTuple):
    """What people can get."""

    base: Floats
    """By person: carried value and pins."""
    extra: Floats
    """By person: an upper bound on the value of their other jobs."""
    top_values: Floats
    """By job: the most that it is worth to someone who is able."""
    worthless_duty: bool
    """Whether someone is able to take a required job that is worth nothing to them."""

    @property
    def servable(self) -> Bools:
        """Who can have a positive total."""
        return self.base + self.extra > 0


@once
def prospects(problem: Problem) -> Prospects:
    """The problem's prospects."""
    known = facts(problem)
    extra, top_values, worthless_duty = np.zeros(len(problem.staff)), np.zeros(len(problem.jobs)), False
    for person, able in enumerate(np.ascontiguousarray(known.able.T)):
        values = problem.values[problem.taste[person]] * able
        extra[person] = most_gain(problem, person, values, known.pins.jobs[known.pins.people == person])
        np.maximum(top_values, values, out=top_values)
        worthless_duty = worthless_duty or bool((able & problem.required & (values == 0)).any())
    base = problem.carried + totals(problem, known.pins)
    return Prospects(base, round_down(extra, value_steps(problem)), top_values, worthless_duty)


@once
def _seats_within_reach(problem: Problem) -> int:
    known = facts(problem)
    return int(known.free_seats[problem.required].sum() + problem.required[known.pins.jobs].sum())


@once
def _seats_within_capacity(problem: Problem) -> int:
    known = facts(problem)
    most = int(problem.required[known.pins.jobs].sum())
    for person, able in enumerate(np.ascontiguousarray(known.able.T)):
        pinned = known.pins.jobs[known.pins.people == person]
        most += int(most_gain(problem, person, (able & problem.required).astype(np.float64), pinned) + 1e-6)
    return most


def most_cover(problem: Problem, reached: int) -> int:
    """An upper bound on required seats filled. A costlier one is worked out only if `reached` is short of it."""
    if problem.best_counts:
        return problem.best_counts[0]
    most = _seats_within_reach(problem)
    return most if reached == most else min(most, _seats_within_capacity(problem))


@once
def keepable(problem: Problem) -> Ints:
    """The pairs of `previous` that break no rule on their own."""
    jobs, people = problem.previous.T
    pairs: Ints = problem.previous[facts(problem).board.flags[jobs, people] & (ABLE | PINNED) > 0]
    return pairs


@once
def most_kept(problem: Problem) -> int:
    """An upper bound on pairs of `previous` kept."""
    return int(np.minimum(np.bincount(keepable(problem)[:, 0], minlength=len(problem.jobs)), problem.seats).sum())


@once
def most_served(problem: Problem) -> int:
    """An upper bound on people with a positive total."""
    hopes = prospects(problem)
    valued_seats = facts(problem).free_seats[hopes.top_values > 0].sum()
    return int(min(hopes.servable.sum(), (hopes.base > 0).sum() + valued_seats))


def counts_are_best(problem: Problem, rank: Rank) -> bool:
    """Whether the levels above welfare have reached their bounds."""
    return rank[:3] == (
        problem.best_counts or (most_cover(problem, rank.cover), most_kept(problem), most_served(problem))
    )


def best_serves_everyone(problem: Problem, rank: Rank) -> bool:
    """Whether a roster of this rank shows that the best one serves everyone who can be served.

    It does if it serves them all, and either cover and `previous` cannot improve or they cannot gain by leaving
    someone out: that person could take over their seat in this roster, and so on along an alternating path.
    """
    hopes = prospects(problem)
    if rank.served < hopes.servable.sum():
        return False
    if rank.kept and rank.cover == most_cover(problem, rank.cover):
        # The best roster drops no more pairs than this one, so whoever has more valued ones than that keeps some.
        jobs, people = keepable(problem).T
        valued = np.bincount(people, problem.value_of(people, jobs) > 0, len(problem.staff))
        if ((valued > len(jobs) - rank.kept) | (hopes.base > 0) | ~hopes.servable).all():
            return True
    shared_starts = (problem.flexible & (problem.seats > 1)).any() or problem.flexible[problem.pins[:, 0]].any()
    return not (hopes.worthless_duty or len(problem.previous) or shared_starts) or counts_are_best(problem, rank)


def surplus(problem: Problem, slopes: Floats | float) -> tuple[Floats, Floats]:
    """For each servable person, the most that weight times log total can exceed slope times extra value; that extra."""
    hopes = prospects(problem)
    who = hopes.servable
    weight, steps, base = relative_weight(problem)[who], value_steps(problem)[who], hopes.base[who]
    ideal = np.clip(weight / slopes - base, 0, hopes.extra[who])
    lower = round_down(ideal, steps)
    options = np.array([lower, np.minimum(lower + steps, hopes.extra[who])])
    with np.errstate(divide="ignore"):
        gains = weight * np.log(base + options) - slopes * options
    return gains.max(axis=0), np.where(gains[0] >= gains[1], *options)


def _total_value(problem: Problem, rank: Rank) -> float:
    """An upper bound on the value of all seats that are not pinned."""
    known, top = facts(problem), prospects(problem).top_values
    order = np.argsort(-top)
    seats, required = known.free_seats[order], problem.required[order]
    room = most_cover(problem, rank.cover) - problem.required[known.pins.jobs].sum()
    within = np.clip(room - np.cumsum(seats * required) + seats, 0, seats)
    return float(top[order] @ np.where(required, within, seats))


def _levelled(problem: Problem, total: float) -> float:
    """The welfare of all servable people if `total` could be poured out among them at will."""
    hopes = prospects(problem)
    weight, tops = relative_weight(problem)[hopes.servable], (hopes.base + hopes.extra)[hopes.servable]
    best = float(weight @ np.log(tops))
    if not total:
        best = float(weight @ np.log(hopes.base[hopes.servable]))
    elif hopes.extra.sum() > total:
        # Any slope gives a bound. The best is the one at which people together ask for just the total.
        low, high = (
            float(np.log(weight).min() - np.log(tops).max() - 1),
            min(math.log(4 * len(tops)) - math.log(total), 700),
        )
        for _ in range(64):
            slope = math.exp(max((low + high) / 2, -700))
            gains, extras = surplus(problem, slope)
            best = min(best, math.fsum(gains) + slope * total)
            if extras.sum() == total:
                break
            low, high = ((low + high) / 2, high) if extras.sum() > total else (low, (low + high) / 2)
    return math.exp(best / weight.sum())


def _averaged(problem: Problem, total: float, served: int) -> float:
    """The welfare of any `served` people or more is no more than the best total, nor than their arithmetic mean."""
    hopes, weight = prospects(problem), np.sort(relative_weight(problem))
    newly_served = served - int((hopes.base > 0).sum())
    spare_seats = max(facts(problem).free_seats[hopes.top_values > 0].sum() - max(newly_served - 1, 0), 0)
    richest = (hopes.base + np.minimum(hopes.extra, spare_seats * hopes.top_values.max(initial=0))).max()
    return float(min(richest, (np.sort(hopes.base)[-served:].sum() + total) / weight[:served].sum()))


def _welfare_bound(problem: Problem, rank: Rank) -> float:
    if not facts(problem).complete:
        return float((problem.carried + problem.values.sum(axis=1)[problem.taste]).max())
    hopes = prospects(problem)
    if not hopes.servable.any():
        return 0.0
    total, everyone = _total_value(problem, rank), best_serves_everyone(problem, rank)
    if everyone:
        if (_levelled, total) not in problem.memo:
            problem.memo[_levelled, total] = _levelled(problem, total)
        return float(problem.memo[_levelled, total])
    settled = problem.best_counts or rank[:2] == (most_cover(problem, rank.cover), most_kept(problem))
    return _averaged(problem, total, max(1, rank.served if settled else int((hopes.base > 0).sum())))


def best_rank(search: RosterSearch) -> Rank:
    """The rank of the best roster so far."""
    return Rank(*search.findings.rank)  # type: ignore[arg-type]


def is_short(search: RosterSearch) -> bool:
    """Whether the best roster leaves a required seat unfilled that someone is able to take."""
    return best_rank(search).cover < _seats_within_reach(search.problem)


def submit(search: RosterSearch, roster: Roster) -> bool:
    """Offer a roster, and tell whether it is the best so far."""
    found, own = search.findings, score(search.problem, roster)
    if found.solution is not None and own.rank <= found.rank:
        return False
    # A bound is on the best roster. One on the way there may serve fewer people, and so have a higher mean.
    if found.bound is not None and own.objective is not None:
        found.bound = max(found.bound, own.objective)
    return search.offer(roster)


def claim(search: RosterSearch, bound: float | None = None) -> None:
    """Record the bound on welfare, or a tighter one that is given, and optimality where the best so far meets it."""
    problem, rank, objective = search.problem, best_rank(search), search.findings.objective or 0.0
    search.prove_bound(max(objective, min(bound or math.inf, _welfare_bound(problem, rank)) * (1 + _ROUNDING)))
    reached = (search.findings.bound or 0.0) <= objective * (1 + 3 * _ROUNDING)
    if reached and facts(problem).complete and counts_are_best(problem, rank):
        search.prove_optimal()
