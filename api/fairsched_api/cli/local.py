"""The commands that work in this process, with no service."""

import contextlib
import signal
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from fairsched.core.errors import counted
from fairsched_api.cli import options as opt
from fairsched_api.cli.inputs import planned_seconds, read_request, telling_warnings
from fairsched_api.cli.output import ExitCode, choose_format, complain, deliver, printable, progress_bar

if TYPE_CHECKING:
    from fairsched.core.driver import Driver


def solve(
    files: opt.Files,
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
) -> None:
    """Solve a request. Ctrl-C gives the best so far."""
    from fairsched.core.kernels import when_compiling
    from fairsched.formats.writing import expect_writable
    from fairsched.solving import open_driver

    chosen = choose_format(format, output, files)
    options = {"method": method, "time_limit": time_limit, "max_rounds": max_rounds, "seed": seed}
    request = read_request(
        files, options, kind=kind, zone=zone, date_order=date_order, encoding=encoding, previous=previous
    )
    driver = open_driver(request)
    expect_writable(request, chosen, person)
    with (
        when_compiling(lambda: complain("compiling the solvers; this happens once, and is not solving time")),
        progress_bar(f"solving {driver.kind.name}", planned_seconds(request)) as show,
        _stopping_on_interrupt(driver),
    ):
        driver.advance(after_round=show)
        result = driver.result()
    deliver(result, chosen, output, request=request, person=person)


def check(
    files: Annotated[
        list[str],
        typer.Argument(metavar="REQUEST... RESULT", help="The request's files, then a result as JSON, CSV or xlsx."),
    ],
    kind: opt.Kind = None,
    zone: opt.Zone = None,
    date_order: opt.DateOrder = None,
    encoding: opt.Encoding = None,
) -> None:
    """Check a schedule against its request, also one that was edited by hand."""
    from fairsched.formats.reading import read_result
    from fairsched.solving import judge

    if len(files) < 2:
        raise typer.BadParameter("give the request and then the result")
    request = read_request(files[:-1], {}, kind=kind, zone=zone, date_order=date_order, encoding=encoding)
    with telling_warnings():
        result = read_result(files[-1], request, date_order=date_order, encoding=encoding)
    problems, objective = judge(request, result)
    if problems:
        print(printable("\n".join(problems)))
        complain(f"not valid: {counted(len(problems), 'problem')}")
        raise typer.Exit(ExitCode.NO_SCHEDULE)
    print("valid" if objective is None else f"valid; objective {objective:.10g}")
    stated = result.get("objective")
    if objective is not None and isinstance(stated, int | float) and abs(stated - objective) > 1e-6 * abs(objective):
        complain(f"warning: the result states the objective {stated}, which is not this schedule's")


@contextlib.contextmanager
def _stopping_on_interrupt(driver: "Driver") -> Iterator[None]:
    """Make the first Ctrl-C a stop. A second one ends the process."""
    from fairsched.core.search import Host

    class Interruptible(Host):
        asked = False

        def stop_requested(self) -> bool:
            return self.asked

    def on_interrupt(*_: object) -> None:
        host.asked = True
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    driver.search.host = host = Interruptible()
    usual = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
