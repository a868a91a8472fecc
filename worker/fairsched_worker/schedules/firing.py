"""Firing schedules: by hand, and when they are due."""

import logging
import time
from datetime import UTC, date, datetime
from typing import Any

from fairsched.core.errors import RequestError
from fairsched.roster.rolling_days import midnight
from fairsched_worker import runs
from fairsched_worker.broker import TICK_TASK
from fairsched_worker.records import Run
from fairsched_worker.schedules import line, stored
from fairsched_worker.schedules.stored import DUE, Address, Ticket
from fairsched_worker.store import Store

_TICK_SECONDS = 1.0
"""After this long, a tick leaves the rest to another, so that runs get their turns in between."""
_LONGEST_LINE = 10
"""A schedule whose runs take longer than its period stays due, and then fires once, as after downtime."""
_YEARS = range(2002, 3000)

log = logging.getLogger(__name__)


def fire(store: Store, owner: str, name: str, day: date | None = None, idempotency_key: str | None = None) -> Run:
    """Fire a schedule now, paused or not, as of today or of `day`. A repeat with the same key gives the same run."""
    address, now = Address.of(owner, name), stored.current_time(store)
    record = stored.load(store.redis, address)
    if day is not None and day.year not in _YEARS:
        raise RequestError(f"{day} is outside the years {_YEARS[0]} to {_YEARS[-1]}", ("date",))
    today = record.times.date_of(now)
    as_of = now if day is None or day == today else midnight(day, record.times.zone)
    ticket = Ticket(
        schedule_id=record.id,
        at=now.astimezone(record.times.zone),
        date=day or today,
        by_hand=True,
        as_of=as_of,
        date_supplied=as_of != now,
        due_since=day or today,
    )
    run = line.join(store, address, record, ticket, idempotency_key and f"by hand {day} {idempotency_key}")
    line.advance(store, address)
    return run


def tick(store: Store, now: datetime | None = None) -> int:
    """Fire each schedule that is due, once however many fire times it has missed. Tell how many were."""
    deadline, fired = time.monotonic() + _TICK_SECONDS, 0
    now = now or stored.current_time(store)
    more = line.advance_all(store)
    for member in store.redis.zrangebyscore(DUE, "-inf", now.timestamp()):
        if fired and time.monotonic() > deadline:
            more = True
            break
        with line.kept_apart():
            fired += _fire_due(store, Address(*member.decode().split(":")), now)
    if more:
        store.send(TICK_TASK)
    return fired


def _fire_due(store: Store, address: Address, now: datetime) -> bool:
    """The run is accepted under its fire time before the schedule moves on, so neither a crash nor a twin matters."""
    reading = store.redis.pipeline().zscore(DUE, address.member).llen(address.key("line"))
    score, waiting, stored_record = reading.hget(address.key(), "record").execute()
    if score is None or score > now.timestamp() or waiting >= _LONGEST_LINE:
        return False
    record = stored.Record.model_validate_json(stored_record)
    cron, due = record.times, datetime.fromtimestamp(score, UTC)
    at = cron.last_due(due, now)
    ticket = Ticket(
        schedule_id=record.id,
        at=at.astimezone(cron.zone),
        date=cron.date_of(at),
        by_hand=False,
        as_of=now,
        due_since=cron.date_of(due),
    )
    try:
        line.join(store, address, record, ticket, f"due {at.isoformat()}")
        refusal = None
    except (runs.TooManyRunsError, runs.StoreFullError) as error:
        refusal = f"it is due, and will fire once there is room: {error}"
        if record.error == refusal:
            return False
        log.warning("a schedule could not fire", extra={"cause": type(error).__name__})

    def move_on(transaction: Any) -> None:
        current = stored.find(transaction, address)
        if current and current.id == record.id and transaction.zscore(DUE, address.member) == score:
            transaction.multi()
            if refusal:
                stored.write(transaction, address, current.model_copy(update={"error": refusal}))
            else:
                stored.write_due(transaction, address, current.times.after(now))

    stored.change(store, address, move_on)
    line.advance(store, address)
    return refusal is None
