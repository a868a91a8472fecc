"""The `fairsched` command. Each command imports what it needs as it runs, so that `--help` is quick."""

import os
import sys
from typing import Annotated

import typer

from fairsched.core.errors import RequestError
from fairsched_api.cli import catalog, local, remote, schedule, serving
from fairsched_api.cli.output import ExitCode, complain
from fairsched_api.errors import ServiceError, ServiceUnavailableError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

_PANELS = {
    "In this process": (local.solve, local.check),
    "Getting started": (serving.demo, catalog.example, catalog.methods, catalog.schema),
    "Through a running service": (remote.submit, remote.runs, remote.result, remote.stop),
    "Running the service": (serving.up, serving.worker, serving.api, serving.beat, serving.flower, serving.compile),
}
for _panel, _commands in _PANELS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)
app.add_typer(schedule.app, name="schedule", rich_help_panel="Through a running service")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("fairsched"))
        raise typer.Exit


@app.callback()
def _about(
    _version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Fair schedules, checked and with proofs.

    Exit codes: 0 done; 1 infeasible, no schedule or a failed check; 2 bad input; 3 service unreachable.
    """


def main() -> None:
    """Run a command, and turn what users can cause into a message and an exit code."""
    # The solvers are serial, and a numerical library's idle threads would only slow the start of each process.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="fairsched")
    except (RequestError, ServiceError) as error:
        complain(f"error: {error}")
        sys.exit(_exit_code(error))


def _exit_code(error: Exception) -> ExitCode:
    if isinstance(error, ServiceUnavailableError):
        return ExitCode.UNREACHABLE
    if isinstance(error, ServiceError) and error.status in (None, 409, 500):
        return ExitCode.NO_SCHEDULE
    return ExitCode.BAD_INPUT
