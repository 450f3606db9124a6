"""Waitress, set up for a small machine."""

import socket
from typing import Any

import waitress
from flask import Flask

from web.api.upkeep import MAX_BACKUP_UPLOAD_BYTES
from web.routing import MAX_JSON_BYTES

# Live pages poll, so none of them holds a thread. Several keep Stop answering while reports are being made.
_THREADS = 6


def create_server(app: Flask, listening: socket.socket) -> Any:
    return waitress.create_server(
        app,
        sockets=[listening],
        threads=_THREADS,
        ident="RetroGC",
        connection_limit=200,
        channel_timeout=60,
        max_request_body_size=MAX_BACKUP_UPLOAD_BYTES + MAX_JSON_BYTES,
        max_request_header_size=32_768,
        outbuf_high_watermark=1_000_000,
        asyncore_use_poll=True,
        # These headers are how a proxy's clients are told from the device's own screen, so they must get through.
        clear_untrusted_proxy_headers=False,
    )
