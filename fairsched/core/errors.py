"""The one error for bad input, and the wording that its messages share."""

import difflib
import json
import reprlib
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple, Self

Path = tuple[str | int, ...]

_LONGEST_VALUE = 80
_MOST_CANDIDATES = 20_000


class Fault(NamedTuple):
    """One thing wrong with a request, and the keys and indexes that lead to it."""

    path: Path
    message: str

    def __str__(self) -> str:
        return f"{format_path(self.path)}: {self.message}" if self.path else self.message


class RequestError(ValueError):
    """Bad input. `errors` lists each fault with its `path` and `message`."""

    def __init__(self, message: str, path: Path = ()) -> None:
        self.errors = [Fault(path, message)]
        super().__init__(str(self.errors[0]))

    @classmethod
    def of(cls, faults: Sequence[Fault]) -> Self:
        """One error for several faults, a line each."""
        error = cls("\n".join(map(str, faults)))
        error.errors = list(faults)
        return error


def format_path(path: Path) -> str:
    """`("jobs", 3, "end")` as `jobs[3].end`."""
    steps = (f".{step}" if isinstance(step, str) and step.isidentifier() else f"[{show(step)}]" for step in path)
    return "".join(steps).removeprefix(".")


def show(value: Any) -> str:
    """A user's value as it goes into a message: quoted, on one line, and short."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge integer"
    if isinstance(value, str):
        quoted = json.dumps(value[:_LONGEST_VALUE], ensure_ascii=False)
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in quoted)
    elif value is None or isinstance(value, int | float):
        text = json.dumps(value)
    else:
        try:
            text = reprlib.repr(value)
        except ValueError:
            text = "a value with a huge integer"
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "…"


def listed(names: Sequence[str], most: int = 5) -> str:
    """Users' names for a sentence: `"a", "b" and 7 more`."""
    words = [show(name) for name in names[:most]]
    if len(names) > most:
        words.append(f"{len(names) - most} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """`1 job`, `2 jobs`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def suggestion(word: object, known: Iterable[str]) -> str:
    """`; did you mean "x"?` for a near miss, else nothing."""
    by_folded = {name.casefold(): name for name in islice(known, _MOST_CANDIDATES)}
    near = difflib.get_close_matches(word[:_LONGEST_VALUE].casefold(), by_folded, 1) if isinstance(word, str) else []
    return f"; did you mean {show(by_folded[near[0]])}?" if near else ""
