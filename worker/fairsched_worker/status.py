"""The state of the service as a whole, for readiness, metrics and the dashboard."""

from dataclasses import dataclass
from typing import NamedTuple

from fairsched_worker.records import FINAL_STATES, State
from fairsched_worker.runs import as_fields
from fairsched_worker.store import Store, key

_CONSUMING_SECONDS = 12


class Worker(NamedTuple):
    """A live worker, and how many chunks it can run at once."""

    name: str
    slots: int


@dataclass(frozen=True)
class Status:
    """A snapshot. It holds counts only, and nothing of any one owner."""

    waiting: int
    """Runs that wait for a worker, for their first chunk or a later one."""
    oldest_wait: float
    workers: list[Worker]
    consuming: bool
    """Whether some live worker has lately taken a message or renewed a lease."""
    webhooks_due: int
    counters: dict[str, float]


def read_status(store: Store) -> Status:
    """The status now."""
    now, pipeline = store.now(), store.redis.pipeline(transaction=False)
    pipeline.zcard(key("waiting")).zrange(key("waiting"), 0, 0, withscores=True)
    pipeline.zrangebyscore(key("workers"), now, "+inf").get(key("consumed_at"))
    waiting, oldest, entries, consumed_at, due, counters = (
        pipeline.zcard(key("webhooks")).hgetall(key("counters")).execute()
    )
    workers = sorted(Worker(name, int(slots)) for slots, name, _ in (entry.decode().split() for entry in entries))
    return Status(
        waiting=waiting,
        oldest_wait=max(0.0, now - oldest[0][1]) if oldest else 0.0,
        workers=workers,
        consuming=bool(workers) and now - float(consumed_at or 0) < _CONSUMING_SECONDS,
        webhooks_due=due,
        counters={name: float(value) for name, value in as_fields(counters).items()},
    )


def ended_lately(store: Store, owner: str, seconds: float) -> dict[State, int]:
    """How many of an owner's runs have ended in each way in the last `seconds`."""
    since = store.now() - seconds
    return {state: store.redis.zcount(key("ended", owner, state), since, "+inf") for state in FINAL_STATES}
