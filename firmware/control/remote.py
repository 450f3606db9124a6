"""The `Link` between two processes: one JSON datagram each way, on a socket pair that the launcher holds open.

So either process can be restarted with nothing to reconnect, and no other program can reach the controller.
"""

import os
import select
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import msgspec
from msgspec import Raw, Struct

from firmware.control.protocol import Command, ControlUnavailableError, Status, Stop
from methods.errors import InputError
from methods.text import say

TIMEOUT_S = 2.0
MAX_MESSAGE_BYTES = 128 << 10
_REPLY_MARGIN_S = 0.5
_NO_COMMAND = Raw(b"null")


class _Request(Struct):
    id: str
    deadline_s: float
    """On `time.monotonic`. A command that its sender has given up on must not take effect later."""
    command: Raw = _NO_COMMAND


class _Reply(Struct):
    id: str
    status: Status | None = None
    """None where the controller is not there to answer."""
    refusal: str | None = None


_requests = msgspec.json.Decoder(_Request)
_replies = msgspec.json.Decoder(_Reply)
_commands: msgspec.json.Decoder[Command | None] = msgspec.json.Decoder(Command | None)


def socket_pair() -> tuple[socket.socket, socket.socket]:
    ends = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
    for end in ends:
        end.setblocking(False)
        for option in (socket.SO_SNDBUF, socket.SO_RCVBUF):
            end.setsockopt(socket.SOL_SOCKET, option, 2 * MAX_MESSAGE_BYTES)
    return ends


class RemoteLink:
    """The service's end."""

    def __init__(self, end: socket.socket, timeout_s: float = TIMEOUT_S) -> None:
        self._end = end
        self._timeout_s = timeout_s
        self._lock = threading.Lock()

    def status(self) -> Status:
        return self._ask(_NO_COMMAND)

    def send(self, command: Command) -> None:
        encoded = msgspec.json.encode(command)
        if len(encoded) > MAX_MESSAGE_BYTES - 1024:
            raise InputError(
                say("The details of this run take more than {limit} kB to store.", limit=MAX_MESSAGE_BYTES >> 10)
            )
        self._ask(Raw(encoded))

    def _ask(self, command: Raw) -> Status:
        reply = None
        if self._lock.acquire(timeout=self._timeout_s):
            try:
                reply = self._exchange(_Request(os.urandom(8).hex(), time.monotonic() + self._timeout_s, command))
            except OSError:
                reply = None
            finally:
                self._lock.release()
        if reply is None or reply.status is None:
            raise ControlUnavailableError(say("The program that controls the instrument does not answer."))
        if reply.refusal is not None:
            raise InputError(reply.refusal)
        return reply.status

    def _exchange(self, request: _Request) -> _Reply | None:
        with suppress(BlockingIOError):
            while self._end.recv(1):  # Replies that came too late, or were meant for a service that has died.
                pass
        self._end.send(msgspec.json.encode(request))
        while select.select([self._end], [], [], max(request.deadline_s - time.monotonic(), 0.0))[0]:
            reply = _replies.decode(self._end.recv(MAX_MESSAGE_BYTES))
            if reply.id == request.id:
                return reply
        return None


def answer(end: socket.socket, handle: Callable[[Command], None], status: Callable[[], Status]) -> None:
    """Deal with one request, if there is one. Never waits: a reply that nobody reads is dropped."""
    if (request := _receive(end)) is None:
        return
    refusal = None
    try:
        command = _commands.decode(request.command)
        if not isinstance(command, Stop) and time.monotonic() > request.deadline_s - _REPLY_MARGIN_S:
            _send(end, _Reply(request.id))
            return
        if command is not None:
            handle(command)
    except InputError as error:
        refusal = str(error)
    except (ValueError, msgspec.DecodeError, RecursionError) as error:
        refusal = say("The instrument cannot carry out this command: {cause}", cause=error)
    _send(end, _Reply(request.id, status(), refusal))


def answer_unavailable(end: socket.socket) -> None:
    """Spare the service its time-out while there is no control process."""
    if request := _receive(end):
        _send(end, _Reply(request.id))


def _receive(end: socket.socket) -> _Request | None:
    try:
        return _requests.decode(end.recv(MAX_MESSAGE_BYTES))
    except (OSError, ValueError, msgspec.DecodeError, RecursionError):
        return None


def _send(end: socket.socket, reply: _Reply) -> None:
    with suppress(OSError):
        end.send(msgspec.json.encode(reply))
