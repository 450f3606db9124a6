"""What was rebuilt from the raw runs, and whether a person has since confirmed it for new work.

A raw run knows how things stood at its injection. Whatever was corrected, changed or refuted afterwards is lost.
"""

from typing import Any, Literal

from firmware.records.batches import BatchRecord, Runs
from firmware.records.database import Database

Decision = Literal["waiting", "confirmed", "set_aside"]


class Recovered:
    def __init__(self, database: Database) -> None:
        self._database = database

    def mark(self, batch: BatchRecord) -> None:
        self._database.insert("recovered_batches", id=batch.id)
        if batch.method_id not in self.unconfirmed_methods():
            self._database.insert("recovered_methods", id=batch.method_id)

    def methods(self) -> list[int]:
        return self._values("id", "recovered_methods", "1")

    def unconfirmed_methods(self) -> list[int]:
        return self._values("id", "recovered_methods", "NOT confirmed")

    def confirm_method(self, method_id: int, *, keep_history: bool) -> None:
        forgotten_after = None if keep_history else Runs(self._database).last_sequence()
        self._database.update("recovered_methods", method_id, confirmed=True, forgotten_after=forgotten_after)

    def remembered_after(self, method_id: int, sequence: int | None) -> int:
        """The run at `sequence` takes no verdict and no ladder from a run up to the one that is given back."""
        found = self._values(
            "forgotten_after", "recovered_methods", "id = ? AND forgotten_after < ?", method_id, sequence
        )
        return int(found[0]) if found else 0

    def calibration_of(self, batch_id: int) -> Decision | None:
        """None for a batch that was not recovered."""
        return next(iter(self._values("calibration", "recovered_batches", "id = ?", batch_id)), None)

    def decide_calibration(self, batch_id: int, decision: Decision) -> None:
        """It holds for the batch's standards, so that a later correction of them needs no second confirmation."""
        self._database.update("recovered_batches", batch_id, calibration=decision)

    def _values(self, column: str, table: str, condition: str, *parameters: object) -> list[Any]:
        if self._database.frozen and not self._database.rows(f"PRAGMA table_info({table})"):
            return []
        query = f"SELECT {column} FROM {table} WHERE {condition} ORDER BY id"
        return [row[0] for row in self._database.rows(query, *parameters)]
