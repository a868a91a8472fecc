"""What commands show: results on standard output, and everything else on standard error."""

from __future__ import annotations

import contextlib
import enum
import io
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from fairsched.core.errors import RequestError, counted

if TYPE_CHECKING:
    from rich.console import RenderableType

    from fairsched.core.result import Progress, Result

_FILE_FORMATS = ("json", "csv", "xlsx", "ics", "svg")
_OTHER_FORMATS = ("xls", "ods", "tsv", "ical", "pdf", "png", "html", "yaml", "yml")
"""Names that promise something other than the JSON that an unknown name gets."""
_UNWRAPPED = 100_000


class ExitCode(enum.IntEnum):
    """How a command ends, besides 0."""

    NO_SCHEDULE = 1
    BAD_INPUT = 2
    UNREACHABLE = 3


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def complain(message: str) -> None:
    """Say something that is not the result."""
    print(printable(message), file=sys.stderr, flush=True)


def choose_format(format: str | None, output: Path | None, inputs: Sequence[str] = ()) -> str:
    """The format to write. Call it before long work, because it refuses what could not be written afterwards."""
    if output is not None:
        place = output if output.exists() else output.parent
        if output.is_dir() or not (output.parent.is_dir() and os.access(place, os.W_OK)):
            raise RequestError(f"cannot write to {output}: it is a folder, or its folder is missing or read-only")
        if output.is_file() and any(Path(name).is_file() and output.samefile(name) for name in inputs):
            raise RequestError(f"cannot write to {output}: it is one of the request's files")
        suffix = output.suffix.lower().removeprefix(".")
        if format is None and suffix in _OTHER_FORMATS:
            raise RequestError(f"cannot write {suffix}; the formats are {', '.join(_FILE_FORMATS)} and table")
        return format or (suffix if suffix in _FILE_FORMATS else "table" if suffix == "txt" else "json")
    if format == "xlsx" and sys.stdout.isatty():
        raise RequestError("a workbook cannot go to a terminal; name a file with -o")
    return format or ("table" if sys.stdout.isatty() else "json")


def emit(content: bytes, output: Path | None) -> None:
    """Write a file's content to its file or to standard output."""
    if output is None:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    try:
        output.write_bytes(content)
    except OSError as error:
        raise RequestError(f"cannot write to {output}: {error.strerror}") from None
    complain(f"wrote {output}")


def display(renderable: RenderableType, output: Path | None = None) -> None:
    """Show something that Rich draws."""
    from rich.console import Console

    if output is None:
        Console().print(renderable)
    else:
        Console(file=(text := io.StringIO()), width=160).print(renderable)
        emit(text.getvalue().encode(), output)


def display_table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Show a plain table. Piped, each row stays on one line."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for position, column in enumerate(columns):
        table.add_column(column, no_wrap=position == 0, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable("" if cell is None else str(cell))) for cell in row))
    Console(width=None if sys.stdout.isatty() else _UNWRAPPED).print(table)


def deliver(
    result: Result,
    format: str,
    output: Path | None,
    *,
    request: Mapping[str, Any] | None = None,
    person: str | None = None,
    download: Callable[[], bytes] | None = None,
) -> None:
    """Write a result, and end with the exit code for it. `download` fetches the file where a service makes it."""
    from fairsched.formats.writing import write

    scheduled = result.status in ("optimal", "feasible")
    if format == "table":
        from fairsched.core.result import Result
        from fairsched.formats.terminal import render

        if person is not None:
            result = Result.model_validate_json(write(result, "json", request=request, person=person))
        display(render(result, request), output)
    elif scheduled or format == "json":
        emit(download() if download else write(result, format, request=request, person=person), output)
    if format not in ("table", "json"):
        for warning in result.warnings:
            complain(f"warning: {warning}")
        if seats := sum(entry["seats"] for entry in result.report.get("unfilled", ())):
            complain(f"warning: {counted(seats, 'seat')} unfilled; the formats table, xlsx and json say why")
    if not scheduled:
        if format != "table":
            complain(f"infeasible: {result.conflict.message}" if result.conflict else "no schedule was found in time")
        raise typer.Exit(ExitCode.NO_SCHEDULE)


@contextlib.contextmanager
def progress_bar(label: str, time_limit: float | None) -> Iterator[Callable[[Progress], None]]:
    """A bar on standard error for as long as the block lasts, where that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _progress: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=20),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[figures]}"),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(label), total=time_limit, figures="")
        yield lambda progress: bar.update(task, completed=progress.seconds, figures=describe_progress(progress))


def describe_progress(progress: Progress) -> str:
    """`round 12, objective 3.5, bound 4`."""
    figures = {"round": progress.rounds, "objective": progress.objective, "bound": progress.bound}
    return ", ".join(f"{name} {value:,.7g}" for name, value in figures.items() if value is not None)
