"""The Celery tasks. Their arguments and return values are ids and counts, because Flower shows both."""

from collections.abc import Callable
from typing import Any

from celery import Task
from celery.exceptions import Reject
from celery.worker.request import Request

from fairsched_worker import broker, recent
from fairsched_worker.chunks import run_chunk
from fairsched_worker.intake import take_in
from fairsched_worker.scatter import help_out
from fairsched_worker.schedules import firing, line
from fairsched_worker.store import AWAY, Store, key, patiently


class DiscreetRequest(Request):  # type: ignore[misc]
    """Keeps a producer's arguments, which are people's data, out of events, inspection and logs."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._argsrepr = self.request_dict["argsrepr"] = "(request,)"
        self._kwargsrepr = self.request_dict["kwargsrepr"] = "{}"

    def info(self, safe: bool = False) -> Any:
        return super().info(safe=True)


def register_tasks(store: Store, draining: Callable[[], bool]) -> None:
    """Add the tasks to the store's Celery app."""

    def solve(task: Task, *arguments: Any, **keywords: Any) -> str:
        try:
            return patiently(lambda: take_in(store, task.request.id, arguments, keywords), draining)
        except AWAY:
            raise Reject(requeue=True) from None

    def chunk(_kind: str, run_id: str, _number: int) -> str:
        outcome = run_chunk(store, run_id, draining)
        line.advance_all(store)
        return outcome

    def shard(kind: str, run_id: str, round_id: str) -> str:
        return f"answered {help_out(store, kind, run_id, round_id)} shards"

    def probe() -> None:
        store.redis.set(key("consumed_at"), store.now())
        recent.trim_all()
        line.advance_all(store)

    def tick() -> str:
        return f"fired {firing.tick(store)} schedules"

    add = store.celery.task
    add(solve, name=broker.SOLVE_TASK, shared=False, bind=True, Request=DiscreetRequest)
    add(chunk, name=broker.CHUNK_TASK, shared=False, throws=AWAY)
    add(shard, name=broker.SHARD_TASK, shared=False, throws=AWAY)
    add(probe, name=broker.PROBE_TASK, shared=False, throws=AWAY, send_events=False)
    add(tick, name=broker.TICK_TASK, shared=False, throws=AWAY, send_events=False)
