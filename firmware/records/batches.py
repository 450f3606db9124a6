"""Batches and their runs, as rows. A run begins as a line in its batch's queue."""

import uuid
from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct

from firmware.records.database import Database, as_json, pack
from firmware.records.errors import DamagedRecordError, NotFoundError
from firmware.records.materials import Lot
from firmware.records.view_history import ViewHistory, read_history
from firmware.records.wall_clock import ClockSource
from methods.results import Check, RunView
from methods.text import say

BatchState = Literal["draft", "running", "paused", "finished"]
RunState = Literal["queued", "skipped", "active", "complete", "interrupted"]


class Repeat(Struct, frozen=True, kw_only=True):
    """A sample's line that is injected again and again. It is stored: add fields with defaults."""

    every_min: float
    fields: dict[str, Any]
    vial: str
    tray: str
    comment: str
    turn: int
    """The number of the latest turn that was queued."""
    process: str = ""
    """The control process on whose clock `origin_s` is."""
    origin_s: float = 0.0
    slot: int = 0
    """The next turn begins this many intervals after the origin."""
    timed: bool = False
    """The slots that were missed have been passed over."""

    @property
    def due_s(self) -> float:
        return self.origin_s + 60 * self.every_min * self.slot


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
    has_new_runs: bool = False
    """It waits to be computed, as with `needs_analysis`, but its settled results stay final meanwhile."""
    judged_through: int = 0
    """The `sequence` of the last run whose verdict has been acted on."""
    queue_place: int | None = None
    """Among the batches that wait for the running one."""
    series_id: int | None = None
    """The first of the batches through which a repeated line has gone."""
    repeat: Repeat | None = None

    @property
    def analysing(self) -> bool:
        return self.needs_analysis or self.has_new_runs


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
    tray: str = ""
    comment: str = ""
    lot: Lot | None = None
    redo_of: int | None = None
    """The run that failed or was cut short, for which this one was queued."""
    turn: int | None = None
    """Its number in the series of a repeated line."""
    dark_signal: int | None = None
    """A sum: 1 and 2 for a first and a second signal that ended dead, 4 and 8 for one that was dead and came back."""

    @property
    def name(self) -> str:
        name = self.fields.get("name", "")
        return name if isinstance(name, str) else ""

    @property
    def label(self) -> str:
        return say("Run {number}", number=self.id)

    @property
    def result_name(self) -> str:
        """Runs that share it are replicates."""
        return self.name.strip() or self.label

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
        flags = ("needs_analysis", "has_new_runs") if self._database.layout.sealed else ("needs_analysis",)
        query = " UNION ".join(f"SELECT id FROM batches WHERE {flag}" for flag in flags)
        return [row["id"] for row in self._database.rows(f"{query} ORDER BY id")]

    def waiting(self) -> list[BatchRecord]:
        """The queue of batches."""
        query = f"{self._select} WHERE queue_place IS NOT NULL ORDER BY queue_place"
        return self._database.listed(BatchRecord, query) if self._database.layout.sealed else []

    def latest_of_methods(self) -> dict[int, BatchRecord]:
        query = f"{self._select} WHERE id IN (SELECT max(id) FROM batches GROUP BY method_id)"
        return {batch.method_id: batch for batch in self._database.listed(BatchRecord, query)}

    def count_series(self, series_id: int) -> int:
        return int(self._database.value("SELECT count(*) FROM batches WHERE series_id = ?", series_id))

    def next_of_series(self, batch: BatchRecord) -> int | None:
        query = "SELECT min(id) FROM batches WHERE series_id = ? AND id > ?"
        return self._database.value(query, batch.series_id, batch.id) if batch.series_id else None

    def unused_name(self, name: str) -> str:
        """This name, or else the same with the lowest number from 2 that no batch has."""
        rows = self._database.rows("SELECT name FROM batches WHERE substr(name, 1, ?) = ?", len(name), name)
        taken = {row["name"] for row in rows}
        names = (name if number == 1 else f"{name} #{number}" for number in range(1, len(taken) + 2))
        return next(each for each in names if each not in taken)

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
        self._by_seal: dict[int, dict[tuple[int, int], RunRecord]] = {}
        """The last two batches that were asked for, as one and its calibration's are at each new run."""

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
        kept = dict(self._by_seal)
        known = kept.pop(batch_id, {})
        found = {(run_id, seal): known.get((run_id, seal)) or self.get(run_id) for run_id, seal in rows}
        self._by_seal = dict([*kept.items(), (batch_id, found)][-2:])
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

    def with_lots(self, batch_id: int | None) -> list[RunRecord]:
        """Those that count."""
        return self._counted_with("lot", batch_id)

    def redone(self, batch_id: int) -> list[RunRecord]:
        """Those that count, and were made for one that failed."""
        return self._counted_with("redo_of", batch_id)

    def last_turn(self, series_id: int) -> int:
        query = "SELECT max(turn) FROM runs WHERE batch_id IN (SELECT id FROM batches WHERE series_id = ?)"
        return self._database.value(query, series_id) or 0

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

    def _counted_with(self, column: str, batch_id: int | None) -> list[RunRecord]:
        query = f"{self._select} WHERE batch_id = ? AND {column} IS NOT NULL AND state = 'complete' AND NOT excluded"
        return self._database.all(RunRecord, f"{query} ORDER BY id", batch_id)

    def _views(self, run_id: int) -> ViewHistory:
        return read_history(self._database.body("run_views", "run_id = ?", run_id))
