"""Whether a request's body will be taken, judged from its headers alone."""

from typing import Any

from flask import Flask, request
from werkzeug import Response
from werkzeug.exceptions import RequestEntityTooLarge

from web.access import authorise
from web.routing import Route

IN_MEMORY_BYTES = 512 * 1024
"""A longer body is kept on the data folder's disk while it arrives."""

_STRIDE_BYTES = 16_000_000
"""A long body is judged again after so much, since a run or another upload may be filling the disk too."""


def admit(app: Flask, environ: dict[str, Any], received_bytes: int, failure: OSError | None) -> int | Response:
    """How long the body may grow before this is asked again, or else the refusal. `failure` is from storing it."""
    with app.request_context(environ):
        try:
            if failure:
                raise failure
            return _allowance(app, received_bytes)
        except Exception as error:
            return app.finalize_request(app.handle_user_exception(error))


def _allowance(app: Flask, received_bytes: int) -> int:
    app.preprocess_request()
    if request.routing_exception:
        raise request.routing_exception
    route, call = app.view_functions[request.endpoint or ""], None
    if isinstance(route, Route):
        call = authorise(route.needs)
        if "upload" in route.hints:
            request.max_content_length = route.max_upload_bytes
    limit_bytes = request.max_content_length or 0
    # A chunked body does not say how long it is.
    size_bytes = max(request.content_length or 0, received_bytes)
    if size_bytes > limit_bytes:
        raise RequestEntityTooLarge
    if size_bytes < IN_MEMORY_BYTES:
        return min(limit_bytes, IN_MEMORY_BYTES - 1)
    if call:
        # What is still to come, and the copy that is made when the form is taken apart.
        call.store.disk().require(2 * size_bytes - received_bytes)
    return min(limit_bytes, received_bytes + _STRIDE_BYTES)
