"""What a worker process keeps in memory from one task to the next."""

import time
from typing import Any, Generic, TypeVar

K = TypeVar("K")
V = TypeVar("V")

_KEEP_SECONDS = 60
_all: list["Recent[Any, Any]"] = []


class Recent(Generic[K, V]):
    """The few values that were put in last, each for a minute at most."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._entries: dict[K, tuple[float, V]] = {}
        _all.append(self)

    def take(self, key: K) -> V | None:
        """Remove a value and give it."""
        entry = self._entries.pop(key, None)
        return entry[1] if entry else None

    def put(self, key: K, value: V) -> None:
        """Keep a value."""
        self._entries[key] = (time.monotonic(), value)
        self.trim()

    def trim(self) -> None:
        """Drop what is too old or too much."""
        newest = list(self._entries.items())[-self._size :]
        self._entries = {key: entry for key, entry in newest if entry[0] > time.monotonic() - _KEEP_SECONDS}


def trim_all() -> None:
    """Let go of runs that have ended elsewhere or been erased."""
    for recent in _all:
        recent.trim()
