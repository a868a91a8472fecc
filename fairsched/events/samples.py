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


def warm_up() -> list[dict[str, Any]]:
    """The requests that a worker solves before it takes work."""
    return [{**FIGURE_ONE, "options": {"max_rounds": 4}}]
