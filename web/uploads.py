"""A large upload is read where the server has already put it. The form parser would write it to the card again."""

import io
from typing import IO, Any, cast

from flask import request
from werkzeug.formparser import MultiPartParser

_END_BYTES = 1_000_000
"""Room for a form's other fields, before the file and after it."""


class _Stretch(io.RawIOBase):
    """Part of a file, as a file."""

    def __init__(self, whole: IO[bytes], start: int, size_bytes: int) -> None:
        self._whole, self._start, self._size_bytes = whole, start, size_bytes
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size_bytes)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._whole.seek(self._start + self._position)
        data = self._whole.read(max(0, min(len(buffer), self._size_bytes - self._position)))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def parse_in_place() -> None:
    """Fill `request.form` and `request.files` from the body's two ends, if all between them is the field `file`.

    Any other request is left to the ordinary parser.
    """
    body, size_bytes = request.environ["wsgi.input"], request.content_length or 0
    middle_bytes = size_bytes - 2 * _END_BYTES
    boundary = request.mimetype_params.get("boundary", "").encode()
    allowed = size_bytes <= (request.max_content_length or 0)
    if not (allowed and middle_bytes > 0 and boundary and hasattr(body, "seekable") and body.seekable()):
        return
    start = body.tell()
    ends = body.read(_END_BYTES)
    body.seek(start + size_bytes - _END_BYTES)
    ends += body.read(_END_BYTES)
    body.seek(start)
    parser = MultiPartParser(stream_factory=lambda *_, **__: io.BytesIO(), max_form_parts=request.max_form_parts)
    try:
        form, files = parser.parse(io.BytesIO(ends), boundary, len(ends))
    except ValueError:
        return
    content = files["file"].read() if "file" in files else b""
    offset = ends.find(b"\r\n\r\n" + content + b"\r\n--" + boundary) + 4
    if 4 <= offset < _END_BYTES < offset + len(content):
        stretch = _Stretch(body, start + offset, len(content) + middle_bytes)
        files["file"].stream = cast(IO[bytes], io.BufferedReader(stretch))
        vars(request).update(form=form, files=files)
