"""The OpenAPI document, made from the routes themselves so that it cannot fall behind them."""

import inspect
import re
from collections.abc import Sequence
from typing import Any

import msgspec
from flask import Response

from firmware.version import VERSION
from web.access import CSRF_HEADER, SESSION_COOKIE
from web.errors import Refusal
from web.preconditions import MAX_UNDONE, UNDO_HEADER
from web.routing import Route, Routes

_SCHEMAS = "#/components/schemas/{name}"
_SIGNED_IN: list[dict[str, list[str]]] = [{"token": []}, {"session": [], "csrf": []}]
_ETAG = {
    "description": "Changes with what a person can edit in the thing, and not with its progress or the language.",
    "schema": {"type": "string"},
}
_IF_MATCH = {
    "name": "If-Match",
    "in": "header",
    "required": False,
    "description": "The ETag that was last seen, a list of them, or *. Without it the request is taken.",
    "schema": {"type": "string"},
}
_UNDO = {
    "name": UNDO_HEADER,
    "in": "header",
    "required": False,
    "description": "The most approvals that this may undo; more gets 409 with `approvals`. Without it, any number.",
    "schema": {"type": "integer", "minimum": 0, "maximum": MAX_UNDONE},
}


def openapi_document(groups: Sequence[Routes]) -> dict[str, Any]:
    routes = [(group.tag, route) for group in groups for route in group.routes]
    hinted = (route.hints.get(part) for _, route in routes for part in ("query", "body", "return"))
    kinds = [Refusal, *dict.fromkeys(kind for kind in hinted if kind not in (None, type(None), Response))]
    references, components = msgspec.json.schema_components(kinds, ref_template=_SCHEMAS)
    if program := components.get("Program"):
        program["required"] = ["initial_c"]  # Every answer has it, as in 1.0, though a request may leave it out.
    schemas = dict(zip(kinds, references, strict=True))
    paths: dict[str, dict[str, Any]] = {}
    for tag, route in routes:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(tag, route, schemas, components)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "RetroGC",
            "version": VERSION,
            "description": "Add ?language=ru or ?language=fa to any route for machine-translated messages.",
        },
        "paths": paths,
        "components": {
            "schemas": components,
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer"},
                "session": {"type": "apiKey", "in": "cookie", "name": SESSION_COOKIE},
                "csrf": {"type": "apiKey", "in": "header", "name": CSRF_HEADER},
            },
        },
    }


def _operation(tag: str, route: Route, schemas: dict[Any, Any], components: dict[str, Any]) -> dict[str, Any]:
    summary, _, description = (inspect.getdoc(route.view) or "").partition("\n\n")
    refusal = {"description": "Refused.", "content": {"application/json": {"schema": schemas[Refusal]}}}
    stale = {"412": {**refusal, "description": "If-Match is stale. Nothing was changed."}}
    operation = {
        "operationId": route.view.__name__,
        "tags": [tag],
        "summary": summary,
        "description": description,
        "x-permission": route.needs,
        "security": {"public": [], "read": [{}, *_SIGNED_IN], "stop": [{}, *_SIGNED_IN]}.get(route.needs, _SIGNED_IN),
        "parameters": _parameters(route, schemas, components),
        "responses": {**_success(route, schemas), **(stale if route.takes_if_match else {}), "default": refusal},
    }
    body = schemas.get(route.hints.get("body"))
    if "upload" in route.hints:
        parts = {"file": {"type": "string", "format": "binary"}, **({"options": body} if body else {})}
        form = {"type": "object", "required": ["file"], "properties": parts}
        operation["requestBody"] = {"required": True, "content": {"multipart/form-data": {"schema": form}}}
    elif body:
        operation["requestBody"] = {"content": {"application/json": {"schema": body}}}
    return operation


def _parameters(route: Route, schemas: dict[Any, Any], components: dict[str, Any]) -> list[dict[str, Any]]:
    parameters: list[dict[str, Any]] = [
        {"name": name, "in": "path", "required": True, "schema": {"type": "integer"}}
        for name in re.findall(r"\{(\w+)\}", route.path)
    ]
    if "query" in route.hints:
        query = components[schemas[route.hints["query"]]["$ref"].rpartition("/")[2]]
        parameters += [
            {"name": name, "in": "query", "required": name in query["required"], "schema": schema}
            for name, schema in query["properties"].items()
        ]
    return parameters + [_IF_MATCH] * route.takes_if_match + [_UNDO] * route.may_undo_approvals


def _success(route: Route, schemas: dict[Any, Any]) -> dict[str, Any]:
    returns = route.hints["return"]
    done = {"description": "Done.", **({"headers": {"ETag": _ETAG}} if route.gives_tag else {})}
    if returns is type(None):
        return {"204": done}
    content = {route.media_type: {} if returns is Response else {"schema": schemas[returns]}}
    return {str(route.status): {**done, "content": content}}
