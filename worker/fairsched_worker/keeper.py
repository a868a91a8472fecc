"""The thread beside a chunk: it renews the lease, reports progress, passes on a stop and saves improvements."""

import contextlib
import logging
import math
import threading
import time
from typing import Any, Self

from fairsched.core.driver import Driver
from fairsched.core.result import Progress
from fairsched.core.search import Host, Search
from fairsched_worker.lease import Lease
from fairsched_worker.scatter import share_out
from fairsched_worker.store import AWAY

_BEAT_SECONDS = 0.25
_DRAIN_SECONDS = 3
"""How long a worker that is shutting down waits for a round, before it hands the run back."""
_SAVE_SHARE = 0.05
"""At most this share of the solving time goes into checking and saving results that are not final."""
_FIRST_SAVE_LOADS = 4
_HISTORY_SPACING = 0.025
"""The least gap between points of a run's history, as a share of its solving time."""

log = logging.getLogger(__name__)


class Keeper(Host):
    """Hosts a search in a worker for as long as its `with` block lasts."""

    def __init__(self, lease: Lease) -> None:
        self.lease = lease
        self.history: list[Progress] = []
        self.abandoned = False
        """The chunk was cut short because the lease is lost or the worker is shutting down, so it is worth nothing."""
        self._stop = "stop" in lease.record
        self._driver: Driver | None = None
        self._last = Progress.model_validate_json(lease.record.get("progress", "{}"))
        self._save_from = float(lease.record.get("save_from", 0))
        self._saved = lease.record.get("saved")
        self._overdue_at = self._first_save_at = math.inf
        self._saving = threading.Lock()
        self._done = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._keep, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def watch(self, driver: Driver, chunk_seconds: float, load_seconds: float) -> None:
        """Become the host of a driver's search. It saves where a round outlasts the chunk, and early the first time."""
        self._driver, driver.search.host = driver, self
        self._overdue_at = time.monotonic() + chunk_seconds + 2 * _BEAT_SECONDS
        # Checking a schedule costs about as much as reading its request did.
        self._first_save_at = time.monotonic() + _FIRST_SAVE_LOADS * load_seconds

    def stop_requested(self) -> bool:
        return self._stop or self.abandoned

    def improved(self) -> None:
        if self._driver is not None:
            self.note(self._driver.progress())

    def scatter(self, search: Search[Any, Any], count: int, message: Any) -> list[Any]:
        if count > 1:
            with contextlib.suppress(*AWAY):
                return share_out(self.lease, search, count, message)
        return super().scatter(search, count, message)

    def note(self, progress: Progress) -> None:
        """Add a point to the run's history if it has moved. Points thin out as the run gets older."""
        last = self._last
        spaced = progress.seconds - last.seconds >= progress.seconds * _HISTORY_SPACING
        if (progress.objective, progress.bound) != (last.objective, last.bound) and (spaced or last.objective is None):
            self._last = progress
            self.history.append(progress)

    def save_best(self) -> None:
        """Save the best so far, checked, if it is new and saving has not had its share of the time."""
        with self._saving:
            driver = self._driver
            if driver is None or driver.search.best is None or driver.seconds < self._save_from:
                return
            found = driver.search.findings
            if (version := repr((found.rank, found.bound))) == self._saved:
                return
            began = time.monotonic()
            best = driver.result().model_dump_json().encode()
            self._saved, self._save_from = version, driver.seconds + (time.monotonic() - began) / _SAVE_SHARE
            with contextlib.suppress(*AWAY):
                self.lease.save(best, version=self._saved, next_from=self._save_from)

    def _keep(self) -> None:
        draining_for = 0.0
        while not self._done.wait(_BEAT_SECONDS):
            with contextlib.suppress(*AWAY):
                answer = self.lease.renew(self._driver.progress() if self._driver else None)
                self._stop |= answer == "stop"
                self.abandoned |= answer == "lost"
            draining_for += _BEAT_SECONDS * self.lease.draining()
            self.abandoned |= draining_for > _DRAIN_SECONDS
            due_at = self._overdue_at if self._saved else min(self._overdue_at, self._first_save_at)
            if time.monotonic() > due_at and not self._saving.locked():
                # Checking a large schedule can take longer than a lease lasts, so it gets a thread of its own.
                threading.Thread(target=self._save_meanwhile, daemon=True).start()

    def _save_meanwhile(self) -> None:
        try:
            self.save_best()
        except Exception:
            log.exception("the best so far was not saved", extra={"run": self.lease.run_id})
