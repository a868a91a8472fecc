"""Users' text on its way out to a file and back in."""

import re
import unicodedata
from collections.abc import Iterable

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_CELL_START, _FORMULA = r"(?:^|(?<=[;\t\r\n]))", r"(?=['\x22 ]*+(?:[=+@]|-(?!;|\Z)))"
"""A spreadsheet that splits at semicolons or tabs finds cells inside ours, whatever their quotation marks."""
_UNGUARDED, _GUARDED = re.compile(_CELL_START + _FORMULA), re.compile(f"{_CELL_START}'{_FORMULA}")


def printable(text: str) -> str:
    """`text` on one line, with no code that a terminal would obey or that XML forbids."""
    return _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def guard(text: str) -> str:
    """`text` for a CSV file: an apostrophe stops a spreadsheet from running it as a formula."""
    return _UNGUARDED.sub("'", text)


def unguard(text: str) -> str:
    """The inverse of `guard`."""
    return _GUARDED.sub("", text) if "'" in text else text


class Names:
    """Finds known ids again after a spreadsheet or a person has changed their spaces, case or leading zeros."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids = set(ids)
        self._spellings: list[dict[str, str | None]] = []

    def add(self, name: str) -> None:
        """Know one more id."""
        if name not in self._ids:
            self._ids.add(name)
            self._index(name)

    def find(self, text: str) -> str | None:
        """The one id that `text` stands for, if there is one."""
        if text in self._ids:
            return text
        if not self._spellings:
            self._spellings = [{}, {}]
            for name in self._ids:
                self._index(name)
        return self._spellings[0].get(_tidy(text)) or self._spellings[1].get(_loose(text))

    def _index(self, name: str) -> None:
        for found, spell in zip(self._spellings, (_tidy, _loose), strict=False):
            spelling = spell(name)
            found[spelling] = None if spelling in found else name


def _tidy(text: str) -> str:
    return " ".join(printable(unicodedata.normalize("NFC", text)).replace("\ufffd", "").split())


def _loose(text: str) -> str:
    tidy = _tidy(unicodedata.normalize("NFKC", text).replace("_", " ")).casefold()
    return tidy.lstrip("0") if tidy.isdecimal() else tidy
