"""Numbers, times and names as the pages show them."""

import math
from datetime import UTC, datetime
from typing import NamedTuple

from fairsched.formats.text import printable

NOTHING = "\N{EN DASH}"


class KindWords(NamedTuple):
    """What the pages call a kind and its objective, the question that it answers, and what `optimal` claims."""

    title: str
    objective: str
    question: str
    optimum: str


KINDS = {
    "roster": KindWords(
        "Roster",
        "Nash welfare",
        "Who works which job",
        "No roster ranks higher on seats filled, changes and Nash welfare.",
    ),
    "events": KindWords("Events", "Attendance", "When to hold public events", "No other times give more attendance."),
    "collective": KindWords("Collective", "Cost", "One order for everybody", "No other order costs less."),
    "equitable": KindWords(
        "Equitable",
        "Fewest days on time",
        "Everyone on time on enough days",
        "No plan does more for its least served client.",
    ),
    "active_time": KindWords(
        "Active time", "Active time", "Keep the machine off", "No schedule keeps the machine on for less time."
    ),
}

_UNITS = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))


def number(value: float | None) -> str:
    """A number with its thousands marked, and no more decimals than a reader needs."""
    if value is None:
        return NOTHING
    if abs(value) >= 1e16 or 0 < abs(value) < 0.01:
        return f"{value:.3g}"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:,.{1 if abs(value) >= 100 else 3}f}".rstrip("0").rstrip(".")


def at_least(share: float) -> str:
    """A proven share in percent. It is rounded down, so that it is still proven."""
    return f"{math.floor(share * 100 + 1e-9):,}%"


def elapsed(seconds: float) -> str:
    """A stretch of time in its two largest units."""
    if 0 < seconds < 0.9995:
        return f"{max(1, round(seconds * 1000))} ms"
    if seconds < 10:
        return f"{round(seconds, 1):g} s"
    whole = round(seconds)
    (unit, size), (small_unit, small_size) = _UNITS[min(sum(whole < size for _, size in _UNITS), 2) :][:2]
    parts = ((whole // size, unit), (whole % size // small_size, small_unit))
    return " ".join(f"{count:,} {name}" for count, name in parts if count)


def amount(value: float, minutes: bool) -> str:
    """An amount from a result: slots, or `minutes` as hours."""
    if not minutes:
        return number(value)
    hours, rest = divmod(value, 60)
    parts = [f"{number(count)} {unit}" for count, unit in ((hours, "h"), (rest, "min")) if count]
    return " ".join(parts) or "0 min"


def from_now(moment: datetime) -> str:
    """`5 min ago`, or `in 2 d`."""
    seconds = (datetime.now(UTC) - moment).total_seconds()
    if abs(seconds) < 5:
        return "just now"
    distance = next(f"{int(abs(seconds) // size):,} {unit}" for unit, size in _UNITS if abs(seconds) >= size)
    return f"{distance} ago" if seconds > 0 else f"in {distance}"


def short(text: object, letters: int = 80) -> str:
    """A user's text on one line, cut to a length."""
    text = str(text)
    return printable(text if len(text) <= letters else text[: letters - 1] + "…")


def sentence(message: str) -> str:
    """A message with a capital and a full stop. One that opens with a field's path keeps its spelling."""
    opening = message.partition(" ")[0]
    text = message[:1].upper() + message[1:] if opening.isalpha() else message
    return text if text.endswith((".", "?")) else f"{text}."
