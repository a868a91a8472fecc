"""Ids as positions in arrays."""

from collections.abc import Iterable, Sequence

from fairsched.core.errors import Path, RequestError, show, suggestion


class Index:
    """The ids of one list of a request. Duplicates and unknown references are errors."""

    def __init__(self, noun: str, ids: Iterable[str], path: Path) -> None:
        self.noun = noun
        self.ids = list(ids)
        self.positions: dict[str, int] = {}
        for position, name in enumerate(self.ids):
            if self.positions.setdefault(name, position) != position:
                raise RequestError(f"duplicate {noun} id {show(name)}", (*path, position, "id"))

    def __len__(self) -> int:
        return len(self.ids)

    def find(self, name: str, path: Path) -> int:
        """The position of the id that stands at `path`."""
        try:
            return self.positions[name]
        except KeyError:
            raise RequestError(self.unknown(name), path) from None

    def find_all(self, names: Sequence[str], path: Path) -> list[int]:
        """The positions of the list of ids that stands at `path`."""
        try:
            return list(map(self.positions.__getitem__, names))
        except KeyError as error:
            name = error.args[0]
            raise RequestError(self.unknown(name), (*path, names.index(name))) from None

    def unknown(self, name: str) -> str:
        """The message for an id that is not in the list."""
        return f"unknown {self.noun} {show(name)}{suggestion(name, self.ids)}"
