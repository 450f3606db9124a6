"""A person is told how many approvals an action would undo, before it does."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from firmware.records.errors import ConflictError
from methods.text import say

_MAY_UNDO: ContextVar[int | None] = ContextVar("may_undo", default=None)
_UNDONE: ContextVar[set[int] | None] = ContextVar("undone", default=None)


class ApprovalsAtStakeError(ConflictError):
    """Nothing was changed."""

    def __init__(self, count: int) -> None:
        super().__init__(say("Approvals that this would undo: {count}.", count=count))
        self.count = count


@contextmanager
def may_undo(count: int | None) -> Iterator[None]:
    """Within this, an action that would undo more approvals is refused. None allows any number."""
    token = _MAY_UNDO.set(count)
    try:
        yield
    finally:
        _MAY_UNDO.reset(token)


def must_count() -> bool:
    """Whether there is a limit that nobody is counting against yet."""
    return _MAY_UNDO.get() is not None and _UNDONE.get() is None


@contextmanager
def counted() -> Iterator[None]:
    """Goes inside the action's transaction, so that the refusal takes the action back."""
    undone: set[int] = set()
    token = _UNDONE.set(undone)
    try:
        yield
    finally:
        _UNDONE.reset(token)
    require_agreed(len(undone))


def require_agreed(undone: int) -> None:
    agreed = _MAY_UNDO.get()
    if agreed is not None and undone > agreed:
        raise ApprovalsAtStakeError(undone)


def note_undone(result_id: int) -> None:
    if (undone := _UNDONE.get()) is not None:
        undone.add(result_id)
