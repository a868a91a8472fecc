"""The parts of the OpenAPI document that FastAPI cannot see, because bodies are read within limits by hand."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from fairsched.core.result import Result
from fairsched.formats.writing import MEDIA_TYPES
from fairsched.kinds import request_schema
from fairsched_api.server.problems import Problem

_TEMPLATE = "#/components/schemas/{model}"

ANY_REQUEST = {"$ref": _TEMPLATE.format(model="Request")}
REQUEST_AND_RESULT = {
    "type": "object",
    "required": ["request", "result"],
    "additionalProperties": False,
    "properties": {
        "request": ANY_REQUEST,
        "result": {"type": "object", "required": ["schedule"], "properties": {"schedule": {"type": "array"}}},
    },
}
RESULT_FILE: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The result in the format asked for.",
        "content": {
            media_type.partition(";")[0]: {"schema": {"$ref": _TEMPLATE.format(model="Result")}}
            if name == "json"
            else {}
            for name, media_type in MEDIA_TYPES.items()
        },
    }
}


def json_body(schema: dict[str, Any]) -> dict[str, Any]:
    """A route's `openapi_extra` for a JSON body."""
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def complete(app: FastAPI) -> None:
    """Add the schemas of requests, results and problems to the app's document."""
    plain = app.openapi

    def document() -> dict[str, Any]:
        made = plain()
        schemas = made["components"]["schemas"]
        if "Request" not in schemas:
            request = request_schema(ref_template=_TEMPLATE)
            _, others = models_json_schema([(Result, "validation"), (Problem, "validation")], ref_template=_TEMPLATE)
            schemas.update({**others["$defs"], **request.pop("$defs"), "Request": request})
        return made

    app.openapi = document  # type: ignore[method-assign]
