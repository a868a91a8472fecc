"""The service as real processes on loopback, each of which a test can kill, pause and start again."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil
from celery import Celery

from fairsched_api import Client
from fairsched_api.doors import free_port
from fairsched_api.stack.embedded import embedded_server
from fairsched_api.stack.local import answers
from fairsched_worker.settings import Settings
from fairsched_worker.store import AWAY, Store

FAIRSCHED = [sys.executable, "-P", "-m", "fairsched_api"]


def eventually(condition, seconds=60):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while True:
        with contextlib.suppress(httpx.TransportError, *AWAY):
            if value := condition():
                return value
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)


def clean_environment(**settings):
    """This process's environment with only the given FAIRSCHED_* settings."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("FAIRSCHED_")}
    return kept | {f"FAIRSCHED_{name.upper()}": str(value) for name, value in settings.items()}


class Cluster(contextlib.ExitStack):
    """Redis, and whichever of `worker`, `api`, `beat` and `flower` are started. `worker2` is a second worker."""

    def __init__(self, folder, concurrency=2, **settings):
        super().__init__()
        self.folder, self.concurrency = Path(folder), concurrency
        self.server = self.enter_context(embedded_server(self.folder / "redis"))
        self.settings = {"redis_url": self.server.url, **settings}
        self.store = Store(
            Settings(**{name: self.settings[name] for name in self.settings.keys() & Settings.model_fields})
        )
        self.redis = self.store.redis
        self.processes, self.ports = {}, {}
        self.callback(lambda: [self.kill(name) for name in list(self.processes)])
        self.url = self.address("api")
        self.http = self.enter_context(httpx.Client(base_url=self.url, timeout=90, trust_env=False))
        self.client = self.enter_context(Client(self.url, retry_seconds=90))
        self.start("redis")

    def address(self, name):
        return f"http://127.0.0.1:{self.ports.setdefault(name, free_port())}"

    def start(self, *names, wait=True, prelude=None):
        """`prelude` is Python that runs in the part's process before its command, to plant a fault."""
        program = [*FAIRSCHED[:2], "-c", f"{prelude}\nimport fairsched_api.__main__"] if prelude else FAIRSCHED
        for name in names:
            part = name.rstrip("0123456789")
            command = self.server.command if part == "redis" else [*program, part]
            if part == "worker":
                command += [f"--concurrency={self.concurrency}"]
            elif part in ("api", "flower"):
                command += [f"--port={self.address(name).rpartition(':')[2]}"]
            with (self.folder / f"{name}.log").open("ab") as log:
                self.processes[name] = subprocess.Popen(
                    command, env=clean_environment(**self.settings), stdout=log, stderr=log, start_new_session=True
                )
        for name in names if wait else ():
            eventually(lambda name=name: self.is_up(name), 400)
        return self

    def is_up(self, name):
        process = self.processes[name]
        assert process.poll() is None, self.log(name)
        if name == "redis":
            return self.redis.ping()
        if name.startswith("worker"):
            return any(b"-%d@" % process.pid in entry for entry in self.redis.zrange("fairsched:workers", 0, -1))
        return name.startswith("beat") or answers(self.address(name) + ("/healthz", "/healthcheck")[name == "flower"])

    def signal(self, name, number):
        """Signal a part together with its own children."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.processes[name].pid, number)

    def kill(self, name):
        self.signal(name, signal.SIGKILL)
        self.processes.pop(name).wait()

    def pool(self, name="worker"):
        return psutil.Process(self.processes[name].pid).children()

    def kill_pool(self, name="worker", most=None):
        for child in self.pool(name)[:most]:
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def record(self, run_id, field):
        value = self.redis.hget(f"fairsched:run:{run_id}", field)
        return value and value.decode()

    def chunks(self, run_id):
        """How many checkpoints a run has committed."""
        return int(self.record(run_id, "chunks"))

    def counter(self, name):
        return float(self.redis.hget("fairsched:counters", name) or 0)

    def producer(self, url=None):
        """A Celery app with nothing but the URL."""
        url = url or self.server.url
        app = self.enter_context(Celery(broker=url, backend=url, set_as_current=False))
        # A result that is collected after Redis has gone would otherwise try to unsubscribe, for a long time.
        self.callback(setattr, app.backend.result_consumer, "cancel_for", lambda _task_id: None)
        return app
