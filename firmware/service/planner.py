"""Making a batch and editing its queue, before it starts and while it runs."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from firmware.files.model import MAX_RUNS
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.database import as_json
from firmware.records.errors import ConflictError
from firmware.records.store import Store
from firmware.service import finality, materials
from firmware.service.confirmation import require_confirmed_batch, require_confirmed_method
from firmware.service.lines import Line as Line
from firmware.service.lines import add_again, with_columns_apart
from firmware.service.lines import line_problem as line_problem
from firmware.service.lines import queue_next as queue_next
from firmware.service.lines import same_injection as same_injection
from methods import registry
from methods.errors import InputError
from methods.standard import Method, PlannedRun, RunFields
from methods.text import say

MAX_BATCH_RUNS = MAX_RUNS
MAX_BATCH_SLICES = 16_000_000
"""The longest list with any preset, and a third to spare."""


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
        most = min(MAX_BATCH_RUNS, MAX_BATCH_SLICES // method.program.slice_count)
        injected: list[PlannedRun] = []
        for fields in samples:
            # The other fields may be left for later, but the standards group the samples by name.
            registry.convert({"name": fields.get("name", "")}, RunFields)
            count = with_columns_apart(Line("sample", fields)).injections
            injected += [PlannedRun("sample", {key: fields[key] for key in fields if key != "injections"})] * count
        if len(injected) > max(most, len(samples)):
            raise _too_long(len(injected), most)
        calibrated = not calibrate and self._store.calibrations.standing(method_id, method, simulated) is not None
        planned = standard.sequence(registry.parse_settings(standard, method.settings), injected, calibrated)
        if len(planned) > most:
            raise _too_long(len(planned), most)
        return [with_columns_apart(Line(run.role, run.fields)) for run in planned]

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
                name=name.strip() or store.batches.unused_name(f"{method.method.name[:180]} {now[:10]}"),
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
            self._store.batches.update(
                batch_id, state="finished", pause_reason="", has_new_runs=True, repeat=None, queue_place=None
            )
            self._store.audit.record(user, "batch.finish", f"batch {batch_id}")

    def add(self, batch_id: int, lines: Sequence[Line], user: str) -> list[RunRecord]:
        """One run for each injection."""
        lines = [with_columns_apart(line) for line in lines]
        with self._store.database.transaction():
            batch = self._batch_with_room(batch_id, sum(line.injections for line in lines))
            added = []
            for line in lines:
                fields, lot = self._with_material(batch, line)
                columns = {"vial": line.vial, "tray": line.tray.strip(), "comment": line.comment, "lot": lot}
                added += [self._store.runs.add(batch_id, line.role, fields, **columns) for _ in range(line.injections)]
            self._queue_changed(batch, added)
            self._store.audit.record(user, "batch.add", f"batch {batch_id}", new=lines)
            return added

    def change_line(self, run_id: int, changes: dict[str, Any], user: str) -> None:
        """What a `Line` has, or the `state` (queued or skipped), of a run that is still to be made.

        A `material_id` of 0 takes the material away. Further `injections` are queued straight after this one.
        """
        store = self._store
        with store.database.transaction():
            old, more = self._unmade(run_id), changes.get("injections", 1) - 1
            batch = self._batch_with_room(old.batch_id, more) if more else store.batches.get(old.batch_id)
            plain = {
                key: changes[key] for key in ("role", "fields", "vial", "tray", "comment", "state") if key in changes
            }
            new = self._with_changed_material(batch, old, replace(old, **plain), changes)
            store.runs.update(run_id, **plain | {"fields": as_json(new.fields), "lot": new.lot and as_json(new.lot)})
            self._queue_changed(batch, [new, *(add_again(store, new) for _ in range(more))])
            before = {key: getattr(old, key) for key in plain} | ({"lot": old.lot} if new.lot != old.lot else {})
            store.audit.record(user, "run.change", f"run {run_id}", old=before, new=changes)

    def remove(self, run_id: int, user: str) -> None:
        with self._store.database.transaction():
            run = self._unmade(run_id)
            self._store.runs.delete(run_id)
            self._queue_changed(self._store.batches.get(run.batch_id), [])
            self._store.audit.record(user, "run.remove", f"run {run_id}", old=same_injection(run))

    def repeat(self, run_id: int, user: str) -> RunRecord:
        """Queue the same injection again: next, if the run has been made, and otherwise straight after it."""
        with self._store.database.transaction():
            run = self._store.runs.get(run_id)
            batch = self._batch_with_room(run.batch_id, 1)
            again = add_again(self._store, run)
            self._queue_changed(batch, [again])
            self._store.audit.record(user, "batch.add", f"batch {batch.id}", new=[same_injection(again)])
            return again

    def redo(self, run_id: int, user: str, reason: str) -> None:
        """Leave a run out, and see that the same injection is the next. The run itself is kept."""
        store = self._store
        with store.database.transaction():
            run = store.runs.get(run_id)
            if run.source != "instrument" or run.state not in ("complete", "interrupted"):
                raise ConflictError(say("Only a run that the instrument has ended can be redone."))
            again = next((r for r in store.runs.of_batch(run.batch_id) if r.redo_of == run_id), None)
            if again and again.sequence:
                raise ConflictError(say("{run} has been redone already, as {other}.", run=run.label, other=again.label))
            batch = self._batch_with_room(run.batch_id, 0 if again else 1)
            again = again or add_again(store, run, redo_of=run_id)
            store.runs.update(again.id, state="queued")
            queue_next(store, again)
            if run.counts:
                store.runs.update(run_id, excluded=True)
                store.batches.update(batch.id, needs_analysis=True)
            self._queue_changed(batch, [store.runs.get(again.id)])
            reason = reason.strip() or say("The injection failed.")
            store.audit.record(
                user, "run.redo", f"run {run_id}", new={"excluded": True, "again": again.id}, reason=reason
            )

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

    def _batch_with_room(self, batch_id: int, more_runs: int) -> BatchRecord:
        batch = self._store.batches.get(batch_id)
        require_confirmed_batch(self._store, batch)
        self.require_room(batch, more_runs, more_runs * self.method_of(batch).program.slice_count)
        if batch.recording:
            self._store.batches.update(batch_id, recording=False)
        return batch

    def _with_material(self, batch: BatchRecord, line: Line) -> tuple[dict[str, Any], str | None]:
        """The fields, and the lot as it is stored."""
        if line.material_id is None:
            return line.fields, None
        fields, lot = materials.chosen(
            self._store, batch.method_id, line.role, line.fields, line.material_id, line.expired_reason
        )
        return fields, as_json(lot)

    def _with_changed_material(
        self, batch: BatchRecord, old: RunRecord, new: RunRecord, changes: dict[str, Any]
    ) -> RunRecord:
        kept_id = old.lot.material_id if old.lot and new.role == old.role else 0
        material_id = changes.get("material_id", kept_id)
        if not material_id:
            return replace(new, lot=None)
        if old.lot and material_id == kept_id:
            reason = changes.get("expired_reason", old.lot.expired_reason).strip()
            return replace(new, lot=replace(old.lot, expired_reason=reason))
        fields, lot = materials.chosen(
            self._store, batch.method_id, new.role, new.fields, material_id, changes.get("expired_reason", "")
        )
        return replace(new, fields=fields, lot=lot)

    def _unmade(self, run_id: int) -> RunRecord:
        run = self._store.runs.get(run_id)
        if run.state not in ("queued", "skipped"):
            raise ConflictError(say("{run} has begun, so it is no longer part of the queue.", run=run.label))
        return run

    def _queue_changed(self, batch: BatchRecord, runs: Sequence[RunRecord]) -> None:
        """Masses may be left for later, but not in a running or queued batch: nobody may be there to enter them."""
        method = self.method_of(batch)
        standard = registry.standard(method.standard)
        unattended = batch.state == "running" or batch.queue_place is not None
        for run in runs:
            problem = line_problem(method, run, materials.today(self._store))
            if run.role not in standard.roles or (problem and run.state == "queued" and unattended):
                raise InputError(problem)
        if batch.state == "finished" and any(run.state == "queued" for run in runs):
            self._store.batches.update(batch.id, state="paused")
        finality.review(self._store, batch)


def _too_long(count: int, limit: int) -> InputError:
    return InputError(
        say(
            "These samples need {count} runs, and a batch of this method holds {limit}. Split the list.",
            count=count,
            limit=limit,
        )
    )
