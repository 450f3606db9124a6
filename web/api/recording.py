"""Runs with no ceremony: record, end, extend, and give a run its sample and method later."""

from typing import Annotated, Any

from msgspec import Meta, Struct

from firmware.service.assigning import Assignment
from firmware.service.live_peaks import LivePeak
from methods.program import MAX_RUN_MIN, RunMinutes
from web.access import Call
from web.api.runs import RUN, OfSignal
from web.api.views import RunSummary, run_summaries, undamaged
from web.routing import Id, Name, Reason, Routes

route = Routes("Recording")

_LINES_OFFERED = 50


class NewRecording(Struct, frozen=True, forbid_unknown_fields=True):
    name: Name | None = None
    method_id: Id | None = None
    """Left out, the default method."""
    fields: dict[str, Any] = {}
    """Those of the method's samples."""
    minutes: RunMinutes | None = None
    """In place of the method's run time."""
    manual: bool = False
    """Wait for the start signal, or for `POST inject`."""


class InHand(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    run_id: Id | None = None
    """Refuse unless this is the run in hand."""


class Extension(InHand, frozen=True, kw_only=True):
    minutes: Annotated[float, Meta(gt=0, le=MAX_RUN_MIN)]


class Use(Struct, frozen=True, forbid_unknown_fields=True):
    reason: Reason


class WaitingLines(Struct, frozen=True):
    lines: list[RunSummary]


class PeaksSoFar(Struct, frozen=True):
    peaks: list[LivePeak]


@route("POST", "/record", "operator", status=201)
def record(call: Call, body: NewRecording) -> RunSummary:
    """Start one run, outside any batch. An appliance that listens begins at once; one that controls prepares first."""
    fields = body.fields if body.name is None else {**body.fields, "name": body.name}
    return _summary(
        call, call.appliance.recorder.record(call.by, body.method_id, fields, body.minutes, manual=body.manual).id
    )


@route("POST", "/end-run", "operator")
def end_run(call: Call, body: InHand) -> RunSummary:
    """End the run in hand now, as complete. A batch goes on with its next line."""
    return _summary(call, call.appliance.recorder.end(call.by, body.run_id).id)


@route("POST", "/extend-run", "operator")
def extend_run(call: Call, body: Extension) -> RunSummary:
    """Lengthen the run in hand. An oven holds its last temperature, and the GC's stop line no longer ends the run."""
    return _summary(call, call.appliance.recorder.extend(call.by, body.run_id, body.minutes).id)


@route("POST", "/runs/{run_id}/assign", "operator", tagged=RUN)
def assign_run(call: Call, run_id: int, body: Assignment) -> RunSummary:
    """Name a run that belongs to no batch, or give it a method, a batch or a waiting line: during the run or after."""
    call.appliance.assigner.assign(run_id, body, call.by)
    return _summary(call, run_id)


@route("POST", "/runs/{run_id}/use", "operator", tagged=RUN)
def use_run(call: Call, run_id: int, body: Use) -> RunSummary:
    """Use an interrupted run as it is. Its result carries the reason, and the checks decide if it was long enough."""
    call.appliance.assigner.use_interrupted(run_id, call.by, body.reason)
    return _summary(call, run_id)


@route("GET", "/waiting-lines", "read")
def list_waiting_lines(call: Call) -> WaitingLines:
    """The first lines that a recorded run could be given to, those of the newest batch first."""
    rows = call.store.database.rows(
        "SELECT runs.id FROM batches JOIN runs ON batch_id = batches.id "
        "WHERE batches.state IN ('draft', 'running', 'paused') AND runs.state IN ('queued', 'active') "
        "ORDER BY batch_id DESC, position LIMIT ?",
        _LINES_OFFERED,
    )
    lines = [call.store.runs.get(row["id"]) for row in rows]
    waiting = [line for line in lines if line.state == "queued" or not call.store.journal(line).exists()]
    return WaitingLines(run_summaries(call.appliance, undamaged(call.appliance, waiting)))


@route("GET", "/runs/{run_id}/live-peaks", "read")
def get_live_peaks(call: Call, run_id: int, query: OfSignal) -> PeaksSoFar:
    """The peaks that have come out so far, to label a chart with. No result rests on them."""
    control = call.appliance.control_status()
    speed = control.simulator.speed if control and control.simulator else 1.0
    return PeaksSoFar(call.appliance.live_peaks.of(call.store.runs.get(run_id), query.signal, speed))


def _summary(call: Call, run_id: int) -> RunSummary:
    return run_summaries(call.appliance, [call.store.runs.get(run_id)])[0]
