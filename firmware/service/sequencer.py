"""Hands a batch's runs to the control process one by one, and records how each ended.

Its state is all in the database, so a restarted service picks up where the last one was. Heat never resumes by
itself, though: a batch goes on only under the control process on which a person started it, and until a Stop.
"""

import logging
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress

import msgspec

from firmware.control.protocol import AmendContext, Column, ControlUnavailableError, Link, StartRun, Status, Stop
from firmware.journal.format import bytes_needed
from firmware.journal.summary import read_summary
from firmware.records.audit import APPLIANCE
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.database import as_json
from firmware.records.errors import ConflictError, StorageError
from firmware.records.store import Store
from firmware.records.wall_clock import ClockSource, restamp
from firmware.service import column_limit, finality, repeating
from firmware.service.confirmation import require_confirmed_batch, require_confirmed_column
from firmware.service.context import run_context
from firmware.service.failed_checks import pause, waits_for_verdicts
from firmware.service.flame import dark_signals, why_not_go_on
from firmware.service.lines import add_again, line_problem, queue_next
from firmware.service.materials import lot_problem, today
from firmware.service.raw import checksum
from firmware.upkeep.swap import restore_is_ready
from methods.errors import InputError
from methods.text import say

log = logging.getLogger(__name__)

STOPPED = say("Stop was pressed.")
RESTARTED = say("The appliance restarted or lost power. The heater is off.")


