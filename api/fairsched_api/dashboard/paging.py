"""Long lists a page at a time, and the search that narrows them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar
from urllib.parse import urlencode

T = TypeVar("T")


@dataclass(frozen=True)
class Page(Generic[T]):
    """Some of `total` items, from the one numbered `first`, with the addresses of the pages beside them."""

    items: Sequence[T]
    first: int
    total: int
    previous: str | None
    next: str | None
    asked: bool
    """Whether the address names this page, so that the reader is after it."""


class Browsing:
    """Where the reader is in each of a page's lists. The query string holds it all, so every view has an address."""

    def __init__(self, query: Mapping[str, str]) -> None:
        self._query = dict(query)
        self.sought = query.get("find", "").strip()

    def address(self, name: str, value: int, anchor: str) -> str:
        """This view with one parameter changed."""
        return f"?{urlencode({**self._query, name: value})}#{anchor}"

    def page(self, name: str, items: Sequence[T], size: int) -> Page[T]:
        """The page that the parameter `name` asks for, or the nearest that there is."""
        asked, last = self._query.get(name, ""), max(1, -(-len(items) // size))
        current = min(max(1, int(asked[:18])), last) if asked.isdecimal() else 1
        previous = self.address(name, current - 1, name) if current > 1 else None
        following = self.address(name, current + 1, name) if current < last else None
        start = (current - 1) * size
        return Page(items[start : start + size], start + 1, len(items), previous, following, bool(asked))

    def found(self, items: Sequence[T], names: Callable[[T], Iterable[str]]) -> Sequence[T]:
        """The items with the name sought, or if there are none, those with a name that contains it."""
        if not (sought := self.sought.casefold()):
            return items
        near = [item for item in items if any(sought in name.casefold() for name in names(item))]
        return [item for item in near if sought in map(str.casefold, names(item))] or near
