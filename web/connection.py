"""A connection that takes a request's body only once the application has agreed to it.

Waitress by itself stores the whole body first. Here the headers go ahead as a request of their own, a question. It is
answered on a worker's thread, since it reads the records, and nothing more is read from the socket meanwhile.
"""

import copy
import socket
import time
from contextlib import suppress
from typing import Any

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask

from web.admission import Question

_LONGEST_DISCARD_S = 1800.0


class _Request(HTTPRequestParser):  # type: ignore[misc]
    allowed_bytes = -1
    failure: OSError | None = None
    about: "_Request | None" = None
    """Of a question: the request whose body waits for the answer."""

    @property
    def taken_bytes(self) -> int:
        """The framing of chunks is held in memory, so it counts as soon as it outweighs them."""
        return int(max(len(self.body_rcv), self.body_bytes_received // 8))

    def question(self) -> "_Request":
        question = copy.copy(self)
        question.about, question.body_rcv = self, None
        return question


class _Task(WSGITask):  # type: ignore[misc]
    def service(self) -> None:
        waiting = self.request.about
        if waiting is None:
            super().service()
            return
        answer = Question(self.get_environment(), waiting.taken_bytes, waiting.failure).put_to(
            self.channel.server.application
        )
        if isinstance(answer, int):
            waiting.allowed_bytes = answer
            return
        with suppress(OSError):
            waiting.close()
        self.channel.refused = self.complete = True
        self.start()
        self.status, self.response_headers = answer.status, answer.headers.to_wsgi_list()
        self.set_close_on_finish()
        self.write(b"" if self.request.command == "HEAD" else answer.get_data())


class Connection(HTTPChannel):  # type: ignore[misc]
    parser_class = _Request
    task_class = _Task

    def __init__(self, *arguments: Any, **named: Any) -> None:
        self.refused = False
        self.active_at_s = time.monotonic()
        self._discarding_until_s: float | None = None
        super().__init__(*arguments, **named)

    def received(self, data: bytes) -> None:
        self.active_at_s = time.monotonic()
        if self._discarding_until_s is not None:
            self.will_close = self.active_at_s > self._discarding_until_s
            return
        try:
            super().received(data)
        except OSError as error:
            if self.request is None or self.request.body_rcv is None:
                raise
            self.request.failure = error
        with self.requests_lock:
            request = self.request
            if request is None or request.body_rcv is None or self.will_close or self.close_when_flushed:
                return
            if request.failure or request.taken_bytes > request.allowed_bytes:
                self.requests.append(request.question())
                if len(self.requests) == 1:
                    self.server.add_task(self)

    def send(self, data: bytes, do_close: bool = True) -> int:
        sent: int = super().send(data, do_close)
        if sent:
            self.active_at_s = time.monotonic()
        return sent

    def send_continue(self) -> None:
        if self.request.allowed_bytes >= 0:
            super().send_continue()

    def handle_close(self) -> None:
        """A browser reads no answer until it has sent everything, and closing on unread data resets the connection.

        So after a refusal the rest is read and thrown away.
        """
        if self.refused and self.will_close and self._discarding_until_s is None:
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                self.will_close, self._discarding_until_s = False, time.monotonic() + _LONGEST_DISCARD_S
                return
        super().handle_close()
