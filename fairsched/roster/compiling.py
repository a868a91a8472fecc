"""Kernels that pass a whole board between them. They allocate nothing, so they need no reference counts."""

import functools
import hashlib
import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from fairsched.core.kernels import Kernel
from fairsched.core.loading import loading

P = ParamSpec("P")
T = TypeVar("T")


class _Lean(Kernel):
    def __init__(self, function: Callable[..., Any], **options: bool | str) -> None:
        super().__init__(function)
        self.options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, **options}

    def _load(self) -> Any:
        fresh = self.dispatcher is None
        with loading():
            importlib.import_module("fairsched.roster.references")
        dispatcher = super()._load()
        if fresh:
            dispatcher.targetoptions.update(self.options)
            _ignore_literals(dispatcher)
            if index := getattr(dispatcher._cache, "_cache_file", None):
                index._source_stamp = _folder_stamp()
        return dispatcher


def entry(function: Callable[P, T]) -> Callable[P, T]:
    """A kernel that Python calls."""
    return cast("Callable[P, T]", _Lean(function))


def inner(function: Callable[P, T]) -> Callable[P, T]:
    """A kernel that only kernels may call. It has no wrapper for Python, which would take longer to compile than it."""
    return cast("Callable[P, T]", _Lean(function, no_cpython_wrapper=True))


def inlined(function: Callable[P, T]) -> Callable[P, T]:
    """A part of the one kernel that calls it. On its own, all that it calls would be optimised once more."""
    return cast("Callable[P, T]", _Lean(function, inline="always"))


def _ignore_literals(dispatcher: Any) -> None:
    """Numba would otherwise compile a kernel again for each constant that is passed to it."""
    from numba.core.types.misc import unliteral

    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(unliteral, args)), keywords)


@functools.cache
def _folder_stamp() -> bytes:
    """Kernels here call into other files, so a change to any file that has one outdates them all."""
    folder = Path(__file__).parent
    sources = [source for path in sorted(folder.glob("*.py")) if b"roster.compiling" in (source := path.read_bytes())]
    sources += [(folder / name).read_bytes() for name in ("references.py", "../core/randomness.py")]
    return hashlib.sha256(b"".join(sources)).digest()
