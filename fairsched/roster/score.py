"""A roster, and how rosters rank."""

import math
from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Floats, Ints, ranges
from fairsched.core.kind import Score
from fairsched.core.state import plain
from fairsched.roster.problem import Problem


@plain
class Roster:
    """Filled seats: a job, a person and a start for each."""

    jobs: Ints
    people: Ints
    starts: Ints
    maximin_ceilings: Floats | None = None
    """Upper bounds on people's maximin shares, where the method that made the roster proved some."""


class Rank(NamedTuple):
    """The greater is the better, field by field."""

    cover: int
    """Required seats filled."""
    kept: int
    """Pairs of `previous`."""
    served: int
    """People with a positive total."""
    log_welfare: float
    evenness: float
    """Less than zero by the sum, over people and tags, of the count squared over the person's weight."""
    unmoved: int
    """Kept pairs that start when they did."""


def totals(problem: Problem, roster: Roster) -> Floats:
    """The value of each person's jobs."""
    values = problem.value_of(roster.people, roster.jobs)
    return np.bincount(roster.people, values, len(problem.people)).astype(np.float64)


def tag_counts(problem: Problem, roster: Roster) -> Ints:
    """Jobs by person and tag."""
    first, last = (np.searchsorted(problem.job_tags[:, 0], roster.jobs + step) for step in (0, 1))
    tags = problem.job_tags[ranges(first, last - first), 1]
    cells = np.repeat(roster.people, last - first) * len(problem.tags) + tags
    return np.bincount(cells, minlength=problem.earlier_tags.size).reshape(problem.earlier_tags.shape)


def in_previous(problem: Problem, roster: Roster) -> Ints:
    """The positions of the roster's seats that `previous` also has."""
    if not len(problem.previous):
        return np.zeros(0, np.int64)
    count = len(problem.people)
    return np.flatnonzero(np.isin(roster.jobs * count + roster.people, problem.previous @ [count, 1]))


def score(problem: Problem, roster: Roster) -> Score:
    """Nash welfare, and the roster's `Rank`, rounded so that float noise does not hide a tie."""
    received = problem.carried + totals(problem, roster)
    served = received > 0
    weight = problem.weight[served]
    log_welfare = math.fsum(weight / math.fsum(weight) * np.log(received[served]))
    unevenness = 0.0
    if problem.tags:
        squares = (problem.earlier_tags + tag_counts(problem, roster)) ** 2
        unevenness = float(f"{math.fsum(squares.sum(axis=1) / relative_weight(problem)):.14g}")
    kept = in_previous(problem, roster)
    rank = Rank(
        cover=int(problem.required[roster.jobs].sum()),
        kept=len(kept),
        served=len(weight),
        log_welfare=round(log_welfare, 12),
        evenness=-unevenness,
        unmoved=int((roster.starts[kept] == problem.previous_start[roster.jobs[kept]]).sum()),
    )
    return Score(float(f"{math.exp(log_welfare):.15g}") if len(weight) else 0.0, rank)


def relative_weight(problem: Problem) -> Floats:
    """Weights over the largest."""
    weight: Floats = problem.weight / problem.weight.max(initial=0)
    return weight
