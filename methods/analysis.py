"""A batch becomes a result: the standard's own calculation, then what every standard shares."""

import math
from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace

from methods import registry
from methods.acceptance import AcceptedPeak, acceptance_notes, accepted_note, accepted_reasons
from methods.dips import mended_with_dips
from methods.errors import InputError
from methods.integration import INTEGRATOR_VERSION
from methods.joining import each_signal, joined
from methods.marks import Mark
from methods.replicates import Group, no_result
from methods.results import BatchResult, Check, SampleResult
from methods.run_length import cut_peak_checks, cut_sum_checks, shorter_notes
from methods.scrutiny.as_notes import with_checks_as_notes
from methods.scrutiny.checks import with_own_checks
from methods.scrutiny.signal import Inspected
from methods.scrutiny.upsets import bridged_notes
from methods.signals import batch_on
from methods.specification import apply_limits
from methods.standard import Batch, Run, Standard
from methods.text import say


def analyze(batch: Batch) -> BatchResult:
    """Raises IncompleteError while the batch lacks a run that it needs, and InputError for what no run can mend.

    A sample that cannot be computed has no quantities and a failed check; the others keep their results.
    """
    standard = registry.standard(batch.method)
    parts = {signal: batch_on(batch, signal) for signal in batch.settings.signals}
    for run in (run for part in parts.values() for run in part.runs):
        _require_signal(run)
    # An overflow or a division by zero is caught by its outcome, below.
    with np.errstate(all="ignore"):
        mending = {signal: mended_with_dips(part) for signal, part in parts.items()}
        computed = each_signal(standard, {signal: bridged for signal, (bridged, _) in mending.items()})
        results = {
            signal: _judged(standard, parts[signal], bridged, mending[signal][1], result)
            for signal, (bridged, result) in computed.items()
        }
    return _with_limits(batch, joined(batch, results))


def _judged(
    standard: Standard, batch: Batch, bridged: Batch, inspections: Mapping[int, Inspected], result: BatchResult
) -> BatchResult:
    """With all that there is to say of one signal."""
    result = with_own_checks(standard, bridged, inspections, _without_non_finite(result))
    result = _with_run_lengths(batch, result)
    notes = {index: bridged_notes(batch.runs[index].label, each) for index, each in inspections.items()}
    result = with_checks_as_notes(batch.settings, _with_run_notes(result, notes))
    result = _with_acquisition(batch, result)
    result = _with_manual_changes(batch, result)
    result = _with_acceptances(batch, result)
    return _with_integrator_versions(batch, result)


def _with_run_lengths(batch: Batch, result: BatchResult) -> BatchResult:
    said = {check.sample for check in result.checks if check.id == "run_length" and not check.passed}
    checks = [
        check for check in (*cut_peak_checks(batch, result), *cut_sum_checks(batch, result)) if check.sample not in said
    ]
    calibration = result.calibration
    if calibration and result.calibration_source == "batch":
        calibration = replace(calibration, checks=[*calibration.checks, *(c for c in checks if c.sample is None)])
    result = replace(result, checks=[*result.checks, *checks], calibration=calibration)
    return _with_run_notes(result, shorter_notes(batch))


def _require_signal(run: Run) -> None:
    if run.trace is None:
        return
    if run.trace.signal.size == 0:
        raise InputError(say("{run} holds no signal.", run=run.label))
    if not np.isfinite(run.trace.signal).all():
        raise InputError(say("The signal of {run} holds values that are not numbers.", run=run.label))


def _with_acquisition(batch: Batch, result: BatchResult) -> BatchResult:
    """A fault in a sample's run bears on that sample; one in a blank or a calibration run bears on them all."""
    owners = {index: sample.name for sample in result.samples for index in sample.runs}
    checks = [
        replace(check, sample=owners.get(index))
        for index, run in enumerate(batch.runs)
        for check in (*run.checks, *_lost_slices(run))
    ]
    calibration = result.calibration
    if calibration is not None and result.calibration_source == "batch":
        # Later batches that use this calibration must hear of its faults too.
        faults = [
            check
            for run in batch.runs
            if run.label in calibration.runs
            for check in (*run.checks, *_lost_slices(run))
            if not check.passed
        ]
        calibration = replace(calibration, checks=[*calibration.checks, *faults])
    return replace(result, checks=[*result.checks, *checks], calibration=calibration)


def _lost_slices(run: Run) -> list[Check]:
    if run.trace is None or run.trace.marks is None:
        return []
    lost = np.flatnonzero(run.trace.marks & np.uint8(Mark.MISSING | Mark.STALE))
    if lost.size == 0:
        return []
    message = say(
        "{run} has slices that were not measured: {count}, between {start:.2f} and {end:.2f} min. "
        "Check the converter and its wiring, and repeat the run.",
        run=run.label,
        count=lost.size,
        start=run.trace.time_min[lost[0]],
        end=run.trace.time_min[lost[-1]],
    )
    return [Check(id="acquisition", passed=False, value=float(lost.size), limit="= 0", message=message)]


