"""The routes under /api/v1. Everything that the pages do goes through them."""

from functools import cache

import msgspec
from flask import Response

from web.access import Call
from web.api import (
    batches,
    column,
    instrument,
    materials,
    methods,
    quality,
    recording,
    reports,
    results,
    runs,
    sequences,
    session,
    settings,
    upkeep,
    users,
)
from web.openapi import openapi_document
from web.routing import Routes

route = Routes("API")

ROUTE_GROUPS = (
    *(module.route for module in (session, instrument, methods, batches, runs, results, reports, quality)),
    *(module.route for module in (recording, sequences, materials, column, users, settings, upkeep)),
    route,
)


@cache
def _document() -> bytes:
    return msgspec.json.encode(openapi_document(ROUTE_GROUPS))


@route("GET", "/openapi.json", "public")
def get_openapi(call: Call) -> Response:
    """This document."""
    return Response(_document(), mimetype="application/json")
