"""Input files as bytes and as text, and the format that each is in."""

import codecs
import os
import re
import sys
import unicodedata
from pathlib import Path, PureWindowsPath
from typing import Literal, NamedTuple

from fairsched.core.errors import RequestError, show
from fairsched.core.limits import PREFIX, limits
from fairsched.formats.readers.notices import tell
from fairsched.formats.text import printable

Format = Literal["json", "yaml", "csv", "xlsx", "ics", "preflib"]
FilePath = str | os.PathLike[str]

_SUFFIXES: dict[str, Format] = {
    **dict.fromkeys((".yaml", ".yml"), "yaml"),
    **dict.fromkeys((".csv", ".tsv"), "csv"),
    **dict.fromkeys((".ics", ".ical", ".ifb", ".vfb"), "ics"),
    **dict.fromkeys((".soc", ".soi", ".toc", ".toi"), "preflib"),
    ".json": "json",
}
_OPENINGS: dict[Format, str] = {
    "json": r"[{\[]",
    "ics": r"(?i:BEGIN:VCALENDAR)",
    "preflib": r"(?:#.*\n)*# *(?:DATA TYPE|ALTERNATIVE NAME)|\d+ *\n1,",
    "yaml": r"(?:#.*\n|\n)*(?:---|[a-z_]+:\s)",
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "it is an old Excel file, or has a password; save it as xlsx with no password, or as CSV",
    b"%PDF-": "it is a PDF; give the spreadsheet that it was made from",
    b"\x1f\x8b": "it is compressed; unpack it first",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN_SIGNS = "€£§°·«»¿¡©®½…\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2022\u00a0\u00b4\u00d7"
_SAMPLE = 200_000


class Source(NamedTuple):
    """An input file. A workbook has no `text`."""

    name: str
    format: Format
    data: bytes
    text: str

    @property
    def stem(self) -> str:
        """The name without its folders and its suffix."""
        return unicodedata.normalize("NFC", PureWindowsPath(self.name).stem)

    def error(self, message: str) -> RequestError:
        """An error in this file."""
        return RequestError(f"{self.name}: {message}")


def load(path: FilePath) -> tuple[str, bytes]:
    """A file's name and bytes; `-` is standard input. It reads no further than is needed to refuse a huge file."""
    name, most = os.fspath(path), limits().max_body_bytes + 1
    try:
        if name == "-":
            return "standard input", sys.stdin.buffer.read(most)
        with Path(name).open("rb") as file:
            return name, file.read(most)
    except (OSError, ValueError) as error:
        raise RequestError(f"{printable(name)}: {getattr(error, 'strerror', None) or error}") from None


def open_source(name: str, data: bytes, encoding: str | None) -> Source:
    """Decode a file, and find its format from its name or else its first lines."""
    source = Source(printable(name), "xlsx", data, "")
    if len(data) > (most := limits().max_body_bytes):
        raise source.error(f"the file is over the limit of {most:,} bytes ({PREFIX}MAX_BODY_BYTES)")
    if data.startswith(b"PK\x03\x04"):
        return source
    for opening, cause in _FOREIGN.items():
        if data.startswith(opening):
            raise source.error(cause)
    suffix = PureWindowsPath(name).suffix.lower()
    if _SUFFIXES.get(suffix) == "ics" and not data.startswith(tuple(_MARKS)):
        data = re.sub(rb"\r?\n[ \t](?=[\x80-\xbf])", b"", data)  # Some calendars fold a line inside a letter.
    text = _tidy(_decode(source._replace(data=data), encoding))
    if not text.strip():
        raise source.error("the file is empty")
    if suffix in (".xlsx", ".xlsm"):
        raise source.error("it is not an xlsx workbook; if it is text, name it .csv")
    guesses = (format for format, opening in _OPENINGS.items() if re.match(opening, text[:_SAMPLE].lstrip()))
    return source._replace(format=_SUFFIXES.get(suffix) or next(guesses, "csv"), text=text)


def _tidy(text: str) -> str:
    """One kind of line end, composed accents, and no code fence from a chat or a README."""
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    if text.startswith("```") and text.rstrip().endswith("\n```"):
        return text[text.index("\n") :].rstrip().removesuffix("```")
    return text


def _decode(source: Source, encoding: str | None) -> str:
    """A byte-order mark decides, then valid UTF-8, then the caller: one request's files can differ in encoding."""
    data = source.data
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if marked:
        raise source.error(f"line {line} is not valid {marked.removesuffix('-sig').upper()}; save the file again")
    if encoding is None:
        return _guess(source, line)
    try:
        return data.decode(encoding)
    except ValueError:
        raise source.error(f"it is neither UTF-8 nor {show(encoding)}; check --encoding") from None


def check_encoding(encoding: str | None) -> None:
    """Refuse a name that is not that of a text encoding."""
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise RequestError(f'unknown encoding {show(encoding)}; use a name such as "cp1252"', ("encoding",)) from None


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:200]
    even, odd = start[::2].count(0), start[1::2].count(0)
    return None if abs(even - odd) <= len(start) // 4 else "utf-16-be" if even > odd else "utf-16-le"


def _guess(source: Source, line: int) -> str:
    """Windows-1252 where that gives Western words. Any other code page has to be named: short files fit several."""
    text = source.data.decode("cp1252", errors="replace")
    words = re.findall(r"[A-Za-z\x80-\uffff]+", text[:_SAMPLE])
    unusual = [word for word in words if not word.isascii()]
    if "\ufffd" not in text and all(map(_is_western, unusual)):
        sample = f" ({show(unusual[0])})" if unusual else ""
        tell(f"{source.name}: not UTF-8, so read as Windows-1252{sample}; if that is wrong, give --encoding")
        return text
    from charset_normalizer import from_bytes

    best = from_bytes(source.data[:_SAMPLE]).best()
    hint = f", which may be {best.encoding}" if best else ""
    raise source.error(f"line {line} is not UTF-8; save the file as UTF-8, or give its encoding with --encoding{hint}")


def _is_western(word: str) -> bool:
    """Other scripts, read as Windows-1252, give runs of accented letters, and signs in the middle of words."""
    signs = [letter for letter in word if not letter.isalpha()]
    accented = re.sub(f"[{_WESTERN_SIGNS}]", " ", word)
    return (
        all(sign in _WESTERN_SIGNS for sign in signs)
        and not re.search(r"[^\x00-\x7f]{4}|[ÂÃ][\x80-\xbf]|â€", word)
        and not re.search(r"(?<![A-Za-z\x80-\uffff])[^\x00-\x7f]{2,}(?![A-Za-z\x80-\uffff])", accented)
        and not re.search(r"£[a-z]", word)
    )
