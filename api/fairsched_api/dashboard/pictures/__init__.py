"""A result laid out for its page. Each kind has a module with `draw`, and a template of the same name."""

from collections.abc import Callable
from typing import Any

from fairsched.formats.writers.summary import named_schedule_listing
from fairsched_api.dashboard.pictures import active_time, collective, equitable, events, roster
from fairsched_api.dashboard.pictures.subject import Subject

__all__ = ["Subject", "picture"]

_DRAW: dict[str, Callable[[Subject], dict[str, Any]]] = {
    "roster": roster.draw,
    "events": events.draw,
    "collective": collective.draw,
    "equitable": equitable.draw,
    "active_time": active_time.draw,
}
_ROWS_ON_A_PAGE = 50


def picture(subject: Subject) -> dict[str, Any] | None:
    """What the template of a result's kind shows; None where the result has no schedule."""
    result, browsing = subject.result, subject.browsing
    if result.status in ("infeasible", "unknown"):
        return None
    listing = named_schedule_listing(result)
    named = [place for place, column in enumerate(listing.columns) if column in ("id", "person", "day", "name")]
    rows = browsing.found(listing.rows, lambda row: (row[place] or "" for place in named))
    return {
        **_DRAW[result.kind](subject),
        "sought": browsing.sought,
        "period": subject.period,
        "when": subject.when,
        "minutes": subject.minutes,
        "columns": listing.columns,
        "rows": browsing.page("rows", rows, _ROWS_ON_A_PAGE),
    }
