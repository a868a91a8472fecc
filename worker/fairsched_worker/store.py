"""The connection to Redis, and the way to the script that changes runs."""

import json
import logging
import time
import zlib
from collections.abc import Callable
from importlib import resources
from typing import Any, TypeVar

import redis
from kombu.exceptions import OperationalError
from redis.backoff import NoBackoff
from redis.retry import Retry

from fairsched_worker.address import read_address
from fairsched_worker.broker import CHUNK_TASK, make_app
from fairsched_worker.settings import Settings

T = TypeVar("T")

AWAY = (redis.RedisError, OperationalError)
"""What is raised while Redis is down, loading, full or read-only."""

log = logging.getLogger(__name__)


def key(*parts: str) -> str:
    """A Redis key. The parts are our own words, checked names and ids, or digests; never users' free text."""
    return ":".join(("fairsched", *parts))


def pack(data: bytes) -> bytes:
    """A request, result or checkpoint as it is stored."""
    return zlib.compress(data, 1)


def unpack(stored: bytes) -> bytes:
    """The inverse of `pack`."""
    return zlib.decompress(stored)


class Store:
    """One process's way to the records and to the broker. Threads may share it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        address = read_address(settings.broker)
        self.redis: Any = redis.Redis.from_url(
            address.url,
            **address.tls,
            protocol=2,
            socket_connect_timeout=2,
            socket_timeout=5,
            # The one retry replaces a connection that died with an earlier server. Scripts are safe to repeat.
            retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
        )
        self.celery = make_app(address)
        self._script = self.redis.register_script(resources.files(__package__).joinpath("runs.lua").read_text())

    def apply(self, operation: str, *blobs: bytes | None, **arguments: Any) -> Any:
        """Run an operation of `runs.lua`, send the wake-up calls that it asks for, and give its answer."""
        given = json.dumps({name: value for name, value in arguments.items() if value is not None})
        answer, calls = self._script(args=[operation, given, *(blob for blob in blobs if blob is not None)])
        for kind, run_id, number in calls:
            self.send(CHUNK_TASK, kind.decode(), run_id.decode(), number, shadow=f"{CHUNK_TASK}.{kind.decode()}")
        return answer

    def send(self, task: str, *arguments: str | int, **options: Any) -> None:
        """Send one of our own messages, if the broker takes it. Nothing depends on any one of them arriving."""
        try:
            self.celery.send_task(task, arguments, ignore_result=True, **options)
        except AWAY as error:
            log.warning("a message was not sent", extra={"task": task, "cause": type(error).__name__})

    def now(self) -> float:
        """The server's time, which is the one clock that all processes share."""
        seconds, microseconds = self.redis.time()
        return float(seconds + microseconds / 1e6)

    def durability_warnings(self) -> list[str]:
        """The ways in which the server's configuration can lose accepted runs."""
        try:
            info = self.redis.info()
        except redis.ResponseError:
            return ["Redis does not answer INFO, so its eviction and persistence settings are unchecked"]
        warnings = []
        if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
            warnings.append(f"Redis may evict keys ({policy}), which loses runs: set maxmemory-policy noeviction")
        if not info.get("aof_enabled"):
            warnings.append("Redis keeps no append-only file on disk, so a crash loses runs: set appendonly yes")
        return warnings


def patiently(attempt: Callable[[], T], give_up: Callable[[], bool]) -> T:
    """Repeat `attempt` while Redis is away."""
    while True:
        try:
            return attempt()
        except AWAY:
            if give_up():
                raise
            time.sleep(0.25)
