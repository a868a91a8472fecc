"""Small requests whose ids are awkward, and results for them."""

import unicodedata
from datetime import datetime, timedelta

from hypothesis import strategies as st

import fairsched

AWKWARD = [
    "=1+1",
    "<b>",
    "007",
    "7",
    "-",
    "+49",
    "@x",
    "'=a",
    "=a",
    "a,b",
    "a;b",
    'a"b',
    "Total",
    "#N/A",
    "[red]",
    "1.10",
]
AWKWARD += ["2027-01-04", "true", "a > b", "[]", "a@2027-01-04", "Zoë", "夜", "&B", "a\\n", "ID", "a 7:00-15:00"]
LETTERS = st.characters(categories=["L", "N", "P", "S"], exclude_characters="\ufffd")
NAMES = st.sampled_from(AWKWARD) | st.text(LETTERS, min_size=1, max_size=6).map(
    lambda s: unicodedata.normalize("NFC", s)
)
IDS = st.lists(NAMES, min_size=2, max_size=4, unique=True)


def roster(people, jobs, first=datetime(2027, 10, 30, 18, 30)):
    """By default the first job ends in the hour that the clocks repeat."""
    starts = [first + timedelta(hours=9 * at) for at in range(len(jobs))]
    return {
        "kind": "roster",
        "name": people[0],
        "clock": {"zone": "Europe/Berlin"},
        "people": [{"id": name} for name in people],
        "jobs": [
            {"id": name, "start": f"{start:%FT%R}+01:00", "end": f"{start + timedelta(hours=8):%FT%R}+01:00"}
            for name, start in zip(jobs, starts, strict=True)
        ],
        "options": {"method": "round_robin"},
    }


def requests(people, jobs):
    """One of each kind, which a quick method solves."""
    yield roster(people, jobs)
    yield {
        "kind": "events",
        "horizon": {"start": 0, "end": 20},
        "events": [{"id": name, "duration": 2, "audience": people[:2]} for name in jobs],
        "people": [{"id": name, "tasks": [{"id": jobs[0], "start": 0, "end": 9, "duration": 3}]} for name in people],
        "options": {"method": "greedy"},
    }
    yield {
        "kind": "collective",
        "jobs": [{"id": name, "duration": "90s" if name == jobs[0] else "1h"} for name in jobs],
        "clock": {"step": "30s"},
        "voters": [{"order": jobs[::-1], "count": 2}, {"order": [jobs[:2]]}, {"order": jobs[:1]}],
        "rule": "borda",
    }
    yield {
        "kind": "equitable",
        "days": [{"id": name, "deadline": 4, "machines": 2} for name in jobs],
        "clients": [{"id": name} for name in people],
    }
    yield {
        "kind": "active_time",
        "capacity": 2,
        "jobs": [{"id": name, "start": at, "end": at + 4, "duration": 2} for at, name in enumerate(jobs)],
        "options": {"method": "greedy"},
    }


def solved(request):
    result = fairsched.solve(request)
    assert result.schedule
    return result
