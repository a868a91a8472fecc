"""The kinds there are. Each is a package of that name with a `KIND`, imported when it is first needed."""

import importlib
from typing import Any

from pydantic.json_schema import DEFAULT_REF_TEMPLATE, models_json_schema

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


def request_schema(ref_template: str = DEFAULT_REF_TEMPLATE) -> dict[str, Any]:
    """The JSON Schema of a request of any kind."""
    models = [get_kind(name).request for name in KIND_NAMES]
    references, schema = models_json_schema([(model, "validation") for model in models], ref_template=ref_template)
    for model in models:  # A model fills in its own kind, but JSON has to state it.
        schema["$defs"][model.__name__].setdefault("required", []).insert(0, "kind")
    return {"title": "Request", "oneOf": list(references.values()), **schema}
