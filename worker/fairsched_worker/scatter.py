"""A round shared out among workers.

The chunk that holds the lease stores the shards once, opens a barrier with the round's message, and sends a Celery
group with one task for each idle slot. It and they then take shards from the barrier's counter until none are left.
Whatever has no answer by then it works out itself, so a lost, doubled or slow helper changes nothing but the time.
Rounds and shards are named by the code that made them, so during an upgrade only workers of one release share a round.
"""

import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any

from celery import group

from fairsched.core import state
from fairsched.core.search import Search
from fairsched.kinds import get_kind
from fairsched_worker.broker import SHARD_TASK
from fairsched_worker.lease import Lease
from fairsched_worker.recent import Recent
from fairsched_worker.store import Store, key

_POLL_SECONDS = 0.002
_shards: Recent[tuple[str, bytes], dict[int, Any]] = Recent(2)


def share_out(lease: Lease, search: Search[Any, Any], count: int, message: Any) -> list[Any]:
    """The answers of all shards to `message`, in order."""
    store, run_id, code = lease.store, lease.run_id, search.kind.code_stamp
    round_id = f"{code}:{uuid.uuid4().hex}"
    answers: dict[int, Any] = {}
    began = time.monotonic()

    def answer_here(index: int) -> None:
        answers[index] = search.evaluate_shard(index, count, message)

    idle = lease.apply("open_barrier", state.dump(message), round=round_id, count=count)
    if idle > 0:
        if not store.redis.hexists(key("shards", run_id), f"{code}:{count - 1}"):
            for index in range(count):
                lease.apply("store_shard", state.dump(search.shard(index, count)), name=f"{code}:{index}")
        task = store.celery.signature(SHARD_TASK, (search.kind.name, run_id, round_id), ignore_result=True)
        group([task.clone() for _ in range(min(idle, count - 1))], app=store.celery).apply_async()
        _work(store, run_id, round_id, answer_here)
        patience = 0.1 + 3 * (time.monotonic() - began) / max(1, len(answers))
        answers.update(_gather(store, run_id, [index for index in range(count) if index not in answers], patience))
    for index in range(count):
        if index not in answers:
            answer_here(index)
    return [answers[index] for index in range(count)]


def help_out(store: Store, kind: str, run_id: str, round_id: str) -> int:
    """Answer shards of a round for as long as there are any, and tell how many."""
    sharding, code = get_kind(kind).sharding, get_kind(kind).code_stamp
    current, stored_message = store.redis.hmget(key("barrier", run_id), "round", "message")
    if sharding is None or current != round_id.encode() or not round_id.startswith(code):
        return 0
    identity, message = (run_id, store.redis.hget(key("run", run_id), "created_at")), state.load(stored_message)
    shards = _shards.take(identity) or {}
    _shards.put(identity, shards)

    def answer(index: int) -> bytes | None:
        if index not in shards and (stored := store.redis.hget(key("shards", run_id), f"{code}:{index}")):
            shards[index] = state.load(stored)
        return state.dump(sharding.evaluate(shards[index], message)) if index in shards else None

    return _work(store, run_id, round_id, answer)


def _work(store: Store, run_id: str, round_id: str, answer: Callable[[int], bytes | None]) -> int:
    done, index, given = 0, None, None
    while taken := store.apply("answer_and_take", given, id=run_id, round=round_id, index=index):
        index = taken[0]
        given = answer(index)
        done += 1
    return done


def _gather(store: Store, run_id: str, missing: list[int], seconds: float) -> Iterator[tuple[int, Any]]:
    deadline = time.monotonic() + seconds
    while missing and time.monotonic() < deadline:
        stored = store.redis.hmget(key("barrier", run_id), [f"answer:{index}" for index in missing])
        found = {index: answer for index, answer in zip(missing, stored, strict=True) if answer}
        yield from ((index, state.load(answer)) for index, answer in found.items())
        missing = [index for index in missing if index not in found]
        time.sleep(_POLL_SECONDS * bool(missing))
