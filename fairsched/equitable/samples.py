"""Tiny requests that between them call every kernel and load every solver."""

from typing import Any


def samples() -> list[dict[str, Any]]:
    """The requests."""
    days = [{"id": day, "deadline": 10} for day in ("mon", "tue", "wed")]
    unit = {"kind": "equitable", "days": days, "clients": [{"id": "a"}, {"id": "b"}]}
    # The quick bounds leave level 2 in doubt for these two, so each method has to run.
    packing = {**unit, "clients": [{"id": "a", "duration": 6}, {"id": "b", "duration": 7}]}
    windows = {**unit, "clients": [{"id": "a", "duration": 6, "release": 1}, {"id": "b", "duration": 7}]}
    return [
        unit,
        {**packing, "options": {"method": "local_search", "max_rounds": 3}},
        {**packing, "options": {"method": "column_generation"}},
        {**windows, "options": {"method": "mip"}},
    ]
