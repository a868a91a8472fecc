"""Runs from the callers' side: accepting, finding, listing, ending and erasing them."""

import bisect
import hashlib
import json
import logging
import re
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from pydantic_core import from_json

from fairsched.core.errors import show
from fairsched.core.limits import PREFIX
from fairsched.core.result import Progress
from fairsched_worker.backend import backend_key, failure_entry, success_entry
from fairsched_worker.records import Priority, Run, RunPage, State
from fairsched_worker.store import Store, key, pack, unpack

RUN_ID = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.:-]{0,127}")
CURSOR_PATTERN = r"^[0-9]{1,12}\.[0-9]{1,20}$"
SOLVE_BUCKETS = (0.01, 0.1, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 3600)
_HEAD_BYTES = 80
"""Of a result's JSON, which starts with its kind and status."""

log = logging.getLogger(__name__)


class UnknownRunError(LookupError):
    """There is no such run, or it is another owner's."""

    def __init__(self, run_id: str) -> None:
        super().__init__(f"there is no run {show(run_id)}")


class TooManyRunsError(Exception):
    """The owner has as many runs queued as it may."""


class StoreFullError(Exception):
    """Redis has no room for another run."""


class KeyReusedError(Exception):
    """An idempotency key came again with another request."""


class RunCanceledError(Exception):
    """The run was stopped before it had a schedule."""

    def __init__(self, message: str = "the run was stopped before it had a schedule") -> None:
        super().__init__(message)


@dataclass(frozen=True, kw_only=True)
class Submission:
    """A request that is to become a run."""

    owner: str
    kind: str
    body: bytes
    name: str | None = None
    priority: Priority = "normal"
    webhook: str | None = None
    idempotency_key: str | None = None
    schedule: str | None = None
    """Once a run with a schedule has ended, its id waits in the `unrecorded` set for the schedule to take it."""
    run_id: str | None = None


def accept(store: Store, submission: Submission) -> Run:
    """Store a run and queue it. Once this returns, the run will end. A repeat gives the same run."""
    secret, most = submission.idempotency_key, store.settings.max_queued_runs
    verdict, *record = store.apply(
        "accept",
        pack(submission.body),
        id=submission.run_id or str(uuid.uuid4()),
        idempotency=secret and hashlib.sha256(secret.encode()).hexdigest(),
        max_queued=most,
        **{name: getattr(submission, name) for name in ("owner", "kind", "name", "priority", "webhook", "schedule")},
    )
    if verdict == b"too_many":
        raise TooManyRunsError(f"{most:,} runs are queued, which is the limit ({PREFIX}MAX_QUEUED_RUNS)")
    if verdict == b"full":
        raise StoreFullError("Redis is full")
    run = as_run(as_fields(record[0]))
    if verdict == b"new":
        log.info("run accepted", extra={"run": run.id, "kind": run.kind})
    elif secret and not submission.schedule and not _same_json(load_request(store, run.id), submission.body):
        raise KeyReusedError("this Idempotency-Key was used before with another request")
    return run


def get(store: Store, owner: str, run_id: str) -> Run:
    """A run, if it is the owner's."""
    fields = as_fields(store.redis.hgetall(key("run", run_id))) if RUN_ID.fullmatch(run_id) else {}
    if fields.get("owner") != owner:
        raise UnknownRunError(run_id)
    return as_run(fields)


def page(
    store: Store,
    owner: str,
    *,
    state: State | None = None,
    kind: str | None = None,
    limit: int = 50,
    cursor: str | None = None,
) -> RunPage:
    """The owner's runs, newest first, after the `cursor` that an earlier page gave, which is a time of creation."""
    listing, newest = key("runs", owner, state or "any", kind or "any"), "+inf" if cursor is None else f"({cursor}"
    found = store.redis.zrevrangebyscore(listing, newest, 0, start=0, num=limit + 1, withscores=True)
    pipeline = store.redis.pipeline(transaction=False)
    for run_id, _ in found[:limit]:
        pipeline.hgetall(key("run", run_id.decode()))
    items = [as_run(as_fields(record)) for record in pipeline.execute() if record]
    return RunPage(items=items, next=repr(found[limit - 1][1]) if len(found) > limit else None)


