"""A request while several files are put together into it, with the place that each part came from."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from fairsched.core.errors import Fault, Path, RequestError, format_path, show, suggestion
from fairsched.formats.readers.tables import Entry, Table
from fairsched.formats.text import Names


class Origin(NamedTuple):
    """A file or a place in one, or else a row of a table, and perhaps one of its columns."""

    source: str | Table
    row: int = 0
    position: int | None = None

    def describe(self, path: Path = ()) -> str:
        """The place of the value that is at `path` within what came from here."""
        if isinstance(self.source, str):
            return self.source
        return self.source.place(self.row, self.source.position_of(path) if self.position is None else self.position)


class Draft:
    """Lists join, entries with one id in different files become one, and single values have to agree."""

    def __init__(self) -> None:
        self.request: dict[str, Any] = {}
        # By the identity of a container and a key in it. Holding the container keeps its identity from being reused.
        self._origins: dict[tuple[int, object], tuple[object, Origin]] = {}

    def note(self, container: object, origin: Origin, key: object = None) -> None:
        """Remember where a list or an entry came from, or one `key` of it."""
        self._origins[id(container), key] = container, origin

    def merge(self, fields: Entry, origin: Origin, into: Entry | None = None) -> None:
        """Add fields to the request, or to one of its entries."""
        target = self.request if into is None else into
        for key, value in fields.items():
            present = target.get(key)
            if present is None:
                target[key] = value
                self.note(target, origin, key)
            elif isinstance(present, dict) and isinstance(value, dict):
                self.merge(value, origin, present)
            elif (
                isinstance(present, list) and _are_entries(present) and isinstance(value, list) and _are_entries(value)
            ):
                self._join(present, [(entry, self.origin_of(entry) or origin) for entry in value])
            elif value is not None and value != present and not (key == "id" and str(value) == str(present)):
                first = self.origin_of(target, key) or self.origin_of(target)
                other = f"{first.describe((key,))} gives" if first else "it was given as"
                raise RequestError(f"{origin.describe((key,))}: {key} is {show(value)}, but {other} {show(present)}")

    def entries(self, field: str, owner: Entry | None = None) -> list[Entry]:
        """The list of entries at a dotted field, made if it is not there."""
        container = self.request if owner is None else owner
        *parents, last = field.split(".")
        for key in parents:
            container = self.mapping(key, container)
        if container.get(last) is None:
            container[last] = []
        entries: list[Entry] = container[last]
        if not isinstance(entries, list) or (owner is None and not _are_entries(entries)):
            raise RequestError(f"expected a list of objects to add to, not {show(entries)}", (*parents, last))
        return entries

    def mapping(self, key: str, owner: Entry) -> Entry:
        """The object at a key of an entry, made if it is not there."""
        if owner.get(key) is None:
            owner[key] = {}
        mapping: Entry = owner[key]
        if not isinstance(mapping, dict):
            raise RequestError(f"expected an object to add to, not {show(mapping)}", (key,))
        return mapping

    def listed(self, field: str) -> list[Entry]:
        """The entries that a list of the request has so far."""
        entries = self.request.get(field)
        return entries if isinstance(entries, list) and _are_entries(entries) else []

    def setting(self, group: str, key: str) -> Any:
        """A value such as `clock.zone`, or None."""
        fields = self.request.get(group)
        return fields.get(key) if isinstance(fields, dict) else None

    def add(self, field: str, entries: Iterable[tuple[Entry, Origin]]) -> None:
        """Add one file's entries to a list of the request."""
        self._join(self.entries(field), entries)

    def _join(self, present: list[Entry], entries: Iterable[tuple[Entry, Origin]]) -> None:
        # An id is taken off once it is met, so that a duplicate within one file stays one, for validation to refuse.
        earlier = {str(entry["id"]): entry for entry in present if _is_named(entry)}
        names = Names(earlier)
        for entry, origin in entries:
            name = names.find(str(entry["id"])) if earlier and _is_named(entry) else None
            if name in earlier:
                self.merge({key: value for key, value in entry.items() if key != "id"}, origin, earlier.pop(name))
            else:
                present.append(entry)
                self.note(entry, origin)

    def origin_of(self, container: object, key: object = None) -> Origin | None:
        """What `note` was told."""
        return self._origins.get((id(container), key), (None, None))[1]

    def located(self, error: RequestError) -> RequestError:
        """A validation error in terms of the files: a table's row and column stand for the path."""
        return RequestError.of([self._locate(fault) for fault in error.errors])

    def _locate(self, fault: Fault) -> Fault:
        node: Any = self.request
        origin, rest = None, fault.path
        for depth, step in enumerate((*fault.path, None)):
            if found := self.origin_of(node, step) or self.origin_of(node):
                origin, rest = found, fault.path[depth:]
            try:
                node = node[step]
            except (LookupError, TypeError):
                break
        if origin is None:
            return fault
        if isinstance(origin.source, str):
            return Fault((), f"{origin.source}: {format_path(fault.path)}: {fault.message}")
        position = origin.position if origin.position is not None else origin.source.position_of(rest)
        if rest and fault.message.startswith("this field is required"):
            return Fault((), f"{origin.describe(rest)}: the {rest[-1]} is missing")
        field = f"{format_path(rest)}: " if rest and position is None else ""
        return Fault((), f"{origin.describe(rest)}: {field}{fault.message}{_remedy(fault)}")


def _remedy(fault: Fault) -> str:
    """How to mend, in a table, what validation has found."""
    if "is integer time" in fault.message and {"duration", "min_rest", "max_time", "per"} & set(fault.path):
        return '; give a unit, as in "90m", or in the heading, as in "Duration (min)"'
    if "to have a horizon" in fault.message:
        return '; add a column "Date", or a table of settings with "First day" and "Last day"'
    return ""


def _are_entries(values: list[Any]) -> bool:
    return all(isinstance(value, dict) for value in values)


def _is_named(entry: Entry) -> bool:
    """Whether an id stands for the entry itself. In a row of `previous` it only refers to a job."""
    return "id" in entry and "person" not in entry


class Owners:
    """The entries of a list, to which other tables refer by id. Where no file gives the list, referring makes it."""

    def __init__(self, draft: Draft, field: str, *, growing: bool) -> None:
        self._draft, self._growing = draft, growing
        self._noun = "person" if field == "people" else field.removesuffix("s")
        self._list = draft.entries(field)
        self.by_id = {str(entry.get("id")): entry for entry in self._list}
        self._names = Names(self.by_id)

    def require(self, name: str | None, origin: Origin) -> Entry:
        """The entry that a name stands for."""
        if not name:
            raise RequestError(f"{origin.describe()}: the {self._noun} is missing")
        if entry := self.by_id.get(name) or self.by_id.get(self._names.find(name) or ""):
            return entry
        if not self._growing:
            raise RequestError(f"{origin.describe()}: unknown {self._noun} {show(name)}{suggestion(name, self.by_id)}")
        entry = self.by_id[name] = {"id": name}
        self._names.add(name)
        self._list.append(entry)
        self._draft.note(entry, origin)
        return entry
