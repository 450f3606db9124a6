"""Who is signed in, and how often someone may try. Both go by the monotonic clock, which nobody can set."""

import hashlib
import hmac
import math
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass

from msgspec.structs import replace
from werkzeug.exceptions import TooManyRequests

from methods.text import say
from web.session_files import Kept, SessionFiles

SESSION_IDLE_S = 12 * 3600.0
MAX_SESSIONS = 500
TRIES_A_NAME = 5
TRIES_AN_ADDRESS = 20
FIRST_WAIT_S = 30.0
LONGEST_WAIT_S = 900.0
_FORGET_AFTER_S = 3600.0
_SAVE_EVERY_S = 600.0
"""It spares the card. After a restart a session may end this much early."""


@dataclass(frozen=True)
class Session:
    key: str
    user_id: int
    stamp: str
    """The user's `session_stamp` at the sign-in."""

    @property
    def csrf_token(self) -> str:
        return hmac.new(self.key.encode(), b"csrf", "sha256").hexdigest()


class Sessions:
    """Only a hash of each key is kept. A reboot ends them all, since a Pi cannot tell how long it was off."""

    def __init__(self, now_s: Callable[[], float], files: SessionFiles, boot_id: str) -> None:
        self._now_s = now_s
        self._files = files
        self._boot_id = boot_id
        self._lock = threading.Lock()
        self._open = files.load()
        self._drop_ended()

    def open(self, user_id: int, stamp: str) -> Session:
        session = Session(secrets.token_urlsafe(32), user_id, stamp)
        name, kept = (
            _hashed(session.key),
            Kept(user_id=user_id, stamp=stamp, boot_id=self._boot_id, used_at_s=self._now_s()),
        )
        with self._lock:
            self._drop_ended()
            if len(self._open) >= MAX_SESSIONS:
                self._drop(min(self._open, key=lambda each: self._open[each].used_at_s))
            self._open[name] = kept
            self._files.save(name, kept)
        return session

    def find(self, key: str, *, touch: bool) -> Session | None:
        """Only changes `touch` a session: a live page that polls all night must not keep its user signed in."""
        name = _hashed(key)
        kept = self._open.get(name)
        if kept is None or self._has_ended(kept):
            return None
        if touch:
            with self._lock:
                self._files.catch_up()
                if name in self._open:
                    self._open[name] = used = replace(kept, used_at_s=self._now_s())
                    if used.used_at_s // _SAVE_EVERY_S != kept.used_at_s // _SAVE_EVERY_S:
                        self._files.save(name, used)
        return Session(key, kept.user_id, kept.stamp)

    def close(self, key: str) -> None:
        with self._lock:
            self._drop(_hashed(key))

    def _has_ended(self, kept: Kept) -> bool:
        return kept.boot_id != self._boot_id or not 0 <= self._now_s() - kept.used_at_s <= SESSION_IDLE_S

    def _drop_ended(self) -> None:
        self._files.catch_up()
        for name in [name for name, kept in self._open.items() if self._has_ended(kept)]:
            self._drop(name)

    def _drop(self, name: str) -> None:
        self._open.pop(name, None)
        self._files.delete(name)


def _hashed(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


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
