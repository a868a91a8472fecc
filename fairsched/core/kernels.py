"""Inner loops compiled by numba, which is not imported until one of them is called."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar, cast

from fairsched.core.loading import begin_loading, end_loading, loading

P = ParamSpec("P")
T = TypeVar("T")

_lock = threading.RLock()
_compile_notices: list[Callable[[], object]] = []


class Kernel:
    """A function that becomes a numba dispatcher on first use."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.dispatcher: Any = None
        functools.update_wrapper(self, function)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return (self.dispatcher or self._load())(*args, **kwargs)

    def _load(self) -> Any:
        with _lock, loading():
            if self.dispatcher is None:
                self.dispatcher = _compiler()(self.function)
                # Numba resolves a kernel's callees through its globals, and has to find dispatchers there.
                scope = self.function.__globals__
                scope.update({name: item._load() for name, item in list(scope.items()) if isinstance(item, Kernel)})
        return self.dispatcher


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Compile `function`: serial, cached on disk, and without the GIL, so that a lease is renewed while it runs.

    The cache is stamped by the kernel's own file, so kernels that call each other belong in one file.
    """
    return cast("Callable[P, T]", Kernel(function))


@contextlib.contextmanager
def when_compiling(notify: Callable[[], object]) -> Iterator[None]:
    """Call `notify` once, the first time that a kernel is not in the cache and has to be compiled."""
    _compile_notices.append(notify)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            _compile_notices.remove(notify)


@functools.cache
def _compiler() -> Callable[[Callable[..., Any]], Any]:
    import numba
    from numba.core import event

    class Pause(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: object) -> None:
            begin_loading()

        def on_end(self, _event: object) -> None:
            end_loading()

    class Notice(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: object) -> None:
            while _compile_notices:
                _compile_notices.pop()()

        def on_end(self, _event: object) -> None:
            pass

    event.register("numba:compiler_lock", Pause())
    event.register("numba:compile", Notice())

    def compile_lazily(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, nogil=True)(function)
        except RuntimeError:  # There is no writable place for the cache.
            return numba.njit(nogil=True)(function)

    return compile_lazily
