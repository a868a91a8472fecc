"""The commands that call a running service."""

import json
import os
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from fairsched_api.cli import options as opt
from fairsched_api.cli.inputs import planned_seconds, read_request
from fairsched_api.cli.output import choose_format, complain, deliver, describe_progress, display_table, progress_bar

if TYPE_CHECKING:
    from fairsched_api.client import Client

Wait = Annotated[bool, typer.Option("--wait", help="Wait for the run to end, and give its result.")]

_FIRST_CALL_SECONDS = 2
_WAITING_SECONDS = 60
"""A command that is waiting for a run sits out a restart of the service."""


def connect(url: str, retry_seconds: float = _FIRST_CALL_SECONDS) -> "Client":
    """The client for a command."""
    from fairsched_api.client import Client

    return Client(url, os.environ.get("FAIRSCHED_TOKEN"), retry_seconds=retry_seconds)


def submit(
    files: opt.Files,
    wait: Wait = False,
    priority: Annotated[Literal["high", "normal", "low"], typer.Option(help="Its share of the workers.")] = "normal",
    webhook: Annotated[str | None, typer.Option(help="A URL to call when the run ends.")] = None,
    idempotency_key: Annotated[str | None, typer.Option(help="A repeat with this key gives the same run.")] = None,
    method: opt.Method = None,
    time_limit: opt.TimeLimit = None,
    max_rounds: opt.MaxRounds = None,
    seed: opt.Seed = None,
    format: opt.Format = None,
    output: opt.Output = None,
    person: opt.Person = None,
    kind: opt.Kind = None,
    zone: opt.Zone = None,
    date_order: opt.DateOrder = None,
    encoding: opt.Encoding = None,
    previous: opt.Previous = None,
    url: opt.Url = opt.DEFAULT_URL,
) -> None:
    """Queue a request, and give the run's id."""
    chosen = choose_format(format, output, files)
    options = {"method": method, "time_limit": time_limit, "max_rounds": max_rounds, "seed": seed}
    request = read_request(
        files, options, kind=kind, zone=zone, date_order=date_order, encoding=encoding, previous=previous
    )
    run = connect(url).submit(request, priority=priority, webhook=webhook, idempotency_key=idempotency_key)
    if wait or output:
        complain(f"run {run.id}")
        await_result(url, run.id, chosen, output, person, planned_seconds(request))
    else:
        print(run.model_dump_json(indent=2) if format == "json" else run.id)


def runs(
    state: Annotated[
        Literal["queued", "running", "succeeded", "failed", "canceled"] | None, typer.Option(help="Only this state.")
    ] = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="The most to show.")] = 20,
    format: Annotated[Literal["table", "json"], typer.Option(help="How to show them.")] = "table",
    url: opt.Url = opt.DEFAULT_URL,
) -> None:
    """List runs, newest first."""
    found = list(islice(connect(url).runs(state=state, kind=kind), limit))
    if format == "json":
        print(json.dumps([run.model_dump(mode="json") for run in found], indent=2))
        return
    rows = [
        (
            run.id,
            run.result_status if run.result_status in ("infeasible", "unknown") else run.state,
            run.kind,
            f"{run.created_at.astimezone():%Y-%m-%d %H:%M}",
            run.name,
            describe_progress(run.progress),
        )
        for run in found
    ]
    display_table(("id", "state", "kind", "created", "name", "progress"), rows)


def result(
    run: opt.RunId,
    wait: Wait = False,
    format: opt.Format = None,
    output: opt.Output = None,
    person: opt.Person = None,
    url: opt.Url = opt.DEFAULT_URL,
) -> None:
    """Give a run's result, or its best so far."""
    chosen, client = choose_format(format, output), connect(url)
    if wait:
        await_result(url, client.get(run).id, chosen, output, person, None)
    else:
        deliver(
            client.result(run),
            chosen,
            output,
            person=person,
            download=lambda: client.download(run, chosen, person=person),
        )


def stop(
    run: opt.RunId,
    delete: Annotated[bool, typer.Option("--delete", help="Also erase the run and its data.")] = False,
    url: opt.Url = opt.DEFAULT_URL,
) -> None:
    """End a run now, with the best so far."""
    if delete:
        connect(url).delete(run)
    print("deleted" if delete else connect(url).stop(run).state)


def await_result(
    url: str, run_id: str, format: str, output: Path | None, person: str | None, seconds: float | None
) -> None:
    """Show a run's progress until it ends, and then its result."""
    client = connect(url, _WAITING_SECONDS)
    with progress_bar("waiting for the run", seconds) as show:
        ended = client.wait(run_id, progress=show)
    deliver(ended, format, output, person=person, download=lambda: client.download(run_id, format, person=person))
