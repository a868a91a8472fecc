"""Following a run as it changes. One subscription to Redis serves every caller of the process."""

import asyncio
import contextlib
import threading
from collections import defaultdict
from collections.abc import AsyncGenerator, Iterator

from fastapi.concurrency import run_in_threadpool

from fairsched_worker import runs
from fairsched_worker.records import Run
from fairsched_worker.store import Store, key
from fairsched_worker.upkeep import repeat

_LOOK_AGAIN_SECONDS = 1.0
"""Announcements can be missed, so a follower also looks this often."""


class Changes:
    """Wakes the followers of a run when a change to it is announced."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._followers: defaultdict[str, set[asyncio.Event]] = defaultdict(set)

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Listen for as long as the block lasts. Enter it on the event loop."""
        loop, stop = asyncio.get_running_loop(), threading.Event()

        def listen() -> None:
            with self._store.redis.pubsub(ignore_subscribe_messages=True) as channel:
                channel.subscribe(key("changed"))
                while not stop.is_set():
                    message = channel.get_message(timeout=1)
                    if message and (run_id := message["data"].decode()) in self._followers:
                        loop.call_soon_threadsafe(self._wake, run_id)

        repeat(listen, stop, 0.5)
        try:
            yield
        finally:
            stop.set()

    async def follow(self, owner: str, run_id: str, seconds: float) -> AsyncGenerator[Run, None]:
        """The run now, and again at each change or look, until it ends or `seconds` have passed."""
        loop, changed = asyncio.get_running_loop(), asyncio.Event()
        deadline = loop.time() + seconds
        self._followers[run_id].add(changed)
        try:
            while True:
                run = await run_in_threadpool(runs.get, self._store, owner, run_id)
                yield run
                if run.ended or loop.time() >= deadline:
                    return
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), min(_LOOK_AGAIN_SECONDS, deadline - loop.time()))
                changed.clear()
        finally:
            self._followers[run_id].discard(changed)
            if not self._followers[run_id]:
                del self._followers[run_id]

    async def settled(self, owner: str, run_id: str, seconds: float) -> Run:
        """The run once it has ended, or as it is after `seconds`."""
        async for run in self.follow(owner, run_id, seconds):
            latest = run
        return latest

    def _wake(self, run_id: str) -> None:
        for follower in self._followers.get(run_id, ()):
            follower.set()
