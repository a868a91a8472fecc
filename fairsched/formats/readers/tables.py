"""Finding the table in a sheet: its header, its layout, and the values of its rows."""

import difflib
import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fairsched.core.errors import Path, RequestError, listed, show, suggestion
from fairsched.formats.layouts import VOTERS, Column, Layout, heading_key
from fairsched.formats.readers.cells import BLANKS, unit_of
from fairsched.formats.readers.conventions import Conventions
from fairsched.formats.readers.notices import tell
from fairsched.formats.readers.sheets import HEADER_ROWS, Line, Sheet, column_letters
from fairsched.formats.text import unguard

Entry = dict[str, Any]

_TOTALS = ("total", "totals", "sum", "grandtotal", "summe", "gesamt")
_STAND_INS = {
    "start": ("from", "hours", "date"),
    "end": ("to", "hours", "last_day", "date"),
    "from": ("start", "hours"),
    "to": ("end", "hours"),
    "windows": ("start", "from", "hours", "date"),
}
"""The columns from which a field comes where it has none of its own."""


@dataclass
class Table:
    """A sheet read as a layout. `header` is an index into its lines, and `positions` has each field's column."""

    sheet: Sheet
    layout: Layout
    header: int
    positions: dict[str, int]
    claimed: set[int] = field(default_factory=set)
    """Columns that are not the layout's, but have found a use."""
    ids: frozenset[str] = frozenset()
    """Texts that are known to be ids, even if they look like a total, a blank or a spreadsheet's error."""

    @property
    def headings(self) -> list[str]:
        """The cells of the header."""
        return self.sheet.lines[self.header][1]

    @functools.cached_property
    def lines(self) -> list[Line]:
        """The rows below the header, as wide as it is, without repeats of it and without a row of totals."""
        width, lines = len(self.headings), []
        for number, cells in self.sheet.lines[self.header + 1 :]:
            if len(cells) > width and self.sheet.separator and any(cells[width:]):
                separator = show(self.sheet.separator)
                raise self.error(number, None, f"more cells than the header has; quote a text that has a {separator}")
            if width == 1 or cells != self.headings:
                lines.append((number, cells if len(cells) >= width else cells + [""] * (width - len(cells))))
        if len(lines) > 1 and _is_total(lines[-1][1]) and self.ids.isdisjoint(map(self.as_id, lines[-1][1])):
            tell(f"{self.sheet.place(lines.pop()[0])}: left out as a row of totals")
        return lines

    def as_id(self, text: str) -> str:
        """A cell without the apostrophe that an export to CSV may have put before it."""
        return text if text in self.ids and not self.sheet.separator else unguard(text)

    def others(self) -> list[int]:
        """The columns that have a heading but no use so far."""
        taken = {*self.positions.values(), *self.claimed}
        return [position for position, heading in enumerate(self.headings) if heading and position not in taken]

    def place(self, row: int, position: int | None) -> str:
        """Where a cell is, for a message."""
        return self.sheet.place(row, position, "" if position is None else self.headings[position])

    def error(self, row: int, position: int | None, message: str) -> RequestError:
        """An error in a cell, or in a row."""
        return RequestError(f"{self.place(row, position)}: {message}")

    def position_of(self, path: Path) -> int | None:
        """The column from which the value at `path` in an entry came."""
        keys = [step for step in path if isinstance(step, str)]
        names = [".".join(keys[:2]), *(name for key in reversed(keys) for name in (key, *_STAND_INS.get(key, ())))]
        return next((self.positions[name] for name in names if name in self.positions), None)

    def values(self, position: int, parse: Callable[[str], Any], blanks: Sequence[str] = BLANKS) -> Iterator[Any]:
        """A column's value in each row; None for an empty cell. Each different text is parsed once."""
        known: dict[str, Any] = dict.fromkeys(("", *blanks))
        for number, cells in self.lines:
            text = cells[position]
            if text not in known:
                try:
                    known[text] = parse(text)
                except RequestError as error:
                    raise self.error(number, position, str(error)) from None
            value = known[text]
            yield value.copy() if type(value) is list else value

    def entries(self, conventions: Conventions, *, with_units: bool = True) -> list[Entry]:
        """Each row's values by their fields."""
        entries: list[Entry] = [{} for _ in self.lines]
        for column in self.layout.columns:
            if (position := self.positions.get(column.field)) is not None:
                parse = conventions.parser(column.type, unit_of(self.headings[position]) if with_units else "")
                blanks: Sequence[str] = () if column.field in ("id", "owner") else BLANKS
                if self.ids and column.type == "text":
                    parse, blanks = self._knowing_ids(parse), tuple(set(blanks) - self.ids)
                for entry, value in zip(entries, self.values(position, parse, blanks), strict=True):
                    if value is not None:
                        entry[column.field] = value
        return entries

    def _knowing_ids(self, parse: Callable[[str], Any]) -> Callable[[str], Any]:
        return lambda text: name if (name := self.as_id(text)) in self.ids else parse(text)

    def report_unused(self) -> None:
        """Tell of all that the sheet has and the request does not."""
        known = [heading for column in self.layout.columns for heading in column.headings]
        taken = {*self.positions.values(), *self.claimed}
        width = max((len(cells) for _, cells in self.lines), default=0)
        for position in (position for position in range(width) if position not in taken):
            if any(position < len(cells) and cells[position] for _, cells in self.lines):
                heading = self.headings[position] if position < len(self.headings) else ""
                name = f"column {column_letters(position)} ({show(heading) if heading else 'no heading'})"
                if heading_key(heading) in map(heading_key, known):
                    tell(f"{self.sheet}: {name} is left out, because another column gives the same field")
                else:
                    tell(f"{self.sheet}: {name} is not understood, and is left out{self._hint(heading)}")
        for number, cells in self.sheet.lines[: self.header]:
            if sum(map(bool, cells)) >= max(len(taken), 3):
                tell(f"{self.sheet.place(number)}: left out, because it is above the header")

    def _hint(self, heading: str) -> str:
        """Most unknown columns are notes, and all of a form's are, so only a close miss of a free column is a slip."""
        free = [
            name for column in self.layout.columns if column.field not in self.positions for name in column.headings
        ]
        near = [] if self.layout is VOTERS else difflib.get_close_matches(heading[:200].lower(), free, 1, 0.75)
        return suggestion(heading, near)