class Sequencer:
    def __init__(self, store: Store, link: Link) -> None:
        self._store = store
        self._link = link
        self.lock = threading.RLock()
        # Held in memory as well, so that Stop holds even while the disk cannot be written.
        self._stopped = False
        self._amended: AmendContext | None = None
        self.between_runs: Callable[[], bool] = lambda: False
        """Called while no batch's run is in hand. True if it has put one in hand."""
        self.after_step: Callable[[Status], None] = lambda status: None

    def step(self) -> None:
        with self.lock:
            status = self._link.status()
            self._step(status)
            self.after_step(status)

    def _step(self, status: Status) -> None:
        active = self._store.runs.active()
        if active and not (own := self._store.batches.get(active.batch_id)).recording:
            if active.uid == status.run_id:
                # The run was handed over with the limit that held then.
                if column_limit.refusal(self._store, own, status):
                    self._link.send(Stop())
                elif status.elapsed_s is None:
                    self._amend(active)
                return
            self._close(active, status)
        if not self.between_runs() and (batch := self._store.batches.latest_in("running")):
            self._go_on(batch, status)
        self._finish_paused(status)

    def _finish_paused(self, status: Status) -> None:
        """With nothing left to run there is no going on. Its last verdict may still add a run, so that is awaited."""
        store = self._store
        batch = store.batches.latest_in("paused")
        if batch is None or batch.analysing or batch.repeat or store.runs.next_queued(batch.id):
            return
        # One from before the appliance started stays as it was left, and so may one that files are imported into.
        if batch.control_id.partition("/")[0] == status.control_id.partition("/")[0] and all(
            run.source == "instrument" and not run.pending for run in store.runs.of_batch(batch.id)
        ):
            self._finish_if_done(batch)

    def start(self, batch_id: int, user: str) -> None:
        """Start a batch, or go on with a paused one."""
        store = self._store
        with self.lock:
            self.step()
            status = self._link.status()
            with store.database.transaction():
                batch = store.batches.get(batch_id)
                self._require_free(batch, status)
                self._require_runnable(batch, status)
                store.batches.update(batch_id, operator=user)
                self._set_running(batch, status, user)
            self._stopped = False
            self.step()
            batch = store.batches.get(batch_id)
            if batch.state == "paused":
                raise ConflictError(batch.pause_reason)

    def enqueue(self, batch_id: int, user: str) -> None:
        """It starts when a running batch finishes, and those before it in the queue have."""
        store = self._store
        with self.lock:
            status = self._link.status()
            with store.database.transaction():
                batch = store.batches.get(batch_id)
                if batch.state == "running":
                    raise ConflictError(say("A batch is running already."))
                self._require_runnable(batch, status)
                if batch.queue_place is None:
                    place = max((each.queue_place or 0 for each in store.batches.waiting()), default=0) + 1
                    store.batches.update(batch_id, queue_place=place, operator=user)
                    store.audit.record(user, "batch.enqueue", f"batch {batch_id}")

    def dequeue(self, batch_id: int, user: str) -> None:
        with self.lock, self._store.database.transaction():
            if self._store.batches.get(batch_id).queue_place is None:
                raise ConflictError(say("This batch is not in the queue."))
            self._store.batches.update(batch_id, queue_place=None)
            self._store.audit.record(user, "batch.dequeue", f"batch {batch_id}")

    def pause(self, batch_id: int, user: str) -> None:
        """Let the run in hand finish, and start no other."""
        with self.lock:
            batch = self._store.batches.get(batch_id)
            if batch.state != "running":
                raise ConflictError(say("This batch is not running."))
            self._pause(batch, say("It was paused by {user}.", user=user), user)

    def stop(self, user: str) -> None:
        """The heater goes off first, before anything that could wait or fail."""
        self._stopped = True
        try:
            self._link.send(Stop())
        finally:
            with self.lock:
                # Again, in case a batch was being started, or a run handed over, at the same moment.
                self._stopped = True
                with suppress(ControlUnavailableError):
                    self._link.send(Stop())
                self._record_stop(user)

    def _amend(self, run: RunRecord) -> None:
        """A run may wait hours for its injection. Its journal is to have the clock and the column of that moment."""
        store, clock = self._store, self._store.clock_source()
        amendment = _amendment(run, clock, store.fitted_column.present(), store.column.changed_after())
        if amendment != self._amended:
            self._link.send(amendment)
            self._amended = amendment
        if clock != run.clock:
            store.runs.update(run.id, clock=clock)

    def _record_stop(self, user: str) -> None:
        try:
            with self._store.database.transaction():
                self._store.audit.record(user, "instrument.stop", "instrument")
                if batch := self._store.batches.latest_in("running"):
                    self._pause(batch, STOPPED, user)
        except StorageError:
            log.exception("Stop could not be recorded")

    def _require_free(self, batch: BatchRecord, status: Status) -> None:
        active = self._store.runs.active()
        if status.fault:
            raise ConflictError(say("Clear the fault first: {cause}", cause=status.fault.message))
        if self._store.batches.latest_in("running"):
            raise ConflictError(say("A batch is running already."))
        if restore_is_ready(self._store.folder.root):
            raise ConflictError(say("A backup is about to be restored. Start the batch when that is done."))
        waits_its_turn = active and (active.batch_id == batch.id or self._store.batches.get(active.batch_id).recording)
        if status.state != "idle" and not waits_its_turn:
            raise ConflictError(say("The instrument is busy. Wait for it, or press Stop."))

    def _require_runnable(self, batch: BatchRecord, status: Status) -> None:
        """Refuse now what would otherwise stop the batch in the night."""
        method = self._store.library.of_batch(batch).method
        runs = self._store.runs.of_batch(batch.id)
        if not any(run.pending for run in runs):
            raise ConflictError(say("This batch has no run left to make."))
        require_confirmed_batch(self._store, batch)
        require_confirmed_column(self._store)
        if any(run.counts and run.simulated != (status.simulator is not None) for run in runs):
            raise ConflictError(say("A batch cannot mix simulated runs with real ones."))
        if too_hot := column_limit.refusal(self._store, batch, status):
            raise ConflictError(too_hot)
        for number, run in enumerate(runs, 1):
            if run.state == "queued" and (problem := line_problem(method, run, today(self._store))):
                raise InputError(say("Line {number} is not complete: {cause}", number=number, cause=problem))
        self._store.disk().require(bytes_needed(method.program) * sum(run.state == "queued" for run in runs))

    def _set_running(self, batch: BatchRecord, status: Status, user: str) -> None:
        store = self._store
        store.batches.update(batch.id, state="running", control_id=status.control_id, pause_reason="", queue_place=None)
        repeating.after_a_pause(store, batch)
        store.audit.record(user, "batch.start", f"batch {batch.id}")

    def _go_on(self, batch: BatchRecord, status: Status) -> None:
        store = self._store
        reason = self.hindrance(batch, status)
        if waits_for_verdicts(batch) and batch.analysing and not reason:
            return
        upcoming = store.runs.next_queued(batch.id)
        if batch.repeat and not (upcoming and upcoming.turn):
            repeating.queue_turn(store, batch.id)
            batch = store.batches.latest_in("running") or batch
            upcoming = store.runs.next_queued(batch.id)
        if self._finish_if_done(batch):
            # Heat goes on into the next batch only where it would have gone on into a next line.
            if not reason:
                self._start_next(status)
        elif reason := reason or column_limit.refusal(store, batch, status):
            self._pause(batch, reason)
        elif status.state == "idle" and not store.runs.active():
            if upcoming and upcoming.turn and not repeating.is_due(store, batch, status):
                return
            try:
                self._begin(batch, status)
            except (InputError, OSError) as error:
                self._pause(batch, str(error))

    def _start_next(self, status: Status) -> None:
        """One that cannot start says why, and holds up the queue."""
        store = self._store
        with store.database.transaction():
            for batch in store.batches.waiting():
                if not store.runs.next_queued(batch.id):
                    store.batches.update(batch.id, queue_place=None)
                    continue
                try:
                    if restore_is_ready(store.folder.root):
                        raise ConflictError(say("A backup is about to be restored. Start the batch when that is done."))
                    self._require_runnable(batch, status)
                    self._set_running(batch, status, APPLIANCE)
                except InputError as error:
                    self._pause(batch, str(error))
                return

    def _finish_if_done(self, batch: BatchRecord) -> bool:
        """In one transaction, so that a line added at this moment is not left behind in a finished batch."""
        store = self._store
        if store.runs.next_queued(batch.id):
            return False
        with store.database.transaction():
            if store.runs.next_queued(batch.id) or store.batches.get(batch.id).repeat:
                return False
            store.batches.update(batch.id, state="finished", pause_reason="", has_new_runs=True)
            store.audit.record(APPLIANCE, "batch.finish", f"batch {batch.id}")
            return True

    def hindrance(self, batch: BatchRecord, status: Status) -> str:
        if status.fault:
            return status.fault.message
        # After the slash, the control process counts its stops.
        if status.control_id.partition("/")[0] != batch.control_id.partition("/")[0]:
            return RESTARTED
        return STOPPED if self._stopped or status.control_id != batch.control_id else ""

    def _begin(self, batch: BatchRecord, status: Status) -> None:
        store = self._store
        method = self._store.library.of_batch(batch).method
        store.disk().require(bytes_needed(method.program))
        with store.database.transaction():
            batch, run = store.batches.get(batch.id), store.runs.next_queued(batch.id)
            if run is None or batch.state != "running":
                return
            if problem := lot_problem(run.lot, today(store)):
                raise InputError(problem)
            store.journal(run).parent.mkdir(parents=True, exist_ok=True)
            store.runs.update(
                run.id,
                # A new file name, so that what an import that was cut short left there cannot pass for this run.
                uid=uuid.uuid4().hex,
                state="active",
                sequence=store.runs.last_sequence() + 1,
                operator=batch.operator,
                clock=store.clock_source(),
                simulated=status.simulator is not None,
            )
            queue_next(store, run)
            run, column = store.runs.get(run.id), store.fitted_column.present()
            context = run_context(store, batch, method, run)
        self._amended = _amendment(run, run.clock, column, context.column_changed_after)
        try:
            self._link.send(
                StartRun(
                    run_id=run.uid,
                    journal_path=str(store.journal(run).absolute()),
                    program=method.program,
                    manual=batch.manual,
                    method=method.standard,
                    role=run.role,
                    fields=run.fields,
                    settings=batch.settings,
                    vial=run.vial,
                    context=msgspec.to_builtins(context),
                    column=column,
                )
            )
        except ControlUnavailableError:
            # It may have arrived all the same. The next status tells.
            log.warning("The control process did not confirm %s", run.label)
        except InputError:
            store.runs.update(run.id, state="queued", sequence=None)
            # A start contact that came first is this line's injection, and is adopted at the next step.
            if not self._link.status().unannounced:
                raise

    def _close(self, run: RunRecord, status: Status) -> None:
        store = self._store
        path = store.journal(run)
        batch = store.batches.get(run.batch_id)
        reason = self._why_cut_short(batch, run, status)
        if not path.exists():
            with store.database.transaction():
                store.runs.update(run.id, state="queued", sequence=None)
                self._pause(batch, reason)
            return
        try:
            summary = read_summary(path)
            ending, slices, started_at = summary.ending, summary.slices, restamp(summary.header.started_at)
            clock = summary.header.context.get("clock", run.clock)
        except InputError:
            log.exception("The journal of %s cannot be read", run.label)
            ending, slices, started_at, clock = None, 0, store.clock.stamp(), store.clock_source()
        complete = ending is not None and ending.outcome == "complete"
        sha256, dark = checksum(path), dark_signals(store, run)
        if complete:
            reason = why_not_go_on(store, batch, msgspec.structs.replace(run, dark_signal=dark))
        with store.database.transaction():
            store.runs.update(
                run.id,
                state="complete" if complete else "interrupted",
                slices=slices,
                started_at=started_at,
                clock=clock,
                sha256=sha256,
                dark_signal=dark,
                notes=as_json([] if complete else [reason]),
            )
            store.calibrations.clock_log.note_run(run.sequence)
            action = "run.complete" if complete else "run.interrupted"
            store.audit.record(APPLIANCE, action, f"run {run.id}", new={"slices": slices, "sha256": sha256})
            store.batches.update(batch.id, has_new_runs=True)
            if not complete and not run.turn:
                add_again(store, store.runs.get(run.id), redo_of=run.id)
                finality.review(store, batch)
            if reason or not complete:
                self._pause(batch, reason)
            elif batch.state == "paused" and not waits_for_verdicts(batch):
                self._finish_if_done(batch)
            if store.batches.get(batch.id).state == "paused" or not waits_for_verdicts(batch):
                repeating.queue_turn(store, batch.id)

    def _why_cut_short(self, batch: BatchRecord, run: RunRecord, status: Status) -> str:
        if not status.fault and (too_hot := column_limit.refusal(self._store, batch, status)):
            return too_hot
        if status.last_run and status.last_run.run_id == run.uid and not (status.fault or self._stopped):
            return status.last_run.reason
        return self.hindrance(batch, status) or batch.pause_reason or STOPPED

    def _pause(self, batch: BatchRecord, reason: str, user: str = APPLIANCE) -> None:
        pause(self._store, batch, reason, user)


def _amendment(run: RunRecord, clock: ClockSource, column: Column, changed_after: int) -> AmendContext:
    changes = {"clock": clock, "column": msgspec.to_builtins(column), "column_changed_after": changed_after}
    return AmendContext(run.uid, changes)
