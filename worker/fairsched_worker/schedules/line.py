"""A schedule's runs go one at a time, in the order of their firing, because each builds on the one before.

A fired run is accepted at once, and waits in the schedule's line with no request. When it is first, it gets its
request and is queued. When it has ended, its outcome is recorded and it leaves. Any process may take any of these
steps, and none of them does anything the second time.
"""

import contextlib
import json
import logging
import time
from collections.abc import Iterator
from datetime import date
from typing import Any

from fairsched.core.errors import RequestError, show
from fairsched.core.result import Result
from fairsched.roster import rolling
from fairsched.roster.rolling_days import Day
from fairsched_worker import runs
from fairsched_worker.records import Run
from fairsched_worker.schedules import ledger, planning, stored
from fairsched_worker.schedules.records import Firing
from fairsched_worker.schedules.stored import Address, Record, Ticket
from fairsched_worker.store import AWAY, Store, key, pack, unpack

_BATCH = 200
_TURN_SECONDS = 0.5

log = logging.getLogger(__name__)


class _UnusableError(Exception):
    """A run has succeeded, but its result cannot become the latest."""


class _OvertakenError(_UnusableError):
    """A shift has begun while the run that changes it was under way. The firing is repeated."""


def join(store: Store, address: Address, record: Record, ticket: Ticket, identity: str | None) -> Run:
    """Accept the run of a firing. Firings with the same `identity` are one."""
    submission = runs.Submission(
        owner=address.owner,
        kind=record.kind,
        body=ticket.model_dump_json().encode(),
        name=record.title or address.name,
        webhook=record.webhook,
        idempotency_key=identity and f"\n{record.id}\n{identity}",
        schedule=address.name,
    )
    return runs.accept(store, submission)


def advance(store: Store, address: Address) -> None:
    """Move a line on, until it is empty or a worker has to solve the first in it."""
    while first := store.redis.lindex(address.key("line"), 0):
        try:
            run = runs.get(store, address.owner, first.decode())
        except runs.UnknownRunError:
            store.redis.lrem(address.key("line"), 1, first)
            continue
        if run.ended:
            _record(store, address, run)
            store.apply("leave_line", id=run.id)
        elif store.redis.exists(key("request", run.id)) or _start(store, address, run):
            return


def advance_all(store: Store) -> bool:
    """Move on the lines that wait for it, for a short while. Tell whether any may be left."""
    deadline, pipeline = time.monotonic() + _TURN_SECONDS, store.redis.pipeline(transaction=False)
    ended, unstarted = pipeline.zrange(key("unrecorded"), 0, _BATCH).zrange(key("unstarted"), 0, _BATCH).execute()
    for run_id in map(bytes.decode, (*ended, *unstarted)):
        if time.monotonic() > deadline:
            return True
        owner, name = store.redis.hmget(key("run", run_id), "owner", "schedule")
        if owner is not None:
            address = Address(owner.decode(), name.decode())
            if store.redis.lindex(address.key("line"), 0) != run_id.encode():
                store.apply("leave_line", id=run_id)  # It was stopped before its turn, so there is nothing to record.
            with kept_apart(run_id):
                advance(store, address)
    return False


@contextlib.contextmanager
def kept_apart(run_id: str | None = None) -> Iterator[None]:
    """Keep the fault of one schedule from holding up the others."""
    try:
        yield
    except AWAY:
        raise
    except Exception:
        log.exception("a schedule could not be moved on", extra={"run": run_id})


def as_firing(ticket: Ticket, run: Run) -> Firing:
    """A firing whose run is still in the line."""
    return Firing(run=run.id, at=ticket.at, date=ticket.date, by_hand=ticket.by_hand, state=run.state, error=run.error)


def _start(store: Store, address: Address, run: Run) -> bool:
    """Give a run its request and queue it, or else end it. Tell which."""
    try:
        ticket, (record, (request,)) = (
            stored.load_ticket(store, run.id),
            stored.load_with(store.redis, address, "request"),
        )
        if ticket is None or request is None or (record.id, record.kind) != (ticket.schedule_id, run.kind):
            raise address.unknown()
        blobs = planning.compose(store, address, record, request, ticket) if record.rolling else (request,)
    except AWAY:
        raise
    except stored.UnknownScheduleError:
        runs.finish(store, run.id, runs.RunCanceledError("its schedule was deleted or replaced"))
        return False
    except Exception as error:
        runs.finish(store, run.id, error if isinstance(error, RequestError) else _fault(error, run))
        return False
    store.apply("start", *map(pack, blobs), id=run.id)
    return True


def _record(store: Store, address: Address, run: Run) -> None:
    """Write the outcome of the first run in a line into its schedule."""

    def edit(transaction: Any) -> None:
        record, ticket = stored.find(transaction, address), stored.load_ticket(store, run.id)
        if not record or not ticket or record.id != ticket.schedule_id or (record.last and record.last.run == run.id):
            return
        firing, blobs, days = as_firing(ticket, run), {}, {}
        if run.state == "succeeded":
            request, result, draft = transaction.mget([key(part, run.id) for part in ("request", "result", "draft")])
            if request is None:
                return
            try:
                days = _days_of(store, address, record, run, request, result, draft)
                record.latest, blobs = firing, {"latest_request": request, "latest_result": result}
            except AWAY:
                raise
            except Exception as error:
                firing.state = "failed"
                firing.error = str(error if isinstance(error, _UnusableError) else _fault(error, run))
                if isinstance(error, _OvertakenError):
                    with contextlib.suppress(runs.TooManyRunsError, runs.StoreFullError):
                        join(store, address, record, ticket, f"again after {run.id}")
        record.last = firing
        if firing.state != "canceled":
            record.error = firing.error
        if record.rolling:
            record.rolling_since = min(record.rolling_since or date.max, ticket.due_since)
        transaction.multi()
        stored.write(transaction, address, record, **blobs)
        ledger.write_days(transaction, address, days)

    stored.change(store, address, edit)


def _days_of(
    store: Store, address: Address, record: Record, run: Run, request: bytes, result: bytes, draft: bytes | None
) -> dict[date, Day]:
    """The days that a result plans; none for a schedule that does not roll."""
    parsed = Result.model_validate_json(unpack(result))
    if parsed.status == "unknown":
        raise _UnusableError("no schedule was found in the time limit")
    if draft is None:
        return {}
    if parsed.conflict:
        raise _UnusableError(parsed.conflict.message)
    days = rolling.complete(
        rolling.Draft.model_validate_json(unpack(draft)), json.loads(unpack(request)), parsed.schedule
    )
    published = ledger.read_days(store.redis, address, list(days))
    if late := rolling.overtaken(published, days, run.finished_at or run.created_at, record.times.zone):
        raise _OvertakenError(f"{show(late[0].id)} began while the run that changes it was under way")
    return days


def _fault(error: Exception, run: Run) -> Exception:
    log.error("a firing failed", exc_info=error, extra={"run": run.id})
    return RuntimeError(f"fairsched could not roll this schedule on: {type(error).__name__}: {error}")
