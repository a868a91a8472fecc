"""Users' text on its way out to a file and back in."""

import re
import unicodedata
from collections.abc import Iterable

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def printable(text: str) -> str:
    """`text` on one line, with no code that a terminal would obey or that XML forbids."""
    return _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def guard(text: str) -> str:
    """`text` for a CSV file: an apostrophe stops a spreadsheet from running it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """The inverse of `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


class Names:
    """Finds known ids again after a spreadsheet or a person has changed their spaces, case or leading zeros."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids = set(ids)
        self._spellings: list[dict[str, str | None]] = []

    def find(self, text: str) -> str | None:
        """The one id that `text` stands for, if there is one."""
        if text in self._ids:
            return text
        if not self._spellings:
            for spell in (_tidy, _loose):
                found: dict[str, str | None] = {}
                for name in self._ids:
                    found[spell(name)] = None if spell(name) in found else name
                self._spellings.append(found)
        return self._spellings[0].get(_tidy(text)) or self._spellings[1].get(_loose(text))


def _tidy(text: str) -> str:
    return " ".join(printable(unicodedata.normalize("NFC", text)).replace("\ufffd", "").split())


def _loose(text: str) -> str:
    tidy = _tidy(text.replace("_", " ")).casefold()
    return tidy.lstrip("0") if tidy.isdecimal() else tidy
