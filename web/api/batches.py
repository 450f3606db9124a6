"""Batches: making one, its queue, running it, and importing into it."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct

from firmware.files.model import ReadOptions
from firmware.files.traces import read_trace_file
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.results import ResultRecord
from firmware.service.planner import MAX_BATCH_RUNS, Line
from methods.errors import InputError
from methods.results import Check
from methods.text import say
from web.access import Call
from web.api.views import BatchSummary, RunSummary, batch_summary, entered, run_summaries, undamaged
from web.merge_patch import Patch, whole_or_patched
from web.preconditions import Editable
from web.routing import Id, Name, Paging, Reason, Routes, Upload, given

route = Routes("Batches")

Lines = Annotated[list[Line], Meta(max_length=MAX_BATCH_RUNS)]


class BatchList(Struct, frozen=True):
    batches: list[BatchSummary]
    next_offset: int | None


class BatchDetail(Struct, frozen=True, kw_only=True):
    batch: BatchSummary
    settings: dict[str, Any]
    runs: list[RunSummary]
    results: list[ResultRecord]
    checks: list[Check]
    """The failed checks that bear on the whole batch."""
    calibration_id: int | None


class NewBatch(Struct, frozen=True, forbid_unknown_fields=True):
    method_id: Id
    name: Name = ""
    manual: bool = False
    """Wait at each run for the operator to inject."""
    lines: Lines = []


class BatchChange(Struct, frozen=True, forbid_unknown_fields=True):
    name: Annotated[Name, Meta(min_length=1)] | None = None
    manual: bool | None = None


class NewLines(Struct, frozen=True, forbid_unknown_fields=True):
    lines: Lines


class Order(Struct, frozen=True, forbid_unknown_fields=True):
    run_ids: Annotated[list[Id], Meta(max_length=2 * MAX_BATCH_RUNS)]


class Reprocessing(Struct, frozen=True, forbid_unknown_fields=True):
    reason: Reason = ""
    settings: dict[str, Any] | None = None
    settings_patch: Patch | None = None
    """In place of `settings`: only those that change, as a JSON Merge Patch."""


class Placement(Struct, frozen=True, forbid_unknown_fields=True):
    """Either a new `line`, or the `run_id` of a queued one."""

    line: Line | None = None
    run_id: Id | None = None

    def target(self) -> Line | int:
        target = self.line or self.run_id
        if target is None or (self.line and self.run_id):
            raise InputError(say("Give either a new line or the number of a queued run."))
        return target


class Import(Placement, frozen=True):
    read: ReadOptions = ReadOptions()


def _decided(batch: BatchRecord | BatchSummary, settings: object, runs: Sequence[RunRecord | RunSummary]) -> object:
    return batch.id, batch.name, batch.manual, batch.state, settings, [entered(run) for run in runs]


def _stored(call: Call, batch_id: int) -> object:
    batch = call.store.batches.get(batch_id)
    return _decided(batch, batch.settings, call.store.runs.sound_of_batch(batch_id))


BATCH = Editable(
    stored=_stored,
    answer=BatchDetail,
    shown=lambda call, answer: _decided(answer.batch, answer.settings, answer.runs),
    whole=lambda call, batch_id: ("batch", batch_id),
)


@route("GET", "/batches", "read")
def list_batches(call: Call, query: Paging) -> BatchList:
    """Batches, newest first."""
    found, next_offset = query.with_gaps(call.store.batches.page)
    return BatchList([batch_summary(call.appliance, each) for each in undamaged(call.appliance, found)], next_offset)


@route("POST", "/batches", "operator", status=201, tagged=BATCH)
def create_batch(call: Call, body: NewBatch) -> BatchDetail:
    """Make a batch. Its lines may lack their masses until it is started."""
    batch = call.appliance.planner.create(body.method_id, body.name, body.lines, call.by, manual=body.manual)
    return get_batch(call, batch.id)


@route("GET", "/batches/{batch_id}", "read", tagged=BATCH)
def get_batch(call: Call, batch_id: int) -> BatchDetail:
    """A batch with its runs and results."""
    batch = call.store.batches.get(batch_id)
    return BatchDetail(
        batch=batch_summary(call.appliance, batch),
        settings=batch.settings,
        runs=run_summaries(call.appliance, call.store.runs.sound_of_batch(batch_id)),
        results=call.store.results.of_batch(batch_id),
        checks=batch.checks,
        calibration_id=batch.calibration_id,
    )


@route("PATCH", "/batches/{batch_id}", "operator", tagged=BATCH)
def change_batch(call: Call, batch_id: int, body: BatchChange) -> BatchDetail:
    """Rename a batch, or switch between the autosampler and injection by hand."""
    call.appliance.planner.change_batch(batch_id, given(body, "name", "manual"), call.by)
    return get_batch(call, batch_id)


@route("DELETE", "/batches/{batch_id}", "operator", tagged=BATCH)
def discard_batch(call: Call, batch_id: int) -> None:
    """Discard a batch of which no run has begun."""
    call.appliance.planner.discard(batch_id, call.by)


@route("POST", "/batches/{batch_id}/start", "operator", tagged=BATCH)
def start_batch(call: Call, batch_id: int) -> BatchDetail:
    """Start a batch, or go on with a paused one."""
    call.appliance.sequencer.start(batch_id, call.by)
    return get_batch(call, batch_id)


@route("POST", "/batches/{batch_id}/pause", "operator", tagged=BATCH)
def pause_batch(call: Call, batch_id: int) -> BatchDetail:
    """Let the run in hand finish, and start no other."""
    call.appliance.sequencer.pause(batch_id, call.by)
    return get_batch(call, batch_id)


@route("POST", "/batches/{batch_id}/finish", "operator", tagged=BATCH)
def finish_batch(call: Call, batch_id: int) -> BatchDetail:
    """Skip the runs that are left, and make the results final."""
    with call.appliance.analyst.minding_approvals(batch_id):
        call.appliance.planner.finish(batch_id, call.by)
        call.appliance.analyst.update(batch_id)
    return get_batch(call, batch_id)


@route("POST", "/batches/{batch_id}/lines", "operator", status=201, tagged=BATCH)
def add_lines(call: Call, batch_id: int, body: NewLines) -> BatchDetail:
    """Add runs at the end of the queue."""
    with call.appliance.analyst.minding_approvals(batch_id):
        call.appliance.planner.add(batch_id, body.lines, call.by)
    return get_batch(call, batch_id)


@route("PUT", "/batches/{batch_id}/order", "operator", tagged=BATCH)
def reorder_batch(call: Call, batch_id: int, body: Order) -> BatchDetail:
    """Put these queued or imported runs in this order, in one another's places."""
    with call.appliance.analyst.minding_approvals(batch_id):
        call.appliance.planner.reorder(batch_id, body.run_ids, call.by)
    return get_batch(call, batch_id)


