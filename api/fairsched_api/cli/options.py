"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

DEFAULT_URL = "http://127.0.0.1:8000"

_READING = "Reading files"

Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...", help="JSON, YAML, CSV, xlsx, iCalendar or PrefLib files of one request; - is standard input."
    ),
]
Method = Annotated[str | None, typer.Option(help="See `fairsched methods`. The default is auto.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Solving time. The default is 10.")]
MaxRounds = Annotated[int | None, typer.Option(help="A limit on work instead of time, for repeatable results.")]
Seed = Annotated[int | None, typer.Option(help="Seeds every random choice.")]

Kind = Annotated[str | None, typer.Option(help="The kind, where the files do not say.", rich_help_panel=_READING)]
Zone = Annotated[str | None, typer.Option(help="The IANA zone of times with no offset.", rich_help_panel=_READING)]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="How to read 03/04/2027.", rich_help_panel=_READING)
]
Encoding = Annotated[str | None, typer.Option(help="The encoding of text files.", rich_help_panel=_READING)]
Previous = Annotated[
    str | None, typer.Option(metavar="FILE", help="An earlier roster to stay close to.", rich_help_panel=_READING)
]

Format = Annotated[
    Literal["table", "json", "csv", "xlsx", "ics", "svg"] | None,
    typer.Option(help="The default follows the name after -o; without one, a table on a terminal and else JSON."),
]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")]
Person = Annotated[str | None, typer.Option(help="Only this person's part.")]

Url = Annotated[str, typer.Option(envvar="FAIRSCHED_URL", help="The service. Its token is FAIRSCHED_TOKEN.")]
RunId = Annotated[str, typer.Argument(metavar="RUN", help="A run's id.")]
