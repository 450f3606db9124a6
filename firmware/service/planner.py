"""Making a batch and editing its queue, before it starts and while it runs."""

from collections.abc import Sequence
from typing import Annotated, Any

from msgspec import Meta, Struct

from firmware.files.model import MAX_RUNS
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.database import as_json
from firmware.records.errors import ConflictError
from firmware.records.store import Store
from firmware.service.confirmation import require_confirmed_batch, require_confirmed_method
from methods import registry
from methods.errors import InputError
from methods.standard import Method, PlannedRun, RunFields
from methods.text import say

MAX_BATCH_RUNS = MAX_RUNS
MAX_BATCH_SLICES = 16_000_000
"""A batch is computed in memory as a whole. This is 128 MB: the longest list with any preset, and a third to spare."""

_OF_ONE_TRACE = ("edits", "peak_names", "accepted_peaks", "range_changes")


class Line(Struct, frozen=True, forbid_unknown_fields=True):
    """One injection to be made."""

    role: str
    fields: dict[str, Any] = {}
    vial: Annotated[str, Meta(max_length=200)] = ""


def line_problem(method: Method, run: RunRecord) -> str:
    """What must still be entered before this line can be run."""
    try:
        registry.parse_fields(registry.standard(method.standard), run.role, run.fields)
    except InputError as error:
        return str(error)
    return ""


