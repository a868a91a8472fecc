"""Schedules from the callers' side: saving, finding, pausing and deleting them, and reading what they have made.

Each reader first records a run that has just ended, so that whoever has waited for a run sees its outcome.
"""

import contextlib
import json
import re
import uuid
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from fairsched.core.errors import Fault, RequestError, show
from fairsched.core.timetext import parse_zone
from fairsched.core.validation import validate
from fairsched.roster.rolling_days import Day
from fairsched.solving import open_driver, parse_request
from fairsched_worker import runs, webhooks
from fairsched_worker.records import Run
from fairsched_worker.schedules import feeds, ledger, line, planning, stored
from fairsched_worker.schedules.cron import Cron
from fairsched_worker.schedules.records import NAME_PATTERN, Definition, Firing, Load, Schedule, SchedulePage, ShiftList
from fairsched_worker.schedules.stored import DUE, FAILED, Address, Record
from fairsched_worker.store import Store, key, pack

_ANSWER_FIELDS = Schedule.model_fields.keys() - Definition.model_fields.keys()


class Latest(NamedTuple):
    """A schedule's newest good result and the request that it answers, both as JSON."""

    firing: Firing
    result: bytes
    request: bytes
    namespace: str
    """Keeps calendar ids the same from one result to the next."""


class Health(NamedTuple):
    """How many schedules have failed, and for how many seconds the longest due has waited to be fired."""

    failed: int
    overdue: float


def save(store: Store, owner: str, name: str, fields: object) -> tuple[Schedule, bool]:
    """Validate a `Definition` in full and store it. History stays. Also tell whether the schedule is new."""
    if not re.fullmatch(NAME_PATTERN, name):
        raise RequestError(f"expected up to 64 letters, digits, '_', '.' and '-', not {show(name)}", ("name",))
    address, now = Address(owner, name), stored.current_time(store)
    definition, details = _checked(store, fields, now)
    request = pack(json.dumps(definition.request, separators=(",", ":")).encode())

    def edit(transaction: Any) -> bool:
        earlier = stored.find(transaction, address)
        origin = dict(earlier) if earlier else {"id": uuid.uuid4().hex, "created_at": now}
        record = Record.model_validate({**origin, **details, "updated_at": now})
        transaction.multi()
        stored.write(transaction, address, record, request=request)
        transaction.zadd(key("schedules", owner), {name: 0})
        _reschedule(transaction, address, earlier, record, now)
        return earlier is None

    is_new = stored.change(store, address, edit)
    return get(store, owner, name), is_new


def get(store: Store, owner: str, name: str, *, with_request: bool = True) -> Schedule:
    """A schedule, if it is the owner's."""
    address = _settled(store, owner, name)
    newest = _newest_in_line(store, address)
    record, request = stored.load_with(store.redis, address, *["request"] * with_request)
    due = store.redis.zscore(DUE, address.member)
    return Schedule.model_validate(
        {
            **dict(record),
            "name": name,
            "next_at": due and datetime.fromtimestamp(due, record.times.zone),
            "last": newest or record.last,
            "failed": record.error is not None,
            "request": json.loads(request[0] or "null") if request else None,
        }
    )


def page(store: Store, owner: str, *, limit: int = 50, cursor: str | None = None) -> SchedulePage:
    """The owner's schedules by name, after the `cursor` that an earlier page gave, which is a name."""
    found = store.redis.zrangebylex(key("schedules", owner), f"({cursor}" if cursor else "-", "+", 0, limit + 1)
    names, items = [name.decode() for name in found], []
    for name in names[:limit]:
        with contextlib.suppress(stored.UnknownScheduleError):
            items.append(get(store, owner, name, with_request=False))
    return SchedulePage(items=items, next=names[limit - 1] if len(names) > limit else None)


def set_paused(store: Store, owner: str, name: str, paused: bool) -> Schedule:
    """Pause a schedule, or let it fire again from its next fire time on."""
    address, now = Address.of(owner, name), stored.current_time(store)

    def edit(transaction: Any) -> None:
        earlier = stored.load(transaction, address)
        record = earlier.model_copy(update={"paused": paused, "updated_at": now})
        transaction.multi()
        stored.write(transaction, address, record)
        _reschedule(transaction, address, earlier, record, now)

    stored.change(store, address, edit)
    return get(store, owner, name)


