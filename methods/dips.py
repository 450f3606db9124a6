"""Where a method expects a negative peak, the lowest stretch of a signal is not its baseline."""

from dataclasses import replace

import numpy as np

from methods.scrutiny.checks import mended
from methods.scrutiny.cliffs import noise_of
from methods.scrutiny.signal import Inspected
from methods.standard import Batch
from methods.trace import Floats, Trace

_BESIDE_MIN, _DIP_NOISES = 0.5, 12.0


def mended_with_dips(batch: Batch) -> tuple[Batch, dict[int, Inspected]]:
    """As `mended`. While the signal is searched, the method's negative peaks are turned upwards."""
    if not (windows_min := batch.settings.dips_min(batch.runs[0].signal if batch.runs else 1)):
        return mended(batch)
    lifts = {index: _lift(run.trace, windows_min) for index, run in enumerate(batch.runs) if run.trace}
    upright = [
        replace(run, trace=_plus(run.trace, lifts[index])) if run.trace else run for index, run in enumerate(batch.runs)
    ]
    inspections = {
        index: replace(each, raw=batch.runs[index].trace or each.raw, mended=_plus(each.mended, -lifts[index]))
        for index, each in mended(replace(batch, runs=upright))[1].items()
    }
    runs = [
        replace(run, trace=inspections[index].mended) if index in inspections else run
        for index, run in enumerate(batch.runs)
    ]
    return replace(batch, runs=runs), inspections


def dip_near(trace: Trace, due_min: float, reach_min: float) -> float | None:
    """The time of the lowest slice there, if it lies clearly below the baseline on both sides."""
    time_min, signal = trace.time_min, trace.signal
    if not (near := np.flatnonzero(np.abs(time_min - due_min) <= reach_min)).size:
        return None
    lowest, beside = int(near[signal[near].argmin()]), round(60 * max(3 * reach_min, _BESIDE_MIN) / trace.step_s)
    sides = signal[max(lowest - beside, 0) : lowest + 1], signal[lowest : lowest + beside + 1]
    # Peaks only raise a side, so its lower quartile is the baseline.
    before, after = (np.quantile(side, 0.25) for side in sides)
    deep = min(before, after) - signal[lowest] > _DIP_NOISES * noise_of(signal) + abs(before - after)
    return float(time_min[lowest]) if deep else None


def _lift(trace: Trace, windows_min: list[tuple[float, float]]) -> Floats:
    """What turns each dip into a peak. A fall that does not come back within its window is no dip."""
    lift, time_min = np.zeros(trace.signal.size), trace.time_min
    for start, end in np.searchsorted(time_min, windows_min):
        if (window := trace.signal[start:end]).size:
            depth = np.maximum(min(window[0], window[-1]) - window, 0.0)
            lift[start:end] = np.maximum(lift[start:end], 2 * depth)
    return lift


def _plus(trace: Trace, change: Floats) -> Trace:
    return replace(trace, signal=trace.signal + change[: trace.signal.size])
