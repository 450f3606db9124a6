"""Copying, queueing and repeating batches, their trends, redoing a run, and one more sample."""

from contextlib import suppress
from typing import Annotated

from msgspec import Meta, Struct

from firmware.service import repeating
from firmware.service.lines import Line
from firmware.service.shortcuts import Shortcuts
from firmware.service.trends import Trend, trend
from methods.errors import InputError
from web.access import Call
from web.api.batches import BATCH, BatchDetail, get_batch
from web.api.runs import RUN
from web.api.views import BatchSummary, batch_summary, undamaged
from web.routing import Id, Name, Reason, Routes

route = Routes("Sequences")


class Copying(Struct, frozen=True, forbid_unknown_fields=True):
    name: Name = ""
    keep_weighings: bool = False
    """Otherwise masses and amounts are left to be entered again, but for those of materials."""


class BatchQueue(Struct, frozen=True):
    batches: list[BatchSummary]
    """In the order in which they will run."""


class Repeating(Struct, frozen=True, forbid_unknown_fields=True):
    run_id: Id
    every_min: Annotated[float, Meta(ge=0.1, le=10_080)]


class TrendQuery(Struct, frozen=True):
    limit: Annotated[int, Meta(ge=1, le=2000)] = 100
    offset: Annotated[int, Meta(ge=0, le=10**9)] = 0


class Redoing(Struct, frozen=True, forbid_unknown_fields=True):
    reason: Reason = ""


class ReadyMethod(Struct, frozen=True):
    id: int
    name: str
    standard: str
    calibration: str
    """Empty where it needs none."""
    manual: bool | None
    """As its latest batch was injected; null if it has had none."""


class ReadyMethods(Struct, frozen=True):
    methods: list[ReadyMethod]
    """The one that was used last comes first."""


class OneMore(Struct, frozen=True, forbid_unknown_fields=True):
    method_id: Id
    line: Line
    manual: bool = False


@route("POST", "/batches/{batch_id}/copy", "operator", status=201, tagged=BATCH)
def copy_batch(call: Call, batch_id: int, body: Copying) -> BatchDetail:
    """Make a batch with the same lines."""
    return get_batch(call, _shortcuts(call).copy(batch_id, body.name, call.by, keep_weighings=body.keep_weighings).id)


@route("GET", "/batch-queue", "read")
def get_batch_queue(call: Call) -> BatchQueue:
    """The batches that wait for the running one to finish."""
    waiting = undamaged(call.appliance, call.store.batches.waiting())
    return BatchQueue([batch_summary(call.appliance, batch) for batch in waiting])


@route("PUT", "/batches/{batch_id}/queue", "operator", tagged=BATCH)
def enqueue_batch(call: Call, batch_id: int) -> BatchDetail:
    """Put a batch at the end of the queue. After a Stop, a fault or a restart, the queue waits for a person."""
    call.appliance.sequencer.enqueue(batch_id, call.by)
    return get_batch(call, batch_id)


@route("DELETE", "/batches/{batch_id}/queue", "operator", tagged=BATCH)
def dequeue_batch(call: Call, batch_id: int) -> BatchDetail:
    """Take a batch out of the queue."""
    call.appliance.sequencer.dequeue(batch_id, call.by)
    return get_batch(call, batch_id)


@route("PUT", "/batches/{batch_id}/repeat", "operator", tagged=BATCH)
def begin_repeating(call: Call, batch_id: int, body: Repeating) -> BatchDetail:
    """After the batch's other lines, inject this one every so many minutes until that is stopped."""
    repeating.begin(call.store, batch_id, body.run_id, body.every_min, call.by)
    return get_batch(call, batch_id)


@route("DELETE", "/batches/{batch_id}/repeat", "operator", tagged=BATCH)
def end_repeating(call: Call, batch_id: int) -> BatchDetail:
    """Repeat the line no more. A run in hand is finished."""
    repeating.end(call.store, batch_id, call.by)
    return get_batch(call, batch_id)


@route("GET", "/batches/{batch_id}/trend", "read")
def get_trend(call: Call, batch_id: int, query: TrendQuery) -> Trend:
    """The latest results of a repeated line, from all the batches of its series."""
    return trend(call.store, batch_id, query.limit, query.offset)


@route("POST", "/runs/{run_id}/redo", "operator", tagged=RUN)
def redo_run(call: Call, run_id: int, body: Redoing) -> BatchDetail:
    """Leave a run out, queue the same injection next, and go on with its batch."""
    batch_id = call.store.runs.get(run_id).batch_id
    with call.appliance.analyst.minding_approvals(batch_id):
        call.appliance.planner.redo(run_id, call.by, body.reason)
    _shortcuts(call).go_on_with(batch_id, call.by)
    return get_batch(call, batch_id)


@route("GET", "/one-more-sample", "read")
def list_ready_methods(call: Call) -> ReadyMethods:
    """The methods on which a sample can be run with no standards."""
    store, simulated = call.store, call.appliance.simulated
    latest, ready = store.batches.latest_of_methods(), []
    for each in sorted(store.library.all(), key=lambda each: -latest[each.id].id if each.id in latest else 0):
        # One method that cannot be planned does not hide the others.
        with suppress(InputError):
            if not each.archived and _shortcuts(call).needs_only_samples(each.id, simulated=simulated):
                standing = store.calibrations.standing(each.id, each.method, simulated)
                manual = latest[each.id].manual if each.id in latest else None
                label = standing.label if standing else ""
                ready.append(ReadyMethod(each.id, each.method.name, each.method.standard, label, manual))
    return ReadyMethods(ready)


@route("POST", "/one-more-sample", "operator", status=201)
def run_one_more_sample(call: Call, body: OneMore) -> BatchDetail:
    """Run one sample on the standing calibration, in a batch of its own: now, or after the running batch."""
    simulated = call.appliance.simulated
    batch = _shortcuts(call).one_more(body.method_id, body.line, call.by, simulated=simulated, manual=body.manual)
    return get_batch(call, batch.id)


def _shortcuts(call: Call) -> Shortcuts:
    return Shortcuts(call.store, call.appliance.planner, call.appliance.sequencer)
