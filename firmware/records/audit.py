"""The audit trail. Each entry's hash covers the one before, so none can be altered or removed unseen."""

import hashlib
import json
from collections.abc import Callable, Sequence
from typing import Any

from msgspec import Struct

from firmware.records.database import Database, as_json
from firmware.records.packing import from_json
from methods.text import say

APPLIANCE = ""
"""The `user` of what the appliance did by itself."""

_COLUMNS = "id, at, user, action, subject, old, new, reason"
_ENTRIES_AT_ONCE = 500


class AuditEntry(Struct, frozen=True):
    id: int
    at: str
    user: str
    action: str
    subject: str
    old: Any
    new: Any
    reason: str
    hash: str


def _link(previous_hash: str, columns: Sequence[object]) -> str:
    return hashlib.sha256(json.dumps([previous_hash, *columns], default=repr).encode()).hexdigest()


class Audit:
    def __init__(self, database: Database, now: Callable[[], str]) -> None:
        self._database = database
        self._now = now

    def record(
        self, user: str, action: str, subject: str, *, old: object = None, new: object = None, reason: str = ""
    ) -> None:
        """Call this inside the transaction that makes the change, so that neither exists without the other."""
        with self._database.transaction():
            previous = self._database.value("SELECT hash FROM audit ORDER BY id DESC LIMIT 1") or ""
            columns = (self._last_id() + 1, self._now(), user, action, subject, as_json(old), as_json(new), reason)
            self._database.execute(
                f"INSERT INTO audit ({_COLUMNS}, hash) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                *columns,
                _link(previous, columns),
            )

    def page(self, subject: str, limit: int, offset: int) -> list[AuditEntry]:
        where, parameters = ("WHERE subject = ?", [subject]) if subject else ("", [])
        rows = self._database.rows(
            f"SELECT * FROM audit {where} ORDER BY id DESC LIMIT ? OFFSET ?", *parameters, limit, offset
        )
        return [AuditEntry(**{**row, "old": from_json(row["old"]), "new": from_json(row["new"])}) for row in rows]

    def verify(self) -> tuple[int, list[str]]:
        """How many entries were checked, and what is wrong with them."""
        expected_count = self._last_id()
        previous, count = "", 0
        query = f"SELECT {_COLUMNS}, hash FROM audit WHERE id > ? ORDER BY id LIMIT {_ENTRIES_AT_ONCE}"
        while rows := self._database.rows(query, count):
            for *columns, stored_hash in rows:
                count += 1
                if columns[0] != count or _link(previous, columns) != stored_hash:
                    return count, [say("The audit trail was altered at entry {number}.", number=count)]
                previous = stored_hash
        if count < expected_count:
            return count, [say("The audit trail was cut short after entry {number}.", number=count)]
        return count, []

    def _last_id(self) -> int:
        """SQLite's own counter, which remembers entries that were cut from the end."""
        counter = "SELECT CAST(seq AS INTEGER) FROM sqlite_sequence WHERE name = 'audit'"
        return self._database.value(f"SELECT max(coalesce(({counter}), 0), coalesce(max(id), 0)) FROM audit") or 0
