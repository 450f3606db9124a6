"""API routes as typed functions. Their annotations drive the parsing of requests, and the OpenAPI document."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import IO, Annotated, Any, TypeVar, get_type_hints

import msgspec
from flask import Flask, Response, request
from msgspec import Meta, Struct

from firmware.files.model import MAX_FILE_BYTES
from firmware.records.approvals import may_undo
from methods.errors import InputError
from methods.registry import convert
from methods.text import say
from web.access import Call, Permission, authorise
from web.preconditions import Editable, approvals_agreed, require_seen
from web.uploads import parse_in_place
from web.wording import asked_language, translated

PREFIX = "/api/v1"
MAX_JSON_BYTES = 1_000_000
MAX_PAGE_SIZE = 200
_MAX_ID = 2**53
_MAX_DEPTH = 20

Id = Annotated[int, Meta(ge=1, le=_MAX_ID)]
Name = Annotated[str, Meta(max_length=200)]
Reason = Annotated[str, Meta(max_length=1000)]
Row = TypeVar("Row")
View = TypeVar("View", bound=Callable[..., Any])


class Paging(Struct, frozen=True, kw_only=True):
    limit: Annotated[int, Meta(ge=1, le=MAX_PAGE_SIZE)] = 50
    offset: Annotated[int, Meta(ge=0, le=_MAX_ID)] = 0

    def next_offset(self, found: int) -> int | None:
        """`found` is how many came back when one more than the limit was asked for."""
        return self.offset + self.limit if found > self.limit else None

    def with_gaps(self, page: Callable[[int, int], list[Row]]) -> tuple[list[Row], int | None]:
        """The rows and the next offset, where `page` leaves damaged rows out, so that a short page need not be last."""
        following = self.offset + self.limit
        return page(self.limit, self.offset), following if page(self.limit + 1, following) else None


@dataclass(frozen=True)
class Upload:
    """The form field `file`. The route's `body`, if it has one, is JSON in the form field `options`."""

    name: str
    stream: IO[bytes]


@dataclass(frozen=True)
class Route:
    """A view takes a `Call`, the ids in its path, and any of `query`, `body` and `upload`."""

    method: str
    path: str
    needs: Permission
    view: Callable[..., Any]
    status: int
    media_type: str
    max_upload_bytes: int
    hints: dict[str, Any]
    tagged: Editable | None = None
    """What it shows or changes, if that has an entity tag."""

    @property
    def gives_tag(self) -> bool:
        return self.tagged is not None and self.method != "DELETE"

    @property
    def takes_if_match(self) -> bool:
        """A route that makes a new thing gives its tag, but has none to compare with."""
        return self.tagged is not None and (self.status != 201 or "{" in self.path)

    @property
    def may_undo_approvals(self) -> bool:
        """Stop is left out, so that no header can get it refused."""
        return self.method != "GET" and self.needs in ("operator", "administrator")

    def __call__(self, **path_ids: int) -> Response:
        call = authorise(self.needs)
        request.max_content_length = self.max_upload_bytes if "upload" in self.hints else MAX_JSON_BYTES
        with may_undo(approvals_agreed() if self.may_undo_approvals else None):
            arguments = self._arguments()
            if not (self.tagged and self.takes_if_match) or self.method == "GET":
                return self._respond(call, path_ids, arguments)
            # A change that sends no tag takes its turn too, or it could come between another's check and change.
            with self.tagged.lock(call, path_ids):
                require_seen(partial(self.tagged.tag, call, path_ids))
                return self._respond(call, path_ids, arguments)

    def _respond(self, call: Call, path_ids: dict[str, int], arguments: dict[str, Any]) -> Response:
        answer = self.view(call, **path_ids, **arguments)
        if isinstance(answer, Response):
            return answer
        response = Response(status=204) if answer is None else json_response(answer, self.status)
        if self.tagged and self.gives_tag:
            tag = self.tagged.tag(call, path_ids, answer)
            if self.method == "GET":
                require_seen(lambda: tag)
            response.set_etag(tag)
        return response

    def _arguments(self) -> dict[str, Any]:
        arguments: dict[str, Any] = {}
        if "query" in self.hints:
            arguments["query"] = _query(self.hints["query"])
        if "upload" in self.hints:
            parse_in_place()
            file = request.files.get("file")
            if file is None:
                raise InputError(say("Choose a file. It goes in the form field “file”."))
            arguments["upload"] = Upload(re.split(r"[\\/]", file.filename or "file")[-1][-200:], file.stream)
        if "body" in self.hints:
            text = request.form.get("options", "").encode() if "upload" in self.hints else request.get_data()
            arguments["body"] = _body(text, self.hints["body"])
        return arguments


class Routes:
    """The routes of one module."""

    def __init__(self, tag: str) -> None:
        self.tag = tag
        self.routes: list[Route] = []

    def __call__(
        self,
        method: str,
        path: str,
        needs: Permission,
        *,
        status: int = 200,
        media_type: str = "application/json",
        max_upload_bytes: int = MAX_FILE_BYTES + MAX_JSON_BYTES,
        tagged: Editable | None = None,
    ) -> Callable[[View], View]:
        def declare(view: View) -> View:
            hints = get_type_hints(view, include_extras=True)
            self.routes.append(
                Route(method, PREFIX + path, needs, view, status, media_type, max_upload_bytes, hints, tagged)
            )
            return view

        return declare

    def register(self, app: Flask) -> None:
        for route in self.routes:
            rule = re.sub(r"\{(\w+)\}", rf"<int(max={_MAX_ID}):\1>", route.path)
            app.add_url_rule(rule, route.view.__name__, route, methods=[route.method])


def json_response(value: object, status: int = 200) -> Response:
    language = asked_language()
    if language and language != "en":
        value = translated(msgspec.to_builtins(value), language)
    return Response(msgspec.json.encode(value), status, mimetype="application/json")


def download(content: Any, name: str, media_type: str) -> Response:
    """`name` is made of ids and fixed words, never of what a user typed."""
    return Response(content, mimetype=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})


def given(body: Struct, *names: str) -> dict[str, Any]:
    """Those of these fields that the request has."""
    return {name: getattr(body, name) for name in names if getattr(body, name) is not None}


def _query(kind: type[Struct]) -> Struct:
    try:
        return msgspec.convert({key: value for key, value in request.args.items() if value}, kind, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(say("The request's address is not valid: {text}", text=error)) from error


def _body(text: bytes, kind: type) -> Any:
    try:
        data = msgspec.json.decode(text.removeprefix(b"\xef\xbb\xbf").strip() or b"{}")
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(say("The request is not valid JSON: {text}", text=error)) from error
    _require_shallow(data)
    return convert(data, kind)


def _require_shallow(data: object) -> None:
    """A draft's fields are stored unchecked, and must not be so deep that they cannot be read back."""
    level = [data]
    for _ in range(_MAX_DEPTH):
        nests = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = [item for nest in nests for item in nest]
    if level:
        raise InputError(say("The request is nested more than {depth} levels deep.", depth=_MAX_DEPTH))