def _is_total(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell and not re.fullmatch(r"[-\d.,: ]+", cell)]
    return len(words) == 1 and heading_key(words[0]) in _TOTALS and len(cells) > 1


class _Match(NamedTuple):
    """A row as the header of a layout. Of two, the greater is the likelier."""

    fields: int
    filled: int
    preference: int


def find_table(sheet: Sheet, layout: Layout) -> Table | None:
    """The sheet as a table of that layout, if it has a header with the columns that are needed."""
    tables = [table for table in _headers(sheet, layout) if not _missing(table)]
    return max(tables, key=_match, default=None)


def best_tables(sheet: Sheet, layouts: Sequence[Layout]) -> list[Table]:
    """The layouts that fit a sheet best. Its name decides if it is exactly a table's, and else counts a little."""
    named = named_layouts(sheet, layouts)
    tables = [table for layout in named or layouts if (table := find_table(sheet, layout))]
    scores = [fit(table) for table in tables]
    return [table for table, score in zip(tables, scores, strict=True) if score == max(scores)]


def named_layouts(sheet: Sheet, layouts: Iterable[Layout]) -> list[Layout]:
    """The layouts that a sheet is named after."""
    return [layout for layout in layouts if heading_key(sheet.name) in map(heading_key, layout.names)]


