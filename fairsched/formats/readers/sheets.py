"""A sheet of cells as text, whether it comes from a workbook or from a CSV file."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from fairsched.core.errors import RequestError, show
from fairsched.formats.layouts import HEADINGS, heading_key
from fairsched.formats.readers.sources import Source

Line = tuple[int, list[str]]
"""A row's number as a spreadsheet shows it, and its cells."""

HEADER_ROWS = 30
"""How many rows may stand above a header."""

_SEPARATORS = ",;\t|"
_FIRST_NAMES, _LAST_NAMES = ("firstname", "givenname", "forename"), ("lastname", "surname", "familyname")
_INVISIBLE = re.compile("[\x00\u200b\ufeff]")
_OTHER_SPACES = re.compile("[\u00a0\u202f]")


@dataclass(frozen=True, eq=False)
class Sheet:
    """`lines` are the rows that are not empty. A workbook has no `separator`."""

    file: str
    name: str
    lines: list[Line]
    separator: str = ""
    hidden: bool = False
    numbers: frozenset[str] = frozenset()
    """The texts that stand for fractions in a workbook's number cells, in which a point is always the decimal mark."""

    def __str__(self) -> str:
        return self.file if self.separator else f"{self.file}, sheet {show(self.name)}"

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        """Where a row or a cell is, for a message."""
        if column is None:
            return f"{self}, row {row}"
        return f"{self}, row {row}, column {column_letters(column)}" + (f" ({show(heading)})" if heading else "")


def column_letters(position: int) -> str:
    """0 as `A`, 26 as `AA`."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def visible(text: str) -> str:
    """Text as it looks: what comes along unseen from web pages and fixed-width exports is gone."""
    return _OTHER_SPACES.sub(" ", _INVISIBLE.sub("", text))


def read_sheets(source: Source) -> list[Sheet]:
    """The sheets of a workbook, or the one of a CSV file."""
    if source.format == "xlsx":
        from fairsched.formats.readers.workbook import read_workbook

        return read_workbook(source)
    text = visible(source.text)
    if declared := re.match(r'\s*"?sep=([^\w"\n])"?[ ,;]*(?=\n)', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda separator: _fit(text[:100_000], separator))
    return [Sheet(source.name, source.stem, _lines(source, text, separator), separator)]


def with_full_names(sheet: Sheet) -> Sheet:
    """The sheet with its columns of first and last names, if it has such, as one column of names."""
    for index, (number, cells) in enumerate(sheet.lines[:HEADER_ROWS]):
        keys = [heading_key(cell) for cell in cells]
        first, last = ([at for at, key in enumerate(keys) if key in names] for names in (_FIRST_NAMES, _LAST_NAMES))
        if first and last and not {"name", "fullname"} & set(keys):
            lines = [(row, texts + [""] * (len(cells) - len(texts))) for row, texts in sheet.lines[index:]]
            for row, texts in lines:
                name = "Name" if row == number else f"{texts[first[0]]} {texts[last[0]]}".strip()
                texts[first[0]], texts[last[0]] = name, ""
            return replace(sheet, lines=sheet.lines[:index] + lines)
    return sheet


def _records(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _lines(source: Source, text: str, separator: str) -> list[Line]:
    """Quotes are read strictly, because one that is never closed would swallow the rows after it."""
    lines, number = [], 0
    try:
        for number, record in enumerate(_records(text, separator, strict=True), 1):
            cells = [cell.strip() for cell in record]
            if any(cells):
                lines.append((number, cells))
    except csv.Error as error:
        closer = re.sub(f'" +(?=[{re.escape(separator)}\n]|$)', '"', text)
        if closer != text:
            return _lines(source, closer, separator)
        cause = "a cell is too long" if "limit" in str(error) else "a quotation mark is not closed, or text follows it"
        raise RequestError(f"{source.name}, row {number + 1}: {cause}") from None
    return lines


def _fit(text: str, separator: str) -> tuple[float, ...]:
    """How well a separator suits a text: by the headings that it sets free, then by how even it makes the rows."""
    try:
        rows = [row for row in islice(_records(text, separator, strict=False), 4 * HEADER_ROWS) if any(row)]
    except csv.Error:
        return (-1,)
    if not rows:
        return (0,)
    known = [sum(heading_key(cell) in HEADINGS for cell in row) for row in rows[:HEADER_ROWS]]
    width, even = Counter(map(len, rows)).most_common(1)[0]
    if max(known):
        header = known.index(max(known))
        width = len(rows[header])
        even = sum(len(row) == width for row in rows[header:])
    return max(known), even if width > 1 or max(known) else 0, width
