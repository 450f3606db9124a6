"""RetroGC's own checks on a batch: every finding is gathered, judged by its effect, worded and marked."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from msgspec import structs

from methods.results import BatchResult, Check, PeakPlace, Span
from methods.rounding import significant
from methods.scrutiny.calibration_points import calibration_findings
from methods.scrutiny.carry_over import carry_over_findings
from methods.scrutiny.compression import compression_findings
from methods.scrutiny.dose import dose_findings
from methods.scrutiny.effect import Effect, Judge
from methods.scrutiny.internal_standard import istd_findings
from methods.scrutiny.model import Finding, Insight
from methods.scrutiny.peak_shape import shape_findings
from methods.scrutiny.same_data import same_data_findings
from methods.scrutiny.same_vial import same_vial_findings
from methods.scrutiny.scene import Scene
from methods.scrutiny.signal import Inspected, inspect
from methods.scrutiny.strays import stray_findings
from methods.scrutiny.timing import timing_findings
from methods.scrutiny.unknown_peaks import unknown_findings
from methods.scrutiny.upsets import signal_findings
from methods.standard import OWN_CHECKS, Batch, Standard
from methods.text import say

_LEAST_MARK_SHARE = 0.004
"""Of the run's length, so that the mark on a step can be seen."""


def mended(batch: Batch) -> tuple[Batch, dict[int, Inspected]]:
    """The batch with its signals bridged, and what was found in each."""
    inspections = {
        index: inspect(run.trace)
        for index, run in enumerate(batch.runs)
        if run.trace is not None and not run.of_release_1_0
    }
    runs = [
        replace(run, trace=inspections[index].mended) if index in inspections else run
        for index, run in enumerate(batch.runs)
    ]
    return replace(batch, runs=runs), inspections


def with_own_checks(
    standard: Standard, batch: Batch, inspections: Mapping[int, Inspected], result: BatchResult
) -> BatchResult:
    scene = Scene(
        batch, result, standard.insight(batch, result) if standard.insight else Insight(), standard.as_integrated
    )
    judge = Judge(scene, standard.analyze)
    checks: list[Check] = []
    marks: dict[int, list[Span]] = {}
    notes: dict[str | None, list[str]] = {}
    for finding in _findings(standard, scene, inspections):
        own = _checks(scene, judge, finding)
        if finding.as_note:
            for check in own:
                notes.setdefault(check.sample, []).append(check.message)
            continue
        checks += own
        if own and finding.run is not None and (mark := _mark(scene, finding.run, finding)):
            marks.setdefault(finding.run, []).append(mark)
    views = [structs.replace(view, suspect=[*view.suspect, *marks.get(view.run, ())]) for view in result.views]
    samples = [structs.replace(each, notes=[*each.notes, *notes.get(each.name, ())]) for each in result.samples]
    return structs.replace(result, checks=[*result.checks, *checks], views=views, samples=samples)


def _findings(standard: Standard, scene: Scene, inspections: Mapping[int, Inspected]) -> Iterator[Finding]:
    yield from signal_findings(scene, inspections)
    yield from (copies := list(same_data_findings(scene)))
    yield from same_vial_findings(scene, {finding.run for finding in copies})
    yield from timing_findings(scene)
    yield from stray_findings(scene)
    yield from carry_over_findings(scene)
    yield from istd_findings(scene)
    yield from dose_findings(scene)
    yield from shape_findings(scene)
    yield from compression_findings(scene)
    yield from unknown_findings(scene, lambda key: standard.compounds(scene.batch.settings).get(key, key))
    yield from calibration_findings(scene)
    yield from scene.insight.findings


def _checks(scene: Scene, judge: Judge, finding: Finding) -> list[Check]:
    place = None
    if finding.run is not None and finding.start_min is not None and finding.end_min is not None:
        place = PeakPlace(scene.label(finding.run), (finding.start_min + finding.end_min) / 2)
    check = Check(id=finding.check, passed=False, value=None, limit="", message="", peak=place, own=True)
    if finding.otherwise:
        return [_with_effect(check, finding, sample, effect) for sample, effect in judge.effects(finding).items()]
    owner = None if finding.run is None else scene.owners.get(finding.run)
    message = say("{cause} What to do: {remedy}", cause=finding.seen, remedy=finding.remedy)
    return [structs.replace(check, message=message, sample=owner and owner.name)]


def _with_effect(check: Check, finding: Finding, sample: str, effect: Effect) -> Check:
    shift, limit = (f"{significant(each, 2)} {effect.quantity.unit}".strip() for each in (effect.shift, effect.limit))
    message = say(
        "{cause} It can move {result} in {sample} by {shift}, and the limit is {limit}. {remedy}",
        cause=finding.seen,
        result=effect.quantity.label,
        sample=sample,
        shift=shift,
        limit=limit,
        remedy=finding.remedy,
    )
    return structs.replace(
        check, value=effect.shift, limit=f"<= {significant(effect.limit, 2)}", message=message, sample=sample
    )


def _mark(scene: Scene, index: int, finding: Finding) -> Span | None:
    if finding.start_min is None or finding.end_min is None or index not in scene.traces:
        return None
    lacking_min = _LEAST_MARK_SHARE * scene.traces[index].time_min[-1] - (finding.end_min - finding.start_min)
    margin_min = max(float(lacking_min), 0.0) / 2
    return Span(finding.start_min - margin_min, finding.end_min + margin_min, OWN_CHECKS[finding.check], "suspect")
