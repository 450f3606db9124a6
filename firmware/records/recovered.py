"""What was rebuilt from the raw runs, and whether a person has since confirmed it for new work.

A raw run knows how things stood at its injection. Whatever was corrected, changed or refuted afterwards is lost.
"""

from typing import Literal, TypeVar

from msgspec import Struct

from firmware.records.batches import BatchRecord, Runs
from firmware.records.database import Database

T = TypeVar("T")
Decision = Literal["waiting", "confirmed", "set_aside"]


class _Method(Struct):
    id: int
    confirmed: bool
    forgotten_after: int | None


class _Batch(Struct):
    calibration: Decision


class Recovered:
    def __init__(self, database: Database) -> None:
        self._database = database

    def mark(self, batch: BatchRecord) -> None:
        self._database.insert("recovered_batches", id=batch.id)
        if not self.is_unconfirmed(batch.method_id):
            self._database.insert("recovered_methods", id=batch.method_id)

    def methods(self) -> list[int]:
        return [method.id for method in self._rows(_Method, "recovered_methods", "1 ORDER BY id")]

    def is_unconfirmed(self, method_id: int) -> bool:
        return any(not method.confirmed for method in self._rows(_Method, "recovered_methods", "id = ?", method_id))

    def confirm_method(self, method_id: int, *, keep_history: bool) -> None:
        forgotten_after = None if keep_history else Runs(self._database).last_sequence()
        self._database.update("recovered_methods", method_id, confirmed=True, forgotten_after=forgotten_after)

    def remembered_after(self, method_id: int, sequence: int | None) -> int:
        """The run at `sequence` takes no verdict and no ladder from a run up to the one that is given back."""
        found = self._rows(_Method, "recovered_methods", "id = ?", method_id)
        forgotten_after = (found[0].forgotten_after or 0) if found else 0
        return forgotten_after if forgotten_after < (sequence or 0) else 0

    def calibration_of(self, batch_id: int) -> Decision | None:
        """None for a batch that was not recovered."""
        return next((batch.calibration for batch in self._rows(_Batch, "recovered_batches", "id = ?", batch_id)), None)

    def decide_calibration(self, batch_id: int, decision: Decision) -> None:
        """It holds for the batch's standards, so that a later correction of them needs no second confirmation."""
        self._database.update("recovered_batches", batch_id, calibration=decision)

    def _rows(self, kind: type[T], table: str, condition: str, *parameters: object) -> list[T]:
        # Older records on a full or read-only disk are read as they are, without the table.
        if table not in self._database.layout.sealed:
            return []
        query = f"SELECT *, {self._database.damaged(table)} FROM {table} WHERE {condition}"
        return self._database.all(kind, query, *parameters)
