"""Runs: their traces and peaks, and changes to one that is queued or made."""

from typing import Annotated, Any

from flask import Response
from msgspec import Meta, Struct
from msgspec.structs import asdict, replace

from firmware.control.protocol import Column
from firmware.records.batches import RunRecord
from firmware.records.errors import ConflictError, NotFoundError
from firmware.records.results import ResultRecord
from firmware.service.assigning import Assignment
from firmware.service.chromatograms import Chromatogram, for_screen
from firmware.service.exports import run_andi, run_csv, run_peaks_csv
from firmware.service.history import run_in_revision
from firmware.service.peaks import run_view, stale_edits
from firmware.service.raw import program_of, recorded_signals
from methods import registry
from methods.acceptance import AcceptedPeak
from methods.errors import InputError
from methods.integration import INTEGRATOR_VERSION
from methods.results import Quantity, RunView
from methods.signals import no_second_signal
from methods.standard import Signal
from methods.text import say
from web.access import Call
from web.api.views import Labelled, RunSummary, entered, labelled, run_summaries, undamaged
from web.merge_patch import Patch, whole_or_patched
from web.preconditions import Editable
from web.routing import Id, Name, Paging, Reason, Routes, download, given

route = Routes("Runs")

Minutes = Annotated[float, Meta(ge=-1e6, le=1e6)]

_OF_A_LINE = ("vial", "tray", "comment", "injections", "material_id", "expired_reason")


class RunList(Struct, frozen=True):
    runs: list[RunSummary]
    next_offset: int | None


class RunEntries(Struct, frozen=True, kw_only=True):
    run: RunSummary
    settings: dict[str, Any]
    """Those that its batch has now."""
    results: list[ResultRecord]


class RunDetail(RunEntries, frozen=True, kw_only=True):
    standard: str
    method_id: int
    method_version: int
    corners: list[tuple[float, float]]
    """The oven's set point as (seconds, °C); empty for an imported run. Only a trace's `oven_c` was measured."""
    signals: list[str]
    """The names of its detectors: none without a trace, one, or two. A name may be empty."""
    used_signals: list[int]
    """Those that its method reads."""
    column: Column
    """As it was on record at the injection."""
    view: RunView | None
    """The peaks and shaded stretches of the signal that was asked for. `run` and `blank` are run ids."""
    compounds: list[Labelled]
    """The keys that `peak_names` may hold."""
    integrator_version: int
    """The one that an edit or a reprocessing would use. The view names the one that found its peaks."""
    stale_edits: list[int]
    """The places in `edits`, from 0, of those that this integrator cannot apply."""


class OfSignal(Struct, frozen=True):
    signal: Signal = 1
    """2 for the second detector. A run that has only one gives 404."""


class AsIn(OfSignal, frozen=True):
    """Give both for the run as it was in that revision of that result."""

    result: Id | None = None
    revision: Id | None = None


class Window(AsIn, frozen=True):
    points: Annotated[int, Meta(ge=10, le=20_000)] = 2000
    from_min: Minutes | None = None
    to_min: Minutes | None = None
    corrected: bool = False
    """Subtract the blank, where the method did."""


class RunChange(Struct, frozen=True, forbid_unknown_fields=True):
    role: Name | None = None
    fields: dict[str, Any] | None = None
    """All of them. Manual integration goes in `edits`, and corrected names in `peak_names`.

    Those of a second signal go in `second_edits` and `second_peak_names`.
    """
    fields_patch: Patch | None = None
    """In place of `fields`: only those that change, as a JSON Merge Patch."""
    vial: Name | None = None
    tray: Annotated[str, Meta(max_length=20)] | None = None
    comment: Annotated[str, Meta(max_length=500)] | None = None
    injections: Annotated[int, Meta(ge=1, le=99)] | None = None
    """Further ones are queued straight after this one."""
    material_id: Annotated[int, Meta(ge=0, le=2**53)] | None = None
    """0 takes the material away."""
    expired_reason: Reason | None = None
    skipped: bool | None = None
    """For a run that is still to be made."""
    excluded: bool | None = None
    """For a run that has been made: leave it out of the calculation."""
    reason: Reason = ""
    """Needed for a run that has been made."""


class Trial(Struct, frozen=True, forbid_unknown_fields=True):
    fields: dict[str, Any] | None = None
    fields_patch: Patch | None = None
    """In place of `fields`: how they differ from those that are stored, as a JSON Merge Patch."""


