"""`/docs`: the OpenAPI document as a page."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Depends, Request, Response
from markupsafe import Markup, escape

from fairsched_api.dashboard.pages import PageRoute, render
from fairsched_api.dashboard.sessions import recognise

Schema = Mapping[str, Any]

router = APIRouter(route_class=PageRoute)


@router.get("/docs", dependencies=[Depends(recognise)])
def reference_page(request: Request) -> Response:
    """Every route and schema. Like the document, it needs no token."""
    document, groups = request.app.openapi(), defaultdict(list)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            groups[operation.get("tags", ["other"])[0]].append({"method": method.upper(), "path": path, **operation})
    return render(
        request,
        "reference.html",
        info=document["info"],
        groups=groups,
        schemas=sorted(document["components"]["schemas"].items()),
        base_url=str(request.base_url).rstrip("/"),
        needs_token=bool(request.app.state.store.settings.tokens),
        shape=shape,
        prose=prose,
    )


def prose(text: str) -> Markup:
    """A description, with what it has between backticks set as code."""
    parts = enumerate(text.split("`"))
    return Markup().join(Markup("<code>{}</code>").format(part) if place % 2 else part for place, part in parts)


def shape(schema: Schema) -> Markup:
    """A schema's type in a few words, with links to the schemas that it names."""
    return Markup(" or ").join(dict.fromkeys(_choices(schema)))


def _choices(schema: Schema) -> list[Markup]:
    if "$ref" in schema:
        return [Markup('<a href="#schema-{0}">{0}</a>').format(schema["$ref"].rpartition("/")[2])]
    if "enum" in schema or "const" in schema:
        values = schema.get("enum") or [schema["const"]]
        return [Markup("<code>{}</code>").format(json.dumps(value)) for value in values]
    if branches := schema.get("anyOf") or schema.get("oneOf"):
        return [choice for branch in branches for choice in _choices(branch)]
    if schema.get("items"):
        return [Markup("list of {}").format(_grouped(schema["items"]))]
    if fields := schema.get("properties"):
        listed = (Markup("<code>{}</code>: {}").format(name, shape(field)) for name, field in fields.items())
        return [Markup("{{{}}}").format(Markup(", ").join(listed))]
    if isinstance(schema.get("additionalProperties"), dict):
        return [Markup("map to {}").format(_grouped(schema["additionalProperties"]))]
    return [escape(schema.get("format") or schema.get("type", "anything"))]


def _grouped(schema: Schema) -> Markup:
    return Markup("({})").format(shape(schema)) if len(set(_choices(schema))) > 1 else shape(schema)
