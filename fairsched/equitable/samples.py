"""Tiny requests that between them call every kernel and load every solver."""

from typing import Any


def samples() -> list[dict[str, Any]]:
    """The requests."""
    days = [{"id": day, "deadline": 10} for day in ("mon", "tue", "wed")]
    unit = {"kind": "equitable", "days": days, "clients": [{"id": "a"}, {"id": "b"}]}
    # The quick bounds leave level 2 in doubt for these two, so each method has to run.
    packing: dict[str, Any] = {**unit, "clients": [{"id": "a", "duration": 6}, {"id": "b", "duration": 7}]}
    windows = {**unit, "clients": [{"id": "a", "duration": 6, "release": 1}, {"id": "b", "duration": 7}]}
    ordered = {
        **packing,
        "days": [{**day, "precedences": [["c", "a"]]} for day in days],
        "clients": [*packing["clients"], {"id": "c"}],
    }
    return [
        {**ordered, "options": {"method": "local_search", "max_rounds": 5}},
        unit,
        {**packing, "options": {"method": "column_generation"}},
        {**windows, "options": {"method": "local_search", "max_rounds": 5}},
        {**windows, "options": {"method": "mip"}},
    ]