@route("POST", "/batches/{batch_id}/reprocess", "operator", tagged=BATCH)
def reprocess_batch(call: Call, batch_id: int, body: Reprocessing) -> BatchDetail:
    """Compute the batch again, with other settings if they are given. Each result gets a new revision."""
    stored = call.store.batches.get(batch_id).settings
    settings = whole_or_patched("settings", body.settings, body.settings_patch, stored)
    call.appliance.analyst.reprocess(batch_id, settings, call.by, body.reason)
    return get_batch(call, batch_id)


@route("POST", "/batches/{batch_id}/files", "operator", status=201, tagged=BATCH)
def import_file(call: Call, batch_id: int, upload: Upload, body: Import) -> BatchDetail:
    """Import a trace in any format that `retrogc convert` reads."""
    call.store.batches.get(batch_id)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "upload"
        with path.open("wb") as copy:
            shutil.copyfileobj(upload.stream, copy)
        file = read_trace_file(path, body.read, name=upload.name)
    with call.appliance.analyst.minding_approvals(batch_id):
        call.appliance.importer.add_file(batch_id, body.target(), file, upload.name, call.by)
        call.appliance.analyst.update(batch_id)
    return get_batch(call, batch_id)


@route("POST", "/batches/{batch_id}/typed-runs", "operator", status=201, tagged=BATCH)
def add_typed_run(call: Call, batch_id: int, body: Placement) -> BatchDetail:
    """Add a run that was measured by hand on a recorder's chart. Its fields hold its `peaks`."""
    with call.appliance.analyst.minding_approvals(batch_id):
        call.appliance.importer.add_typed(batch_id, body.target(), call.by)
        call.appliance.analyst.update(batch_id)
    return get_batch(call, batch_id)
