"""The secret addresses of people's calendar feeds, and the shifts behind them."""

import hashlib
import json
import secrets
from typing import Any, NamedTuple

from fairsched.core.errors import RequestError, show
from fairsched.core.ids import Index
from fairsched.core.result import Result
from fairsched.solving import open_driver, parse_request
from fairsched_worker.schedules import ledger, line, stored
from fairsched_worker.schedules.stored import Address, UnknownScheduleError
from fairsched_worker.store import Store, key

_DAYS_BACK = 366


class Agenda(NamedTuple):
    """What a feed shows, as the calendar's writer takes it."""

    person: str
    namespace: str
    result: Result
    request: dict[str, Any]


def grant(store: Store, owner: str, name: str, person: str) -> str:
    """The secret of a person's feed. It stays the same until it is revoked."""
    address = Address.of(owner, name)
    record, (request,) = stored.load_with(store.redis, address, "request")
    fields = json.loads(request or "{}")
    if "people" not in fields or not (record.rolling or open_driver(fields).problem.clock.calendar):
        raise RequestError("a feed needs a request with people, in calendar time")
    Index("person", _people(fields), ()).find(person, ("person",))

    def edit(transaction: Any) -> str:
        stored.load(transaction, address)
        known: bytes | None = transaction.hget(address.key("schedule-feeds"), person)
        secret = known.decode() if known else secrets.token_urlsafe(32)
        transaction.multi()
        transaction.hset(address.key("schedule-feeds"), person, secret)
        transaction.set(_feed_key(secret), json.dumps([owner, name, person]))
        stored.touch(transaction, address)
        return secret

    return stored.change(store, address, edit)


def granted(store: Store, owner: str, name: str) -> dict[str, str]:
    """The secret of each person who has a feed."""
    address = Address.of(owner, name)
    stored.load(store.redis, address)
    found = store.redis.hgetall(address.key("schedule-feeds"))
    return {person.decode(): secret.decode() for person, secret in sorted(found.items())}


def revoke(store: Store, owner: str, name: str, person: str) -> None:
    """Make the address of a person's feed lead nowhere."""
    address = Address.of(owner, name)

    def edit(transaction: Any) -> None:
        stored.load(transaction, address)
        if (secret := transaction.hget(address.key("schedule-feeds"), person)) is None:
            raise UnknownScheduleError(f"{show(person)} has no feed of {show(name)}")
        transaction.multi()
        transaction.hdel(address.key("schedule-feeds"), person).unlink(_feed_key(secret.decode()))
        stored.touch(transaction, address)

    stored.change(store, address, edit)


def keys_of(redis: Any, address: Address) -> list[str]:
    """Every key that the feeds of a schedule have."""
    table = address.key("schedule-feeds")
    return [table, *(_feed_key(secret.decode()) for secret in redis.hvals(table))]


def read(store: Store, secret: str) -> Agenda:
    """A rolling roster's shifts of the last year and all to come, or else the latest result."""
    if (target := store.redis.get(_feed_key(secret))) is None:
        raise UnknownScheduleError("there is no such feed")
    owner, name, person = json.loads(target)
    address = Address(owner, name)
    line.advance(store, address)
    record, rows = stored.load(store.redis, address), []
    if record.rolling:
        planned, today = ledger.planned_days(store.redis, address), record.times.date_of(stored.current_time(store))
        recent = [day for day in planned if (min(today, planned[-1]) - day).days <= _DAYS_BACK]
        shifts = (shift for day in ledger.read_days(store.redis, address, recent).values() for shift in day.shifts)
        rows = [shift.model_dump(mode="json") for shift in shifts if shift.person == person]
    else:
        _, (result, request) = stored.load_with(store.redis, address, "latest_result", "latest_request")
        if result and request and person in _people(fields := json.loads(request)):
            return Agenda(person, record.id, Result.model_validate_json(result), fields)
    # The rows come from many results, or from none, so nothing is claimed of them.
    bare = Result.model_construct(kind="roster", schedule=rows, report={})  # type: ignore[call-arg]
    return Agenda(person, record.id, bare, {"name": record.title or name, "people": [{"id": person}]})


def _people(request: dict[str, Any]) -> list[str]:
    return [person["id"] for person in getattr(parse_request(request)[1], "people", ())]


def _feed_key(secret: str) -> str:
    return key("feed", hashlib.sha256(secret.encode(errors="replace")).hexdigest())
