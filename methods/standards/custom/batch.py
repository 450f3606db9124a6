"""A batch of a laboratory's own method, from its runs to its result."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from methods.doubt import Figures, Move, Replicate, integration_checks
from methods.errors import InputError
from methods.findings import Findings
from methods.replicates import Group, group_replicates, no_result
from methods.results import BatchResult, Check
from methods.rounding import significant
from methods.standard import Batch
from methods.standards.custom import suitability
from methods.standards.custom.amounts import amounts_of
from methods.standards.custom.calibration import Curves, calibrate
from methods.standards.custom.reading import Reading
from methods.standards.custom.sample import repeatability, sample_result
from methods.standards.custom.settings import CALCULATIONS, CustomSettings
from methods.standards.custom.signals import read_signals
from methods.text import say


def analyze(batch: Batch) -> BatchResult:
    settings: CustomSettings = batch.settings
    found = Findings()
    standards = _read(found, batch, [index for index, run in enumerate(batch.runs) if run.role == "calibration"], None)
    curves = calibrate(batch, standards, _judge_standards(found, standards, settings))
    found.checks += curves.calibration.checks if curves.calibration else []
    found.notes += curves.notes
    if standards and curves.calibration is None:
        found.notes.append(say("An area percent needs no calibration, so the calibration runs were not used."))
    curves_under = cache(partial(curves.moved, settings=settings))
    for group in group_replicates(batch, ("sample", "check")):
        _add_sample(found, batch, group, curves, curves_under)
    for blank in _read(found, batch, [index for index, run in enumerate(batch.runs) if run.role == "blank"], None):
        found.notes += _carry_over(blank, settings)
    return BatchResult(
        method=batch.method,
        samples=found.samples,
        checks=found.checks,
        notes=found.notes,
        views=sorted(found.views, key=lambda view: view.run),
        conditions=_conditions(settings, curves),
        calibration=curves.calibration,
        calibration_source=curves.source,
        calibration_refuted=any(check.id == "recovery" and not check.passed for check in found.checks),
    )


def _read(found: Findings, batch: Batch, indices: list[int], sample: str | None) -> list[Reading]:
    readings = [read_signals(batch.runs[index], index, batch.settings, sample) for index in indices]
    found.views += [reading.view for reading in readings]
    return readings


def _judge_standards(found: Findings, standards: list[Reading], settings: CustomSettings) -> list[Check]:
    """Standards with the same amounts are repeat injections of one level."""
    levels: dict[frozenset[tuple[str, float]], list[Reading]] = {}
    for reading in standards:
        levels.setdefault(frozenset(reading.run.fields.amounts.items()), []).append(reading)
    checks = []
    for readings in levels.values():
        own, notes = suitability.judge(readings, settings, None)
        checks += own
        found.notes += notes
    return checks


def _add_sample(
    found: Findings, batch: Batch, group: Group, curves: Curves, curves_under: Callable[[Move], Curves]
) -> None:
    try:
        readings = _read(found, batch, group.runs, group.name)
        checks, notes = suitability.judge(readings, batch.settings, group.name)
        found.checks += [check for reading in readings for check in reading.checks] + checks
        found.notes += notes
        sample, checks = sample_result(group, readings, curves, batch.settings)
        replicates = [
            Replicate(each.run, each.peaks, partial(_figures, each, curves_under, batch.settings)) for each in readings
        ]
        checks += integration_checks(sample, replicates, curves.calibration, partial(repeatability, batch.settings))
    except InputError as error:
        sample, check = no_result(group, str(error))
        checks = [check]
    found.samples.append(sample)
    found.checks += checks


def _figures(reading: Reading, curves_under: Callable[[Move], Curves], settings: CustomSettings, move: Move) -> Figures:
    found = {name: move.peak(peak) for name, peak in reading.found.items()}
    moved = replace(reading, peaks=list(map(move.peak, reading.peaks)), found=found)
    return amounts_of(moved, curves_under(move), settings, "").values


def _carry_over(blank: Reading, settings: CustomSettings) -> list[str]:
    return [
        say(
            "The blank {run} shows {key}, with an area of {area}.",
            run=blank.run.label,
            key=name,
            area=significant(peak.area),
        )
        for name, peak in blank.found.items()
        if name != settings.internal_standard
    ]


def _conditions(settings: CustomSettings, curves: Curves) -> list[str]:
    calculation = CALCULATIONS[settings.calculation]
    if settings.response == "area":
        said = [say("Calculation: {calculation}, from peak areas.", calculation=calculation)]
    else:
        said = [say("Calculation: {calculation}, from peak heights.", calculation=calculation)]
    if settings.internal_standard:
        said.append(say("The internal standard is {key}.", key=settings.internal_standard))
    if typed := [name for name, curve in curves.by_name.items() if not curve.amounts]:
        said.append(say("Typed factors were used for {text}.", text=", ".join(typed)))
    if not settings.reports_unknown:
        said.append(say("Unknown peaks are left out."))
    elif settings.calculation == "area_percent":
        said.append(say("Unknown peaks count in the total."))
    else:
        said.append(say("Unknown peaks are read as {key}.", key=settings.unknown_as))
    if settings.solvent_end_min:
        said.append(say("The first {time:g} min were left out as solvent.", time=settings.solvent_end_min))
    if settings.multiplier != 1 and not settings.in_percent:
        said.append(say("Results are multiplied by {value:g}.", value=settings.multiplier))
    return said
