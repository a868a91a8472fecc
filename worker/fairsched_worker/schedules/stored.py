"""Schedules as Redis holds them, in format 1.

| key                           | holds                                                                    |
|-------------------------------|--------------------------------------------------------------------------|
| `schedule:OWNER:NAME`         | a hash: the `record`, the `request`, and the latest result with its own  |
| `schedule-days:OWNER:NAME`    | a rolling roster's ledger, by date                                       |
| `schedule-feeds:OWNER:NAME`   | each person's secret; `feed:DIGEST` leads from a secret back here        |
| `line:OWNER:NAME`             | the runs that are fired and not yet recorded, in order (see `runs.lua`)  |
| `schedules:OWNER`             | the names                                                                |
| `schedules-due`               | `OWNER:NAME` by next fire time, unless paused                            |
| `schedules-failed`            | `OWNER:NAME` of those with an error                                      |
"""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, Self, TypeVar

from pydantic import BaseModel

from fairsched.core.errors import show
from fairsched_worker.schedules.cron import Cron
from fairsched_worker.schedules.records import NAME_PATTERN, Firing, Rolling
from fairsched_worker.store import Store, key, unpack

T = TypeVar("T")

DUE = key("schedules-due")
FAILED = key("schedules-failed")


class UnknownScheduleError(LookupError):
    """There is no such schedule or feed, or it is another owner's."""


class Address(NamedTuple):
    """Which schedule. Neither part can hold a colon."""

    owner: str
    name: str

    @classmethod
    def of(cls, owner: str, name: str) -> Self:
        """The address for a name that a caller gave."""
        address = cls(owner, name)
        if not re.fullmatch(NAME_PATTERN, name):
            raise address.unknown()
        return address

    @property
    def member(self) -> str:
        """How the sets over all owners list it."""
        return f"{self.owner}:{self.name}"

    def key(self, part: Literal["schedule", "schedule-days", "schedule-feeds", "line"] = "schedule") -> str:
        """One of its keys."""
        return key(part, self.member)

    def unknown(self) -> UnknownScheduleError:
        """The error for its absence."""
        return UnknownScheduleError(f"there is no schedule {show(self.name)}")


class Record(BaseModel):
    """All of a schedule that is small."""

    format: Literal[1] = 1
    id: str
    """Tells it from a deleted schedule of the same name."""
    kind: str
    title: str | None
    """The request's name."""
    cron: str
    zone: str
    rolling: Rolling | None
    webhook: str | None
    paused: bool
    created_at: dt.datetime
    updated_at: dt.datetime
    rolling_since: dt.date | None = None
    """The first day on which it was due as a rolling roster. No earlier firing counts as missed."""
    last: Firing | None = None
    latest: Firing | None = None
    error: str | None = None

    @property
    def times(self) -> Cron:
        """When it fires."""
        return Cron(self.cron, self.zone)


class Ticket(BaseModel):
    """A firing, kept with its run until that is recorded."""

    format: Literal[1] = 1
    schedule_id: str
    at: dt.datetime
    date: dt.date
    by_hand: bool
    as_of: dt.datetime
    date_supplied: bool = False
    due_since: dt.date
    """The day of the first fire time that this firing stands for."""


def find(redis: Any, address: Address) -> Record | None:
    """A schedule's record, through a connection or a transaction."""
    stored = redis.hget(address.key(), "record")
    return None if stored is None else Record.model_validate_json(stored)


def load(redis: Any, address: Address) -> Record:
    """The record of a schedule that has to be there."""
    if (record := find(redis, address)) is None:
        raise address.unknown()
    return record


def load_with(redis: Any, address: Address, *fields: str) -> tuple[Record, list[bytes | None]]:
    """A schedule's record and some of its packed fields, as they were at one moment."""
    record, *blobs = redis.hmget(address.key(), "record", *fields)
    if record is None:
        raise address.unknown()
    return Record.model_validate_json(record), [blob and unpack(blob) for blob in blobs]


def load_ticket(store: Store, run_id: str) -> Ticket | None:
    """The firing of a run that is in a line."""
    stored = store.redis.get(key("firing", run_id))
    return None if stored is None else Ticket.model_validate_json(unpack(stored))


def write(transaction: Any, address: Address, record: Record, **blobs: bytes) -> None:
    """Queue the writes of a record."""
    transaction.hset(address.key(), mapping={"record": record.model_dump_json(), **blobs})
    (transaction.srem if record.error is None else transaction.sadd)(FAILED, address.member)


def write_due(transaction: Any, address: Address, moment: dt.datetime | None) -> None:
    """Queue the write of a next fire time, or of none."""
    if moment is None:
        transaction.zrem(DUE, address.member)
    else:
        transaction.zadd(DUE, {address.member: moment.timestamp()})
    touch(transaction, address)


def touch(transaction: Any, address: Address) -> None:
    """Queue a write to the schedule's own key. That is the one which `change` watches, so every edit needs one."""
    transaction.hincrby(address.key(), "revision")


def change(store: Store, address: Address, edit: Callable[[Any], T]) -> T:
    """Call `edit` with a transaction, and again whenever the schedule has changed meanwhile.

    `edit` reads, calls `multi()`, and then writes.
    """
    answer: T = store.redis.transaction(edit, address.key(), value_from_callable=True)
    return answer


def current_time(store: Store) -> dt.datetime:
    """The time by the clock that all processes share."""
    return dt.datetime.fromtimestamp(store.now(), dt.UTC)
