"""Scripts, styles and words are sent compressed. Data is not: its size could give a secret in it away."""

import gzip
from functools import lru_cache

from flask import Response, request

_ENDPOINTS = ("static", "words")


def compress(response: Response) -> Response:
    if request.endpoint not in _ENDPOINTS:
        return response
    response.vary.add("Accept-Encoding")
    if response.status_code == 200 and request.accept_encodings["gzip"]:
        response.direct_passthrough = False
        response.set_data(_packed(response.get_data()))
        response.content_encoding = "gzip"
        response.set_etag(response.get_etag()[0] or "", weak=True)
    return response


@lru_cache(maxsize=256)
def _packed(content: bytes) -> bytes:
    return gzip.compress(content, mtime=0)
