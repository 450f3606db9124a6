"""Record, End and Extend: one run, outside any batch of the user's."""

import logging
from typing import Any

import msgspec

from firmware.control.protocol import (
    AmendContext,
    ControlUnavailableError,
    EndRun,
    ExtendRun,
    Link,
    StartRun,
    Status,
    Stop,
)
from firmware.journal.format import bytes_needed
from firmware.records.batches import RunRecord
from firmware.records.errors import ConflictError
from firmware.records.store import Store
from firmware.service import column_limit
from firmware.service.confirmation import require_confirmed_column, require_confirmed_method
from firmware.service.context import run_context
from firmware.service.default_method import default_method, usable_method
from firmware.service.recordings import close_recording, own_batch
from firmware.service.sequencer import Sequencer
from firmware.upkeep.swap import restore_is_ready
from methods import registry
from methods.errors import InputError
from methods.text import say

log = logging.getLogger(__name__)


class Recorder:
    def __init__(self, store: Store, link: Link, sequencer: Sequencer) -> None:
        self._store = store
        self._link = link
        self._sequencer = sequencer
        self._amended: AmendContext | None = None

    def record(
        self, user: str, method_id: int | None, fields: dict[str, Any], minutes: float | None, *, manual: bool
    ) -> RunRecord:
        """An appliance that listens begins at once, unless `manual` has it wait for the start signal."""
        store = self._store
        with self._sequencer.lock:
            self._sequencer.step()
            status = self._link.status()
            self._require_free(status)
            with store.database.transaction():
                listening = status.mode == "listen"
                chosen = usable_method(store, method_id) if method_id else default_method(store, listening=listening)
                require_confirmed_method(store, chosen.id)
                method = chosen.method
                registry.parse_fields(registry.standard(method.standard), "sample", fields)
                program = method.program if minutes is None else method.program.lasting(minutes)
                store.disk().require(bytes_needed(program, len(status.signals)))
                batch = own_batch(store, chosen, user)
                run = store.runs.add(
                    batch.id,
                    "sample",
                    fields,
                    state="active",
                    sequence=store.runs.last_sequence() + 1,
                    operator=user,
                    clock=store.clock_source(),
                    simulated=status.simulator is not None,
                )
                store.journal(run).parent.mkdir(parents=True, exist_ok=True)
                store.audit.record(user, "run.record", f"run {run.id}", new={"method_id": chosen.id, "fields": fields})
                command = StartRun(
                    run_id=run.uid,
                    journal_path=str(store.journal(run).absolute()),
                    program=program,
                    manual=manual,
                    at_once=not manual,
                    method=method.standard,
                    role=run.role,
                    fields=fields,
                    settings=batch.settings,
                    context=msgspec.to_builtins(run_context(store, batch, method, run)),
                    column=store.fitted_column.present(),
                )
            self._hand_over(run, command)
            return run

    def end(self, user: str, run_id: int | None) -> RunRecord:
        return self._direct(user, run_id, None)

    def extend(self, user: str, run_id: int | None, minutes: float) -> RunRecord:
        return self._direct(user, run_id, minutes)

    def follow(self) -> None:
        """Closes the recording that has ended, and keeps one that waits for its injection up to date."""
        store = self._store
        run = store.runs.active()
        if run is None or not (batch := store.batches.get(run.batch_id)).recording:
            return
        status = self._link.status()
        if status.run_id != run.uid:
            close_recording(store, run, status)
        elif column_limit.refusal(store, batch, status):
            # The run was handed over with the limit that held then.
            self._link.send(Stop())
        elif status.elapsed_s is None:
            self._amend(run)

    def _amend(self, run: RunRecord) -> None:
        store = self._store
        if (clock := store.clock_source()) != run.clock:
            store.runs.update(run.id, clock=clock)
        batch = store.batches.get(run.batch_id)
        context = run_context(store, batch, store.library.of_batch(batch).method, store.runs.get(run.id))
        if (amendment := AmendContext(run.uid, msgspec.to_builtins(context))) != self._amended:
            self._link.send(amendment)
            self._amended = amendment

    def _require_free(self, status: Status) -> None:
        store = self._store
        if status.fault:
            raise ConflictError(say("Clear the fault first: {cause}", cause=status.fault.message))
        if store.batches.latest_in("running"):
            raise ConflictError(say("A batch is running already."))
        if status.state != "idle" or store.runs.active():
            raise ConflictError(say("The instrument is busy. Wait for it, or press Stop."))
        if restore_is_ready(store.folder.root):
            raise ConflictError(say("A backup is about to be restored. Record when that is done."))
        if status.mode == "control":
            require_confirmed_column(store)

    def _hand_over(self, run: RunRecord, command: StartRun) -> None:
        try:
            self._link.send(command)
        except ControlUnavailableError:
            # It may have arrived all the same. The next status tells.
            log.warning("The control process did not confirm %s", run.label)
        except InputError as error:
            with self._store.database.transaction():
                self._store.batches.delete(run.batch_id)
                self._store.audit.record(run.operator, "run.remove", f"run {run.id}", reason=str(error))
            raise ConflictError(str(error)) from error

    def _direct(self, user: str, run_id: int | None, minutes: float | None) -> RunRecord:
        """Any run in hand, a batch's too. With a `run_id`, a tap that comes late cannot reach the next run."""
        with self._sequencer.lock:
            self._sequencer.step()
            run = self._store.runs.active()
            if run is None:
                raise ConflictError(say("No run is in progress."))
            if run_id not in (None, run.id):
                raise ConflictError(say("This run has already ended."))
            try:
                self._link.send(EndRun(run.uid) if minutes is None else ExtendRun(minutes, run.uid))
            except InputError as error:
                raise ConflictError(str(error)) from error
            action = "instrument.end_run" if minutes is None else "instrument.extend_run"
            self._store.audit.record(user, action, f"run {run.id}", new=minutes and {"minutes": minutes})
            return run
