"""Solving time, which leaves out the time to load libraries and to compile kernels."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass


@dataclass
class _Ledger:
    """The loading time of one thread."""

    seconds: float = 0.0
    depth: int = 0
    since: float = 0.0

    def read(self) -> float:
        return (self.since if self.depth else time.monotonic()) - self.seconds


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.ledger = _Ledger()


_this_thread = _PerThread()


def begin_loading() -> None:
    """Pause this thread's solving time. Calls nest."""
    ledger = _this_thread.ledger
    if ledger.depth == 0:
        ledger.since = time.monotonic()
    ledger.depth += 1


def end_loading() -> None:
    """Undo one `begin_loading`."""
    ledger = _this_thread.ledger
    if ledger.depth == 1:
        ledger.seconds += time.monotonic() - ledger.since
    ledger.depth -= 1


@contextlib.contextmanager
def loading() -> Iterator[None]:
    """Wrap the import of a slow library, inside the function that needs it, so that validation never loads it."""
    begin_loading()
    try:
        yield
    finally:
        end_loading()


def thread_clock() -> Callable[[], float]:
    """A monotonic clock that stands still while the calling thread is loading. Any thread may read it."""
    return _this_thread.ledger.read


def solving_time() -> float:
    """A reading of this thread's clock."""
    return _this_thread.ledger.read()
