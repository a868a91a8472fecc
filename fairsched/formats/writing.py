"""Results and templates as files."""

from typing import Any

from fairsched.core.errors import RequestError, show, suggestion
from fairsched.core.result import Result, Row
from fairsched.formats.timeline import timeline
from fairsched.formats.writers.delimited import write_csv
from fairsched.formats.writers.personal import expect_person, for_person
from fairsched.formats.writers.summary import RequestFields, in_calendar_time, schedule_listing

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "ics": "text/calendar; charset=utf-8",
    "svg": "image/svg+xml",
}
TEMPLATE_FORMATS = ("xlsx", "csv", "yaml")


def write(
    result: Result,
    format: str,
    *,
    request: RequestFields | None = None,
    person: str | None = None,
    namespace: str = "",
) -> bytes:
    """A result as a file in one of the `MEDIA_TYPES`, whole or for one `person`.

    The `request` gives the title, the days of integer time and the audiences of events. `namespace` keeps the calendar
    ids of different schedules apart; without one, the request's name does.
    """
    _expect_format(format, tuple(MEDIA_TYPES))
    if format == "ics":
        _expect_dates(result.kind, result.schedule, request)
    if person is not None:
        result = for_person(result, request, person)
    if format == "csv":
        return write_csv(schedule_listing(result))
    if format == "svg":
        return timeline(result, request).encode()
    if format == "xlsx":
        from fairsched.formats.writers.workbook import write_workbook

        return write_workbook(result, request)
    if format == "ics":
        from fairsched.formats.writers.calendar import write_calendar

        return write_calendar(result, request, person, namespace)
    return result.model_dump_json().encode() + b"\n"


def expect_writable(request: RequestFields, format: str, person: str | None) -> None:
    """Refuse now what `write` would refuse once this valid request has been solved."""
    if format == "ics":
        _expect_dates(request["kind"], [], request)
    if person is not None:
        expect_person(request["kind"], request, person)


def write_template(request: dict[str, Any], format: str) -> dict[str, bytes]:
    """A request as files to fill in, by their names. Read together, they give the request again."""
    _expect_format(format, TEMPLATE_FORMATS)
    from fairsched.formats.writers.templates import template_files

    return template_files(request, format)


def _expect_dates(kind: str, rows: list[Row], request: RequestFields | None) -> None:
    if not in_calendar_time(kind, rows, request):
        raise RequestError("ics needs calendar time, and this schedule has no dates; use csv, xlsx or svg", ("format",))


def _expect_format(format: str, known: tuple[str, ...]) -> None:
    if format not in known:
        hint = suggestion(format, known) or "."
        raise RequestError(f"unknown format {show(format)}{hint} The formats are {', '.join(known)}", ("format",))
