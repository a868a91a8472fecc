"""Why a seat is unfilled, in words that a planner can act on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.errors import counted, listed, show
from fairsched.roster.board import AWAY, DAYS, FREE, REST
from fairsched.roster.facts import new_board
from fairsched.roster.filling import OVERLAP, count_obstacles
from fairsched.roster.problem import Problem
from fairsched.roster.score import Roster
from fairsched.roster.staff import Limit

_ON_IT = OVERLAP + 1
_PHRASES = {
    _ON_IT: ("is already on it", "are already on it"),
    AWAY: ("is away", "are away"),
    OVERLAP: ("has other work then", "have other work then"),
    REST: ("would lose rest", "would lose rest"),
    DAYS: ("would work too many days in a row", "would work too many days in a row"),
    FREE: ("is free to take it", "are free to take it"),
}
_MOST_LIMITS_NAMED = 20


def reasons(problem: Problem, roster: Roster, jobs: Ints) -> list[str]:
    """For each of these jobs, what keeps each qualified person from it."""
    if not len(jobs):
        return []
    limits = [_over(limit) for person in problem.staff for limit in person.rules.limits]
    if len(set(limits)) > _MOST_LIMITS_NAMED:
        limits = ["would go over a limit"] * len(limits)
    columns = {phrase: column for column, phrase in enumerate(dict.fromkeys(limits), len(_PHRASES))}
    phrases = _PHRASES | {column: (phrase, phrase) for phrase, column in columns.items()}
    counts, by_limit = np.zeros((len(jobs), len(phrases)), np.int64), np.array([*map(columns.get, limits)], np.int64)
    count_obstacles(new_board(problem, roster), problem.allowed, jobs, by_limit, counts)
    counts[:, _ON_IT] = np.count_nonzero(problem.allowed[jobs], axis=1) - counts.sum(axis=1)
    return [_sentence(problem.jobs[job].fields, row, phrases) for job, row in zip(jobs, counts.tolist(), strict=True)]


def _over(limit: Limit) -> str:
    """Which limit to raise, without its figures, as those differ from person to person."""
    caps = ["jobs"] * (limit.max_jobs is not None) + ["time"] * (limit.max_time is not None)
    tag = "" if limit.tag is None else f"{show(limit.tag)} "
    return f"would go over a limit on {tag}{' or '.join(caps)}{' per period' * bool(limit.per)}"


def _sentence(job: Mapping[str, Any], counts: list[int], phrases: dict[int, tuple[str, str]]) -> str:
    total, skills = sum(counts), job.get("skills") or ()
    conditions = []
    if skills:
        conditions.append(f"{'have' if total > 1 else 'has'} the skill{'s' * (len(skills) > 1)} {listed(skills)}")
    if job.get("eligible") is not None:
        conditions.append("are eligible" if total > 1 else "is eligible")
    condition = " and ".join(conditions) or f"{'are' if total > 1 else 'is'} on the roster"
    if not total:
        return f"nobody {condition}"
    *others, last = [f"{counts[rule]:,} {words[counts[rule] > 1]}" for rule, words in phrases.items() if counts[rule]]
    return f"{counted(total, 'person', 'people')} {condition}: {', '.join(others)}{' and ' * bool(others)}{last}"