class Preview(Struct, frozen=True):
    view: RunView | None
    quantities: list[Quantity]
    problem: str


RUN = Editable(
    stored=lambda call, run_id: entered(call.store.runs.get(run_id)),
    answer=RunEntries,
    shown=lambda call, answer: entered(answer.run),
    whole=lambda call, run_id: ("batch", call.store.runs.get(run_id).batch_id),
)


@route("GET", "/runs", "read")
def list_runs(call: Call, query: Paging) -> RunList:
    """Runs that have begun, newest first."""
    found, next_offset = query.with_gaps(call.store.runs.page)
    return RunList(run_summaries(call.appliance, undamaged(call.appliance, found)), next_offset)


@route("GET", "/runs/{run_id}", "read", tagged=RUN)
def get_run(call: Call, run_id: int, query: AsIn) -> RunDetail:
    """A run with its peaks: as they are, or as a revision of a result was made from them."""
    run, view = _seen(call, run_id, query)
    # Edits that gave the stored peaks apply; trying them again would only slow the page.
    replayed = bool(view and view.peaks and view.integrator_version == INTEGRATOR_VERSION)
    batch = call.store.batches.get(run.batch_id)
    method = call.appliance.planner.method_of(batch)
    standard = registry.standard(method.standard)
    settings = registry.parse_settings(standard, batch.settings)
    return RunDetail(
        **asdict(_entries(call, run)),
        standard=method.standard,
        method_id=batch.method_id,
        method_version=batch.method_version,
        corners=program_of(call.store, run, method.program).corners() if run.source == "instrument" else [],
        signals=recorded_signals(call.store, run),
        used_signals=list(settings.signals),
        column=call.store.fitted_column.of_run(run),
        view=view if view or query.result else run_view(call.appliance, run, query.signal),
        compounds=labelled(standard.compounds(settings.on_signal(query.signal))),
        integrator_version=INTEGRATOR_VERSION,
        stale_edits=[] if replayed or query.result else stale_edits(call.appliance, run, query.signal),
    )


@route("GET", "/runs/{run_id}/entries", "read", tagged=RUN)
def get_run_entries(call: Call, run_id: int) -> RunEntries:
    """A run without its peaks, which is quick enough to ask for every few seconds. It has the run's ETag."""
    return _entries(call, call.store.runs.get(run_id))


@route("GET", "/runs/{run_id}/trace", "read")
def get_trace(call: Call, run_id: int, query: Window) -> Chromatogram:
    """A run's signal and oven temperature, thinned to at most `points`. It works while the run goes on."""
    chromatograms = call.appliance.chromatograms
    run, view = _seen(call, run_id, query)
    corrected = chromatograms.corrected(run, view, query.signal) if query.corrected else None
    trace = corrected or chromatograms.as_integrated(run, query.signal)
    if trace is None:
        return Chromatogram()
    thinned = for_screen(trace, query.points, query.from_min, query.to_min, corrected is not None)
    return replace(thinned, number=query.signal, signals=recorded_signals(call.store, run))


@route("GET", "/runs/{run_id}/trace.csv", "read", media_type="text/csv")
def export_trace_csv(call: Call, run_id: int, query: OfSignal) -> Response:
    """Every slice of a run, as CSV."""
    run = call.store.runs.get(run_id)
    return download(run_csv(call.store, run, query.signal), f"{_file_stem(run, query)}.csv", "text/csv")


@route("GET", "/runs/{run_id}/peaks.csv", "read", media_type="text/csv")
def export_peaks_csv(call: Call, run_id: int, query: AsIn) -> Response:
    """The peaks of one signal, as CSV: one heading row, and a row for each peak."""
    run, view = _seen(call, run_id, query)
    view = view if view or query.result else run_view(call.appliance, run, query.signal, strict=True)
    content = run_peaks_csv(call.store, run, view, query.signal)
    return download(content, f"{_file_stem(run, query)}-peaks.csv", "text/csv")


@route("GET", "/runs/{run_id}/trace.cdf", "read", media_type="application/x-netcdf")
def export_trace_andi(call: Call, run_id: int, query: AsIn) -> Response:
    """Every slice of a run with its peak table, as ANDI."""
    run, view = _seen(call, run_id, query)
    view = view if view or query.result else run_view(call.appliance, run, query.signal)
    content = run_andi(call.store, run, view, query.signal)
    return download(content, f"{_file_stem(run, query)}.cdf", "application/x-netcdf")


