"""Why a seat is unfilled, in words that a planner can act on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.errors import counted, listed
from fairsched.roster.board import AWAY, DAYS, FREE, LIMIT, REST
from fairsched.roster.facts import new_board
from fairsched.roster.filling import OVERLAP, count_obstacles
from fairsched.roster.problem import Problem
from fairsched.roster.score import Roster

_ON_IT = OVERLAP + 1
_PHRASES = {
    _ON_IT: ("is already on it", "are already on it"),
    AWAY: ("is away", "are away"),
    OVERLAP: ("has other work then", "have other work then"),
    REST: ("would lose rest",) * 2,
    DAYS: ("would work too many days in a row",) * 2,
    LIMIT: ("would go over a limit",) * 2,
    FREE: ("is free to take it", "are free to take it"),
}


def reasons(problem: Problem, roster: Roster, jobs: Ints) -> list[str]:
    """For each of these jobs, what keeps each qualified person from it."""
    if not len(jobs):
        return []
    counts = np.zeros((len(jobs), len(_PHRASES)), np.int64)
    count_obstacles(new_board(problem, roster), problem.allowed, jobs, counts)
    counts[:, _ON_IT] = np.count_nonzero(problem.allowed[jobs], axis=1) - counts.sum(axis=1)
    return [_sentence(problem.jobs[job].fields, row) for job, row in zip(jobs, counts.tolist(), strict=True)]


def _sentence(job: Mapping[str, Any], counts: list[int]) -> str:
    total, skills = sum(counts), job.get("skills") or ()
    conditions = []
    if skills:
        conditions.append(f"{'have' if total > 1 else 'has'} the skill{'s' * (len(skills) > 1)} {listed(skills)}")
    if job.get("eligible") is not None:
        conditions.append("are eligible" if total > 1 else "is eligible")
    condition = " and ".join(conditions) or f"{'are' if total > 1 else 'is'} on the roster"
    if not total:
        return f"nobody {condition}"
    *others, last = [f"{counts[rule]:,} {words[counts[rule] > 1]}" for rule, words in _PHRASES.items() if counts[rule]]
    return f"{counted(total, 'person', 'people')} {condition}: {', '.join(others)}{' and ' * bool(others)}{last}"
