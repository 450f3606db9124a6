"""Runs that the control process began by itself, on a start contact: what it is told of them, and their records."""

import os
from functools import partial
from pathlib import Path

import msgspec
from msgspec.structs import replace

from firmware.control.protocol import Link, SetDefaultRun, Status
from firmware.control.unannounced import waiting
from firmware.durable import sync_folder
from firmware.journal.model import Header
from firmware.records.audit import APPLIANCE
from firmware.records.batches import RunRecord
from firmware.records.store import Store
from firmware.service.context import keep_context, unannounced_context
from firmware.service.default_method import PEAK_TABLE, default_method, stored_default
from firmware.service.lines import queue_next
from firmware.service.recorder import Recorder
from firmware.service.recordings import own_batch, readable_summary
from firmware.service.repeating import is_near, queue_turn
from firmware.service.sequencer import Sequencer
from firmware.upkeep.swap import restore_is_ready
from methods.errors import InputError
from methods.text import say


class Adopter:
    """Its two steps are the sequencer's hooks, and so run under that one's lock."""

    def __init__(self, store: Store, link: Link, sequencer: Sequencer, recorder: Recorder) -> None:
        self._store = store
        self._link = link
        self._sequencer = sequencer
        self._recorder = recorder
        self._told: tuple[str, SetDefaultRun] | None = None
        self._refusal = ""
        self._missed = 0
        self._missed_after: int | None = None
        """The last run before a start contact that was not recorded."""

    def between_runs(self) -> bool:
        """Gives each journal that waits its record, oldest first. True while the running batch has to wait for one."""
        store = self._store
        self._recorder.follow()
        for path in waiting(store.folder.control):
            # Records that are about to be replaced would take the run with them.
            if restore_is_ready(store.folder.root):
                break
            uid = path.stem.partition("-")[2]
            if not store.database.value("SELECT 1 FROM runs WHERE uid = ?", uid):
                if store.runs.active():
                    break
                self._adopt(path, uid)
            # Only now: its record and its new name are both on the disk.
            path.unlink()
            self._recorder.follow()
        if run := store.runs.active():
            return not store.batches.get(run.batch_id).recording
        return self._link.status().unannounced

    def after_step(self, status: Status) -> None:
        if status.mode == "listen":
            self._tell_default(status)
        if status.missed_starts > self._missed:
            self._missed_after = self._store.runs.last_sequence()
            self._store.audit.record(APPLIANCE, "instrument.missed_start", "instrument", new=status.missed_starts)
        self._missed = status.missed_starts

    def warnings(self) -> list[str]:
        missed = self._missed_after is not None and self._missed_after == self._store.runs.last_sequence()
        return [self._refusal, say("A start signal came, but no run could be recorded for it.") if missed else ""]

    def _adopt(self, path: Path, uid: str) -> None:
        store, summary, status = self._store, readable_summary(path), self._link.status()
        header, live = summary.header if summary else None, status.run_id == uid
        with store.database.transaction():
            run = self._next_line(header, status, live=live)
            if run is None:
                batch = own_batch(store, default_method(store, listening=True), APPLIANCE)
                run = store.runs.add(batch.id, "sample", {})
            batch = store.batches.get(run.batch_id)
            then = header.context.get("clock", "unsynchronised") if header else "unsynchronised"
            store.runs.update(
                run.id,
                uid=uid,
                state="active",
                sequence=store.runs.last_sequence() + 1,
                operator=batch.operator,
                clock=store.clock_source() if live else then,
                simulated=header.simulated if header else status.simulator is not None,
            )
            queue_next(store, run)
            run = store.runs.get(run.id)
            store.audit.record(APPLIANCE, "run.adopt", f"run {run.id}", new={"method_id": batch.method_id})
            # The control process writes through its open descriptor, whatever the file is called.
            place = store.journal(run)
            place.parent.mkdir(parents=True, exist_ok=True)
            if not (place.exists() and place.samefile(path)):
                os.link(path, place)
            store.database.on_rollback(partial(place.unlink, missing_ok=True))
            sync_folder(place.parent)
        keep_context(store, run)

    def _next_line(self, header: Header | None, status: Status, *, live: bool) -> RunRecord | None:
        """After a Stop or a power cut nobody knows which vial it was, so then it is no line's."""
        store = self._store
        batch = store.batches.latest_in("running")
        if batch is None or header is None or self._sequencer.hindrance(batch, status):
            return None
        if header.program != store.library.of_batch(batch).method.program:
            return None
        # A repeated line's next turn may be due in the next batch of its series.
        queue_turn(store, batch.id)
        batch = store.batches.latest_in("running") or batch
        line = store.runs.next_queued(batch.id)
        ago_s = (status.elapsed_s or 0.0) if live else store.library.of_batch(batch).method.program.duration_s
        early = line and line.turn and not is_near(store, batch, status, ago_s)
        return None if early and not self._ended_a_turn() else line

    def _ended_a_turn(self) -> bool:
        """A contact that cuts one turn short begins the next: the GC cycles by itself."""
        turns = [run for run in self._store.runs.page(1, 0) if run.turn]
        summary = readable_summary(self._store.journal(turns[0])) if turns else None
        return bool(summary and summary.ending and summary.ending.ended_by == "next_start")

    def _tell_default(self, status: Status) -> None:
        default = self._default_run()
        if (status.control_id, default) == self._told:
            return
        try:
            self._link.send(default)
            self._refusal = ""
        except InputError as error:
            self._refusal = say("Unannounced runs cannot follow their method: {cause}", cause=error)
            self._link.send(SetDefaultRun(context=default.context))
        self._told = status.control_id, default

    def _default_run(self) -> SetDefaultRun:
        """While a batch runs, a contact is most likely its next line."""
        store = self._store
        stored = stored_default(store, listening=True)
        method = stored.method if stored else PEAK_TABLE
        context = msgspec.to_builtins(unannounced_context(store, method))
        default = SetDefaultRun(
            program=method.program, context=context, method=method.standard, settings=method.settings
        )
        batch = store.batches.latest_in("running")
        line = (store.runs.next_queued(batch.id) or batch.repeat) if batch else None
        if batch is None or line is None:
            return default
        method = store.library.of_batch(batch).method
        return replace(
            default,
            program=method.program,
            method=method.standard,
            role=line.role if isinstance(line, RunRecord) else "sample",
            fields=line.fields,
            settings=batch.settings,
            vial=line.vial,
        )
