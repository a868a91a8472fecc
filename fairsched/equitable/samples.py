"""Tiny requests that between them call every kernel."""

from typing import Any


def warm_up() -> list[dict[str, Any]]:
    """The requests."""
    return [{"kind": "equitable", "days": 3, "clients": [{"id": "a", "duration": 2, "deadline": 3}]}]
