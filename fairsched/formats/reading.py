"""Requests and results from files: JSON, YAML, CSV, xlsx, iCalendar and PrefLib."""

from collections.abc import Mapping, Sequence
from typing import Any

from fairsched.core.errors import RequestError, show
from fairsched.core.validation import without_collector
from fairsched.formats.readers.documents import load_request
from fairsched.formats.readers.notices import ReadWarning, collected_warnings
from fairsched.formats.readers.sources import FilePath, Source, check_encoding, load, open_source
from fairsched.formats.readers.times import DateOrder

__all__ = ["ReadWarning", "collected_warnings", "read", "read_result", "read_uploads"]

Upload = tuple[str, bytes]


def read(
    *paths: FilePath,
    kind: str | None = None,
    zone: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    previous: FilePath | None = None,
) -> dict[str, Any]:
    """One request from one or more files; `-` is standard input. Bad input raises `RequestError`.

    `kind` is needed where the files do not show it, and `zone` is that of times with no offset. `date_order`, `dmy`
    or `mdy`, settles dates such as 03/04/2027. `encoding` is that of files which are not Unicode. `previous` is an
    earlier roster to stay close to. Whatever is left out or guessed is told in a `ReadWarning`.
    """
    files, earlier = [load(path) for path in paths], None if previous is None else load(previous)
    return read_uploads(files, kind=kind, zone=zone, date_order=date_order, encoding=encoding, previous=earlier)


def read_uploads(
    files: Sequence[Upload],
    *,
    kind: str | None = None,
    zone: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    previous: Upload | None = None,
) -> dict[str, Any]:
    """`read` for files that are given by name and content, `previous` too. It never opens a path."""
    if not files:
        raise RequestError("there is no file to read")
    order = _date_order(date_order)
    with without_collector():
        sources = [_open(file, encoding) for file in files]
        if len(sources) == 1 and sources[0].format in ("json", "yaml") and not (kind or zone or previous):
            return load_request(sources[0])
        # The machinery for tables loads only now, so that reading one JSON file stays quick.
        from fairsched.formats.readers.combining import combine

        return combine(sources, kind, zone, order, previous and _open(previous, encoding))


def read_result(
    path: FilePath, request: Mapping[str, Any], *, date_order: str | None = None, encoding: str | None = None
) -> dict[str, Any]:
    """A result to check against `request`: JSON, or an exported CSV file or workbook, which may have been edited."""
    from fairsched.formats.readers.combining import read_schedule

    with without_collector():
        return read_schedule(_open(load(path), encoding), request, _date_order(date_order))


def _open(file: Upload, encoding: str | None) -> Source:
    check_encoding(encoding)
    return open_source(*file, encoding or None)


def _date_order(given: str | None) -> DateOrder | None:
    if given and given not in ("dmy", "mdy"):
        raise RequestError(f"{show(given)} is not one of dmy, mdy", ("date_order",))
    return None if not given else "dmy" if given == "dmy" else "mdy"
