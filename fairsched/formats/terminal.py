"""A result for the terminal."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from rich import box
from rich.cells import cell_len, chop_cells
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from fairsched.core.errors import counted
from fairsched.core.result import Result
from fairsched.formats.text import printable
from fairsched.formats.writers import summary
from fairsched.formats.writers.days import Day, DayGrid, day_grid

_STATUS_STYLES = {"optimal": "green", "infeasible": "red", "unknown": "yellow"}
_MOST_ROWS_ON_SCREEN = 200
_MOST_CELLS_IN_GRID = 3000
_MOST_NAMES_IN_LEGEND = 12
_FEWEST_DAYS_ACROSS = 4
_WIDEST_NAME = 20
_LONGEST_UNWRAPPED = 9
_GAP = 2


def render(result: Result, request: summary.RequestFields | None = None) -> RenderableType:
    """The schedule, the report and the warnings. Long tables are cut short on a screen, and whole when piped."""
    return _Page(result, request)


@dataclass
class _Page:
    """Lays itself out once the width is known. Users' text goes in as `Text`, which Rich never reads as markup."""

    result: Result
    request: summary.RequestFields | None

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield _text(summary.title(self.result, self.request), "bold")
        grid, minutes = day_grid(self.result, self.request), summary.counts_minutes(self.result, self.request)
        blocks = list(_grid_blocks(grid, options.max_width)) if grid else []
        if self.result.schedule and not blocks:
            blocks = list(_listing(summary.named_schedule_listing(self.result), options, minutes))
        yield from blocks
        for listing in summary.report_listings(self.result):
            yield from _listing(listing, options)
        yield Text()
        yield self._facts()

    def _facts(self) -> Table:
        table = Table.grid(padding=(0, _GAP))
        table.add_column(style="bold", overflow="fold")
        table.add_column(overflow="fold")
        for name, value in summary.facts(self.result, self.request):
            style = _STATUS_STYLES.get(value, "") if name == "Status" else ""
            table.add_row(Text(name), _text(summary.figure(value), style))
        for warning in self.result.warnings:
            table.add_row(Text("Warning", "yellow"), _text(warning))
        return table


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading, right in zip(headings, numeric, strict=True):
        table.add_column(Text(heading), overflow="fold", justify="right" if right else "left")
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def _listing(listing: summary.Listing, options: ConsoleOptions, minutes: bool = False) -> Iterator[RenderableType]:
    shown = listing.rows[:_MOST_ROWS_ON_SCREEN] if options.is_terminal else listing.rows
    as_time = functools.partial(summary.time_text, minutes=minutes)
    spell = [as_time if column in ("start", "end") else summary.figure for column in listing.columns]
    rows = [[printable(write(cell)) for write, cell in zip(spell, row, strict=True)] for row in shown]
    headings = [summary.label(column) for column in listing.columns]
    yield Text(f"\n{listing.title}", "bold")
    if len(rows) <= _MOST_ROWS_ON_SCREEN:
        yield _table(
            headings, rows, [not any(isinstance(c, str) for c in column) for column in zip(*shown, strict=True)]
        )
    else:
        yield _plain_lines([headings, *rows], options.max_width)
    if hidden := len(listing.rows) - len(shown):
        yield Text(f"and {counted(hidden, 'more row')}; pipe the output, or use --format csv, for all", "dim")


def _plain_lines(rows: Sequence[Sequence[str]], width: int) -> Segments:
    """Aligned columns, many times faster than a `Table`."""
    widths = [min(max(map(cell_len, column)), width // 2) + _GAP for column in zip(*rows, strict=True)]
    segments = []
    for row in rows:
        padded = (cell + " " * max(room - cell_len(cell), _GAP) for cell, room in zip(row, widths, strict=True))
        line = "".join(padded).rstrip()
        for part in chop_cells(line, width) if cell_len(line) > width else [line]:
            segments += [Segment(part), Segment.line()]
    return Segments(segments)


def _grid_blocks(grid: DayGrid, width: int) -> Iterator[RenderableType]:
    """People against days, up to a week at a time; nothing where too few days would fit across."""
    if len(grid.people) * len(grid.days) > _MOST_CELLS_IN_GRID:
        return
    legend = _legend(grid)
    columns = [[_day_heading(day), *(_cell(grid, person, day, legend) for person in grid.people)] for day in grid.days]
    names = [grid.corner, *map(printable, grid.people)]
    name_width = min(max(map(cell_len, names)), _WIDEST_NAME)
    if not (blocks := _in_blocks(columns, width - name_width)):
        return
    for block in blocks:
        headings, *rows = zip(names, *block, strict=True)
        table = _table(headings, rows, [False] * len(headings))
        table.columns[0].max_width = name_width
        yield Text()
        yield table
    if legend:
        yield _text(", ".join(f"{name} {hours}" for name, hours in legend.items()), "dim")


def _cell(grid: DayGrid, person: str, day: Day, legend: dict[str, str]) -> str:
    entries = grid.cells.get((person, day), ())
    if legend:
        return ",\n".join(printable(entry.name) for entry in entries) or "·"
    return "\n".join(printable(part) for entry in entries for part in entry if part) or "·"


def _in_blocks(columns: list[list[str]], room: int) -> list[list[list[str]]]:
    """As many days to a block as fit. A week with its longer names on two lines is better than less than a week."""
    wrapped = [[column[0], *(_wrap(text) for text in column[1:])] for column in columns]
    fewest = min(_FEWEST_DAYS_ACROSS, len(columns))
    for across, choice in itertools.product(range(7, fewest - 1, -1), (columns, wrapped)):
        starts = range(0, len(choice), across)
        widths = [max(cell_len(line) for text in column for line in text.split("\n")) + _GAP for column in choice]
        if all(sum(widths[start : start + across]) <= room for start in starts):
            return [choice[start : start + across] for start in starts]
    return []


def _wrap(text: str) -> str:
    return "\n".join(line.replace(" ", "\n", cell_len(line) > _LONGEST_UNWRAPPED) for line in text.split("\n"))


def _legend(grid: DayGrid) -> dict[str, str]:
    """The hours of each job's name, where a few names always have the same hours; else the cells show them."""
    distinct = {entry for entries in grid.cells.values() for entry in entries}
    legend = dict(sorted(distinct, key=lambda entry: (entry.hours, entry.name)))
    return legend if grid.corner == "Person" and len(legend) == len(distinct) <= _MOST_NAMES_IN_LEGEND else {}


def _day_heading(day: Day) -> str:
    return f"{day:%a}\n{day.day} {day:%b}" if isinstance(day, date) else printable(day)
