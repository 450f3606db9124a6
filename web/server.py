"""Waitress, set up for a small machine."""

import math
import socket
import time
from functools import partial
from typing import Any

import waitress
from flask import Flask
from waitress.task import ThreadedTaskDispatcher

from web.admission import IN_MEMORY_BYTES
from web.connection import Connection
from web.routing import PREFIX

# Live pages poll, so none of them holds a thread. Several keep them answered while reports are being made.
_THREADS = 6
_STOP_THREADS = 2
_IDLE_S = 60.0


def create_server(app: Flask, listening: socket.socket) -> Any:
    server = waitress.create_server(
        app,
        sockets=[listening],
        threads=_THREADS,
        ident="RetroGC",
        connection_limit=200,
        # Each route has a limit of its own, and refuses in words.
        max_request_body_size=2**62,
        inbuf_overflow=IN_MEMORY_BYTES,
        recv_bytes=65_536,
        max_request_header_size=32_768,
        outbuf_high_watermark=1_000_000,
        # Answers never spill into a file, so that backups and reports can be had from a full or read-only disk.
        outbuf_overflow=2**30,
        asyncore_use_poll=True,
        # These headers are how a proxy's clients are told from the device's own screen, so they must get through.
        clear_untrusted_proxy_headers=False,
    )
    server.task_dispatcher = _WithLaneForStop(server.task_dispatcher)
    server.channel_class = Connection
    server.maintenance = partial(_close_idle, server)
    return server


def _close_idle(server: Any, _time_of_day_s: float) -> None:
    """Waitress goes by the time of day: setting the clock would cut uploads off, or leave dead connections open."""
    server.next_channel_cleanup = -math.inf
    idle_since_s = time.monotonic() - _IDLE_S
    for connection in server.active_channels.values():
        if connection.requests:
            connection.active_at_s = idle_since_s + _IDLE_S
        elif connection.active_at_s < idle_since_s:
            connection.will_close = True


class _WithLaneForStop:
    """Stop has threads of its own, so that it never queues behind reports, uploads or logins."""

    def __init__(self, ordinary: ThreadedTaskDispatcher) -> None:
        self._ordinary = ordinary
        self._urgent = ThreadedTaskDispatcher()
        self._urgent.set_thread_count(_STOP_THREADS)

    def add_task(self, channel: Any) -> None:
        path = getattr(channel.requests[0], "path", None)
        (self._urgent if path == f"{PREFIX}/stop" else self._ordinary).add_task(channel)

    def shutdown(self, timeout: float = 5) -> None:
        for lane in (self._ordinary, self._urgent):
            lane.shutdown(timeout=timeout)
