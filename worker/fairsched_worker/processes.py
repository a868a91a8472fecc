"""The worker and beat, each as the main program of a process."""

import gc
import logging
import mmap
import os
import socket
import threading
from typing import Any

from celery import signals
from celery.beat import Scheduler

from fairsched.warming import warm_up_all
from fairsched_worker import broker, webhooks
from fairsched_worker.store import AWAY, Store
from fairsched_worker.tasks import register_tasks
from fairsched_worker.upkeep import Upkeep

_MOST_BACKLOG = 100
"""No tick is sent into a queue this long, so ticks do not pile up while no worker runs."""

log = logging.getLogger(__name__)


def run_worker(store: Store, concurrency: int) -> int:
    """Solve runs in `concurrency` processes until SIGTERM, then finish the chunks in hand. Give the exit code."""
    # Kernels are loaded before the pool forks, so that no run pays for it and a new pool process is ready at once.
    warm_up_all(on_compile=lambda: log.warning("compiling the solvers; this happens once and takes a minute or two"))
    hostname = f"fairsched-{os.getpid()}@{socket.gethostname()}"
    upkeep, shared = Upkeep(store, concurrency, hostname), mmap.mmap(-1, 1)
    register_tasks(store, draining=lambda: bool(shared[0]))

    def on_ready(**_: Any) -> None:
        upkeep.start()
        webhooks.start_senders(store, upkeep.stopping)
        log.info("worker ready")

    def on_shutting_down(**_: Any) -> None:
        shared[0] = 1
        threading.Thread(target=upkeep.stop).start()  # This is a signal handler, which must not wait for a lock.

    signals.worker_ready.connect(on_ready)
    signals.heartbeat_sent.connect(lambda **_: _show_life(store), weak=False)  # It comes from the consumer's own loop.
    signals.worker_shutting_down.connect(on_shutting_down)
    _adopt(store)
    gc.freeze()  # Keeps the pages that the pool shares with this process shared.
    worker = store.celery.Worker(
        hostname=hostname,
        concurrency=concurrency,
        queues=[broker.WORK_QUEUE, broker.PUBLIC_QUEUE],
        without_mingle=True,
        without_gossip=True,
        quiet=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


def run_beat(store: Store) -> None:
    """Send ticks until SIGTERM. Beat keeps no state, so any number may run."""

    class Ticker(Scheduler):  # type: ignore[misc]
        def apply_entry(self, entry: Any, producer: Any = None) -> None:
            try:
                if store.redis.llen(broker.WORK_QUEUE) < _MOST_BACKLOG:
                    store.send(entry.task)
                _show_life(store)
            except AWAY:
                log.warning("Redis is away; a later tick will catch up")

        @property
        def producer(self) -> None:
            """Celery's own would wait for the broker, and end beat when it tires."""

    _adopt(store)
    store.celery.Beat(scheduler=Ticker, quiet=True, redirect_stdouts=False).run()


def _show_life(store: Store) -> None:
    try:
        if store.settings.heartbeat_file:
            store.settings.heartbeat_file.touch()
    except OSError as error:
        log.warning("the heartbeat file was not touched", extra={"cause": error.strerror})


def _adopt(store: Store) -> None:
    """Make the store's app the process's own, and keep Celery's hands off logging."""
    store.celery.set_default()
    store.celery.set_current()
    signals.setup_logging.connect(lambda **_: None, weak=False)
