"""Plain state as bytes: JSON, arrays and declared dataclasses. Never pickle."""

import dataclasses
import json
import struct
from typing import Any, TypeVar, dataclass_transform

import numpy as np

T = TypeVar("T")

_HEADER_LENGTH = struct.Struct("<Q")
_declared: dict[str, type[Any]] = {}


class OutdatedStateError(ValueError):
    """The bytes hold a class that this release does not have in that shape."""


@dataclass_transform()
def plain(cls: type[T]) -> type[T]:
    """Declare a dataclass that may go into a checkpoint.

    Its fields hold None, bools, numbers, text, numeric arrays, lists, tuples, dicts and other plain classes. Give a
    solution's class a new name when the meaning of a field changes, so that a run does not go on from an old one.
    """
    _declared[_name(cls)] = dataclasses.dataclass(eq=False)(cls)
    return cls


def dump(value: Any) -> bytes:
    """A length, a JSON header, and the bytes of the arrays that the header points to."""
    buffers: list[bytes] = []
    header = json.dumps([_encode(value, buffers), [len(buffer) for buffer in buffers]]).encode()
    return b"".join([_HEADER_LENGTH.pack(len(header)), header, *buffers])


def load(data: bytes) -> Any:
    """The inverse of `dump`."""
    position = _HEADER_LENGTH.size + _HEADER_LENGTH.unpack_from(data)[0]
    tree, sizes = json.loads(data[_HEADER_LENGTH.size : position])
    buffers = []
    for size in sizes:
        buffers.append(memoryview(data)[position : position + size])
        position += size
    return _decode(tree, buffers)


def _name(cls: type[Any]) -> str:
    """Kind and class, without the file, so that a class may move within its kind."""
    return ".".join([*cls.__module__.split(".")[1:2], cls.__name__])


def _encode(value: Any, buffers: list[bytes]) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, list):
        return [_encode(item, buffers) for item in value]
    if type(value) is tuple:
        return {"tuple": [_encode(item, buffers) for item in value]}
    if isinstance(value, dict):
        return {"dict": [[_encode(key, buffers), _encode(item, buffers)] for key, item in value.items()]}
    if isinstance(value, bytes):
        buffers.append(value)
        return {"bytes": len(buffers) - 1}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        buffers.append(value.tobytes())
        return {"array": len(buffers) - 1, "dtype": value.dtype.str, "shape": value.shape}
    if _declared.get(_name(type(value))) is type(value):
        fields = {field.name: _encode(getattr(value, field.name), buffers) for field in dataclasses.fields(value)}
        return {"class": _name(type(value)), "fields": fields}
    raise TypeError(f"{type(value).__name__} is not plain state, or another plain class of its kind has that name")


def _decode(tree: Any, buffers: list[memoryview]) -> Any:
    match tree:
        case list():
            return [_decode(item, buffers) for item in tree]
        case {"tuple": items}:
            return tuple(_decode(item, buffers) for item in items)
        case {"dict": pairs}:
            return {_decode(key, buffers): _decode(item, buffers) for key, item in pairs}
        case {"bytes": number}:
            return bytes(buffers[number])
        case {"array": number, "dtype": dtype, "shape": shape}:
            return np.frombuffer(buffers[number], np.dtype(dtype)).reshape(shape).copy()
        case {"class": name, "fields": fields}:
            values = {key: _decode(item, buffers) for key, item in fields.items()}
            try:
                return _declared[name](**values)
            except (KeyError, TypeError):
                raise OutdatedStateError(name) from None
    return tree
