"""One chunk of a run: take the lease, go on from the checkpoint for a while, and commit."""

import contextlib
import logging
import time
from collections.abc import Callable

from fairsched.core.driver import Driver
from fairsched.core.errors import RequestError
from fairsched.core.validation import load_json
from fairsched.solving import open_driver
from fairsched_worker.keeper import Keeper
from fairsched_worker.lease import Lease
from fairsched_worker.recent import Recent
from fairsched_worker.runs import RunCanceledError
from fairsched_worker.store import AWAY, Store

_FIRST_CHUNK_SHARE = 0.125
"""A first chunk is short: enough for a small run to finish, and little for it to wait behind."""

log = logging.getLogger(__name__)
_drivers: Recent[tuple[str, str], Driver] = Recent(4)


def run_chunk(store: Store, run_id: str, draining: Callable[[], bool]) -> str:
    """Advance a run that was called for, and say in a word or two what happened."""
    lease = Lease.claim(store, run_id, draining)
    if lease is None:
        return "nothing to do"
    with Keeper(lease) as keeper:
        try:
            return _advance(lease, keeper)
        except AWAY:
            raise
        except RequestError as error:
            lease.finish(error, None)
        except Exception as error:
            log.exception("run failed", extra={"run": run_id})
            cause = "it ran out of memory" if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"
            lease.finish(RuntimeError(f"fairsched could not solve this request: {cause}"), None)
    return "failed"


def _advance(lease: Lease, keeper: Keeper) -> str:
    began = time.monotonic()
    driver = _resume(lease)
    load_seconds = time.monotonic() - began
    seconds = _chunk_seconds(lease, load_seconds)
    keeper.watch(driver, seconds, load_seconds)
    ended = driver.advance(seconds, keeper.note)
    if keeper.abandoned:
        with contextlib.suppress(*AWAY):
            lease.release()
        return "handed back"
    if not ended:
        keeper.save_best()
        lease.commit(driver.checkpoint(), driver.progress(), keeper.history)
        _drivers.put(lease.identity, driver)
        return f"paused after round {driver.rounds}"
    result = driver.result()
    canceled = result.status == "unknown" and result.stats.stopped_by == "stopped"
    progress = driver.progress().model_copy(update={"objective": result.objective, "bound": result.bound})
    outcome = RunCanceledError() if canceled else result.model_dump_json().encode()
    lease.finish(outcome, progress, [*keeper.history, progress])
    return f"ended after round {driver.rounds}"


def _resume(lease: Lease) -> Driver:
    """The run's driver at its checkpoint. The parsed problem is kept between chunks; the state never is."""
    driver = _drivers.take(lease.identity) if lease.checkpoint else None
    driver = driver or open_driver(load_json(lease.request() or b""))
    if lease.checkpoint:
        driver.restore(lease.checkpoint)
    return driver


def _chunk_seconds(lease: Lease, load_seconds: float) -> float:
    usual = lease.store.settings.chunk_seconds
    seconds = usual if lease.checkpoint else usual * _FIRST_CHUNK_SHARE
    # A request that is slow to read may move to another process after this chunk, so it gets a longer one.
    seconds = max(seconds, min(10 * load_seconds, 5 * usual))
    # Each crash brings the next checkpoint closer, so that only a run that cannot get past a round is given up.
    return float(seconds / 4 ** int(lease.record["crashes"]))
