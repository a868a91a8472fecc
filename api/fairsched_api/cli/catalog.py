"""The commands that show what there is."""

import json
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from fairsched.core.errors import RequestError
from fairsched_api.cli.output import display, emit

OneKind = Annotated[str | None, typer.Argument(metavar="[KIND]", help="Only this kind.")]


def example(
    kind: Annotated[str, typer.Argument(help="roster, events, collective, equitable or active_time.")],
    format: Annotated[
        Literal["json", "yaml", "xlsx", "csv"] | None,
        typer.Option(help="The default follows the name after -o, and is else JSON."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A file, or for csv a folder with one file a table.")
    ] = None,
) -> None:
    """Give a realistic request to start from, also as a spreadsheet to fill in."""
    from fairsched import examples
    from fairsched.formats.writing import write_template

    suffix = output.suffix.lower().removeprefix(".").replace("yml", "yaml") if output else ""
    chosen = format or (suffix if suffix in ("yaml", "xlsx", "csv") else "json")
    if chosen == "json":
        emit(examples.example_text(kind).encode(), output)
        return
    files = write_template(examples.example(kind), chosen)
    if chosen == "yaml" or (chosen == "xlsx" and (output or not sys.stdout.isatty())):
        (content,) = files.values()
        emit(content, output)
    else:
        _write_new_files(output or Path(kind if chosen == "csv" else ""), files)


def methods(kind: OneKind = None) -> None:
    """List the methods, with where they apply and what they guarantee."""
    from rich.table import Table
    from rich.text import Text

    from fairsched.kinds import KIND_NAMES, get_kind

    for each in map(get_kind, [kind] if kind else KIND_NAMES):
        table = Table(title=Text(f"{each.name}: {each.summary}", "bold"), title_justify="left", show_header=False)
        table.show_lines = True
        table.add_column(style="bold", no_wrap=True)
        for method in each.methods:
            facts = (method.applies_to, method.guarantee, method.running_time, method.source)
            lines = zip(("applies to", "gives", "time", "source"), facts, strict=True)
            table.add_row(method.name, Text("\n").join(Text.assemble((f"{a}: ", "dim"), b) for a, b in lines))
        display(table)


def schema(kind: OneKind = None) -> None:
    """Give the JSON Schema of requests."""
    from fairsched.kinds import get_kind, request_schema

    body = get_kind(kind).request.model_json_schema() if kind else request_schema()
    print(json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **body}, indent=2))


def _write_new_files(folder: Path, files: dict[str, bytes]) -> None:
    """Files whose names the user did not choose never replace others."""
    if taken := [name for name in files if (folder / name).exists()]:
        raise RequestError(f"{folder / taken[0]} is already there; choose another place with -o")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RequestError(f"cannot make the folder {folder}: {error.strerror}") from None
    for name, content in files.items():
        emit(content, folder / name)
