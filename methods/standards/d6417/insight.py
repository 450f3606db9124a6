"""What RetroGC's own checks need to know of an oil, and what only an oil can show: its paraffins and its light end."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

import numpy as np
from msgspec import structs

from methods.integrator.model import Peak
from methods.results import BatchResult, RunView
from methods.scrutiny.cliffs import trace_noise
from methods.scrutiny.model import Finding, Insight
from methods.scrutiny.scene import with_trace
from methods.scrutiny.timing import retimed
from methods.standard import Batch
from methods.standards.d6417 import slices
from methods.standards.d6417.edges import edge_findings
from methods.standards.d6417.settings import VOLATILITY
from methods.standards.d6417.strangers import later_blanks_peaks, lone_peaks, second_solvent
from methods.text import say
from methods.trace import Floats, Trace

LEAST_PARAFFINS = 4
_STEPS = range(-120, 121)
_MOVES = np.array([(1.0, 0.0), *((1 + step / 2000, 0.0) for step in _STEPS), *((1.0, step / 2) for step in _STEPS)])
"""None, a stretch of up to 6 % as from a leak, or a delay of up to a minute as from a late oven."""
_BETTER_TIMES, _LEAST_MOVE_WIDTHS = 1.3, 0.35
_CLEAR_NOISES = 5.0
_BODY_SHARE = 0.1
_SHARP_SHARE = 0.35
"""Of a peak as narrow as the ladder's, this much stands out from its own flanks. Of a lump of isomers, less does."""
_LEAST_LIGHT_SHARE = 0.0005
_LEAST_SOLVENT_SHARE = 0.002
"""Of the tallest early peak. Behind a slow amplifier the noise makes smaller ones."""


def insight(batch: Batch, result: BatchResult) -> Insight:
    alkanes = next((named for view in result.views if (named := [p for p in view.peaks if p.name])), [])
    oils = [view for view in result.views if any(span.kind in ("cut", "counted") for span in view.spans)]
    others = [run.trace for run in batch.runs if run.role in ("blank", "calibration") and run.trace] if oils else []
    solvent_area = max((_beside_solvent(other, batch.settings.solvent_end_min)[1] for other in others), default=0.0)
    findings = [
        finding
        for view in oils
        if (trace := batch.runs[view.run].trace)
        for finding in (
            *_late_paraffins(batch, view, trace, alkanes),
            *_light_end(batch, view, trace, solvent_area),
            *edge_findings(batch, view, trace),
            *second_solvent(batch, view, trace),
            *lone_peaks(batch, view, trace, alkanes),
        )
    ]
    findings += later_blanks_peaks(batch, oils)
    return Insight(findings=findings, judged=lambda quantity: quantity.key == VOLATILITY, by_slices=True)


