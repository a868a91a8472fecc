"""Keeps nights and weekends even where each firing adds only a day.

The roster's ranking looks at tags only between rosters of equal welfare. A long horizon has many of those. A single
new day has few: whoever carries least works, and takes the most valuable job, however many weekends or nights they
have had. So what people carry is shifted by a few jobs at most, for this firing alone.
"""

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.roster.problem import Problem

_MOST_JOBS = 1.5
"""The largest surplus or lack of a tag that is acted on, so that one which cannot be mended does little harm."""


def tag_shifts(problem: Problem, held: Floats, open_seats: Ints, able: Bools) -> Floats:
    """How many jobs to add to what each person carries.

    `held` is by person and measure: the load in usual jobs, and then the count of each tag.
    """
    seats, shifts = int(open_seats.sum()), np.zeros(len(held))
    if not 0 < seats <= 2 * len(held) or not problem.tags:
        return shifts
    surplus = np.clip(_surplus(problem, held, open_seats, able), -_MOST_JOBS, _MOST_JOBS)
    jobs, tags = problem.job_tags.T
    tagged = np.bincount(tags, open_seats[jobs], len(problem.tags))
    # Where most seats have a tag, half a job of surplus tells. Where few have it, it takes a whole one.
    shifts += np.round(surplus @ np.where(tagged > 0, np.maximum(tagged / seats, 0.5), 0))

    values = problem.values.mean(axis=0)
    usual = values @ open_seats / seats
    premium = np.bincount(tags, (open_seats * (values - usual))[jobs], len(problem.tags))
    if seats < len(held) and (largest := np.abs(premium).max()) > 1e-9 * usual:
        working = _least_loaded((held[:, 0] + shifts + 0.5) / problem.weight, open_seats, able)
        pull = np.clip(surplus @ (premium / largest), -_MOST_JOBS, _MOST_JOBS)
        shifts[working] += pull[working] - pull[working].max(initial=0)
    return shifts


def _surplus(problem: Problem, held: Floats, open_seats: Ints, able: Bools) -> Floats:
    """By person and tag: the count beyond what their load explains, among those who can take the same seats."""
    excess, seats = np.zeros((2, len(held), len(problem.tags)))
    for job, tag in problem.job_tags.tolist():
        loads, counts = held[able[job], 0], held[able[job], tag + 1]
        if open_seats[job] and loads.any():
            excess[able[job], tag] += open_seats[job] * (counts - loads * counts.sum() / loads.sum())
            seats[able[job], tag] += open_seats[job]
    surplus: Floats = excess / np.maximum(seats, 1)
    return surplus


def _least_loaded(levels: Floats, open_seats: Ints, able: Bools) -> list[int]:
    """About who will work: people take a seat each, from the lowest level up, and the hardest to fill first."""
    left, takers, working = open_seats.copy(), able.sum(axis=1), []
    for person in np.argsort(levels, kind="stable").tolist():
        if (jobs := np.flatnonzero(able[:, person] & (left > 0))).size:
            left[jobs[takers[jobs].argmin()]] -= 1
            working.append(person)
    return working
