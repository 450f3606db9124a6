"""The search for upsets takes the lowest stretch of a signal for its baseline, which a negative compound is not."""

from dataclasses import replace

import numpy as np

from methods.scrutiny.checks import mended
from methods.scrutiny.signal import Inspected
from methods.standard import Batch
from methods.trace import Floats, Trace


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
