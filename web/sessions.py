"""Who is signed in, and how often someone may try. Held in memory, on the monotonic clock."""

import math
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass

from werkzeug.exceptions import TooManyRequests

from methods.text import say

SESSION_IDLE_S = 12 * 3600.0
MAX_SESSIONS = 500
TRIES_A_NAME = 5
TRIES_AN_ADDRESS = 20
FIRST_WAIT_S = 30.0
LONGEST_WAIT_S = 900.0
_FORGET_AFTER_S = 3600.0


@dataclass
class Session:
    key: str
    csrf_token: str
    user_id: int
    password_stamp: str
    used_at_s: float


class Sessions:
    def __init__(self, now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        self._lock = threading.Lock()
        self._open: dict[str, Session] = {}

    def open(self, user_id: int, password_stamp: str) -> Session:
        session = Session(secrets.token_urlsafe(32), secrets.token_urlsafe(32), user_id, password_stamp, self._now_s())
        with self._lock:
            if len(self._open) >= MAX_SESSIONS:
                del self._open[min(self._open.values(), key=lambda each: each.used_at_s).key]
            self._open[session.key] = session
        return session

    def find(self, key: str, *, touch: bool) -> Session | None:
        """Only changes `touch` a session: a live page that polls all night must not keep its user signed in."""
        session = self._open.get(key)
        if session is None or self._now_s() - session.used_at_s > SESSION_IDLE_S:
            return None
        if touch:
            session.used_at_s = self._now_s()
        return session

    def close(self, key: str) -> None:
        with self._lock:
            self._open.pop(key, None)


class Throttle:
    """Counts by address, so that guessing from the network locks nobody out at the instrument."""

    def __init__(self, now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        self._lock = threading.Lock()
        self._tries: dict[tuple[str, str | None], tuple[int, float]] = {}

    def attempt(self, address: str, name: str) -> None:
        """Counted before the password is looked at, so that tries made at the same moment all count."""
        allowed = {(address, name): TRIES_A_NAME, (address, None): TRIES_AN_ADDRESS}
        with self._lock:
            now_s = self._now_s()
            self._tries = {key: seen for key, seen in self._tries.items() if now_s - seen[1] < _FORGET_AFTER_S}
            for key, free in allowed.items():
                count, last_s = self._tries.get(key, (0, now_s))
                wait_s = last_s + min(FIRST_WAIT_S * 2 ** min(count - free, 10), LONGEST_WAIT_S) - now_s
                if count >= free and wait_s > 0:
                    message = say("Too many tries. Wait {seconds} s and try again.", seconds=math.ceil(wait_s))
                    raise TooManyRequests(message, retry_after=math.ceil(wait_s))
            for key in allowed:
                self._tries[key] = (self._tries.get(key, (0, now_s))[0] + 1, now_s)

    def succeeded(self, address: str, name: str) -> None:
        with self._lock:
            tries, _ = self._tries.pop((address, name), (0, 0.0))
            count, last_s = self._tries.get((address, None), (0, 0.0))
            self._tries[address, None] = (max(count - tries, 0), last_s)
