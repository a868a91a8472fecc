"""What the workbooks that we write share: cells that keep their type, and sheets that print well."""

import io
import math
from collections.abc import Sequence
from datetime import date, datetime
from types import NoneType
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from fairsched.core.errors import RequestError
from fairsched.formats.text import printable
from fairsched.formats.writers.summary import Listing, figure, label

_MOST_ROWS = 1_048_576
_LONGEST_CELL = 32_767
_WIDTH_OF_A_PAGE = 102
"""In letters, of A4 or Letter paper on its side, with room for a wider font than the one asked for."""
_LINE_HEIGHT, _TALLEST_ROW = 15, 409
_TEXT = "@"
_ID_COLUMNS = ("id", "person", "client", "job", "event")
_LINE = Side(style="thin", color="C8CED6")
_BOX = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
_WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True)
_RIGHT = Alignment(horizontal="right", vertical="top")
_CENTRED = Alignment(horizontal="center", vertical="center", wrap_text=True)
_PLAIN, _BOLD = Font(name="Calibri", size=11), Font(name="Calibri", size=11, bold=True)
_HEADING, _WEEKEND = PatternFill("solid", fgColor="DCE6F1"), PatternFill("solid", fgColor="F1F3F5")
_STYLES: dict[str, dict[str, Any]] = {
    "text": {"number_format": _TEXT, "alignment": _WRAPPED},
    "number": {"number_format": "General_)", "alignment": _RIGHT},
    "fraction": {"number_format": "0.0##_)", "alignment": _RIGHT},
    "fact": {"alignment": _WRAPPED},
    "moment": {"number_format": "ddd yyyy-mm-dd hh:mm", "alignment": _WRAPPED},
    "date": {"number_format": "ddd yyyy-mm-dd", "alignment": _WRAPPED},
    "heading": {"font": _BOLD, "fill": _HEADING, "number_format": _TEXT, "alignment": _WRAPPED},
    "number heading": {"font": _BOLD, "fill": _HEADING, "number_format": "@_)", "alignment": _RIGHT},
    "day": {"font": _BOLD, "fill": _HEADING, "number_format": "ddd d mmm yy", "alignment": _CENTRED},
    "name": {"font": _BOLD, "number_format": _TEXT, "alignment": Alignment(vertical="center", wrap_text=True)},
    "shift": {"number_format": _TEXT, "alignment": _CENTRED},
    "weekend": {"number_format": _TEXT, "alignment": _CENTRED, "fill": _WEEKEND},
    "caption": {"font": Font(name="Calibri", size=14, bold=True), "border": Border()},
}


def new_workbook() -> Workbook:
    """An empty workbook that has our styles and streams its rows."""
    workbook = Workbook(write_only=True)
    for name, style in _STYLES.items():
        workbook.add_named_style(NamedStyle(name, **{"font": _PLAIN, "border": _BOX, **style}))
    return workbook


class Page:
    """A sheet that prints on the width of one page, with a `title` at the head and the page number at the foot."""

    def __init__(self, workbook: Workbook, name: str, widths: Sequence[int], title: str = "") -> None:
        self.sheet: Any = workbook.create_sheet(name)
        self._widths, self._rows = widths, 0
        for position, width in enumerate(widths, 1):
            self.sheet.column_dimensions[get_column_letter(position)].width = width
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self.sheet.page_setup.fitToWidth, self.sheet.page_setup.fitToHeight = 1, 0
        self.sheet.page_setup.orientation = "landscape" if sum(widths) > 100 else "portrait"
        self.sheet.page_margins.left = self.sheet.page_margins.right = 0.4
        self.sheet.oddFooter.center.text = "&A, page &P of &N"
        if title:  # In a page's head, & starts a code.
            self.sheet.oddHeader.left.text = "&B" + printable(title[:100]).replace("&", "&&")

    def print_in_blocks(self, across: int) -> None:
        """Print the first column and `across` more on each page."""
        names, *others = self._widths
        scale = 100 * _WIDTH_OF_A_PAGE // (names + sum(others[:across]))
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = False
        self.sheet.page_setup.orientation, self.sheet.page_setup.scale = "landscape", min(scale, 100)
        self.sheet.print_title_cols = "A:A"
        for column in range(1 + across, len(self._widths), across):
            self.sheet.col_breaks.append(Break(id=column))

    def add_caption(self, text: str) -> None:
        """A row with one text, which runs on over the columns."""
        self._append([self._cell(text, "caption")], 1.5)

    def add_row(self, values: Sequence[Any], styles: Sequence[str] = ()) -> None:
        """A row that is as high as its longest text needs: not every program works that out when it opens a file."""
        texts = [(value, width) for value, width in zip(values, self._widths, strict=True) if isinstance(value, str)]
        lines = (sum(math.ceil(len(line) / (width - 1)) for line in text.split("\n")) for text, width in texts)
        self._append(list(map(self._cell, values, styles or map(_style_of, values))), max(lines, default=1))

    def _append(self, cells: list[Any], lines: float) -> None:
        self._rows += 1
        if lines > 1:
            self.sheet.row_dimensions[self._rows].height = min(lines * _LINE_HEIGHT + 2, _TALLEST_ROW)
        self.sheet.append(cells)

    def _cell(self, value: Any, style: str) -> Any:
        """A text stays a text, whatever it starts with."""
        if isinstance(value, str):
            made = WriteOnlyCell(self.sheet, "\n".join(map(printable, value[:_LONGEST_CELL].split("\n"))))
            made.data_type = "s"
        else:
            made = WriteOnlyCell(self.sheet, value)
        made.style = style
        return made


def _style_of(value: Any) -> str:
    if isinstance(value, date):
        return "moment" if isinstance(value, datetime) else "date"
    if isinstance(value, float) and not value.is_integer():
        return "fraction"
    return "number" if isinstance(value, int | float) else "text"


def add_listing(workbook: Workbook, listing: Listing, title: str = "") -> None:
    """A table on a sheet of its own, whose header stays in view and repeats on each page."""
    if len(listing.rows) >= _MOST_ROWS:
        raise RequestError(f"{len(listing.rows):,} rows are more than a sheet holds; use csv", ("format",))
    headings = [label(column) for column in listing.columns]
    columns = list(zip(headings, *listing.rows[:1000], strict=True))
    page = Page(workbook, listing.title, list(map(width_of, columns)), title)
    page.sheet.freeze_panes, page.sheet.print_title_rows = "A2", "1:1"
    for position in (at for at, column in enumerate(listing.columns, 1) if column in _ID_COLUMNS):
        page.sheet.column_dimensions[get_column_letter(position)].number_format = _TEXT  # Keeps a 007 typed below.
    kinds = [set(map(type, column[1:])) - {NoneType} for column in columns]
    numeric = [bool(types) and types <= {int, float} for types in kinds]
    page.add_row(headings, ["number heading" if is_number else "heading" for is_number in numeric])
    for row in listing.rows:
        page.add_row(row)


def width_of(values: Sequence[Any]) -> int:
    """A column's width, in letters."""
    longest = max(20 if isinstance(value, date) else len(figure(value)) for value in values)
    return min(max(longest + 3, 10), 60)


def saved(workbook: Workbook) -> bytes:
    """The workbook as an xlsx file."""
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()
