"""Whether the detector was dead when a run ended, so that the next vial is not spent on it."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from firmware.records.batches import RunRecord
from firmware.records.store import Store
from firmware.service.evaluation import Evaluation
from firmware.service.finality import CONTROLS
from firmware.service.raw import load_trace
from methods.errors import InputError
from methods.marks import Mark
from methods.results import Check, SampleResult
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


class Dead(NamedTuple):
    signal: int
    """1 or 2."""
    sudden: bool
    """It fell in one step, which the method's own checks see and weigh by themselves."""


def dead_detector(store: Store, run: RunRecord) -> Dead | None:
    """It needs no result, so it serves blanks and standards too."""
    # A journal that cannot be read fails a check of its own, and so does a signal whose converter was lost.
    with suppress(InputError):
        for index, trace in enumerate(_signals(store, run)):
            if trace.marks is not None and trace.marks[-1] & Mark.MISSING:
                continue
            sudden = any(upset.kind == "flame_out" for upset in inspect(trace).upsets)
            if sudden or _fell_dark(trace) or _never_lit(store, run, index, trace):
                return Dead(index + 1, sudden)
    return None


def dead_words(run: RunRecord) -> str:
    return say(
        "The signal of {run} ended dead, as if the flame had gone out. Check the detector before going on.",
        run=run.label,
    )


def dark_checks(evaluation: Evaluation, sample: SampleResult) -> list[Check]:
    """Otherwise a flat line would pass for a sample with nothing in it."""
    views = evaluation.result.views if evaluation.result else []
    return [
        Check(id="signal", passed=False, value=None, limit="", message=dead_words(run), sample=sample.name, own=True)
        for view in views
        if (run := evaluation.runs[view.run]).dark_signal and view.of(run.dark_signal)
        if view.run in sample.runs or run.role not in ("sample", *CONTROLS)
    ]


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