def _late_paraffins(batch: Batch, view: RunView, trace: Trace, alkanes: Sequence[Peak]) -> Iterator[Finding]:
    """A mineral oil carries a ladder of its own."""
    level = trace.signal - np.quantile(trace.signal, 0.1)
    heights = np.interp([peak.rt_min for peak in alkanes], trace.time_min, level)
    most = heights.max(initial=0.0)
    under = [p for p, height in zip(alkanes, heights, strict=True) if height > _BODY_SHARE * most and p.width_half_min]
    # A fault that comes in the middle of the run leaves the earlier ones in place.
    for some in (under, under[len(under) // 3 :]):
        if len(some) >= LEAST_PARAFFINS and (move := _move(trace, some)):
            (stretch, late_s), middle = move, some[len(some) // 2]
            shift_s = 60 * middle.rt_min * (stretch - 1) + late_s
            yield Finding(
                check="timing",
                seen=say(
                    "The n-paraffins of {run} stand {shift:+.1f} s from the ladder's, "
                    "like {compound} at {time:.2f} min.",
                    run=batch.runs[view.run].label,
                    shift=shift_s,
                    compound=middle.name,
                    time=middle.rt_min + shift_s / 60,
                ),
                remedy=say("Check the septum and the carrier's flow, and run the ladder and the oil again."),
                run=view.run,
                start_min=middle.start_min + shift_s / 60,
                end_min=middle.end_min + shift_s / 60,
                otherwise=[with_trace(view.run, retimed(trace, stretch=stretch, late_s=late_s))],
            )
            return


def _move(trace: Trace, alkanes: Sequence[Peak]) -> tuple[float, float] | None:
    """The stretch, or the delay, that lays the ladder's alkanes on sharp peaks of the oil, if they are not already."""
    width_s = 60 * median(peak.width_half_min or 0.0 for peak in alkanes)
    times_s = np.outer(_MOVES[:, 0], [60 * peak.rt_min for peak in alkanes]) + _MOVES[:, 1:]
    sharp = _standing_out(trace, times_s, 0.6 * width_s)
    # Nearly all of them must be there, which a chance row of other peaks is not.
    scores = np.quantile(sharp, 0.25, axis=1)
    # The weakest say whether it is a row, and all of them together say best where it lies.
    best = int(np.argmax(np.where(scores >= scores.max() / 2, sharp.sum(axis=1), -np.inf)))
    moved = float(np.abs(times_s[best] - times_s[0]).mean()) > _LEAST_MOVE_WIDTHS * width_s
    broad = _standing_out(trace, times_s[best], 2 * width_s)
    clear = scores[best] > max(_CLEAR_NOISES * trace_noise(trace), _BETTER_TIMES * scores[0])
    if moved and clear and sharp[best].sum() > _SHARP_SHARE * broad.sum():
        return float(_MOVES[best, 0]), float(_MOVES[best, 1])
    return None


def _standing_out(trace: Trace, times_s: Floats, reach_s: float) -> Floats:
    before, at, after = (np.interp(times_s + each, trace.time_s, trace.signal) for each in (-reach_s, 0, reach_s))
    return np.asarray(at - np.maximum(before, after))


def _light_end(batch: Batch, view: RunView, trace: Trace, solvent_area: float) -> Iterator[Finding]:
    """Petrol in a used oil starts within the solvent's time. Runs without oil have up to `solvent_area` there."""
    end_min = batch.settings.solvent_end_min
    start_min, area = _beside_solvent(trace, end_min)
    area -= solvent_area
    body = trace.signal[slices.index_at(trace, end_min) :]
    if area > _LEAST_LIGHT_SHARE * float((body - body.min()).sum()) * trace.step_s:
        settings = structs.replace(batch.settings, solvent_end_min=start_min)
        yield Finding(
            check="declared",
            seen=say(
                "{run} has peaks of its own between {start:.2f} and {end:.2f} min, which were left out as solvent.",
                run=batch.runs[view.run].label,
                start=start_min,
                end=end_min,
            ),
            remedy=say("The oil may hold fuel. Move the end of the solvent, or inject the oil neat."),
            run=view.run,
            start_min=start_min,
            end_min=end_min,
            otherwise=[lambda batch: replace(batch, settings=settings)],
        )


def _beside_solvent(trace: Trace, end_min: float) -> tuple[float, float]:
    """From where the solvent's peak stops falling to the end of its time: the start, and the area above its tail."""
    early = trace.signal[: slices.index_at(trace, end_min)]
    clear = 2 * _CLEAR_NOISES * trace_noise(trace)
    # The solvent comes first, but need not be the tallest: a flame hardly sees carbon disulfide.
    highest = np.maximum.accumulate(early)
    least = _LEAST_SOLVENT_SHARE * float(np.ptp(early)) if early.size else 0.0
    fallen = np.flatnonzero(highest - early > np.maximum(max(clear, least), (highest - early[:1]) / 2))
    tail = early[fallen[0] if fallen.size else early.size :]
    above = tail - np.minimum.accumulate(tail)
    rising = np.flatnonzero(above > clear)
    if not rising.size:
        return end_min, 0.0
    valley = int(np.argmin(tail[: rising[0]]))
    return max(float(trace.time_min[early.size - tail.size + valley]), 0.0), float(above.sum()) * trace.step_s
