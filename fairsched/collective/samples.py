"""Tiny requests that between them call every kernel and suit every method."""

from typing import Any

from fairsched.collective.rules import VOTING_RULES


def _request(job_count: int, rule: str, aggregate: str = "sum", method: str = "auto") -> dict[str, Any]:
    """Three ballots that disagree in a cycle, so that nothing is settled at once."""
    ids = [str(job) for job in range(job_count)]
    shifts = (0, job_count // 3, 2 * job_count // 3)
    return {
        "kind": "collective",
        "jobs": [{"id": name, "duration": 2 + job % 2} for job, name in enumerate(ids)],
        "voters": [{"order": ids[shift:] + ids[:shift]} for shift in shifts],
        "rule": rule,
        "aggregate": aggregate,
        "options": {"method": method, "max_rounds": 3},
    }


def samples() -> list[dict[str, Any]]:
    """The requests that warm a process up."""
    return [_request(4, rule) for rule in (*VOTING_RULES, "kendall")]
