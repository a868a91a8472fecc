"""The commands that run the service: all of it, or one process."""

import contextlib
import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairsched_api.cli.output import complain, display, progress_bar

if TYPE_CHECKING:
    from fairsched_worker.store import Store

Host = Annotated[str, typer.Option(help="The address to listen on. Beyond loopback it needs FAIRSCHED_TOKENS.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")]

_LOOPBACK = "127.0.0.1"
_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_PROCESSES = min(_CORES, 8)


def up(
    host: Host = _LOOPBACK,
    port: Port = 8000,
    flower_port: Annotated[int, typer.Option(min=0, max=65535, help="Flower's port.")] = 5555,
    workers: Annotated[int, typer.Option(min=1, help="Processes that solve.")] = _PROCESSES,
    data_dir: Annotated[
        Path | None, typer.Option(help="Where the embedded server keeps runs.", show_default="~/.local/share/fairsched")
    ] = None,
) -> None:
    """Run the whole service here until Ctrl-C: Redis, workers, the API and dashboard, beat and Flower."""
    from fairsched_api import doors
    from fairsched_api.stack.embedded import default_data_dir
    from fairsched_api.stack.local import answers, local_stack
    from fairsched_worker.settings import load_settings

    settings = load_settings()
    doors.check_exposure(settings, host, has_login=bool(settings.tokens))
    port, flower_port = port or doors.free_port(), flower_port or doors.free_port()
    with doors.listen(host, port):
        doors.listen(host, flower_port, "--flower-port").close()
    shown = {"0.0.0.0": _LOOPBACK, "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    url, flower_url = f"http://{shown}:{port}", f"http://{shown}:{flower_port}"
    parts = [
        ["worker", f"--concurrency={workers}"],
        ["api", f"--host={host}", f"--port={port}"],
        ["beat"],
        ["flower", f"--host={host}", f"--port={flower_port}"],
    ]
    variables = {"FLOWER_URL": settings.flower_url or flower_url}
    with (
        contextlib.suppress(KeyboardInterrupt),
        local_stack(settings, data_dir or default_data_dir(), parts, variables, complain) as stack,
    ):
        server = stack.server
        redis = f"{server.command[0]}; its URL is in {server.url_file}" if server else "FAIRSCHED_REDIS_URL"
        print(f"Dashboard  {url}\nAPI docs   {url}/docs\nFlower     {flower_url}\nRedis      {redis}", flush=True)
        stack.tend_until(lambda: answers(f"{url}/readyz"))
        print("Ready. Ctrl-C stops everything.", flush=True)
        stack.tend_until(lambda: False)


def demo() -> None:
    """Start the service, send an example of each kind through it, show the results, and stop."""
    from rich.rule import Rule

    from fairsched.examples import example
    from fairsched.formats.terminal import render
    from fairsched.kinds import KIND_NAMES
    from fairsched_api.client import Client
    from fairsched_api.doors import free_port
    from fairsched_api.stack.local import answers, local_stack
    from fairsched_worker.settings import load_settings

    port = free_port()
    url, parts = f"http://{_LOOPBACK}:{port}", [["worker", "--concurrency=2"], ["api", f"--port={port}"]]
    variables = {"TOKENS": "", "LOG_LEVEL": "error"}
    with (
        tempfile.TemporaryDirectory(prefix="fairsched-demo-") as folder,
        local_stack(load_settings(), Path(folder), parts, variables, complain) as stack,
        Client(url) as client,
    ):
        complain("Starting Redis, a Celery worker and the API. The first start compiles the solvers: a minute or two.")
        with progress_bar("starting", None):
            stack.tend_until(lambda: answers(f"{url}/readyz"))
        queued = [(request, client.submit(request)) for request in map(example, KIND_NAMES)]
        for request, run in queued:
            complain(f"\n{run.kind}: run {run.id} is in the queue")
            with progress_bar(f"solving {run.kind}", None) as show:
                result = client.wait(run, progress=show)
            display(Rule(run.kind))
            display(render(result, request))
    complain("\nAll stopped. `fairsched up` keeps the service running, with a dashboard.")


def worker(concurrency: Annotated[int, typer.Option(min=1, help="Processes that solve.")] = _PROCESSES) -> None:
    """Run one Celery worker."""
    from fairsched_worker.processes import run_worker

    raise typer.Exit(run_worker(_open_store(), concurrency))


def api(host: Host = _LOOPBACK, port: Port = 8000) -> None:
    """Run the HTTP API and the dashboard."""
    from fairsched_api.server.app import serve

    serve(_open_store(), host, port)


def beat() -> None:
    """Run Celery beat, whose ticks fire the schedules."""
    from fairsched_worker.processes import run_beat

    run_beat(_open_store())


def flower(host: Host = _LOOPBACK, port: Port = 5555) -> None:
    """Run Flower, which shows tasks and workers."""
    from fairsched_api.stack.flower import serve

    serve(_open_store(), host, port)


def compile() -> None:
    """Compile the solvers now, so that the first run need not wait for it."""
    from fairsched.warming import warm_up_all

    with progress_bar("loading the solvers", None):
        warm_up_all(on_compile=lambda: complain("compiling the solvers; this happens once and takes a minute or two"))


def _open_store() -> "Store":
    from fairsched.core.limits import limits
    from fairsched_worker.logs import configure_logging
    from fairsched_worker.settings import load_settings
    from fairsched_worker.store import Store

    limits()  # A bad limit is told now, not to the first caller.
    store = Store(load_settings())
    configure_logging(store.settings.log_level)
    return store
