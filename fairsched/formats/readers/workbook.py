"""The sheets of an xlsx workbook, with each cell as the text that a person would type for it."""

import functools
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from html import unescape
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import to_excel

from fairsched.core.errors import RequestError, counted
from fairsched.core.limits import enforce
from fairsched.formats.readers.notices import tell
from fairsched.formats.readers.sheets import Line, Sheet, visible
from fairsched.formats.readers.sources import Source

_MOST_ROWS = 1_048_576
_MOST_EMPTY_CELLS = 5_000_000
_MERGE = re.compile(rb'<mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]{1,3}\d{1,7})"(?![^<>]*t="str")[^<>]*><f[^<>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)

warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.(worksheet\._reader|styles|reader)")


def read_workbook(source: Source) -> list[Sheet]:
    """Every worksheet, after a look at how large the file unpacks."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            enforce("max_body_bytes", sum(part.file_size for part in archive.infolist()), "bytes when unpacked")
            if "[Content_Types].xml" not in archive.namelist():
                raise RequestError("it is not an xlsx workbook; save it as xlsx or CSV")
            workbook = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
            reader = _Reader(source.name, archive, workbook.epoch)
            return [reader.sheet(worksheet) for worksheet in workbook.worksheets]
    except RequestError as error:
        raise source.error(str(error)) from None
    except Exception as error:  # A damaged file can fail anywhere in zipfile, zlib, the XML parser or openpyxl.
        raise source.error("the workbook is damaged, or is not xlsx; open it and save it again") from error


class _Reader:
    """Reads one workbook's sheets within one allowance of empty cells, which take time but no room in the file."""

    def __init__(self, file: str, archive: zipfile.ZipFile, epoch: datetime) -> None:
        self._file, self._archive, self._epoch = file, archive, epoch
        self._allowance = _MOST_EMPTY_CELLS
        self._numbers: set[str] = set()
        self._tidy = functools.cache(_tidy)  # One long shared text can stand in a million cells.
        self._unread = {part.filename for part in archive.infolist()}

    def sheet(self, worksheet: Any) -> Sheet:
        # openpyxl's streaming mode shows neither merged cells nor formulas beside values, so they come from the XML.
        self._unread.remove(worksheet._worksheet_path)
        xml = self._archive.read(worksheet._worksheet_path)
        rows = dict(self._lines(worksheet))
        formulas = _UNCALCULATED.findall(xml) if b"<f" in xml else []
        for reference, formula in formulas:
            row, column = coordinate_to_tuple(reference.decode())
            self._fill(rows.setdefault(row, []), column, "=" + unescape(formula.decode()))
        for reference in _MERGE.findall(xml):
            self._unmerge(rows, reference.decode())
        hidden = worksheet.sheet_state != "visible"
        sheet = Sheet(self._file, worksheet.title, sorted(rows.items()), "", hidden, frozenset(self._numbers))
        self._numbers.clear()
        if formulas:
            first = formulas[0][0].decode()
            tell(f"{sheet}: {counted(len(formulas), 'formula')} with no saved value, first in {first}, read as text")
        return sheet

    def _lines(self, worksheet: Any) -> Iterator[Line]:
        worksheet.reset_dimensions()  # Some programs state them wrongly.
        for number, row in enumerate(worksheet.iter_rows(), 1):
            cells = ["" if cell.value is None else self._text(cell) for cell in row]
            self._spend(cells.count("") if cells else 1)
            if number > _MOST_ROWS:
                raise RequestError(f"a sheet has over {_MOST_ROWS:,} rows")
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells

    def _spend(self, cells: int) -> None:
        self._allowance -= cells
        if self._allowance < 0:
            raise RequestError(f"it spreads over more than {_MOST_EMPTY_CELLS:,} empty cells; delete unused columns")

    def _fill(self, cells: list[str], column: int, text: str) -> None:
        self._spend(max(column - len(cells), 0))
        cells += [""] * (column - len(cells))
        cells[column - 1] = text

    def _unmerge(self, rows: dict[int, list[str]], reference: str) -> None:
        """A cell that is merged downwards, such as one date for three shifts, counts for each of its rows."""
        column, top, _, bottom = (int(bound or 0) for bound in range_boundaries(reference))
        self._spend(abs(bottom - top))
        if len(rows.get(top, ())) >= column:
            for row in range(top + 1, bottom + 1):
                if row in rows:
                    self._fill(rows[row], column, rows[top][column - 1])

    def _text(self, cell: Any) -> str:
        value = cell.value
        if isinstance(value, str):
            return self._tidy(value)
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, int | float):
            if "." in (text := _number_text(value, cell.number_format)):
                self._numbers.add(text)
            return text
        if isinstance(value, datetime) and value.year > self._epoch.year + 1:
            moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
            whole_day = moment.time() == time() and "h" not in re.sub(r'\[.*?]|".*?"', "", cell.number_format).lower()
            return (moment.date() if whole_day else moment).isoformat()
        if isinstance(value, datetime | time | timedelta):
            days = to_excel(value, self._epoch)  # type: ignore[no-untyped-call]
            minutes, seconds = divmod(round(days * 86_400), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
        return value.isoformat() if isinstance(value, date) else str(value)


def _tidy(text: str) -> str:
    return visible(unicodedata.normalize("NFC", text)).strip()


def _number_text(value: float, number_format: str) -> str:
    if isinstance(value, int) or (value.is_integer() and abs(value) < 1e16):
        return str(int(value)).zfill(0 if number_format.strip("0") else len(number_format))  # 7, shown as 007
    return repr(value)
