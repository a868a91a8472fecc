"""The reconciler and its neighbours: a loop in each worker's main process, which depends on no message."""

import logging
import threading
import time
import uuid
from collections.abc import Callable

from fairsched.core.timetext import DAY
from fairsched_worker import runs
from fairsched_worker.broker import PROBE_TASK, WORK_QUEUE
from fairsched_worker.store import AWAY, Store, key

MOST_CRASHES = 3
_PAUSE_SECONDS = 1
_REGISTERED_SECONDS = 6
_PROBE_SECONDS = 3
_GRACE_SECONDS = 2
"""After Redis comes back, the time that living workers get to renew their leases."""

log = logging.getLogger(__name__)


def repeat(action: Callable[[], object], stop: threading.Event, pause: float) -> None:
    """Call `action` on a new thread until `stop` is set, through any failure."""

    def loop() -> None:
        while not stop.is_set():
            try:
                action()
            except AWAY:
                pass
            except Exception:
                log.exception("upkeep failed, and will be tried again")
            stop.wait(pause)

    threading.Thread(target=loop, daemon=True).start()


class Upkeep:
    """Keeps one worker registered, and does the rounds that every worker does."""

    def __init__(self, store: Store, slots: int, hostname: str) -> None:
        self.store = store
        self.stopping = threading.Event()
        self._entry = f"{slots} {hostname} {uuid.uuid4().hex[:8]}"
        self._reachable_since: float | None = None

    def start(self) -> None:
        """Begin, once the worker is consuming."""
        repeat(self._round, self.stopping, _PAUSE_SECONDS)

    def stop(self) -> None:
        """End, and take the worker's slots off the register."""
        self.stopping.set()
        try:
            self.store.redis.zrem(key("workers"), self._entry)
        except AWAY:
            log.warning("Redis is away; the worker's registration will lapse by itself")

    def _round(self) -> None:
        since, self._reachable_since = self._reachable_since, None
        self.store.apply("register_worker", worker=self._entry, seconds=_REGISTERED_SECONDS)
        if since is None:
            since = time.monotonic()
            for warning in self.store.durability_warnings():
                log.warning(warning)
        reconcile(self.store, take_leases=time.monotonic() - since >= _GRACE_SECONDS)
        probe(self.store)
        expire(self.store)
        self._reachable_since = since


def reconcile(store: Store, *, take_leases: bool = True) -> None:
    """Put runs whose lease or message is gone back to work, and give up those that keep killing their worker."""
    lease_seconds = store.settings.lease_seconds if take_leases else None
    for run_id in store.apply("reconcile", lease_seconds=lease_seconds, most_crashes=MOST_CRASHES, queue=WORK_QUEUE):
        reason = (
            f"its worker died {MOST_CRASHES} times at the same checkpoint: "
            "the run may need more memory than a worker has, or crash a solver"
        )
        runs.finish(store, run_id.decode(), RuntimeError(reason))


def probe(store: Store) -> None:
    """Give idle workers a message to take, which is how readiness knows that they are really consuming."""
    consumed_at = float(store.redis.get(key("consumed_at")) or 0)
    if store.now() - consumed_at > _PROBE_SECONDS and not store.redis.llen(WORK_QUEUE):
        store.send(PROBE_TASK)


def expire(store: Store) -> None:
    """Erase runs that ended longer ago than they are kept, unless their schedule has yet to record them."""
    cutoff = store.now() - store.settings.retention_days * DAY
    for run_id in store.redis.zrangebyscore(key("ended"), 0, cutoff, start=0, num=500):
        if store.redis.zscore(key("unrecorded"), run_id) is None:
            runs.erase(store, run_id.decode())
