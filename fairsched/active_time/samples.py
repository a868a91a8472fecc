"""Small requests that between them call every kernel."""

from typing import Any


def warm_up() -> list[dict[str, Any]]:
    """Requests for `Kind.warm_up`."""
    return [_request(2, [(0, 3, 2), (0, 3, 2), (0, 3, 2), (2, 6, 1)])]


def _request(capacity: int, windows: list[tuple[int, int, int]], method: str = "auto") -> dict[str, Any]:
    jobs = [
        {"id": str(job), "start": start, "end": end, "duration": duration}
        for job, (start, end, duration) in enumerate(windows)
    ]
    return {"kind": "active_time", "capacity": capacity, "jobs": jobs, "options": {"method": method, "max_rounds": 20}}
