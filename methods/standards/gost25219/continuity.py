"""A synthetic fraction holds every homologue, in amounts that change smoothly. Where a run does not, some were lost."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from methods.integrator.model import Peak
from methods.results import RunView
from methods.scrutiny.model import Finding
from methods.scrutiny.scene import with_areas
from methods.scrutiny.upsets import begun_late
from methods.standard import Batch
from methods.standards.gost25219.acids import acid, carbon_of
from methods.text import say

BESIDE_A_HOLE, BESIDE_A_HOLE_PCT = 4, 5.0
LEAST_LOST_PCT = 0.5
"""Of the area. An acid at 0.2 % is not counted, and the series only suggests how much of the next there is."""
LEAST_CLIFF_LOG = math.log(1.5)
"""Ranges differ at least twofold."""


def continuity_findings(batch: Batch, view: RunView) -> Iterator[Finding]:
    peaks = {carbon_of(peak.name): peak for peak in view.peaks if peak.name and peak.area > 0}
    if len(peaks) > 2:
        yield from _hole(batch, view, peaks)
        yield from _lost_end(batch, view, peaks)
        yield from _lost_start(batch, view, peaks)
        yield from _cliffs(batch, view, peaks)


def _share_pct(area: float, peaks: Mapping[int, Peak]) -> float:
    return 100 * area / sum(peak.area for peak in peaks.values())


def _hole(batch: Batch, view: RunView, peaks: Mapping[int, Peak]) -> Iterator[Finding]:
    """A natural fat, or a blend of pure acids, has many."""
    holes = [carbon for carbon in range(min(peaks), max(peaks)) if carbon not in peaks]
    for hole in holes if len(holes) == 1 and len(peaks) > 4 else ():
        before, after = peaks[hole - 1], peaks[hole + 1]
        if _share_pct(min(before.area, after.area), peaks) > BESIDE_A_HOLE_PCT and not _spacing_confirms(hole, peaks):
            yield Finding(
                check="declared",
                seen=say(
                    "{run} has no {acid} between two large homologues, and their spacing looks like a stall of "
                    "the oven. The later acids may be numbered wrongly.",
                    run=batch.runs[view.run].label,
                    acid=acid(hole),
                ),
                remedy=say("Check that the oven follows its program, and repeat the run."),
                run=view.run,
                start_min=before.end_min,
                end_min=after.start_min,
            )


def _spacing_confirms(hole: int, peaks: Mapping[int, Peak]) -> bool:
    """Intervals change from each homologue to the next. Across a true hole they change twice, across a stall once."""
    carbons = np.array([carbon for carbon in peaks if abs(carbon - hole) <= BESIDE_A_HOLE]) - hole
    times_min, later = np.array([peaks[hole + each].rt_min for each in carbons.tolist()]), carbons > 0
    absent, stalled = (
        np.linalg.norm(terms @ np.linalg.pinv(terms) @ times_min - times_min)
        for terms in (np.vander(carbons, 3), np.column_stack([np.vander(carbons - later, 3), later]))
    )
    return bool(absent < stalled)


def _beyond(peaks: Mapping[int, Peak], last: int, step: int) -> tuple[float, float]:
    """When the next homologue is due, and its share if the series goes on falling as it ends."""
    if last - step not in peaks:
        return peaks[last].rt_min, 0.0
    end, before = peaks[last], peaks[last - step]
    ratio = min(end.area / before.area, 1)
    if earlier := peaks.get(last - 2 * step):
        ratio *= min(ratio * earlier.area / before.area, 1)
    return 2 * end.rt_min - before.rt_min, _share_pct(end.area * ratio, peaks)


def _lost_end(batch: Batch, view: RunView, peaks: Mapping[int, Peak]) -> Iterator[Finding]:
    run, last = batch.runs[view.run], max(peaks)
    due_min, share_pct = _beyond(peaks, last, 1)
    end_min = float(run.trace.time_min[-1]) if run.trace else math.inf
    if due_min > end_min and share_pct > LEAST_LOST_PCT and last + 1 in batch.settings.variant.carbons:
        yield Finding(
            check="declared",
            seen=say(
                "{run} ends at {end:.2f} min, before {acid} is due, though the series points to {share:.1f} % of it.",
                run=run.label,
                end=end_min,
                acid=acid(last + 1),
                share=share_pct,
            ),
            remedy=say("Lengthen the run and repeat it."),
            run=view.run,
            start_min=peaks[last].rt_min,
            end_min=end_min,
        )


def _lost_start(batch: Batch, view: RunView, peaks: Mapping[int, Peak]) -> Iterator[Finding]:
    """A recording that begins late misses the first acids, and a solvent's time that is too long takes them in."""
    first, end_min = peaks[min(peaks)], batch.settings.solvent_end_min or 0.0
    (due_min, share_pct), run = _beyond(peaks, min(peaks), -1), batch.runs[view.run]
    unlooked = acid(min(peaks) - 1) not in view.absent_min and min(peaks) - 1 in batch.settings.variant.carbons
    if run.trace and 0 < due_min < run.trace.start_s / 60 and share_pct > LEAST_LOST_PCT and unlooked:
        yield begun_late(run.label, view.run, run.trace.start_s / 60, due_min)
    for peak in view.peaks:
        on_time = abs(peak.rt_min - due_min) < 0.15 * (first.rt_min - due_min)
        fitting = peak.area < first.area and _share_pct(peak.area, peaks) > LEAST_LOST_PCT
        if on_time and fitting and peak.rt_min <= end_min and min(peaks) - 1 in batch.settings.variant.carbons:
            yield Finding(
                check="declared",
                seen=say(
                    "{run} has peaks of its own between {start:.2f} and {end:.2f} min, which were left out as solvent.",
                    run=batch.runs[view.run].label,
                    start=peak.start_min,
                    end=end_min,
                ),
                remedy=say("Move the end of the solvent."),
                run=view.run,
                start_min=peak.start_min,
                end_min=end_min,
            )


def _cliffs(batch: Batch, view: RunView, peaks: Mapping[int, Peak]) -> Iterator[Finding]:
    """Across a change of range, the series must go on as it does on both sides."""
    run = batch.runs[view.run]
    for change in run.fields.range_changes:
        last = max((carbon for carbon, peak in peaks.items() if peak.rt_min < change.time_min), default=0)
        if not all(last + step in peaks for step in (-1, 0, 1, 2)):
            continue
        before, across, after = (math.log(peaks[last + at + 1].area / peaks[last + at].area) for at in (-1, 0, 1))
        # A sharply cut fraction bends as much, but one way only.
        if abs(off := across - (before + after) / 2) > max(LEAST_CLIFF_LOG, abs(before - after) / 2):
            ratio = math.exp(off)
            later = [peak for peak in view.peaks if peak.rt_min > change.time_min]
            yield Finding(
                check="declared",
                seen=say(
                    "After the change of range at {time:g} min, the peaks of {run} are {ratio:.2f} times as large "
                    "as the series points to.",
                    time=change.time_min,
                    run=run.label,
                    ratio=ratio,
                ),
                remedy=say("Check the typed multiplier."),
                run=view.run,
                start_min=change.time_min,
                end_min=change.time_min,
                otherwise=[with_areas(view, dict.fromkeys(later, 1 / ratio))],
            )
