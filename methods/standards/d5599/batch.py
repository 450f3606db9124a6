"""A batch of gasolines, from its runs to its result."""

from collections.abc import Sequence
from functools import cache

from msgspec.structs import replace

from methods.errors import IncompleteError
from methods.replicates import Group, group_replicates, no_result
from methods.results import BatchResult, Check, SampleResult
from methods.standard import Batch
from methods.standards.d5599 import quality
from methods.standards.d5599.calibration import LEAST_LEVELS, Calibrated, calibrate, restore, spacing_notes
from methods.standards.d5599.compounds import DME, LABELS
from methods.standards.d5599.determination import Determination, determine
from methods.standards.d5599.doubt import doubt_checks
from methods.standards.d5599.reading import Reading, read_gasoline, read_standard, usual_istd_area, without_false_istd
from methods.standards.d5599.sample import repeatability_checks, sample_result, shared_keys
from methods.standards.d5599.settings import OxygenateSettings
from methods.text import say


def analyze(batch: Batch) -> BatchResult:
    settings: OxygenateSettings = batch.settings
    groups = group_replicates(batch, ("sample", "check", "reference"))
    standards = [
        read_standard(index, run, settings) for index, run in enumerate(batch.runs) if run.role == "calibration"
    ]
    standards = [without_false_istd(reading, usual_istd_area(standards)) for reading in standards]
    calibrated = _calibrated(batch, standards, bool(groups))

    retention = calibrated.retention(settings)
    gasolines = [
        read_gasoline(index, run, settings, *retention)
        for index, run in enumerate(batch.runs)
        if run.role != "calibration"
    ]
    usual_area = usual_istd_area([*standards, *gasolines], [each.istd_area for each in calibrated.record.standards])
    readings = {reading.index: without_false_istd(reading, usual_area) for reading in gasolines}
    blanks = [reading for reading in readings.values() if reading.run.role == "blank"]

    checks = [
        *calibrated.calibration.checks,
        *(check for blank in blanks for check in _blank_checks(blank, usual_area)),
    ]
    samples, controls = [], []
    curves_under = cache(calibrated.curves_under)
    for group in groups:
        if calibrated.curves:
            runs = [determine(readings[index], group.name, calibrated.curves, usual_area) for index in group.runs]
            sample, own_checks, own_controls = _judged(group, runs)
            checks += own_checks + doubt_checks(sample, runs, calibrated.calibration, curves_under)
            controls += own_controls
        else:
            reason = say("{sample} has no result, because the standards gave no curve.", sample=group.name)
            sample, failed = no_result(group, reason)
            checks.append(failed)
        samples.append(sample)
    unknowns = [group for group in groups if group.role == "sample"]
    return BatchResult(
        method=batch.method,
        samples=samples,
        checks=[*checks, *quality.repeats(unknowns, controls)],
        notes=[
            *calibrated.record.notes,
            *spacing_notes(calibrated.record),
            *_notes(settings, blanks),
            *quality.due_notes(len(unknowns), controls),
        ],
        views=[reading.view() for reading in sorted([*standards, *readings.values()], key=lambda each: each.index)],
        conditions=_conditions(batch, calibrated, own=bool(standards)),
        departures=_departures(batch, calibrated),
        calibration=calibrated.calibration,
        calibration_source="batch" if standards else "stored",
        calibration_refuted=any(control.failed for control in controls),
    )


def _calibrated(batch: Batch, standards: Sequence[Reading], needs_curves: bool) -> Calibrated:
    if not standards and batch.stored:
        return restore(batch.stored, batch.settings)
    if not standards:
        raise IncompleteError(say("There is no calibration. Run at least five standards for each oxygenate (10.2.4)."))
    if needs_curves and len(standards) < LEAST_LEVELS:
        raise IncompleteError(
            say(
                "The calibration has too few levels for a curve: {count}, of at least 5. Run more standards (10.2.4).",
                count=len(standards),
            )
        )
    return calibrate(standards, batch.settings)


def _blank_checks(blank: Reading, usual_area: float) -> list[Check]:
    return [*blank.faults(None, usual_area), *([] if blank.refusal else [quality.hydrocarbon_check(blank, usual_area)])]


def _judged(group: Group, runs: Sequence[Determination]) -> tuple[SampleResult, list[Check], list[quality.Control]]:
    sample = sample_result(group, runs)
    checks = [check for run in runs for check in run.checks]
    if group.role != "check":
        measured = [run for run in runs if run.values_pct]
        checks += repeatability_checks(measured, shared_keys(measured))
    controls = [] if group.role == "sample" else quality.controls(group, runs)
    checks += [check for control in controls for check in control.checks]
    notes = dict.fromkeys([*sample.notes, *(note for control in controls for note in control.notes)])
    return replace(sample, notes=list(notes)), checks, controls


def _notes(settings: OxygenateSettings, blanks: Sequence[Reading]) -> list[str]:
    notes = []
    if not blanks:
        notes.append(
            say(
                "No oxygenate-free gasoline was run with this batch. One is due daily and with standards (9.2, 10.2.4)."
            )
        )
    if settings.internal_standard != DME:
        notes.append(say("The precision was established with 1,2-dimethoxyethane as the internal standard (14.1)."))
    return notes


def _conditions(batch: Batch, calibrated: Calibrated, *, own: bool) -> list[str]:
    conditions = [
        say("The internal standard is {compound}.", compound=LABELS[batch.settings.internal_standard]),
        say("Results are in mass %, from an unweighted quadratic through the origin for each oxygenate."),
        say(
            "Peaks are named within ± {window:g} min of their times, after correction for drift.",
            window=batch.settings.window_min,
        ),
    ]
    if batch.stored and not own:
        conditions.append(say("The curves are those of the calibration {name}.", name=batch.stored.label))
    else:
        conditions.append(say("The curves come from the standards of this batch."))
    if any(point.purity_pct < 100 for each in calibrated.record.standards for point in each.points.values()):
        conditions.append(say("The masses of the standards are corrected for purity."))
    else:
        conditions.append(say("The oxygenates in the standards are taken as 100 % pure."))
    return conditions


def _departures(batch: Batch, calibrated: Calibrated) -> list[str]:
    departures = []
    if calibrated.curves and "mtbe" not in (*calibrated.curves, batch.settings.internal_standard):
        departures.append(say("MTBE is not calibrated, so uncalibrated peaks are read on another curve (12.2.2)."))
    if (program := batch.program) and program.has_oven:
        ramps = [(ramp.rate_c_per_min, ramp.final_c) for ramp in program.ramps]
        if (program.initial_c, program.initial_hold_min, ramps) != (50, 10, [(8, 250)]):
            departures.append(
                say("The oven program is not the typical one of Table 1: 50 °C for 10 min, then 8 °C/min to 250 °C.")
            )
    return departures
