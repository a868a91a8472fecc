"""The client of a fairsched service. The server, the dashboard and the command line in this package are not public."""

import importlib
from typing import TYPE_CHECKING, Any

from fairsched_api.errors import RunFailedError, ServiceError, ServiceUnavailableError

if TYPE_CHECKING:
    from fairsched_api.client import Client
    from fairsched_worker.records import Run

__all__ = ["Client", "Run", "RunFailedError", "ServiceError", "ServiceUnavailableError"]

# Imported when first used, so that `fairsched --help` starts quickly.
_HOMES = {"Client": "fairsched_api.client", "Run": "fairsched_worker.records"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'fairsched_api' has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES[name]), name)
