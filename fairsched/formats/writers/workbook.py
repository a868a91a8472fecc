"""A result as a workbook to print: people against days, a summary, the rows, and the report's tables."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from typing import Any

from openpyxl import Workbook

from fairsched.core.result import Result
from fairsched.core.timetext import parse_zone
from fairsched.formats import edits
from fairsched.formats.text import printable
from fairsched.formats.writers import summary
from fairsched.formats.writers.days import Day, DayGrid, day_grid
from fairsched.formats.writers.sheets import Page, add_listing, new_workbook, saved, width_of

_SATURDAY, _WEEK = 5, 7


def write_workbook(result: Result, request: summary.RequestFields | None) -> bytes:
    """The xlsx file."""
    workbook, grid, title = new_workbook(), day_grid(result, request), summary.title(result, request)
    as_cell = _time_cells(result, request)
    schedule = _with_times(summary.named_schedule_listing(result), as_cell)
    if summary.counts_minutes(result, request):
        schedule = schedule._replace(columns=[c + " (min)" * (c in ("start", "end")) for c in schedule.columns])
    if grid:
        _add_grid(workbook, grid, title)
    else:
        add_listing(workbook, schedule, title)
    _add_summary(workbook, result, request)
    for listing in (*summary.report_listings(result), summary.task_listing(result)):
        if listing.rows:
            add_listing(workbook, _with_times(listing, as_cell), title)
    if grid:
        add_listing(workbook, schedule, title)
        _add_digests(workbook, schedule, grid)
    return saved(workbook)


def _time_cells(result: Result, request: summary.RequestFields | None) -> Callable[[str], datetime | str]:
    """Excel's dates have no offset, so a time that needs one, in the hour that a clock change repeats, stays text."""
    zone = parse_zone(((request or {}).get("clock") or {}).get("zone", "UTC")) if request else None
    offsets = {row[end][19:] for row in result.schedule for end in ("start", "end") if isinstance(row[end], str)}

    def as_cell(text: str) -> datetime | str:
        moment = datetime.fromisoformat(text)
        plain = moment.replace(tzinfo=zone).utcoffset() == moment.utcoffset() if zone else len(offsets) <= 1
        return moment.replace(tzinfo=None) if plain else text

    return as_cell


def _with_times(listing: summary.Listing, as_cell: Callable[[str], datetime | str]) -> summary.Listing:
    rows = [
        [
            as_cell(value) if column in ("start", "end") and isinstance(value, str) else value
            for column, value in zip(listing.columns, row, strict=True)
        ]
        for row in listing.rows
    ]
    return listing._replace(rows=rows)


def _cell_lines(grid: DayGrid, person: str, day: Day) -> list[str]:
    return [printable(part) for entry in grid.cells.get((person, day), ()) for part in entry if part]


def _add_grid(workbook: Workbook, grid: DayGrid, title: str) -> None:
    parts = [part for entries in grid.cells.values() for entry in entries for part in entry]
    day_width = min(max(width_of(parts) - 1, 16), 24)
    page = Page(workbook, edits.GRID_SHEET, [min(width_of(grid.people), 30), *[day_width] * len(grid.days)], title)
    page.sheet.freeze_panes, page.sheet.print_title_rows = "B2", "1:1"
    page.print_in_blocks(_WEEK)
    page.add_row([grid.corner, *grid.days], ["heading", *["day"] * len(grid.days)])
    styles = ["weekend" if isinstance(day, date) and day.weekday() >= _SATURDAY else "shift" for day in grid.days]
    for person in grid.people:
        texts = ("\n".join(_cell_lines(grid, person, day)) or None for day in grid.days)
        page.add_row([person, *texts], ["name", *styles])


def _add_summary(workbook: Workbook, result: Result, request: summary.RequestFields | None) -> None:
    page = Page(workbook, "Summary", [28, 64])
    page.add_caption(summary.title(result, request))
    for name, value in _summary_lines(result, request):
        shown = round(value, 4) if isinstance(value, float) else value
        page.add_row([name, shown], ["heading", "fact"])


def _summary_lines(result: Result, request: summary.RequestFields | None) -> Iterator[tuple[str, Any]]:
    yield from summary.facts(result, request)
    if request and result.schedule and summary.in_calendar_time(result.kind, result.schedule, request):
        yield "Time zone", (request.get("clock") or {}).get("zone", "UTC")
    for warning in result.warnings:
        yield "Warning", warning


def _add_digests(workbook: Workbook, schedule: summary.Listing, grid: DayGrid) -> None:
    sheet = workbook.create_sheet(edits.DIGEST_SHEET)
    sheet.sheet_state = "hidden"
    rows = ([_as_read(value) for value in row] for row in schedule.rows)
    cells = (
        [printable(person), printable(str(day)), "".join(_cell_lines(grid, person, day))] for person, day in grid.cells
    )
    sheet.append([edits.LIST_SHEET, edits.digest(rows)])
    sheet.append([edits.GRID_SHEET, edits.digest(cells)])


def _as_read(value: Any) -> str:
    return value.isoformat(timespec="seconds") if isinstance(value, datetime) else printable(str(value))
