"""Tiny requests that between them call every kernel and suit every method."""

import random
from typing import Any

from fairsched.collective.rules import VOTING_RULES


def _request(job_count: int, rule: str, method: str, aggregate: str = "sum") -> dict[str, Any]:
    """Ballots that disagree enough for nothing to be settled at once."""
    ids, rng = [str(job) for job in range(job_count)], random.Random(0)
    return {
        "kind": "collective",
        "jobs": [{"id": name, "duration": 2 + job % 5} for job, name in enumerate(ids)],
        "voters": [{"order": rng.sample(ids, job_count)} for _ in range(5)],
        "rule": rule,
        "aggregate": aggregate,
        "options": {"method": method, "max_rounds": 6},
    }


def samples() -> list[dict[str, Any]]:
    """The requests that warm a process up."""
    return [
        *(_request(4, rule, rule) for rule in VOTING_RULES),
        _request(4, "lateness", "shortest_first"),
        _request(5, "spearman", "assignment"),
        _request(5, "tardiness", "subset_dp"),
        _request(5, "tardiness", "local_search", "max"),
        _request(6, "kendall", "branch_and_bound", "max"),
        _request(24, "late_jobs", "lagrangian"),
        _request(24, "kendall", "mip"),
    ]
