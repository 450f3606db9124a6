"""Which column is in the oven and how hot it may get, now and at each earlier run.

Entries are only added, and each holds for the runs after it. So no report changes once its run has been made.
"""

from collections.abc import Callable
from typing import Literal

from msgspec import Struct

from firmware.control.protocol import Column
from firmware.records.audit import Audit
from firmware.records.batches import RunRecord, Runs
from firmware.records.column import ColumnHistory
from firmware.records.database import Database
from firmware.records.errors import DamagedRecordError

Event = Literal["change", "correction", "restore"]


class ColumnEntry(Struct, frozen=True, kw_only=True):
    id: int
    event: Event
    name: str
    max_c: float | None
    confirmed: bool
    """False where a limit was lost with a change of column, or may be out of date after a restore."""
    at: str
    user: str
    reason: str

    @property
    def column(self) -> Column:
        return Column(name=self.name, max_c=self.max_c)


class FittedColumn:
    def __init__(self, database: Database, audit: Audit, changes: ColumnHistory, now: Callable[[], str]) -> None:
        self._database = database
        self._audit = audit
        self._changes = changes
        self._now = now

    def present(self) -> Column:
        return entry.column if (entry := self.latest()) else Column()

    def latest(self) -> ColumnEntry | None:
        return next(iter(self.page(1, 0)), None)

    def page(self, limit: int, offset: int) -> list[ColumnEntry]:
        return self._entries("ORDER BY id DESC LIMIT ? OFFSET ?", limit, offset)

    def of_run(self, run: RunRecord) -> Column:
        """Nothing is known of a run that was made elsewhere, or is still to be made."""
        if run.source != "instrument":
            return Column()
        found = self._entries("WHERE after_sequence < ? ORDER BY id DESC LIMIT 1", run.sequence)
        return found[0].column if found else Column()

    def change(self, column: Column, user: str, reason: str) -> None:
        """The old limit says nothing of the new column, so it goes. If none takes its place, a person must agree."""
        with self._database.transaction():
            old, latest = self._replaced()
            expects_limit = latest is not None and (latest.max_c is not None or not latest.confirmed)
            self._changes.note_change()
            self._add("change", column, user, reason, confirmed=column.max_c is not None or not expects_limit)
            self._audit.record(user, "column.change", "instrument", old=old, new=column, reason=reason)

    def correct(self, column: Column, user: str, reason: str) -> None:
        """It is the same column as before, so calibrations stand."""
        with self._database.transaction():
            old, latest = self._replaced()
            if column != old or (latest and not latest.confirmed):
                self._add("correction", column, user, reason, confirmed=True)
                self._audit.record(user, "column.correct", "instrument", old=old, new=column, reason=reason)

    def doubt(self, last_known: Column, user: str) -> None:
        """After a restore or a recovery the records are older than the oven. `last_known` is from those replaced."""
        column = last_known if last_known != Column() else self.present()
        if column != Column():
            self._add("restore", column, user, "", confirmed=False)

    def _replaced(self) -> tuple[Column, ColumnEntry | None]:
        """A damaged entry counts as one that is not confirmed, so that a new one can take its place."""
        try:
            return self.present(), self.latest()
        except DamagedRecordError:
            lost = ColumnEntry(id=0, event="restore", name="", max_c=None, confirmed=False, at="", user="", reason="")
            return lost.column, lost

    def _add(self, event: Event, column: Column, user: str, reason: str, *, confirmed: bool) -> None:
        self._database.insert(
            "column_entries",
            after_sequence=Runs(self._database).last_sequence(),
            event=event,
            name=column.name,
            max_c=column.max_c,
            confirmed=confirmed,
            at=self._now(),
            user=user,
            reason=reason,
        )

    def _entries(self, clauses: str, *parameters: object) -> list[ColumnEntry]:
        # Older records on a full or read-only disk are read as they are, without the table.
        if "column_entries" not in self._database.layout.statements:
            return []
        query = f"SELECT *, {self._database.damaged('column_entries')} FROM column_entries {clauses}"
        return self._database.all(ColumnEntry, query, *parameters)
