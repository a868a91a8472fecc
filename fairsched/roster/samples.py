"""Tiny requests that between them call every kernel."""

from typing import Any


def samples() -> list[dict[str, Any]]:
    """The warm-up requests."""
    people = [{"id": "a", "values": {"x": 3, "z": 2}}, {"id": "b", "values": {"x": 5}}]
    jobs = [
        {"id": "w", "start": 0, "end": 3},
        {"id": "x", "start": 0, "end": 3},
        {"id": "y", "start": 1, "end": 4, "duration": 2},
        {"id": "z", "start": 2, "end": 6, "duration": 3},
    ]
    pinned = [*jobs, {"id": "v", "start": 5, "end": 9, "duration": 1, "pinned": ["a"]}]
    units = [{"id": name, "start": 0, "end": 2, "duration": 1} for name in "xyz"]
    limited = [{**person, "rules": {"max_consecutive_days": 2}} for person in people]
    chain = [{"id": "x", "start": 0, "end": 1}, {"id": "z", "start": 0, "end": 1, "eligible": ["a"]}]
    return [
        _request("local_search", people, chain) | {"previous": [{"id": "x", "person": "a"}]},
        _request("auto", people, pinned),
        _request("local_search", people, jobs),
        _request("local_search", limited, [{**job, "duration": None} for job in jobs]) | {"day_length": 2},
        _request("bag_filling", people, jobs),
        _request("deadline_round_robin", people, jobs),
        _request("unit_matching", [{"id": "a"}], units),
    ]


def _request(method: str, people: list[dict[str, Any]], jobs: list[dict[str, Any]]) -> dict[str, Any]:
    return {"kind": "roster", "people": people, "jobs": jobs, "options": {"method": method, "max_rounds": 8}}
