"""Fair schedules, checked and with proofs: rosters, events, collective orders, equitable service and active time."""

import importlib
from typing import TYPE_CHECKING, Any

from fairsched.core.errors import RequestError

if TYPE_CHECKING:
    from fairsched.active_time.request import ActiveTimeRequest
    from fairsched.collective.request import CollectiveRequest
    from fairsched.core.result import Progress, Result
    from fairsched.equitable.request import EquitableRequest
    from fairsched.events.request import EventsRequest
    from fairsched.formats.reading import ReadWarning, read
    from fairsched.roster.request import RosterRequest
    from fairsched.solving import check, solve

__all__ = [
    "ActiveTimeRequest",
    "CollectiveRequest",
    "EquitableRequest",
    "EventsRequest",
    "Progress",
    "ReadWarning",
    "RequestError",
    "Result",
    "RosterRequest",
    "check",
    "read",
    "solve",
]

# Each name is imported when it is first used, so that `fairsched --help` and the client start quickly.
_HOMES = {
    "ActiveTimeRequest": "active_time.request",
    "CollectiveRequest": "collective.request",
    "EquitableRequest": "equitable.request",
    "EventsRequest": "events.request",
    "Progress": "core.result",
    "ReadWarning": "formats.reading",
    "Result": "core.result",
    "RosterRequest": "roster.request",
    "check": "solving",
    "read": "formats.reading",
    "solve": "solving",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'fairsched' has no attribute {name!r}")
        return getattr(importlib.import_module(f"fairsched.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
