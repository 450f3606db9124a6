"""Whether the detector was dead when a run ended, so that the next vial is not spent on it."""

import math
from contextlib import suppress

import numpy as np

from firmware.records.batches import RunRecord
from firmware.records.store import Store
from firmware.service.raw import load_trace
from methods.errors import InputError
from methods.scrutiny.cliffs import noise_of
from methods.scrutiny.signal import inspect
from methods.text import say
from methods.trace import Trace

_FLAT_NOISES = 12.0
"""The noise of a million slices spans ten of its standard deviations."""
_LOWER_NOISES = 50.0
"""Further than a baseline wanders from one run to the next."""
_EARLIER_RUNS = 3
_FADING_S = 3.0


def dead_detector(store: Store, run: RunRecord) -> str:
    """The reason to pause, if there is one. It needs no result, so it serves blanks and standards too."""
    # A journal that cannot be read fails a check of its own.
    with suppress(InputError):
        for number, trace in enumerate(_signals(store, run)):
            dead = any(upset.kind == "flame_out" for upset in inspect(trace).upsets)
            if dead or _fell_dark(trace) or _never_lit(store, run, number, trace):
                return say(
                    "The signal of {run} ended dead, as if the flame had gone out. Check the detector before going on.",
                    run=run.label,
                )
    return ""


def _signals(store: Store, run: RunRecord) -> list[Trace]:
    trace = load_trace(store, run)
    return [each for each in (trace, trace and trace.second) if each and each.signal.size]


def _fell_dark(trace: Trace) -> bool:
    """Through a slow amplifier the fall is no cliff. Within seconds, it ends far below all that went before."""
    signal, fading = trace.signal, math.ceil(_FADING_S / trace.step_s)
    margin = _LOWER_NOISES * max(noise_of(signal[: signal.size // 4]), noise_of(signal))
    dark = signal[-fading:].max() + margin
    lit = np.flatnonzero(signal > dark)
    return bool(margin > 0 and lit.size and lit[-1] > 2 * fading and signal[: lit[-1] - fading].min() > dark + margin)


def _never_lit(store: Store, run: RunRecord, number: int, trace: Trace) -> bool:
    """It went out between two runs: the signal lies flat, far below the baseline of a run just before it."""
    if np.ptp(trace.signal) > _FLAT_NOISES * noise_of(trace.signal):
        return False
    made = [each for each in store.runs.page(_EARLIER_RUNS + 1, 0) if each.state == "complete" and each.id != run.id]
    for earlier in (each for each in made if each.source == "instrument" and each.simulated == run.simulated):
        for lit in _signals(store, earlier)[number : number + 1]:
            floor, noise = np.quantile(lit.signal, 0.02), noise_of(lit.signal)
            if trace.signal.max() < floor - _LOWER_NOISES * noise:
                return True
    return False
