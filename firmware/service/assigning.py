"""Record first, ask later: a recorded run gets its name, its method or its line."""

from contextlib import suppress
from typing import Annotated, Any

from msgspec import Meta, Struct
from msgspec.structs import replace

from firmware.control.protocol import ExtendRun, Link, Withdraw
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.database import as_json
from firmware.records.errors import ConflictError
from firmware.records.store import Store
from firmware.service.analyst import Analyst
from firmware.service.confirmation import require_confirmed_batch
from firmware.service.context import keep_context
from firmware.service.default_method import usable_method
from firmware.service.interrupted import finish_if_done, use_interrupted
from firmware.service.lines import add_again, line_problem
from firmware.service.planner import Planner
from firmware.service.raw import load_journal
from firmware.service.recordings import own_batch
from firmware.service.repeating import queue_turn
from firmware.service.sequencer import Sequencer
from methods.errors import InputError
from methods.standard import Method
from methods.text import say

_Id = Annotated[int, Meta(ge=1, le=2**53)]
_Text = Annotated[str, Meta(max_length=200)]
_AFTERWARDS = say("It was recorded first, and described afterwards.")


class Assignment(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Give at most one of `method_id`, `batch_id` and `line_id`."""

    name: _Text | None = None
    role: _Text | None = None
    fields: dict[str, Any] | None = None
    """All of them."""
    method_id: _Id | None = None
    batch_id: _Id | None = None
    """The run becomes a new line of this batch. Under the name of one of its samples, it is a replicate."""
    line_id: _Id | None = None
    """The run takes the place of this line, which waits in a batch."""
    reason: Annotated[str, Meta(max_length=1000)] = ""
    """Needed once the run's result has been approved."""


class Assigner:
    def __init__(self, store: Store, link: Link, sequencer: Sequencer, planner: Planner, analyst: Analyst) -> None:
        self._store = store
        self._link = link
        self._sequencer = sequencer
        self._planner = planner
        self._analyst = analyst

    def assign(self, run_id: int, wanted: Assignment, user: str) -> None:
        store = self._store
        if sum(each is not None for each in (wanted.method_id, wanted.batch_id, wanted.line_id)) > 1:
            raise InputError(say("Give only one of “method_id”, “batch_id” and “line_id”."))
        with self._sequencer.lock:
            run = store.runs.get(run_id)
            old = store.batches.get(run.batch_id)
            if not old.recording:
                raise ConflictError(say("{run} belongs to a batch. Correct its entries there.", run=run.label))
            if store.results.approved_in(old.id) and not wanted.reason.strip():
                raise InputError(say("This changes a result. Give the reason, for the audit trail."))
            line = store.runs.get(wanted.line_id) if wanted.line_id else None
            target_id = line.batch_id if line else wanted.batch_id
            target = store.batches.get(target_id) if target_id else None
            other = usable_method(store, wanted.method_id) if wanted.method_id else None
            method = (other or store.library.of_batch(target or old)).method
            new = _described(run, line, wanted, moves=bool(other or target))
            if problem := line_problem(method, new):
                raise InputError(problem)
            if other or target:
                self._require_same_oven(run, old, method)
            if target:
                self._require_open(target, run, line)
            reason = wanted.reason.strip() or _AFTERWARDS
            with (
                self._analyst.minding_approvals(old.id),
                self._analyst.minding_approvals((target or old).id),
                store.database.transaction(),
            ):
                if not (other or target) and run.state == "complete":
                    changes = {"role": new.role, "fields": new.fields}
                    self._analyst.amend_run(run.id, changes, user, reason, "run.assign")
                else:
                    batch = own_batch(store, other, user) if other else target or old
                    self._move(run, replace(new, batch_id=batch.id), line, user, reason)
                if not run.operator:
                    store.runs.update(run.id, operator=user)
            keep_context(store, store.runs.get(run.id))
            if run.state == "active" and (other or target):
                self._lengthen(run, method)
        self._bring_up_to_date(old.id, store.runs.get(run_id).batch_id)

    def use_interrupted(self, run_id: int, user: str, reason: str) -> None:
        with self._sequencer.lock:
            batch_id = self._store.runs.get(run_id).batch_id
            with self._analyst.minding_approvals(batch_id):
                use_interrupted(self._store, self._planner, run_id, user, reason)
        self._bring_up_to_date(batch_id)

    def _move(self, run: RunRecord, new: RunRecord, line: RunRecord | None, user: str, reason: str) -> None:
        """The run keeps its number, and so its file. A line that it replaces is deleted."""
        store = self._store
        if line:
            store.runs.delete(line.id)
            taken = {key: getattr(line, key) for key in ("vial", "tray", "comment", "turn", "redo_of")}
            store.runs.update(run.id, lot=line.lot and as_json(line.lot), **taken)
        store.runs.update(run.id, batch_id=new.batch_id, role=new.role, fields=as_json(new.fields))
        before, after = (
            {"batch_id": each.batch_id, "method_id": store.batches.get(each.batch_id).method_id}
            | {"role": each.role, "fields": each.fields}
            for each in (run, new)
        )
        after |= {"line_id": line.id} if line else {}
        store.audit.record(user, "run.assign", f"run {run.id}", old=before, new=after, reason=reason)
        if new.batch_id == run.batch_id:
            return
        for result in store.results.of_batch(run.batch_id):
            store.reviser.withdraw(result, user, reason)
            store.outbox.announce(store.results.get(result.id))
        # The standards read a batch in the order of its injections.
        others = [each for each in store.runs.of_batch(new.batch_id) if each.id != run.id]
        place = next((at for at, each in enumerate(others) if not _came_before(each, run)), len(others))
        order = [each.id for each in others]
        store.runs.arrange([*order[:place], run.id, *order[place:]])
        for batch_id in (run.batch_id, new.batch_id):
            store.batches.update(batch_id, needs_analysis=True)
        if line and line.turn:
            queue_turn(store, new.batch_id)
        elif line and run.state == "interrupted":
            add_again(store, store.runs.get(run.id), redo_of=run.id)
        elif line:
            finish_if_done(store, self._planner, new.batch_id, user)

    def _require_open(self, batch: BatchRecord, run: RunRecord, line: RunRecord | None) -> None:
        store = self._store
        if batch.recording or (line and line.state in ("complete", "interrupted")):
            raise _not_waiting(line or run)
        require_confirmed_batch(store, batch)
        if any(each.counts and each.simulated != run.simulated for each in store.runs.of_batch(batch.id)):
            raise ConflictError(say("A batch cannot mix simulated runs with real ones."))
        self._planner.require_room(batch, 0 if line else 1, 0 if line else run.slices)
        if line and line.state == "active":
            # The instrument has been waiting for an injection that was made already.
            try:
                self._link.send(Withdraw(line.uid))
            except InputError as error:
                raise _not_waiting(line) from error
            store.runs.update(line.id, state="queued", sequence=None)

    def _require_same_oven(self, run: RunRecord, batch: BatchRecord, method: Method) -> None:
        """Where the appliance drove the oven, it knows that another program would have given other times."""
        if run.state == "active":
            driven = self._link.status().mode == "control"
        else:
            driven = load_journal(self._store, run).trace.oven_c is not None
        if driven and not self._planner.method_of(batch).program.same_retention(method.program):
            raise ConflictError(
                say("{run} was made with another oven program than that of “{key}”.", run=run.label, key=method.name)
            )

    def _lengthen(self, run: RunRecord, method: Method) -> None:
        """A run is never shortened for its method. Where it cannot be lengthened, the checks judge it."""
        short_s = method.program.duration_s - (self._link.status().duration_s or 0.0)
        if short_s > 1:
            with suppress(InputError):
                self._link.send(ExtendRun(short_s / 60, run.uid))

    def _bring_up_to_date(self, *batch_ids: int) -> None:
        """So that the answer to the request shows the result."""
        for batch_id in sorted(set(batch_ids).intersection(self._store.batches.to_analyse())):
            self._analyst.update(batch_id)


def _described(run: RunRecord, line: RunRecord | None, wanted: Assignment, *, moves: bool) -> RunRecord:
    """Under another method the run keeps its name and its integration by hand, and nothing else."""
    fields = wanted.fields
    if fields is None:
        fields = line.fields if line else {"name": run.name} if moves else run.fields
    edits = {key: run.fields[key] for key in ("edits", "second_edits") if moves and run.fields.get(key)}
    named = {} if wanted.name is None else {"name": wanted.name}
    role = wanted.role or (line.role if line else "sample" if moves else run.role)
    return replace(run, role=role, fields=edits | fields | named)


def _came_before(other: RunRecord, run: RunRecord) -> bool:
    return other.sequence is not None and (other.source != "instrument" or other.sequence < (run.sequence or 0))


def _not_waiting(line: RunRecord) -> ConflictError:
    return ConflictError(say("{run} is not waiting in this batch's queue.", run=line.label))