def load_request(store: Store, run_id: str) -> bytes | None:
    """A run's request as JSON."""
    stored = store.redis.get(key("request", run_id))
    return None if stored is None else unpack(stored)


def load_result(store: Store, run_id: str) -> bytes | None:
    """A run's result, or its best so far, as JSON."""
    stored = store.redis.get(key("result", run_id))
    return None if stored is None else unpack(stored)


def has_result(store: Store, run_id: str) -> bool:
    """Whether `load_result` would give one."""
    return bool(store.redis.exists(key("result", run_id)))


def load_history(store: Store, run_id: str) -> list[Progress]:
    """How objective and bound have moved, up to the run's last checkpoint."""
    return [Progress.model_validate_json(point) for point in store.redis.lrange(key("history", run_id), 0, -1)]


def finish(
    store: Store,
    run_id: str,
    outcome: bytes | Exception,
    *,
    lease: str | None = None,
    progress: Progress | None = None,
    history: Sequence[Progress] = (),
) -> None:
    """End a run with a result's JSON or an error, unless it has ended or `lease` is no longer the run's."""
    if isinstance(outcome, bytes):
        state, blobs = "succeeded", [success_entry(run_id, outcome), pack(outcome)]
        status = from_json(outcome[:_HEAD_BYTES], allow_partial=True).get("status")
    else:
        state, status = "canceled" if isinstance(outcome, RunCanceledError) else "failed", None
        blobs = [failure_entry(run_id, outcome)]
    if store.apply(
        "finish",
        *blobs,
        id=run_id,
        lease=lease,
        state=state,
        result_status=status,
        error=str(outcome) if state == "failed" else None,
        backend_key=backend_key(run_id),
        bucket=progress and bisect.bisect_left(SOLVE_BUCKETS, progress.seconds),
        seconds=progress and progress.seconds,
        **progress_arguments(progress, history),
    ):
        log.info("run ended", extra={"run": run_id, "state": state})


def ask_to_stop(store: Store, run_id: str) -> bool:
    """Flag a run to end with its best so far. Tell whether a worker has it; if none does, use `end_now`."""
    return bool(store.apply("ask_to_stop", id=run_id))


def end_now(store: Store, run_id: str) -> None:
    """End a run with the best that it has saved, without waiting for a worker."""
    finish(store, run_id, load_result(store, run_id) or RunCanceledError())


def erase(store: Store, run_id: str) -> None:
    """Remove every trace of a run. A worker that has it loses its lease."""
    last_word = failure_entry(run_id, RunCanceledError("the run was deleted"))
    store.apply("erase", last_word, id=run_id, backend_key=backend_key(run_id))


def progress_arguments(progress: Progress | None, history: Sequence[Progress] = ()) -> dict[str, Any]:
    """Progress as the script takes it."""
    return {"progress": progress and progress.model_dump_json(), "history": [p.model_dump_json() for p in history]}


def as_fields(record: Mapping[bytes, bytes] | Sequence[bytes]) -> dict[str, str]:
    """A hash as text, from a command's mapping or a script's flat list."""
    pairs = record.items() if isinstance(record, Mapping) else zip(record[::2], record[1::2], strict=True)
    return {name.decode(): value.decode() for name, value in pairs}


def as_run(fields: Mapping[str, str]) -> Run:
    """A run record of format 1 as callers see it."""
    times = {
        name: datetime.fromtimestamp(float(fields[name]), UTC) if name in fields else None
        for name in ("created_at", "started_at", "finished_at")
    }
    progress = Progress.model_validate_json(fields.get("progress", "{}"))
    return Run.model_validate({"name": None, "error": None, **fields, **times, "progress": progress})


def _same_json(first: bytes | None, second: bytes) -> bool:
    return first is not None and (first == second or json.loads(first) == json.loads(second))
