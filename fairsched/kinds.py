"""The kinds there are. Each is a package of that name with a `KIND`, imported when it is first needed."""

import importlib
from typing import Any

from fairsched.core.errors import RequestError, show, suggestion
from fairsched.core.kind import Kind

KIND_NAMES = ("roster", "events", "collective", "equitable", "active_time")


def get_kind(name: object) -> Kind[Any, Any]:
    """The kind of that name."""
    if not isinstance(name, str) or name not in KIND_NAMES:
        cause = "this field is required" if name is None else f"unknown kind {show(name)}"
        hint = suggestion(name, KIND_NAMES) or "."
        raise RequestError(f"{cause}{hint} The kinds are {', '.join(KIND_NAMES)}", ("kind",))
    kind: Kind[Any, Any] = importlib.import_module(f"fairsched.{name}").KIND
    return kind