@route("PATCH", "/runs/{run_id}", "operator", tagged=RUN)
def change_run(call: Call, run_id: int, body: RunChange) -> RunDetail:
    """Edit or skip a queued run; or correct or exclude one that has been made, which gives a new revision."""
    run = call.store.runs.get(run_id)
    body = replace(body, fields=whole_or_patched("fields", body.fields, body.fields_patch, run.fields))
    made = run.state in ("complete", "interrupted")
    if given(body, "skipped", *_OF_A_LINE) if made else given(body, "excluded"):
        raise ConflictError(say("Only a queued run can be skipped, and only a finished one excluded."))
    if made:
        call.appliance.analyst.amend_run(run_id, given(body, "role", "fields", "excluded"), call.by, body.reason)
    elif run.state == "active" and call.store.batches.get(run.batch_id).recording:
        described = Assignment(role=body.role, fields=body.fields, reason=body.reason)
        call.appliance.assigner.assign(run_id, described, call.by)
    elif changes := given(body, "role", "fields", *_OF_A_LINE) | _queue_state(body.skipped):
        with call.appliance.analyst.minding_approvals(run.batch_id):
            call.appliance.planner.change_line(run_id, changes, call.by)
    return get_run(call, run_id, AsIn())


@route("POST", "/runs/{run_id}/accept-peak", "operator", tagged=RUN)
def accept_peak(call: Call, run_id: int, body: AcceptedPeak, query: OfSignal) -> RunDetail:
    """Accept a doubtful peak as it is integrated, which gives a new revision. `area` is the one that was looked at."""
    call.appliance.analyst.accept_peak(run_id, body, call.by, query.signal)
    return get_run(call, run_id, AsIn(signal=query.signal))


@route("POST", "/runs/{run_id}/preview", "operator", tagged=RUN)
def preview_run(call: Call, run_id: int, body: Trial, query: OfSignal) -> Preview:
    """The peaks and results that other fields, such as manual edits, would give. Nothing is saved."""
    stored = call.store.runs.get(run_id)
    fields = whole_or_patched("fields", body.fields, body.fields_patch, stored.fields)
    run = stored if fields is None else replace(stored, fields=fields)
    evaluation = call.appliance.analyst.preview(run)
    both = evaluation.views().get(run_id)
    view = (both and both.of(query.signal)) or run_view(call.appliance, run, query.signal, strict=True)
    return Preview(view, evaluation.quantities(run_id), str(evaluation.error or ""))


@route("POST", "/runs/{run_id}/repeat", "operator", status=201, tagged=RUN)
def repeat_run(call: Call, run_id: int) -> RunDetail:
    """Queue the same injection again."""
    with call.appliance.analyst.minding_approvals(call.store.runs.get(run_id).batch_id):
        again = call.appliance.planner.repeat(run_id, call.by)
    return get_run(call, again.id, AsIn())


@route("DELETE", "/runs/{run_id}", "operator", tagged=RUN)
def remove_run(call: Call, run_id: int) -> None:
    """Take a run that has not begun out of its queue."""
    call.appliance.planner.remove(run_id, call.by)


def _entries(call: Call, run: RunRecord) -> RunEntries:
    results = call.store.results.of_batch(run.batch_id)
    return RunEntries(
        run=run_summaries(call.appliance, [run])[0],
        settings=call.store.batches.get(run.batch_id).settings,
        results=[each for each in results if each.role == run.role and each.name == (run.name.strip() or run.label)],
    )


def _seen(call: Call, run_id: int, query: AsIn) -> tuple[RunRecord, RunView | None]:
    run = call.store.runs.get(run_id)
    if query.signal == 2 and not run.pending and len(recorded_signals(call.store, run)) < 2:
        raise NotFoundError(no_second_signal(run.label))
    if query.result and query.revision:
        run, view = run_in_revision(call.store, run, query.result, query.revision)
    elif query.result or query.revision:
        raise InputError(say("Give both a result and its revision, or neither."))
    else:
        view = call.store.runs.view(run_id)
    return run, view and view.of(query.signal)


def _file_stem(run: RunRecord, query: OfSignal) -> str:
    return f"{'simulated-' * run.simulated}run-{run.id}{'-signal-2' * (query.signal == 2)}"


def _queue_state(skipped: bool | None) -> dict[str, str]:
    return {} if skipped is None else {"state": "skipped" if skipped else "queued"}