class Planner:
    def __init__(self, store: Store) -> None:
        self._store = store

    def method_of(self, batch: BatchRecord) -> Method:
        return self._store.library.of_batch(batch).method

    def sequence(
        self, method_id: int, samples: Sequence[dict[str, Any]], *, simulated: bool, calibrate: bool
    ) -> list[Line]:
        """The runs that the standard calls for around these samples."""
        method = self._store.library.get(method_id).method
        standard = registry.standard(method.standard)
        for fields in samples:
            # The other fields may be left for later, but the standards group the samples by name.
            registry.convert({"name": fields.get("name", "")}, RunFields)
        calibrated = not calibrate and self._store.calibrations.standing(method_id, method, simulated) is not None
        planned = standard.sequence(
            registry.parse_settings(standard, method.settings),
            [PlannedRun("sample", fields) for fields in samples],
            calibrated,
        )
        most = min(MAX_BATCH_RUNS, MAX_BATCH_SLICES // method.program.slice_count)
        if len(planned) > most:
            raise InputError(
                say(
                    "These samples need {count} runs, and a batch of this method holds {limit}. Split the list.",
                    count=len(planned),
                    limit=most,
                )
            )
        return [Line(run.role, run.fields) for run in planned]

    def require_list_fits(self, method_id: int, samples: Sequence[dict[str, Any]]) -> None:
        """With its standards, so that it still fits if the stored calibration lapses."""
        self.sequence(method_id, samples, simulated=False, calibrate=True)

    def create(self, method_id: int, name: str, lines: Sequence[Line], user: str, *, manual: bool) -> BatchRecord:
        store = self._store
        with store.database.transaction():
            method = store.library.get(method_id)
            if method.archived:
                raise ConflictError(say("This method is archived."))
            require_confirmed_method(store, method_id)
            now = store.clock.stamp()
            batch = store.batches.create(
                name=name.strip() or f"{method.method.name} {now[:10]}",
                method_id=method.id,
                method_version=method.version,
                settings=method.method.settings,
                manual=manual,
                operator=user,
                created_at=now,
            )
            made = {"name": batch.name, "method_id": method.id, "method_version": method.version}
            store.audit.record(user, "batch.create", f"batch {batch.id}", new=made)
            if lines:
                self.add(batch.id, lines, user)
            return batch

    def change_batch(self, batch_id: int, changes: dict[str, Any], user: str) -> None:
        """Its `name`, or whether injection is `manual`."""
        with self._store.database.transaction():
            batch = self._store.batches.get(batch_id)
            if changes:
                self._store.batches.update(batch_id, **changes)
                self._store.results.index_batch(self._store.batches.get(batch_id))
                old = {key: getattr(batch, key) for key in changes}
                self._store.audit.record(user, "batch.change", f"batch {batch_id}", old=old, new=changes)

    def discard(self, batch_id: int, user: str) -> None:
        with self._store.database.transaction():
            batch = self._store.batches.get(batch_id)
            if batch.state == "running" or any(run.sequence for run in self._store.runs.of_batch(batch_id)):
                raise ConflictError(say("This batch has begun, so it is kept. End it instead."))
            self._store.batches.delete(batch_id)
            self._store.audit.record(user, "batch.discard", f"batch {batch_id}", old={"name": batch.name})

    def finish(self, batch_id: int, user: str) -> None:
        """Skip what is left, and make the results final."""
        with self._store.database.transaction():
            batch = self._store.batches.get(batch_id)
            runs = self._store.runs.of_batch(batch_id)
            if batch.state == "running" or any(run.state == "active" for run in runs):
                raise ConflictError(say("This batch is running. Stop or pause it, and let its run end."))
            for run in runs:
                if run.state == "queued":
                    self._store.runs.update(run.id, state="skipped")
            self._store.batches.update(batch_id, state="finished", pause_reason="", needs_analysis=True)
            self._store.audit.record(user, "batch.finish", f"batch {batch_id}")

    def add(self, batch_id: int, lines: Sequence[Line], user: str) -> list[RunRecord]:
        with self._store.database.transaction():
            batch = self._store.batches.get(batch_id)
            require_confirmed_batch(self._store, batch)
            self.require_room(batch, len(lines), len(lines) * self.method_of(batch).program.slice_count)
            added = [self._store.runs.add(batch_id, line.role, line.fields, vial=line.vial) for line in lines]
            if batch.recording:
                self._store.batches.update(batch_id, recording=False)
            self._queue_changed(batch, added)
            self._store.audit.record(user, "batch.add", f"batch {batch_id}", new=lines)
            return added

    def change_line(self, run_id: int, changes: dict[str, Any], user: str) -> None:
        """The `role`, `fields`, `vial` or `state` (queued or skipped) of a run that is still to be made."""
        with self._store.database.transaction():
            old = self._unmade(run_id)
            columns = {key: as_json(value) if key == "fields" else value for key, value in changes.items()}
            self._store.runs.update(run_id, **columns)
            self._queue_changed(self._store.batches.get(old.batch_id), [self._store.runs.get(run_id)])
            before = {key: getattr(old, key) for key in changes}
            self._store.audit.record(user, "run.change", f"run {run_id}", old=before, new=changes)

    def remove(self, run_id: int, user: str) -> None:
        with self._store.database.transaction():
            run = self._unmade(run_id)
            self._store.runs.delete(run_id)
            self._store.audit.record(user, "run.remove", f"run {run_id}", old=Line(run.role, run.fields, run.vial))

    def repeat(self, run_id: int, user: str) -> RunRecord:
        """Queue the same injection again: next, if the run has been made, and otherwise straight after it."""
        with self._store.database.transaction():
            run = self._store.runs.get(run_id)
            [again] = self.add(run.batch_id, [same_injection(run)], user)
            queue_next(self._store, again, after=run)
            return self._store.runs.get(again.id)

    def reorder(self, batch_id: int, order: Sequence[int], user: str) -> None:
        """These runs take one another's places, in this order. Those that the instrument has made stay put."""
        with self._store.database.transaction():
            runs = self._store.runs.of_batch(self._store.batches.get(batch_id).id)
            movable = {run.id for run in runs if run.sequence is None or run.source != "instrument"}
            if len(set(order)) != len(order) or not movable.issuperset(order):
                raise ConflictError(say("The queue has changed, or one of these runs has been made already."))
            placed, moved, old = iter(order), set(order), [run.id for run in runs]
            new = [next(placed) if run_id in moved else run_id for run_id in old]
            self._store.runs.arrange(new)
            if any(run.counts and run.id in moved for run in runs):
                self._store.batches.update(batch_id, needs_analysis=True)
            self._store.audit.record(user, "batch.reorder", f"batch {batch_id}", old=old, new=new)

    def require_room(self, batch: BatchRecord, more_runs: int, more_slices: int) -> None:
        [(runs, slices)] = self._store.database.rows(
            "SELECT count(*), total(CASE state WHEN 'complete' THEN slices ELSE ? END) FROM runs "
            "WHERE batch_id = ? AND state != 'interrupted'",
            self.method_of(batch).program.slice_count,
            batch.id,
        )
        if runs + more_runs > MAX_BATCH_RUNS or slices + more_slices > MAX_BATCH_SLICES:
            raise InputError(
                say(
                    "A batch holds at most {runs} runs and {slices} million slices. Put the rest in another batch.",
                    runs=MAX_BATCH_RUNS,
                    slices=MAX_BATCH_SLICES // 1_000_000,
                )
            )

    def _unmade(self, run_id: int) -> RunRecord:
        run = self._store.runs.get(run_id)
        if run.state not in ("queued", "skipped"):
            raise ConflictError(say("{run} has begun, so it is no longer part of the queue.", run=run.label))
        return run

    def _queue_changed(self, batch: BatchRecord, runs: Sequence[RunRecord]) -> None:
        """Masses may be left for later, but not in a running batch: nobody may be there when the line comes up."""
        method = self.method_of(batch)
        standard = registry.standard(method.standard)
        for run in runs:
            problem = line_problem(method, run)
            if run.role not in standard.roles or (problem and run.state == "queued" and batch.state == "running"):
                raise InputError(problem)
        if batch.state == "finished" and any(run.state == "queued" for run in runs):
            self._store.batches.update(batch.id, state="paused")


def same_injection(run: RunRecord) -> Line:
    return Line(run.role, {key: value for key, value in run.fields.items() if key not in _OF_ONE_TRACE}, run.vial)


def queue_next(store: Store, run: RunRecord, after: RunRecord | None = None) -> None:
    """Place a run behind `after`, and in any case behind every run that has begun."""
    rows = store.database.rows("SELECT id, sequence FROM runs WHERE batch_id = ? ORDER BY position", run.batch_id)
    begun = [run_id for run_id, sequence in rows if sequence and run_id != run.id]
    waiting = [run_id for run_id, sequence in rows if not sequence and run_id != run.id]
    waiting.insert(waiting.index(after.id) + 1 if after and after.id in waiting else 0, run.id)
    # Usually it is in its place already, and a long queue need not be written again for each run.
    if (order := [*begun, *waiting]) != [run_id for run_id, _ in rows]:
        store.runs.arrange(order)
