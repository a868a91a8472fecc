"""JSON and pydantic's verdicts, turned into `RequestError`s that give the path, the value and the name meant."""

import contextlib
import functools
import gc
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails, from_json

from fairsched.core.errors import Fault, Path, RequestError, show, suggestion
from fairsched.core.limits import PREFIX, enforce, limits

T = TypeVar("T")

_MOST_FAULTS = 10
_MOST_VALUES_WALKED = 100_000
_SHAPES = {
    "dict_type": "expected an object",
    "model_type": "expected an object",
    "model_attributes_type": "expected an object",
    "list_type": "expected a list",
    "tuple_type": "expected a list",
    "string_type": "expected a text",
}


@contextlib.contextmanager
def without_collector() -> Iterator[None]:
    """Pause the cycle collector, which otherwise doubles the time to build millions of small objects."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def load_json(data: bytes | str) -> Any:
    """Parse JSON text within the limits. NaN and Infinity get through, for validation to refuse with their path."""
    enforce("max_body_bytes", len(data), "bytes")
    try:
        with without_collector():
            return from_json(data.removeprefix(b"\xef\xbb\xbf") if isinstance(data, bytes) else data)
    except ValueError as error:
        if "recursion limit" in str(error):
            raise _too_deep() from None
        cause = "it is empty" if not data.strip() else str(error).replace("EOF", "it is cut off")
        raise RequestError(f"not valid JSON: {cause}") from None


def validate(shape: type[T], value: Any, path: Path = ()) -> T:
    """`value` as a `shape`: a model, a typed dict or a list of them."""
    try:
        validated: T = _adapter(shape).validate_python(value)  # type: ignore[arg-type]
    except ValidationError as error:
        check_depth(value)
        details = error.errors(include_url=False)
        # A misspelt field is also a missing one; the misspelling is the cause, so it goes first.
        details.sort(key=lambda detail: detail["type"] != "extra_forbidden")
        faults = [_fault(shape, detail, path) for detail in details[:_MOST_FAULTS]]
        if len(details) > _MOST_FAULTS:
            faults.append(Fault((), f"and {len(details) - _MOST_FAULTS:,} more"))
        raise RequestError.of(faults) from None
    return validated


def check_depth(value: Any) -> None:
    """Name the nesting limit where `value` is past it. No valid request comes near it, so only bad ones pay."""
    most, pending = limits().max_depth, [(value, 1)]
    for _ in range(_MOST_VALUES_WALKED):
        if not pending:
            return
        item, depth = pending.pop()
        if depth > most:
            raise _too_deep()
        children = item.values() if isinstance(item, Mapping) else item if isinstance(item, list | tuple) else ()
        pending.extend((child, depth + 1) for child in children if isinstance(child, dict | list | tuple))


def _too_deep() -> RequestError:
    return RequestError(f"the nesting depth is over the limit of {limits().max_depth} ({PREFIX}MAX_DEPTH)")


@functools.cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


@functools.cache
def _json_schema(shape: Any) -> dict[str, Any]:
    return _adapter(shape).json_schema()


def _fault(shape: Any, detail: ErrorDetails, root: Path) -> Fault:
    # Pydantic puts the tag of a union's branch into the path. Ours are written like "<list>".
    inner = tuple(step for step in detail["loc"] if step != "[key]" and not re.fullmatch(r"<\w+>", str(step)))
    path, kind, given = (*root, *inner), detail["type"], detail["input"]
    if kind == "missing":
        return Fault(path, "this field is required")
    if kind == "extra_forbidden":
        known = _fields_at(_json_schema(shape), inner[:-1])
        hint = suggestion(inner[-1], known) or (f"; the fields are {', '.join(known)}" if known else "")
        return Fault(path, f"unknown field {show(inner[-1])} (given {show(given)}){hint}")
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", detail["ctx"]["expected"])
        return Fault(path, f"{show(given)} is not one of {', '.join(choices)}{suggestion(given, choices)}")
    message = _SHAPES.get(kind) or detail["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
    return Fault(path, f"{message[:1].lower()}{message[1:]}, not {show(given)}")


def _fields_at(schema: dict[str, Any], path: Path) -> list[str]:
    """The names of the fields that the object at `path` may have."""

    def branches(node: Any) -> Iterator[dict[str, Any]]:
        if isinstance(node, dict):
            resolved = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
            yield resolved
            for option in (*resolved.get("anyOf", ()), *resolved.get("oneOf", ())):
                yield from branches(option)

    nodes = list(branches(schema))
    for step in path:
        children = [n.get("items") if isinstance(step, int) else n.get("properties", {}).get(step) for n in nodes]
        nodes = [branch for child in children for branch in branches(child)]
    return [name for node in nodes for name in node.get("properties", ())]
