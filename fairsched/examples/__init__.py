"""One realistic request of each kind."""

import json
from importlib import resources
from typing import Any

from fairsched.kinds import get_kind


def example_text(kind: str) -> str:
    """A kind's example as it is laid out for reading."""
    return resources.files(__name__).joinpath(f"{get_kind(kind).name}.json").read_text(encoding="utf-8")


def example(kind: str) -> dict[str, Any]:
    """A kind's example."""
    request: dict[str, Any] = json.loads(example_text(kind))
    return request