def _with_manual_changes(batch: Batch, result: BatchResult) -> BatchResult:
    changes = {index: said for index, run in enumerate(batch.runs) if (said := _manual_changes(run))}
    departures = [*result.departures, *(said for each in changes.values() for said in each)]
    return replace(_with_run_notes(result, changes), departures=departures)


def _with_run_notes(result: BatchResult, by_run: dict[int, list[str]]) -> BatchResult:
    """A note on a sample's run goes to that sample, and any other to the batch."""
    samples = [
        replace(sample, notes=[*sample.notes, *(said for index in sample.runs for said in by_run.get(index, ()))])
        for sample in result.samples
    ]
    owned = {index for sample in samples for index in sample.runs}
    notes = [*result.notes, *(said for index in by_run if index not in owned for said in by_run[index])]
    return replace(result, samples=samples, notes=notes)


def _manual_changes(run: Run) -> list[str]:
    changes = []
    if run.fields.edits:
        changes.append(say("The integration of {run} was edited by hand.", run=run.label))
    if run.fields.peak_names:
        names = ", ".join(run.fields.peak_names)
        changes.append(say("In {run}, these peaks were named by hand: {names}.", run=run.label, names=names))
    return changes


def _with_acceptances(batch: Batch, result: BatchResult) -> BatchResult:
    views, notes = [], {}
    for view in result.views:
        run = batch.runs[view.run]
        holding = accepted_reasons(run.fields.accepted_peaks, view.peaks).items()
        views.append(replace(view, accepted=[AcceptedPeak(peak.rt_min, peak.area, why) for peak, why in holding]))
        notes[view.run] = acceptance_notes(run.label, run.fields.accepted_peaks, view.peaks)
    stored = result.calibration.doubts if result.calibration and result.calibration_source == "stored" else []
    borrowed = [accepted_note(doubt.run, doubt.rt_min, doubt.accepted) for doubt in stored if doubt.accepted]
    return _with_run_notes(replace(result, views=views, notes=[*result.notes, *borrowed]), notes)


def _with_integrator_versions(batch: Batch, result: BatchResult) -> BatchResult:
    views = [
        replace(view, integrator_version=kept.integrator_version if kept else INTEGRATOR_VERSION)
        for view in result.views
        for kept in [batch.runs[view.run].kept]
    ]
    calibration = result.calibration
    if calibration and batch.stored and result.calibration_source == "stored":
        calibration = replace(calibration, integrator_versions=batch.stored.calibration.integrator_versions)
    elif calibration:
        own = {
            view.integrator_version for view in views if view.peaks and batch.runs[view.run].label in calibration.runs
        }
        calibration = replace(calibration, integrator_versions=tuple(sorted(own)))
    result = replace(result, views=views, calibration=calibration)
    mixed = say(
        "Its runs and its standards were not all integrated by the same version of the integrator. "
        "Reprocess the batches that they are in, to integrate them alike."
    )
    samples = [
        replace(sample, notes=[*sample.notes, mixed]) if len(result.integrator_versions(sample)) > 1 else sample
        for sample in result.samples
    ]
    return replace(result, samples=samples)


def _with_limits(batch: Batch, result: BatchResult) -> BatchResult:
    """A product's specification says nothing about check standards and references."""
    judged = [
        apply_limits(sample, batch.settings.limits) if sample.role == "sample" else (sample, [])
        for sample in result.samples
    ]
    checks = [check for _, own in judged for check in own]
    return replace(result, samples=[sample for sample, _ in judged], checks=[*result.checks, *checks])


def _without_non_finite(result: BatchResult) -> BatchResult:
    """JSON has no NaN or infinity, and a report must not print one."""
    samples: list[SampleResult] = []
    checks = [check if _finite(check) else replace(check, passed=False, value=None) for check in result.checks]
    for sample in result.samples:
        if not _finite(sample):
            reason = say(
                "The result of {sample} is not a finite number. Check its runs and amounts.", sample=sample.name
            )
            sample, check = no_result(Group(sample.name, sample.role, sample.runs), reason)
            checks.append(check)
        samples.append(sample)
    if not _finite(result.calibration):
        raise InputError(say("The calibration holds a figure that is not a finite number. Check its runs and amounts."))
    return replace(result, samples=samples, checks=checks, views=[view for view in result.views if _finite(view)])


def _finite(value: Any) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, msgspec.Struct):
        value = msgspec.structs.astuple(value)
    elif isinstance(value, dict):
        value = list(value.values())
    return all(map(_finite, value)) if isinstance(value, list | tuple) else True
