"""Tiny requests that between them call every kernel."""

from typing import Any

FIGURE_ONE: dict[str, Any] = {
    "kind": "events",
    "horizon": {"start": 1, "end": 12},
    "events": [{"id": "short", "duration": 2}, {"id": "long", "duration": 3}],
    "people": [
        {"id": "1", "tasks": [{"start": 1, "end": 4, "duration": 2}, {"start": 2, "end": 8, "duration": 3}]},
        {"id": "2", "tasks": [{"start": 7, "end": 12, "duration": 3}, {"start": 5, "end": 9, "duration": 2}]},
    ],
}
"""The paper's first example, with half-open windows."""


def samples() -> list[dict[str, Any]]:
    """The requests that a worker solves before it takes work."""
    # With this many different events the bound comes from prices, and the third round anneals.
    varied = {
        "kind": "events",
        "horizon": {"start": 0, "end": 120},
        "events": [{"id": duration, "duration": duration} for duration in range(1, 15)],
        "people": [
            {"id": start, "tasks": [{"start": start, "end": start + 60, "duration": 30}]} for start in (0, 25, 60)
        ],
        "options": {"method": "local_search", "max_rounds": 3},
    }
    return [FIGURE_ONE, varied]
