"""Batches and their runs, as rows. A run begins as a line in its batch's queue."""

import uuid
from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct

from firmware.records.database import Database, as_json, pack
from firmware.records.errors import DamagedRecordError, NotFoundError
from firmware.records.view_history import ViewHistory, read_history
from firmware.records.wall_clock import ClockSource
from methods.results import Check, RunView
from methods.text import say

BatchState = Literal["draft", "running", "paused", "finished"]
RunState = Literal["queued", "skipped", "active", "complete", "interrupted"]


class BatchRecord(Struct, frozen=True, kw_only=True):
    id: int
    uid: str
    name: str
    method_id: int
    method_version: int
    settings: dict[str, Any]
    """The method's settings, until the batch is reprocessed with others."""
    state: BatchState
    manual: bool
    operator: str
    created_at: str
    control_id: str
    """The control process that a person started this batch on. Under any other, it waits for a person again."""
    pause_reason: str
    needs_analysis: bool
    problem: str
    """Why there are no results."""
    checks: list[Check]
    """The failed checks that bear on the whole batch."""
    calibration_id: int | None
    refutes_calibration: bool
    recording: bool = False
    """It only holds one run that was recorded outside any batch."""


class RunRecord(Struct, frozen=True, kw_only=True):
    id: int
    uid: str
    batch_id: int
    position: int
    role: str
    fields: dict[str, Any]
    vial: str
    state: RunState
    excluded: bool
    sequence: int | None
    """Counts up over the appliance's life. It orders the runs whatever the clock said."""
    operator: str
    started_at: str | None
    clock: ClockSource
    source: Literal["instrument", "file", "typed"]
    source_file: str
    simulated: bool
    slices: int
    sha256: str
    notes: list[str]

    @property
    def name(self) -> str:
        name = self.fields.get("name", "")
        return name if isinstance(name, str) else ""

    @property
    def label(self) -> str:
        return say("Run {number}", number=self.id)

    @property
    def pending(self) -> bool:
        return self.state in ("queued", "active")

    @property
    def counts(self) -> bool:
        """Whether it goes into the calculation."""
        return self.state == "complete" and not self.excluded


class Batches:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._select = f"SELECT *, {database.damaged('batches')} FROM batches"

    def get(self, batch_id: int) -> BatchRecord:
        batch = self._database.first(BatchRecord, f"{self._select} WHERE id = ?", batch_id)
        if batch is None:
            raise NotFoundError(say("There is no batch {number}.", number=batch_id))
        return batch

    def page(self, limit: int, offset: int) -> list[BatchRecord]:
        made = "WHERE NOT recording" if self._database.layout.sealed else ""
        query = f"{self._select} {made} ORDER BY id DESC LIMIT ? OFFSET ?"
        return self._database.listed(BatchRecord, query, limit, offset)

    def latest_in(self, state: BatchState) -> BatchRecord | None:
        found = self._database.listed(BatchRecord, f"{self._select} WHERE state = ? ORDER BY id DESC LIMIT 1", state)
        return next(iter(found), None)

    def to_analyse(self) -> list[int]:
        return [row["id"] for row in self._database.rows("SELECT id FROM batches WHERE needs_analysis")]

    def lends_calibration(self, batch_id: int) -> bool:
        """Whether another batch is read on its standards."""
        own = "SELECT id FROM calibrations WHERE batch_id = ?1"
        return bool(
            self._database.value(f"SELECT 1 FROM batches WHERE id != ?1 AND calibration_id IN ({own})", batch_id)
        )

    def create(self, *, settings: dict[str, Any], **columns: object) -> BatchRecord:
        columns = {"uid": uuid.uuid4().hex, "state": "draft", "settings": as_json(settings), **columns}
        return self.get(self._database.insert("batches", **columns))

    def update(self, batch_id: int, **columns: object) -> None:
        self._database.update("batches", batch_id, **columns)

    def delete(self, batch_id: int) -> None:
        with self._database.transaction():
            self._database.execute("DELETE FROM runs WHERE batch_id = ?", batch_id)
            self._database.execute("DELETE FROM batches WHERE id = ?", batch_id)


