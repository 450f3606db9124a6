"""Runs that the instrument did not make: files from another data system, and tables typed from a chart."""

from datetime import datetime
from functools import partial

import msgspec

from firmware.files.model import TraceFile
from firmware.journal.imported import write_journal
from firmware.journal.model import Header
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.database import as_json
from firmware.records.errors import ConflictError
from firmware.records.store import Store
from firmware.records.wall_clock import stamp
from firmware.service.confirmation import require_confirmed_batch
from firmware.service.context import run_context
from firmware.service.planner import Line, Planner, line_problem
from firmware.service.raw import checksum
from firmware.version import VERSION
from methods.errors import InputError
from methods.text import say

_BYTES_A_SLICE = 20
_FILE_YEARS = range(1900, 3000)
"""Any other is a placeholder, which not every calendar could show."""


class Importer:
    def __init__(self, store: Store, planner: Planner) -> None:
        self._store = store
        self._planner = planner

    def add_file(self, batch_id: int, line: Line | int, file: TraceFile, name: str, user: str) -> RunRecord:
        """`line` is a new line for the batch, or the id of a queued one that this file fills."""
        store, trace = self._store, file.trace
        slices = trace.signal.size + (trace.second.signal.size if trace.second else 0)
        store.disk().require(slices * _BYTES_A_SLICE)
        with store.database.transaction():
            batch = store.batches.get(batch_id)
            self._planner.require_room(batch, 0, slices)
            run = self._complete(batch, line, user, file.injected)
            store.runs.update(
                run.id,
                source="file",
                source_file=name,
                simulated=file.simulated,
                slices=trace.signal.size,
                notes=as_json(file.notes),
            )
            run = store.runs.get(run.id)
            header = Header(
                run_id=run.uid,
                started_at=run.started_at or "",
                start_s=trace.start_s,
                step_s=trace.step_s,
                unit=trace.unit,
                software=VERSION,
                simulated=file.simulated,
                context=msgspec.to_builtins(run_context(store, batch, self._planner.method_of(batch), run)),
            )
            path = store.journal(run)
            path.parent.mkdir(parents=True, exist_ok=True)
            store.database.on_rollback(partial(path.unlink, missing_ok=True))
            write_journal(path, header, trace)
            sha256 = checksum(path)
            store.runs.update(run.id, sha256=sha256)
            store.audit.record(user, "run.import", f"run {run.id}", new={"file": name, "sha256": sha256})
            return store.runs.get(run.id)

    def add_typed(self, batch_id: int, line: Line | int, user: str) -> RunRecord:
        """A run whose peaks were measured by hand and are in its fields."""
        with self._store.database.transaction():
            run = self._complete(self._store.batches.get(batch_id), line, user, None)
            if not run.fields.get("peaks"):
                raise InputError(say("A run with no trace needs its table of peaks."))
            self._store.runs.update(run.id, source="typed")
            self._store.audit.record(user, "run.type", f"run {run.id}", new=run.fields)
            return self._store.runs.get(run.id)

    def _complete(self, batch: BatchRecord, line: Line | int, user: str, injected: datetime | None) -> RunRecord:
        store = self._store
        if batch.state == "running":
            raise ConflictError(say("This batch is running. Pause it, or use another batch."))
        require_confirmed_batch(store, batch)
        if injected and injected.year not in _FILE_YEARS:
            injected = None
        if isinstance(line, Line):
            [run] = self._planner.add(batch.id, [line], user)
        else:
            run = store.runs.get(line)
            if run.batch_id != batch.id or run.sequence:
                raise ConflictError(say("{run} is not waiting in this batch's queue.", run=run.label))
        if problem := line_problem(self._planner.method_of(batch), run):
            raise InputError(problem)
        store.runs.update(
            run.id,
            state="complete",
            sequence=store.runs.last_sequence() + 1,
            operator=user,
            started_at=stamp(injected or store.clock.now()),
            clock="file" if injected else store.clock_source(),
        )
        store.batches.update(batch.id, state=batch.state, needs_analysis=True)
        run = store.runs.get(run.id)
        store.calibrations.clock_log.note_run(run.sequence)
        return run
