"""Small requests that between them call every kernel."""

from typing import Any


def samples() -> list[dict[str, Any]]:
    """Small requests that between them call every kernel."""
    # Full periods under one long job: the cover is a slot short, so the flows and the programs all run.
    crowded = [(0, 8, 4)] + [(2 * period, 2 * period + 2, 1) for period in range(4) for _ in range(4)]
    return [
        _request(4, crowded),
        _request(4, crowded, "greedy"),
        _request(4, crowded, "nested"),
        _request(2, [(0, 3, 2), (0, 3, 2), (0, 3, 2), (2, 6, 1)]),
        _request(2, [(0, 2, 1), (1, 3, 1)], "unit"),
    ]


def _request(capacity: int, windows: list[tuple[int, int, int]], method: str = "auto") -> dict[str, Any]:
    jobs = [
        {"id": str(job), "start": start, "end": end, "duration": duration}
        for job, (start, end, duration) in enumerate(windows)
    ]
    return {"kind": "active_time", "capacity": capacity, "jobs": jobs, "options": {"method": method, "max_rounds": 30}}
