"""How a sheet writes its dates and numbers, worked out only when a cell can be read in two ways."""

import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fairsched.core.errors import RequestError, show
from fairsched.formats.layouts import CellType
from fairsched.formats.readers import cells, times
from fairsched.formats.readers.sheets import Sheet

_NUMERIC_DATE = re.compile(r"(?<![\d/.-])\d\d?([-/.]) ?\d\d?\1 ?\d{2,4}(?![\d/.-])")


@dataclass
class Conventions:
    """`others` are the request's sheets, which settle the order of dates where this one cannot."""

    sheet: Sheet
    others: Sequence[Sheet]
    given_order: times.DateOrder | None

    def parser(self, type: CellType, unit: str = "") -> Callable[[str], Any]:
        """The function from a cell's text to its value. `unit` is that of plain numbers in a column of durations."""
        parsers: dict[CellType, Callable[[str], Any]] = {
            "text": cells.parse_text,
            "keyword": lambda text: "_".join(text.lower().replace("-", " ").split()),
            "number": lambda text: cells.parse_number(text, self._decimal_mark),
            "flag": cells.parse_flag,
            "list": cells.parse_list,
            "ranking": cells.parse_ranking,
            "duration": lambda text: cells.parse_length(text, unit, self._decimal_mark),
            "durations": lambda text: self._durations(text, unit),
            "time": times.when_parser(self._date_order),
            "date": lambda text: times.parse_date(text, self._date_order),
            "dates": lambda text: [times.parse_days(days, self._date_order) for days in cells.parse_list(text)],
            "weekdays": times.parse_weekdays,
            "hours": times.parse_hours,
        }
        return parsers[type]

    def _durations(self, text: str, unit: str) -> Any:
        """One duration, or one for each day, with a dash for none."""
        separator = ";" if ";" in text else "," if text.count(",") > 1 else ", "
        parts = cells.parse_text(text).removesuffix(";").split(separator)
        values = [
            None if part in ("", *cells.BLANKS) else cells.parse_length(part, unit, self._decimal_mark)
            for part in map(str.strip, parts)
        ]
        return values if len(values) > 1 or text.endswith(";") else values[0]

    def _date_order(self, text: str) -> times.DateOrder:
        if self.given_order:
            return self.given_order
        if re.search(r"(?<!\d)\d\d-\d\d-\d\d(?!\d)", text):
            raise RequestError(f"{show(text)} can have the year first or last; write it in full, or give --date-order")
        orders = self._own_orders or ({"dmy"} if re.search(r"\d\. ?\d+\.", text) else self._other_orders)
        if len(orders) == 1:
            return "dmy" if "dmy" in orders else "mdy"
        cause = "other dates have it both ways" if orders else "no other date settles it"
        raise RequestError(
            f"{show(text)} can have the day or the month first, and {cause}; give --date-order dmy or --date-order mdy"
        )

    @functools.cached_property
    def _own_orders(self) -> set[times.DateOrder]:
        return times.date_orders(_dated_texts([self.sheet]))

    @functools.cached_property
    def _other_orders(self) -> set[times.DateOrder]:
        return times.date_orders(text for text in _dated_texts(self.others) if "." not in text[:6])

    def _decimal_mark(self, text: str) -> str:
        mark = "." if "." in text else ","
        if text in self.sheet.numbers:
            return mark
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if self.sheet.separator and (mark == ",") == (self.sheet.separator == ";"):
            return mark
        whole, decimal = text.replace(mark, ""), f"{text}0"
        raise RequestError(f"{show(text)} can be thousands or a fraction; write it as {whole} or as {decimal}")

    @functools.cached_property
    def _marks(self) -> set[str]:
        # Times such as 7.30 say nothing about numbers.
        texts = {cell for _, row in self.sheet.lines for cell in row if "," in cell or "." in cell}
        texts -= self.sheet.numbers
        return cells.decimal_marks(text for text in texts if not re.fullmatch(r"\d\d?\.[0-5][05]", text))


def _dated_texts(sheets: Sequence[Sheet]) -> set[str]:
    texts = {cell for sheet in sheets for _, row in sheet.lines for cell in row if len(cell) > 5 and not cell.isalnum()}
    return {match[0] for match in _NUMERIC_DATE.finditer("\n".join(texts))}