def fit(table: Table) -> float:
    """The number of columns understood, and a bonus where the sheet's name mentions the layout."""
    words = f" {' '.join(re.findall(r'[a-z]+', table.sheet.name.lower()))} "
    return len(table.positions) + 1.5 * any(f" {name} " in words for name in table.layout.names)


def why_not(sheet: Sheet, layouts: Sequence[Layout]) -> str:
    """What a sheet lacks to be a table of one of the layouts."""
    choices = named_layouts(sheet, layouts) or layouts
    tables = [table for layout in choices for table in _headers(sheet, layout)]
    if not tables:
        wanted = "; ".join(f"{layout.names[0]}: {_needs(layout, layout.needs)}" for layout in choices[:3])
        return f"{sheet}: found no header row; a table needs the columns of one of these ({wanted})"
    table = max(tables, key=_match)
    number, headings = sheet.lines[table.header]
    wanted, present = _needs(table.layout, _missing(table)), listed([heading for heading in headings if heading], 8)
    return f"{sheet.place(number)}: a table of {table.layout.names[0]} needs a column {wanted}; this one has {present}"


def _needs(layout: Layout, groups: Iterable[tuple[str, ...]]) -> str:
    headings = {
        column.field: show(column.headings[0]) + ' or "name"' * ("name" in column.headings) for column in layout.columns
    }
    return " and ".join(" or ".join([headings[name] for name in group if name in headings][:3]) for group in groups)


def _missing(table: Table) -> list[tuple[str, ...]]:
    return [group for group in table.layout.needs if not table.positions.keys() & set(group)]


@functools.cache
def _meanings(layout: Layout) -> dict[str, tuple[Column, int]]:
    """The column that each heading stands for, and its place among that column's headings."""
    return {
        heading_key(heading): (column, preference)
        for column in layout.columns
        for preference, heading in reversed(list(enumerate((*column.headings, column.field))))
        if heading != "owner" and (heading != "hours" or column.type != "hours")
    }


def _meaning(layout: Layout, heading: str) -> tuple[Column, int] | None:
    meanings, key = _meanings(layout), heading_key(heading)
    if key not in meanings and unit_of(heading):  # "Duration in minutes"
        found = meanings.get(heading_key(re.sub(r"(?i)([\W_]in)?[\W_]+[a-z]+\W*$", "", heading[:200])))
        return found if found and found[0].type.startswith("duration") else None
    return meanings.get(key)


def _headers(sheet: Sheet, layout: Layout) -> Iterator[Table]:
    for index, (_, cells) in enumerate(sheet.lines[:HEADER_ROWS]):
        found = [
            (meaning[1], at, meaning[0].field) for at, cell in enumerate(cells) if (meaning := _meaning(layout, cell))
        ]
        positions = {name: position for _, position, name in sorted(found, reverse=True)}
        if "days" in positions and "date" not in positions and _holds(sheet, index, positions["days"], r"\d"):
            positions["date"] = positions.pop("days")
        if any(column.type == "hours" for column in layout.columns):
            for at in (at for at, cell in enumerate(cells) if heading_key(cell) == "hours"):
                if _holds(sheet, index, at, r"\d.{0,6}([-\u2013\u2014]|to) ?\d"):  # Else it is a number of hours.
                    positions = {name: other for name, other in positions.items() if other != at} | {"hours": at}
        if "name" in positions and "id" not in positions:
            positions["id"] = positions.pop("name")
        if positions:
            yield Table(sheet, layout, index, positions)


def _holds(sheet: Sheet, header: int, position: int, pattern: str) -> bool:
    below = (cells[position] for _, cells in sheet.lines[header + 1 : header + 5] if position < len(cells))
    return any(re.search(pattern, cell) for cell in below)


def _match(table: Table) -> _Match:
    meanings = (_meaning(table.layout, table.headings[position]) for position in table.positions.values())
    return _Match(len(table.positions), sum(map(bool, table.headings)), -sum(found[1] for found in meanings if found))
