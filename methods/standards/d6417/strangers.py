"""What an oil's run holds that is not that oil: a second injection, the peaks of a later blank, or a septum's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from methods.integrator.model import Peak
from methods.results import RunView
from methods.scrutiny.cliffs import trace_noise
from methods.scrutiny.model import Finding
from methods.scrutiny.scene import with_trace
from methods.standard import Batch
from methods.standards.d6417 import slices
from methods.standards.d6417.alkanes import carbon_of, typical_minutes
from methods.text import say
from methods.trace import Floats, Trace

_PEAK_REACH_BUNCHES, _CLEAR_NOISES = 10, 8.0
_LEAST_SHARE, _MOSTLY = 0.0005, 0.7
_LEAST_LONE_PEAKS = 3
_SOLVENT_NOISES, _SOLVENT_MISFIT = 300.0, 0.25


def second_solvent(batch: Batch, view: RunView, trace: Trace) -> Iterator[Finding]:
    """Nothing that has been held in the column is as narrow as the solvent."""
    end = slices.index_at(trace, batch.settings.solvent_end_min)
    early, later = (each - trace.signal[0] for each in np.split(trace.signal, [end]))
    if not (early.size and later.size) or early.max() < _SOLVENT_NOISES * trace_noise(trace):
        return
    top, other = int(early.argmax()), int(later.argmax())
    above = np.flatnonzero(early > early[top] / 20)
    offsets = np.arange(above[0] - 2, above[-1] + 3) - top
    solvent = early.take(top + offsets, mode="clip") / early[top]
    if later[other] < early[top] / 4:
        return
    misfit = min(
        np.abs(np.interp(other + offsets + part, np.arange(later.size), later) / later[other] - solvent).mean()
        for part in (-0.5, 0, 0.5)
    )
    if misfit < _SOLVENT_MISFIT * solvent.mean():
        time_min = float(trace.time_min[end + other])
        yield Finding(
            check="timing",
            seen=say(
                "{run} has a second peak like its solvent's at {time:.2f} min, as if it had been injected twice.",
                run=batch.runs[view.run].label,
                time=time_min,
            ),
            remedy=say("Check the injector, and repeat the run."),
            run=view.run,
            start_min=time_min,
            end_min=time_min,
            otherwise=[with_trace(view.run, _without_peak(trace, end + other + offsets))],
        )


def _without_peak(trace: Trace, places: np.ndarray) -> Trace:
    signal, inside = trace.signal.copy(), places[(places >= 0) & (places < trace.signal.size)]
    signal[inside] = signal[inside].min()
    return replace(trace, signal=signal)


def later_blanks_peaks(batch: Batch, views: Sequence[RunView]) -> Iterator[Finding]:
    """A dirty solvent, or a septum that has begun to bleed, shows in the closing blank, not in the one subtracted."""
    last = max((index for index, run in enumerate(batch.runs) if run.role == "blank"), default=None)
    closing = None if last is None else batch.runs[last].trace
    oils = [view for view in views if view.blank is not None and view.blank != last]
    if last is None or closing is None or not oils:
        return
    time_s, held = _peaks(closing, batch.settings.solvent_end_min)
    for view in oils if held.any() else ():
        trace, blank = batch.runs[view.run].trace, batch.runs[view.blank or 0].trace
        if trace is None or blank is None:
            continue
        own, taken = (np.interp(time_s, *_peaks(each, batch.settings.solvent_end_min)) for each in (trace, blank))
        new = np.maximum(held - taken, 0)
        # What the oil left behind is in it too, but many times larger.
        shared = np.minimum(own, new) * (own < 4 * slices.around(new, _PEAK_REACH_BUNCHES).max(axis=1))
        area = float((trace.signal - trace.signal.min()).sum()) * trace.step_s
        if shared.sum() * (time_s[1] - time_s[0]) > _LEAST_SHARE * area and shared.sum() > _MOSTLY * new.sum():
            start_min, end_min = (np.interp([0.05, 0.95], np.cumsum(shared) / shared.sum(), time_s) / 60).tolist()
            cleaned = trace.signal - np.interp(trace.time_s, time_s, shared, left=0, right=0)
            yield Finding(
                check="blank",
                seen=say(
                    "{run} has the peaks of the later blank {blank} between {start:.1f} and {end:.1f} min, "
                    "which its own blank lacks.",
                    run=batch.runs[view.run].label,
                    blank=batch.runs[last].label,
                    start=start_min,
                    end=end_min,
                ),
                remedy=say("Check the solvent and the septum, and repeat the batch."),
                run=view.run,
                start_min=start_min,
                end_min=end_min,
                otherwise=[with_trace(view.run, replace(trace, signal=cleaned))],
            )


def lone_peaks(batch: Batch, view: RunView, trace: Trace, alkanes: Sequence[Peak]) -> Iterator[Finding]:
    """A septum bleeds siloxanes, which fall between the n-alkanes. But so do the aromatics of petrol, and additives."""
    if len(alkanes) < 2:
        return
    solvent_end_min, blank = (
        batch.settings.solvent_end_min,
        None if view.blank is None else batch.runs[view.blank].trace,
    )
    time_s, own = _peaks(trace, solvent_end_min)
    if not own.any():
        return
    own = np.maximum(own - np.interp(time_s, *_peaks(blank, solvent_end_min)), 0) if blank else own
    level = np.interp(time_s, trace.time_s, trace.signal)
    floor = level - own - level.min()
    stretches = np.flatnonzero(np.diff(np.r_[0, own > 0, 0])).reshape(-1, 2).tolist()
    bare = [(first, end) for first, end in stretches if own[first:end].max() > floor[first:end].max()]
    carbons = [carbon_of(peak.name) for peak in alkanes]
    every = typical_minutes(range(carbons[0], carbons[-1] + 1))
    due_s = np.interp(every, typical_minutes(carbons), [60 * peak.rt_min for peak in alkanes])
    width_s = 60 * max(peak.width_half_min or 0.0 for peak in alkanes)
    lone = [
        (first, end)
        for first, end in bare
        if np.abs(due_s - time_s[first + own[first:end].argmax()]).min() > width_s / 2
    ]
    if len(lone) < max(_LEAST_LONE_PEAKS, _MOSTLY * len(bare)):
        return
    held = np.zeros(own.size)
    for first, end in lone:
        held[first:end] = own[first:end]
    start_min, end_min = (time_s[[lone[0][0], lone[-1][1] - 1]] / 60).tolist()
    cleaned = trace.signal - np.interp(trace.time_s, time_s, held, left=0, right=0)
    yield Finding(
        check="blank",
        seen=say(
            "{run} has {count} sharp peaks on bare baseline between {start:.1f} and {end:.1f} min, "
            "which are not n-alkanes and were counted as oil.",
            run=batch.runs[view.run].label,
            count=len(lone),
            start=start_min,
            end=end_min,
        ),
        remedy=say("Unless the oil holds fuel or such an additive, change the septum and repeat the run."),
        run=view.run,
        otherwise=[with_trace(view.run, replace(trace, signal=cleaned))],
        as_note=True,
    )


def _peaks(trace: Trace, from_min: float) -> tuple[Floats, Floats]:
    """The times of a run's bunches, and what stands there in peaks."""
    bunches = slices.bunch(trace, from_min)
    if bunches.level.size < 3:
        return np.zeros(1), np.zeros(1)
    above = bunches.level - slices.opened(bunches.level, _PEAK_REACH_BUNCHES)
    return 60 * bunches.times_min(trace), np.where(above > _CLEAR_NOISES * bunches.noise, above, 0.0)
