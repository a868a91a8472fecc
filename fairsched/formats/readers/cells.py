"""The text of a cell as an id, a number, a flag, a list, a ranking or a duration."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

from fairsched.core.errors import RequestError, show
from fairsched.core.timetext import format_duration, parse_duration
from fairsched.formats.text import unguard

EMPTY_LIST = "[]"
BLANKS = ("-", "\N{EN DASH}", "\N{EM DASH}")

_SPREADSHEET_ERRORS = frozenset(("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"))
_YES = ("true", "yes", "y", "1", "x", "✓", "✔", "ja", "wahr", "oui", "vrai", "sí", "verdadero")
_NO = ("false", "no", "n", "0", "nein", "falsch", "non", "faux", "falso")
_WHOLE = re.compile(r"[-+]?[0-9]{1,30}")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NUMBERS = {
    mark: re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{groups} ']\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:e[-+]?\d{{1,3}})?")
    for mark, groups in (".,", ",.")
}
_UNITS = {"w": "weeks?|wks?", "d": "days?", "h": "hours?|hrs?|std", "m": "minutes?|mins?", "s": "seconds?|secs?"}
_QUOTED = r'"(?:[^"]|"")*"'


def parse_text(text: str) -> str:
    """An id or a name, as it stands."""
    if text in _SPREADSHEET_ERRORS:
        raise RequestError(f"the cell holds the spreadsheet error {text}")
    if text.startswith('="') and (kept := re.fullmatch(r'="(\d+)"', text)):  # How exports keep leading zeros.
        return kept[1]
    return unguard(text)


def parse_flag(text: str) -> bool:
    """Yes or no."""
    if text.lower() not in _YES + _NO:
        raise RequestError(f"expected yes or no, not {show(text)}")
    return text.lower() in _YES


def parse_number(text: str, decimal_mark: Callable[[str], str]) -> int | float:
    """A number. `decimal_mark` is asked only about the likes of `1,234`, which can be read in two ways."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("\N{MINUS SIGN}", "-").replace("\u2019", "'")
    if _WHOLE.fullmatch(plain):
        return int(plain)
    digits = plain.removesuffix("%").rstrip()
    marks = decimal_mark(text) if _EITHER_WAY.fullmatch(digits) else ".,"
    for mark in marks:
        if _NUMBERS[mark].fullmatch(digits) and re.match(r"[-+]?[.,]?\d", digits):
            value = float(re.sub(rf"[^-+\de{mark}]", "", digits).replace(",", ".")) / (1 if digits == plain else 100)
            if math.isfinite(value):
                return int(value) if value.is_integer() and abs(value) < 1e16 else value
    raise RequestError(f"expected a number, not {show(text)}")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some texts can only be using."""
    fitting = ([mark for mark, number in _NUMBERS.items() if number.fullmatch(text)] for text in texts)
    return {marks[0] for marks in fitting if len(marks) == 1}


def parse_list(text: str) -> list[str]:
    """Names between semicolons, line breaks or else commas. A name that has one of them stands in quotes."""
    if text == EMPTY_LIST:
        return []
    text = parse_text(text)
    parts = _split(text, ";\n")
    return [_unquote(part) for part in (parts if len(parts) > 1 else _split(text, ",")) if part]


def parse_ranking(text: str) -> list[str | list[str]]:
    """`a > b = c > d`, or a plain list."""
    groups = [_split(group, "=") for group in _split(parse_text(text), ">") if group]
    if len(groups) == 1 and len(groups[0]) == 1:
        return [*parse_list(text)]
    names = [[_unquote(name) for name in group if name] for group in groups]
    return [group[0] if len(group) == 1 else group for group in names]


def quote(name: str) -> str:
    """A name as it goes into a list or a ranking."""
    special = re.search(r'[,;\n>="]', name) or name in (EMPTY_LIST, *BLANKS)
    return '"' + name.replace('"', '""') + '"' if special else name


def _split(text: str, separators: str) -> list[str]:
    parts, begin = [], 0
    for match in re.finditer(f"{_QUOTED}|([{separators}])", text):
        if match[1]:
            parts.append(text[begin : match.start()].strip())
            begin = match.end()
    return [*parts, text[begin:].strip()]


def _unquote(part: str) -> str:
    return part[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, part) else part


def unit_of(heading: str) -> str:
    """The unit that a heading such as `Duration (min)` or `Max hours` gives to plain numbers, if any."""
    words = re.findall(r"[a-z]+", unicodedata.normalize("NFKC", heading).lower())
    found = (unit for unit, names in _UNITS.items() if words and re.fullmatch(f"{unit}|{names}", words[-1]))
    return next(found, "")


def parse_length(text: str, unit: str, decimal_mark: Callable[[str], str]) -> int | str:
    """A duration as a request has it: slots, or a text such as `1h30m`."""
    plain = unicodedata.normalize("NFKC", text).lower()
    if clock := re.fullmatch(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?", plain):
        return format_duration(int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0))
    if not re.search(r"[a-df-z]", plain):
        number = parse_number(text, decimal_mark)
        if unit:
            return format_duration(round(parse_duration(f"{number:f}{unit}"))) if number else 0
        if isinstance(number, float):
            raise RequestError(f'{show(text)} needs a unit, as in "{number:g}h", or a heading such as "Duration (h)"')
        return number
    for short, names in _UNITS.items():
        plain = re.sub(rf"(?<=[\d ])(?:{names})\b\.?", short, plain)
    plain = re.sub(r"(?<=h)(\d\d)$", r"\1m", plain.replace(" ", "").replace(",", "."))
    try:
        parse_duration(plain)
    except RequestError:
        raise RequestError(f'{show(text)} is not a duration; write it like "90m", "1h30m" or "1:30"') from None
    return plain.upper() if plain.startswith("p") else plain