class Runs:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._select = f"SELECT *, {database.damaged('runs')} FROM runs"
        self._by_seal: dict[tuple[int, int], RunRecord] = {}
        """The last batch that was asked for. A long one is asked for at each new run, and few of its rows change."""

    def get(self, run_id: int) -> RunRecord:
        run = self._database.first(RunRecord, f"{self._select} WHERE id = ?", run_id)
        if run is None:
            raise NotFoundError(say("There is no run {number}.", number=run_id))
        return run

    def of_batch(self, batch_id: int) -> list[RunRecord]:
        """In the batch's own order, which for imported files need not be that of their arrival."""
        if not self._database.layout.sealed:
            return self._database.all(RunRecord, f"{self._select} WHERE batch_id = ? ORDER BY position", batch_id)
        rows = self._database.rows(
            "SELECT id, seal FROM runs LEFT JOIN seals ON of_table = 'runs' AND of_row = id "
            "WHERE batch_id = ? ORDER BY position",
            batch_id,
        )
        known = self._by_seal
        self._by_seal = found = {(run_id, seal): known.get((run_id, seal)) or self.get(run_id) for run_id, seal in rows}
        return list(found.values())

    def sound_of_batch(self, batch_id: int) -> list[RunRecord]:
        """Without the damaged ones. It is for showing, never for computing."""
        try:
            return self.of_batch(batch_id)
        except DamagedRecordError:
            return self._database.listed(RunRecord, f"{self._select} WHERE batch_id = ? ORDER BY position", batch_id)

    def page(self, limit: int, offset: int) -> list[RunRecord]:
        """Runs that have begun, newest first."""
        return self._database.listed(
            RunRecord,
            f"{self._select} WHERE sequence IS NOT NULL ORDER BY sequence DESC LIMIT ? OFFSET ?",
            limit,
            offset,
        )

    def active(self) -> RunRecord | None:
        return next(iter(self._database.listed(RunRecord, f"{self._select} WHERE state = 'active'")), None)

    def next_queued(self, batch_id: int) -> RunRecord | None:
        return self._database.first(
            RunRecord, f"{self._select} WHERE batch_id = ? AND state = 'queued' ORDER BY position LIMIT 1", batch_id
        )

    def count_states(self, batch_id: int) -> Counter[RunState]:
        rows = self._database.rows("SELECT state, count(*) FROM runs WHERE batch_id = ? GROUP BY state", batch_id)
        return Counter({row[0]: row[1] for row in rows})

    def last_counted(self, batch_id: int) -> int | None:
        query = "SELECT id FROM runs WHERE batch_id = ? AND state = 'complete' AND NOT excluded ORDER BY position DESC"
        run_id: int | None = self._database.value(f"{query} LIMIT 1", batch_id)
        return run_id

    def last_sequence(self) -> int:
        return self._database.value("SELECT max(sequence) FROM runs") or 0

    def add(self, batch_id: int, role: str, fields: dict[str, Any], **columns: object) -> RunRecord:
        with self._database.transaction():
            last = self._database.value("SELECT max(position) FROM runs WHERE batch_id = ?", batch_id) or 0
            columns = {"uid": uuid.uuid4().hex, "state": "queued", "position": last + 1, **columns}
            return self.get(
                self._database.insert("runs", batch_id=batch_id, role=role, fields=as_json(fields), **columns)
            )

    def update(self, run_id: int, **columns: object) -> None:
        self._database.update("runs", run_id, **columns)

    def delete(self, run_id: int) -> None:
        self._database.execute("DELETE FROM runs WHERE id = ?", run_id)

    def arrange(self, run_ids: Sequence[int]) -> None:
        with self._database.transaction():
            for position, run_id in enumerate(run_ids, 1):
                self.update(run_id, position=position)

    def view(self, run_id: int) -> RunView | None:
        """What the latest analysis saw in a run. Its `run` and `blank` are run ids."""
        return self._views(run_id).latest

    def view_behind(self, run_id: int, place: int) -> RunView | None:
        """What had been seen in a run when the revision at this place was made."""
        return self._views(run_id).behind(place)

    def set_view(self, run_id: int, view: RunView | None, revisions_made: int) -> None:
        """`revisions_made` counts the revisions from before the analysis that saw this."""
        try:
            views, sound = self._views(run_id), True
        except DamagedRecordError:
            views, sound = read_history(None), False
        if view != views.latest or not sound:
            body = pack(views.followed_by(view, revisions_made))
            self._database.execute("INSERT OR REPLACE INTO run_views VALUES (?, ?)", run_id, body)

    def _views(self, run_id: int) -> ViewHistory:
        return read_history(self._database.body("run_views", "run_id = ?", run_id))
