"""Several files into one request, whose faults are told in terms of those files."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

from fairsched.core.errors import RequestError, counted, listed, show
from fairsched.core.timetext import parse_zone
from fairsched.core.validation import validate
from fairsched.formats.edits import DIGEST_SHEET
from fairsched.formats.readers.assembly import Assembly, guess_kind
from fairsched.formats.readers.conventions import Conventions
from fairsched.formats.readers.documents import load_document, load_request
from fairsched.formats.readers.draft import Draft, Origin
from fairsched.formats.readers.notices import tell
from fairsched.formats.readers.preflib import add_preflib
from fairsched.formats.readers.schedules import Rows, ScheduleReader
from fairsched.formats.readers.settings import add_settings, settings_table
from fairsched.formats.readers.sheets import Sheet, read_sheets, with_full_names
from fairsched.formats.readers.sources import Source
from fairsched.formats.readers.times import DateOrder
from fairsched.kinds import KIND_NAMES, get_kind
from fairsched.solving import parse_request

_DOCUMENTS, _TABLES = ("json", "yaml"), ("csv", "xlsx")


def combine(
    sources: Sequence[Source], kind: str | None, zone: str | None, order: DateOrder | None, previous: Source | None
) -> dict[str, Any]:
    """Documents and settings come first, then tables, then the ballots and calendars that add to their lists."""
    draft = Draft()
    if kind:
        draft.merge({"kind": get_kind(kind).name}, Origin("--kind"))
    for source in sources:
        if source.format in _DOCUMENTS:
            draft.merge(load_request(source), Origin(source.name))
    sheets = _add_settings(
        draft, [sheet for each in sources if each.format in _TABLES for sheet in _sheets(each)], order
    )
    if zone:
        draft.mapping("clock", draft.request)["zone"] = parse_zone(zone, ("zone",)).key
    if draft.request.get("kind") is None:
        draft.request["kind"] = _kind(draft, sources, sheets)
    Assembly(draft, get_kind(draft.request["kind"]).name, sheets, order).add_all()
    for source in sources:
        if source.format == "preflib":
            _expect_kind(draft, source, "collective")
            add_preflib(draft, source)
        elif source.format == "ics":
            from fairsched.formats.readers.calendars import add_calendar

            add_calendar(draft, source)
    if previous:
        _set_previous(draft, previous, order)
    if any(source.format not in _DOCUMENTS for source in (*sources, previous) if source):
        _validate(draft)
    return draft.request


def _sheets(source: Source) -> list[Sheet]:
    sheets = [sheet for sheet in read_sheets(source) if sheet.lines]
    for sheet in sheets:
        if sheet.hidden and sheet.name == DIGEST_SHEET:
            raise source.error("it is an exported schedule, not part of a request; give it with --previous")
        if sheet.hidden:
            tell(f"{sheet}: left out, because it is hidden")
    if all(sheet.hidden for sheet in sheets):
        raise source.error("it has no rows")
    return [with_full_names(sheet) for sheet in sheets if not sheet.hidden]


def _add_settings(draft: Draft, sheets: list[Sheet], order: DateOrder | None) -> list[Sheet]:
    """Read the sheets of settings, and give the others."""
    others = []
    for sheet in sheets:
        if table := settings_table(sheet):
            add_settings(draft, table, Conventions(sheet, sheets, order))
        else:
            others.append(sheet)
    return others


def _kind(draft: Draft, sources: Sequence[Source], sheets: Sequence[Sheet]) -> str:
    if any(source.format == "preflib" for source in sources):
        return "collective"
    if (guess := None if draft.request.keys() - {"clock"} else guess_kind(sheets)) is None:
        raise RequestError(f"the files do not show their kind; give --kind, one of {', '.join(KIND_NAMES)}")
    return guess


def _expect_kind(draft: Draft, source: Source, kind: str) -> None:
    if draft.request["kind"] != kind:
        raise source.error(f"this file is for a request of kind {kind}, not {draft.request['kind']}")


def _set_previous(draft: Draft, source: Source, order: DateOrder | None) -> None:
    _expect_kind(draft, source, "roster")
    if source.format in _DOCUMENTS:
        rows = [(row, Origin(source.name)) for row in _result_document(source)["schedule"]]
    else:
        rows = _table_rows(source, draft.request, order)
    movable = {str(job.get("id")) for job in draft.listed("jobs") if job.get("duration") is not None}
    draft.request["previous"] = []
    with contextlib.suppress(RequestError):  # It is raised again, with its place, once the request is whole.
        rows = _still_possible(rows, _prepare(draft), source)
    draft.add("previous", [(_seat(row, movable), origin) for row, origin in rows])


def _still_possible(rows: Rows, problem: Any, source: Source) -> Rows:
    """Planning again often follows the loss of a person or a shift. Where no row is left, it is the wrong file."""
    known = {"id": problem.job_ids.positions, "person": problem.people.positions}
    gone = [[str(row[key]) for key in known if key in row and str(row[key]) not in known[key]] for row, _ in rows]
    if all(gone) or not any(gone):
        return rows
    names = listed(list(dict.fromkeys(name for names in gone for name in names)))
    tell(f"{source.name}: left out {counted(sum(map(bool, gone)), 'row')}, because the request has no {names}")
    return [row for row, missing in zip(rows, gone, strict=True) if not missing]


def _seat(row: dict[str, Any], movable: set[str]) -> dict[str, Any]:
    """A row of `previous`. Its start matters only for a job that has room to move."""
    name = str(row.get("id"))
    moves = name in movable or name.rpartition("@")[0] in movable
    return {key: row[key] for key in ("id", "person", "start")[: 2 + moves] if key in row}


def _prepare(draft: Draft) -> Any:
    kind, request = parse_request(draft.request)
    return kind.prepare(request)


def _validate(draft: Draft) -> None:
    """Raise what solving would raise, with its places. A caller may still add a field that no file gives."""
    try:
        _prepare(draft)
    except RequestError as error:
        absent = [path[0] for path, _ in error.errors if len(path) == 1 and path[0] not in draft.request]
        if len(absent) < len(error.errors):
            raise draft.located(error) from None
        for field in absent:
            table = (
                "a table of settings" if field in ("horizon", "capacity", "days") else f"a table named {show(field)}"
            )
            tell(f"no file gives the {field}; add {table}, or a JSON or YAML file with that field")


def read_schedule(source: Source, request: Mapping[str, Any], order: DateOrder | None) -> dict[str, Any]:
    """A result with at least `schedule`. A row of a table that lacks a value is an error at its cell."""
    if source.format in _DOCUMENTS:
        return _result_document(source)
    rows, draft = _table_rows(source, request, order), Draft()
    draft.request["schedule"] = [row for row, _ in rows]
    for row, origin in rows:
        draft.note(row, origin)
    row_type: Any = get_kind(request["kind"]).row
    try:
        validate(list[row_type], draft.request["schedule"], ("schedule",))
    except RequestError as error:
        raise draft.located(error) from None
    return draft.request


def _result_document(source: Source) -> dict[str, Any]:
    document = load_document(source)
    result = document if isinstance(document, dict) else {"schedule": document}
    if not isinstance(result.get("schedule"), list) or not all(isinstance(row, dict) for row in result["schedule"]):
        raise source.error("expected a result: an object with a list of rows in `schedule`")
    return result


def _table_rows(source: Source, request: Mapping[str, Any], order: DateOrder | None) -> Rows:
    get_kind(request.get("kind"))
    if source.format not in _TABLES:
        raise source.error("a schedule is read from JSON, CSV or xlsx")
    if not (sheets := [sheet for sheet in read_sheets(source) if sheet.lines]):
        raise source.error("it has no rows")
    return ScheduleReader(request, sheets, order).rows()
