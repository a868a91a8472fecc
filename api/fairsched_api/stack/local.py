"""The whole service on this machine, as `up` and `demo` run it."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import httpx

from fairsched.core.limits import PREFIX
from fairsched_api.errors import ServiceUnavailableError
from fairsched_api.stack.embedded import Embedded, embedded_server
from fairsched_api.stack.supervisor import Supervisor
from fairsched_worker.settings import Settings
from fairsched_worker.store import AWAY, Store, patiently

_REDIS_START_SECONDS = 120
_PAUSE_SECONDS = 0.2


@dataclass(frozen=True)
class LocalStack:
    """Running parts. `server` is None where the Redis server is not ours."""

    supervisors: Sequence[Supervisor]
    server: Embedded | None

    def tend_until(self, done: Callable[[], bool]) -> None:
        """Keep the parts alive until `done`."""
        while not done():
            for supervisor in self.supervisors:
                supervisor.tend()
            time.sleep(_PAUSE_SECONDS)


@contextlib.contextmanager
def local_stack(
    settings: Settings,
    data_dir: Path,
    parts: Sequence[Sequence[str]],
    variables: Mapping[str, str],
    report: Callable[[str], object],
) -> Iterator[LocalStack]:
    """Run `parts`, each the arguments of a `fairsched` command, and an embedded server where none is set."""
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    with contextlib.ExitStack() as held:
        server = None if settings.redis_url else held.enter_context(embedded_server(data_dir))
        url = server.url if server else settings.broker
        # Redis has a supervisor of its own, so that it is still there while the others drain.
        below, above = held.enter_context(Supervisor(report)), held.enter_context(Supervisor(report))
        if server:
            below.start("redis", server.command, os.environ)
        _await_redis(url, below, data_dir)
        environment = {
            **os.environ,
            **{PREFIX + name: value for name, value in {**variables, "REDIS_URL": url}.items()},
        }
        for arguments in parts:
            above.start(arguments[0], [sys.executable, "-P", "-m", "fairsched_api", *arguments], environment)
        yield LocalStack([below, above], server)


def answers(url: str) -> bool:
    """Whether a page of one of our own parts is there."""
    try:
        return httpx.get(url, timeout=2, trust_env=False).is_success
    except httpx.TransportError:
        return False


def _await_redis(url: str, supervisor: Supervisor, data_dir: Path) -> None:
    deadline = time.monotonic() + _REDIS_START_SECONDS

    def hopeless() -> bool:
        starting = any(child.process and child.process.poll() is None for child in supervisor.children)
        return not starting or time.monotonic() > deadline

    try:
        patiently(Store(Settings.model_validate({"redis_url": url})).redis.ping, hopeless)
    except AWAY as error:
        where = f"see {data_dir / 'valkey.log'}" if supervisor.children else f"check {PREFIX}REDIS_URL"
        raise ServiceUnavailableError(f"Redis does not answer ({str(error).rstrip('.')}); {where}") from None
