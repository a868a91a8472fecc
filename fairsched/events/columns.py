"""Everyone's busy spans or tasks as columns, because there may be millions.

Validating an entry at a time copies each one, and takes longer than several greedy rounds. So the entries of a large
request are validated a column at a time, and anything unusual goes the slow way, which also words the errors.
"""

import functools
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, repeat
from typing import Any, NotRequired, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import TypeAdapter, ValidationError

from fairsched.core.arrays import Ints

Column = Ints | list[Any]

_FEWEST_ENTRIES_TO_SKIM = 10_000


class Table:
    """One list field of all people. A person's entries run from their offset up to the next."""

    def __init__(self, people: Iterable[Any], field: str) -> None:
        self.lists = [person.get(field) or [] for person in people]
        self.offsets = offsets_of(self.lists)
        self.entries = list(chain.from_iterable(self.lists))
        self.keys: set[str] = set().union(*self.entries)
        self._columns: dict[str, Column] = {}

    def column(self, key: str) -> Column:
        """An array where all values are integers, else a list with None for each missing one."""
        if key not in self._columns:
            values: list[Any] = list(map(dict.get, self.entries, repeat(key)))
            whole = set(map(type, values)) <= {int}
            self._columns[key] = np.frombuffer(array("q", values), np.int64) if whole else values
        return self._columns[key]


class Skimmed(list[Any]):
    """Validated people, with the tables that validating them made. They share those entries with the input."""

    tables: dict[str, Table]


def offsets_of(lists: Sequence[Sequence[object]]) -> Ints:
    """Where each list starts if they are joined, and where the last one ends."""
    return np.cumsum([0, *map(len, lists)])


def table_of(people: Sequence[Any], field: str) -> Table:
    """The table of a field of validated people."""
    return (people.tables.get(field) if isinstance(people, Skimmed) else None) or Table(people, field)


def skim(shapes: Mapping[str, Any], people: Any, validate: Callable[[Any], Any]) -> Any:
    """`validate(people)`, sparing it the fields whose entries plainly have the typed dict that `shapes` gives."""
    if not isinstance(people, list) or set(map(type, people)) != {dict}:
        return validate(people)
    tables = {field: table for field, shape in shapes.items() if (table := _plain_table(people, field, shape))}
    if not tables:
        return validate(people)
    blanks = dict.fromkeys(tables)
    skimmed = Skimmed(validate([person | blanks for person in people]))
    skimmed.tables = tables
    for person, given in zip(skimmed, people, strict=True):
        for field in tables:
            if field in given:
                person[field] = given[field]
            else:
                del person[field]
    return skimmed


def _plain_table(people: list[dict[str, Any]], field: str, shape: Any) -> Table | None:
    """The table, if it is large and validation would accept every entry and change none."""
    lists = [entries for person in people if (entries := person.get(field)) is not None]
    if set(map(type, lists)) != {list} or sum(map(len, lists)) < _FEWEST_ENTRIES_TO_SKIM:
        return None
    adapters = _adapters(shape)
    try:
        table = Table(people, field)
        keys = table.keys | shape.__required_keys__
        plain = keys and keys <= adapters.keys() and all(_unchanged(table.column(key), adapters[key]) for key in keys)
    except (TypeError, OverflowError, ValidationError):
        return None
    return table if plain else None


def _unchanged(column: Column, adapter: TypeAdapter[list[Any]]) -> bool:
    if not isinstance(column, list):
        telling = [int(column.min()), int(column.max())]
    elif set(map(type, column)) <= {int, str, type(None)}:
        telling = list(set(column))
    else:
        return False
    return adapter.validate_python(telling) == telling


@functools.cache
def _adapters(shape: Any) -> dict[str, TypeAdapter[list[Any]]]:
    hints = get_type_hints(shape, include_extras=True)
    return {key: TypeAdapter(list[_bare(hint)]) for key, hint in hints.items()}  # type: ignore[misc, arg-type]


def _bare(hint: Any) -> Any:
    return get_args(hint)[0] if get_origin(hint) is NotRequired else hint