def delete(store: Store, owner: str, name: str) -> None:
    """Erase a schedule with its history and feeds, and cancel its runs that have not ended. Ended runs stay."""
    address = Address.of(owner, name)

    def edit(transaction: Any) -> list[bytes]:
        if not transaction.exists(address.key()):
            raise address.unknown()
        feed_keys = feeds.keys_of(transaction, address)
        unfinished: list[bytes] = transaction.lrange(address.key("line"), 0, -1)
        transaction.multi()
        transaction.unlink(address.key(), address.key("schedule-days"), *feed_keys)
        transaction.zrem(key("schedules", owner), name).zrem(DUE, address.member).srem(FAILED, address.member)
        return unfinished

    for run_id in stored.change(store, address, edit):
        runs.finish(store, run_id.decode(), runs.RunCanceledError("its schedule was deleted"))
    line.advance(store, address)


def latest(store: Store, owner: str, name: str) -> Latest | None:
    """The newest good result, if there is one. It outlives its run."""
    address = _settled(store, owner, name)
    record, (result, request) = stored.load_with(store.redis, address, "latest_result", "latest_request")
    return Latest(record.latest, result, request, record.id) if record.latest and result and request else None


def shifts(store: Store, owner: str, name: str, start: date | None = None, end: date | None = None) -> ShiftList:
    """The published shifts of a rolling roster on the days from `start` up to, but not including, `end`."""
    found = (shift for day in _days(store, owner, name, start, end).values() for shift in day.shifts)
    in_order = sorted(found, key=lambda shift: (shift.start, shift.id, shift.person))
    return ShiftList.model_validate({"items": in_order}, from_attributes=True)


def load(store: Store, owner: str, name: str, start: date | None = None, end: date | None = None) -> Load:
    """Each person's work on those days. It is empty for a schedule that does not roll."""
    return ledger.as_load(_days(store, owner, name, start, end))


def record_ended(store: Store, owner: str, run: Run) -> None:
    """Let a run's schedule take its result, if it has not yet. Call this before erasing a run."""
    if run.schedule:
        line.advance(store, Address(owner, run.schedule))


def health(store: Store) -> Health:
    """The state of all owners' schedules."""
    failed, first = store.redis.pipeline(transaction=False).scard(FAILED).zrange(DUE, 0, 0, withscores=True).execute()
    return Health(failed, max(0.0, store.now() - first[0][1]) if first else 0.0)


def _checked(store: Store, fields: object, now: datetime) -> tuple[Definition, dict[str, Any]]:
    """A definition, and the fields of a record that follow from it."""
    if isinstance(fields, dict):  # What `get` gave can be edited and saved again.
        fields = {name: value for name, value in fields.items() if name not in _ANSWER_FIELDS}
    definition = validate(Definition, fields)
    with _inside_request():
        kind, model = parse_request(definition.request)
        own_zone = parse_zone(model.clock.zone if model.clock else "UTC", ("clock", "zone")).key
    if definition.rolling and kind.name != "roster":
        raise RequestError(f"only a roster can roll, and the request is of kind {kind.name}", ("rolling",))
    cron = Cron(definition.cron, own_zone if definition.zone is None else definition.zone)
    cron.check(now)
    if definition.webhook is not None:
        webhooks.check_url(store.settings, definition.webhook)
    with _inside_request():
        if definition.rolling:
            planning.check_request(definition.request, definition.rolling, cron, now)
        else:
            open_driver(definition.request)
    return definition, {**dict(definition), "zone": cron.zone.key, "kind": kind.name, "title": model.name}


@contextlib.contextmanager
def _inside_request() -> Iterator[None]:
    try:
        yield
    except RequestError as error:
        raise RequestError.of([Fault(("request", *fault.path), fault.message) for fault in error.errors]) from None


def _reschedule(transaction: Any, address: Address, earlier: Record | None, record: Record, now: datetime) -> None:
    """An edit that leaves the times alone keeps the next fire time, which may be due already."""
    if not earlier or (earlier.cron, earlier.zone, earlier.paused) != (record.cron, record.zone, record.paused):
        stored.write_due(transaction, address, None if record.paused else record.times.after(now))


def _settled(store: Store, owner: str, name: str) -> Address:
    address = Address.of(owner, name)
    line.advance(store, address)
    return address


def _newest_in_line(store: Store, address: Address) -> Firing | None:
    run_id = store.redis.lindex(address.key("line"), -1)
    if run_id and (ticket := stored.load_ticket(store, run_id.decode())):
        with contextlib.suppress(runs.UnknownRunError):
            return line.as_firing(ticket, runs.get(store, address.owner, run_id.decode()))
    return None


def _days(store: Store, owner: str, name: str, start: date | None, end: date | None) -> dict[date, Day]:
    address = _settled(store, owner, name)
    stored.load(store.redis, address)
    if start and end and end <= start:
        raise RequestError(f"{end} is not after the start, {start}", ("end",))
    days = [day for day in ledger.planned_days(store.redis, address) if (start or date.min) <= day < (end or date.max)]
    return ledger.read_days(store.redis, address, days)
