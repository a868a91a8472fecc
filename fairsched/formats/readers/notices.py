"""What is worth telling about a file, but is no reason to refuse it."""

import contextlib
import warnings
from collections.abc import Iterator
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class ReadWarning(UserWarning):
    """Something in a file was left out, or was read in one of several possible ways."""


def tell(message: str) -> None:
    """Issue a `ReadWarning`."""
    if (messages := _collected.get()) is None:
        warnings.warn(message, ReadWarning, stacklevel=2)
    else:
        messages.append(message)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the messages in a list instead. Unlike `warnings.catch_warnings`, this is safe in a server's threads."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)
