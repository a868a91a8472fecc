"""What the workbooks that we write share: cells that keep their type, and sheets that print well."""

import io
import math
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter

from fairsched.core.errors import RequestError
from fairsched.formats.text import printable
from fairsched.formats.writers.summary import Listing, figure, label

_MOST_ROWS = 1_048_576
_LONGEST_CELL = 32_767
_WIDTH_OF_A_PAGE = 200
"""In letters, at the smallest scale that is still good to read."""
_TEXT = "@"
_LINE = Side(style="thin", color="C8CED6")
_BOX = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
_WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True)
_CENTRED = Alignment(horizontal="center", vertical="center", wrap_text=True)
_PLAIN, _BOLD = Font(name="Calibri", size=11), Font(name="Calibri", size=11, bold=True)
_HEADING, _WEEKEND = PatternFill("solid", fgColor="DCE6F1"), PatternFill("solid", fgColor="F1F3F5")
_STYLES: dict[str, dict[str, Any]] = {
    "text": {"number_format": _TEXT, "alignment": _WRAPPED},
    "number": {"alignment": Alignment(vertical="top")},
    "fraction": {"number_format": "0.000", "alignment": Alignment(vertical="top")},
    "fact": {"alignment": _WRAPPED},
    "moment": {"number_format": "ddd yyyy-mm-dd hh:mm", "alignment": _WRAPPED},
    "date": {"number_format": "ddd yyyy-mm-dd", "alignment": _WRAPPED},
    "heading": {"font": _BOLD, "fill": _HEADING, "number_format": _TEXT, "alignment": _WRAPPED},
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


def new_sheet(workbook: Workbook, name: str, widths: Sequence[float]) -> Any:
    """A sheet that prints as wide as it has to, with its name and page number at the foot."""
    sheet = workbook.create_sheet(name)
    for position, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(position)].width = width
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = math.ceil(sum(widths) / _WIDTH_OF_A_PAGE), 0
    sheet.page_setup.orientation = "landscape" if sum(widths) > 100 else "portrait"
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.oddFooter.center.text = "&A, page &P of &N"
    return sheet


def cell(sheet: Any, value: Any, style: str | None = None) -> Any:
    """A styled cell. A text stays a text, whatever it starts with."""
    if isinstance(value, str):
        made = WriteOnlyCell(sheet, "\n".join(map(printable, value[:_LONGEST_CELL].split("\n"))))
        made.data_type = "s"
    else:
        made = WriteOnlyCell(sheet, value)
    made.style = style or _style_of(value)
    return made


def _style_of(value: Any) -> str:
    if isinstance(value, date):
        return "moment" if isinstance(value, datetime) else "date"
    if isinstance(value, float) and not value.is_integer():
        return "fraction"
    return "number" if isinstance(value, int | float) else "text"


def add_listing(workbook: Workbook, listing: Listing) -> None:
    """A table on a sheet of its own, whose header stays in view and repeats on each page."""
    if len(listing.rows) >= _MOST_ROWS:
        raise RequestError(f"{len(listing.rows):,} rows are more than a sheet holds; use csv", ("format",))
    headings = [label(column) for column in listing.columns]
    widths = [width_of(column) for column in zip(headings, *listing.rows[:1000], strict=True)]
    sheet = new_sheet(workbook, listing.title, widths)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.append([cell(sheet, heading, "heading") for heading in headings])
    for row in listing.rows:
        sheet.append([cell(sheet, value) for value in row])


def width_of(values: Sequence[Any]) -> int:
    """A column's width, in letters."""
    longest = max(20 if isinstance(value, date) else len(figure(value)) for value in values)
    return min(max(longest + 3, 10), 60)


def saved(workbook: Workbook) -> bytes:
    """The workbook as an xlsx file."""
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()
