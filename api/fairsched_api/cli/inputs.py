"""A request from a command's files and options."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fairsched_api.cli.output import complain


@contextlib.contextmanager
def telling_warnings() -> Iterator[None]:
    """Say what the readers warn of, in plain lines."""
    from fairsched.formats.reading import collected_warnings

    with collected_warnings() as messages:
        try:
            yield
        finally:
            for message in messages:
                complain(f"warning: {message}")


def read_request(files: Sequence[str], options: Mapping[str, object], **reading: Any) -> dict[str, Any]:
    """The request in `files`, with those of the solving `options` that were given laid over its own."""
    from fairsched.formats.reading import read

    with telling_warnings():
        request = read(*files, **reading)
    if given := {name: value for name, value in options.items() if value is not None}:
        own = request.get("options")
        request["options"] = {**own, **given} if isinstance(own, dict) else own or given
    return request


def planned_seconds(request: Mapping[str, Any]) -> float | None:
    """How long a valid request may take, where that is known."""
    from fairsched.core.request import DEFAULT_TIME_LIMIT

    options = request.get("options", {})
    return options.get("time_limit") or (None if options.get("max_rounds") else DEFAULT_TIME_LIMIT)
