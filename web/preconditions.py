"""What a request may say that it has seen: the thing as it is stored, and how many approvals it undoes."""

import hashlib
import re
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

import msgspec
from flask import request
from werkzeug.exceptions import PreconditionFailed

from methods.errors import InputError
from methods.text import say
from web.access import Call

UNDO_HEADER = "RetroGC-Undo-Approvals"
MAX_UNDONE = 999_999_999

_locks: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()
_finding_a_lock = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class Editable:
    """A kind of thing that two people may edit at once. Its entity tag is a digest of what they can edit."""

    stored: Callable[..., object]
    """Given the `Call` and the ids in the path: what can be edited, as it is now."""
    answer: type
    shown: Callable[[Call, Any], object]
    """The same, taken from an `answer`. So a tag never vouches for a change that its answer does not show."""
    whole: Callable[..., Hashable]
    """Given the same as `stored`: what it is a part of. The changes of one whole are made in turn."""

    def lock(self, call: Call, path_ids: dict[str, int]) -> threading.Lock:
        """Not a transaction, which would keep Stop from being recorded for as long as a calculation takes."""
        whole = self.whole(call, **path_ids)
        with _finding_a_lock:
            return _locks.setdefault(whole, threading.Lock())

    def tag(self, call: Call, path_ids: dict[str, int], answer: object = None) -> str:
        content = self.shown(call, answer) if isinstance(answer, self.answer) else self.stored(call, **path_ids)
        return hashlib.sha256(msgspec.json.encode(content, order="sorted")).hexdigest()[:32]


def require_seen(tag: Callable[[], str]) -> None:
    """RFC 9110, 13.1.1. The comparison is strong, so a weak tag never matches."""
    if "If-Match" in request.headers and not request.if_match.contains(tag()):
        raise PreconditionFailed(say("This has been changed since you opened it. Look at it again."))


def approvals_agreed() -> int | None:
    text = request.headers.get(UNDO_HEADER)
    if text is None:
        return None
    if not re.fullmatch(r"[0-9]{1,20}", text.strip()) or int(text) > MAX_UNDONE:
        raise InputError(say("The header {name} must be a whole number, such as 0.", name=UNDO_HEADER))
    return int(text)
