"""Schedules: what a tick costs as their number grows."""

import contextlib
import statistics
import tempfile

from benchmarks.harness import Row, timed
from fairsched_worker.schedules import catalog, firing
from tests.service.cluster import Cluster

TICKS = 2000
REQUEST = {"kind": "active_time", "capacity": 1, "jobs": [{"id": "a", "start": 0, "end": 4, "duration": 2}]}


def store_with(stack, count):
    """A Redis of its own with `count` schedules, which fire only on leap days."""
    store = stack.enter_context(Cluster(stack.enter_context(tempfile.TemporaryDirectory()))).store
    store.redis.config_set("appendfsync", "no")
    for number in range(count):
        cron = f"{number % 60} {number // 60 % 24} 29 2 *"
        catalog.save(store, f"owner-{number % 10}", f"ward-{number}", {"cron": cron, "request": REQUEST})
    store.redis.config_set("appendfsync", "always")
    return store


def idle_tick():
    with contextlib.ExitStack() as stack:
        stores = [store_with(stack, count) for count in (10, 10_000)]
        # The two take turns, so that they meet the same noise.
        turns = [[timed(firing.tick, store) for store in stores] for _ in range(TICKS)]
    assert not any(fired for turn in turns for fired, _ in turn)
    few, many = (statistics.median(seconds for _, seconds in ticks) for ticks in zip(*turns, strict=True))
    yield Row(
        f"a tick with 10,000 schedules and none due, median of {TICKS:,}",
        f"10 schedules: {few * 1000:.2f} ms",
        f"{many * 1000:.2f} ms, {many / few:.2f} times the time",
        "at most twice the time",
        many <= 2 * few,
    )


CASES = [idle_tick]
