"""Whether a request's body will be taken, judged from its headers alone."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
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
_QUESTION = "retrogc.question"


@dataclass
class Question:
    environ: dict[str, Any]
    received_bytes: int
    failure: OSError | None
    """From storing what has come so far."""
    answer: int | Response = field(default_factory=lambda: Response(status=501))
    """How long the body may grow before this is asked again, or else the refusal."""

    def put_to(self, app: Callable[..., Any]) -> int | Response:
        """As OPTIONS, so that an application which does not know the question carries nothing out."""
        app({**self.environ, "REQUEST_METHOD": "OPTIONS", _QUESTION: self}, lambda *_: None)
        return self.answer


def answer_questions(app: Flask) -> None:
    serve = app.wsgi_app

    def serve_or_answer(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        if (question := environ.get(_QUESTION)) is None:
            return serve(environ, start_response)
        with app.request_context(question.environ):
            try:
                if question.failure:
                    raise question.failure
                question.answer = _allowance(app, question.received_bytes)
            except Exception as error:
                question.answer = app.finalize_request(app.handle_user_exception(error))
        return ()

    app.wsgi_app = serve_or_answer  # type: ignore[method-assign]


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
        call.store.disk().require(size_bytes - received_bytes)
    return min(limit_bytes, received_bytes + _STRIDE_BYTES)
