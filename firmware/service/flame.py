"""Whether the detector was dead in a run, so that its results fail and the next vial is not spent on it."""

import math
from contextlib import suppress

import numpy as np
from msgspec.structs import replace

from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.errors import DamagedRecordError
from firmware.records.store import Store
from firmware.service.evaluation import Evaluation
from firmware.service.finality import CONTROLS
from firmware.service.raw import load_trace
from methods import registry
from methods.errors import InputError
from methods.marks import Mark
from methods.results import Calibration, Check, SampleResult
from methods.scrutiny.cliffs import NOISE_BLOCK, noise_of
from methods.scrutiny.signal import inspect
from methods.text import say
from methods.trace import Trace

_FLAT_NOISES = 12.0
"""The noise of a million slices spans ten of its standard deviations."""
_LOWER_NOISES = 50.0
"""Further than a baseline wanders from one run to the next."""
_EARLIER_RUNS = 3
_FADING_S = 3.0
_RELIT = 4
_QUIETER = 2.0


def dark_signals(store: Store, run: RunRecord) -> int | None:
    """For `RunRecord.dark_signal`. It needs no result, so it serves blanks and standards too."""
    dark = 0
    for number, trace in _signals(store, run).items():
        if _is_lost(trace):
            continue
        if _fell_dead(trace) or _fell_dark(trace) or _never_lit(store, run, number, trace):
            dark |= number
        elif _relit(trace):
            dark |= number * _RELIT
    return dark or None


def ended_dead(dark_signal: int | None) -> bool:
    return bool((dark_signal or 0) % _RELIT)


def why_not_go_on(store: Store, batch: BatchRecord, run: RunRecord) -> str:
    """After a run that is complete. A lost signal fails a check of its own, but the next vial would be spent too."""
    if ended_dead(run.dark_signal):
        return dead_words(run)
    with suppress(InputError):
        standard = registry.standard(store.library.of_batch(batch).method.standard)
        read, traces = registry.parse_settings(standard, batch.settings).signals, _signals(store, run)
        if traces and (lost := [number for number in read if number not in traces or _is_lost(traces[number])]):
            return say(
                "Signal {number} was lost in {run}. Check its converter and its cable before going on.",
                number=lost[0],
                run=run.label,
            )
    return ""


def dark_warning(store: Store) -> str:
    """Until the next run. A batch that is paused says so itself."""
    with suppress(DamagedRecordError):
        for run in store.runs.page(1, 0):
            if ended_dead(run.dark_signal) and store.batches.get(run.batch_id).state != "paused":
                return dead_words(run)
    return ""


def dead_words(run: RunRecord) -> str:
    return say(
        "The signal of {run} ended dead, as if the flame had gone out. Check the detector before going on.",
        run=run.label,
    )


def dark_checks(evaluation: Evaluation, sample: SampleResult) -> list[Check]:
    """Otherwise a flat line would pass for a sample with nothing in it. Nobody knows what came out in the dark."""
    return [
        _failed(run, sample.name)
        for index, run in _read_dark(evaluation).items()
        if index in sample.runs or run.role not in ("sample", *CONTROLS)
    ]


def with_dark_standards(evaluation: Evaluation, calibration: Calibration) -> Calibration:
    """So that no later batch is read on it."""
    dark = [_failed(run, None) for run in _read_dark(evaluation).values() if run.label in calibration.runs]
    return replace(calibration, checks=[*calibration.checks, *dark])


def _read_dark(evaluation: Evaluation) -> dict[int, RunRecord]:
    """By their place in the evaluation, the runs in which a signal that the method read was dead."""
    return {
        view.run: run
        for view in (evaluation.result.views if evaluation.result else [])
        if (run := evaluation.runs[view.run]).dark_signal
        if any(run.dark_signal & (number | number * _RELIT) and view.of(number) for number in (1, 2))
    }


def _failed(run: RunRecord, sample: str | None) -> Check:
    relit = say("The signal of {run} was dead for a time, as if the flame had been out. Repeat the run.", run=run.label)
    message = dead_words(run) if ended_dead(run.dark_signal) else relit
    return Check(id="signal", passed=False, value=None, limit="", message=message, sample=sample, own=True)


def _signals(store: Store, run: RunRecord) -> dict[int, Trace]:
    """By number. A journal that cannot be read fails a check of its own."""
    try:
        trace = load_trace(store, run)
    except InputError:
        return {}
    return {number: each for number, each in enumerate((trace, trace and trace.second), 1) if each and each.signal.size}


def _is_lost(trace: Trace) -> bool:
    return trace.marks is not None and bool(trace.marks[-1] & Mark.MISSING)


def _fell_dead(trace: Trace) -> bool:
    return any(upset.kind == "flame_out" for upset in inspect(trace).upsets)


def _fell_dark(trace: Trace) -> bool:
    """Through a slow amplifier the fall is no cliff. Within seconds, it ends far below all that went before."""
    signal, fading = trace.signal, math.ceil(_FADING_S / trace.step_s)
    margin = _LOWER_NOISES * max(noise_of(signal[: signal.size // 4]), noise_of(signal))
    dark = signal[-fading:].max() + margin
    lit = np.flatnonzero(signal > dark)
    return bool(margin > 0 and lit.size and lit[-1] > 2 * fading and signal[: lit[-1] - fading].min() > dark + margin)


def _relit(trace: Trace) -> bool:
    """One flat stretch lies far below all the rest, and is much quieter than the baseline beside it."""
    signal, fading = trace.signal, math.ceil(_FADING_S / trace.step_s)
    span = max(2 * fading, 2 * NOISE_BLOCK)
    lowest = int(signal.argmin())
    sides = (signal[max(lowest - span, 0) : lowest + 1], signal[lowest : lowest + span])
    quiet = min((noise_of(side) for side in sides if side.size >= span), default=0.0)
    first, last = np.flatnonzero(signal <= signal[lowest] + _LOWER_NOISES * quiet)[[0, -1]]
    dark, before, after = signal[first:last][fading:-fading], signal[: max(first - fading, 0)], signal[last + fading :]
    if not (quiet and dark.size and after.size) or np.ptp(dark) > _LOWER_NOISES * quiet:
        return False
    return any(
        np.ptp(side) < _FLAT_NOISES * noise and np.r_[before, after].min() > dark.max() + _LOWER_NOISES * noise
        for side in (before[-span:], after[:span])
        if side.size == span and (noise := noise_of(side)) > _QUIETER * quiet
    )


def _never_lit(store: Store, run: RunRecord, number: int, trace: Trace) -> bool:
    """It lies flat: far below the baseline of a run just before it, or no higher than where a dead one ended."""
    fading = math.ceil(_FADING_S / trace.step_s)
    # A fall in the first seconds leaves too little before it to compare with.
    signal = trace.signal[min(3 * fading, trace.signal.size // 2) :]
    if np.ptp(signal) > _FLAT_NOISES * noise_of(signal):
        return False
    made = [each for each in store.runs.page(_EARLIER_RUNS + 1, 0) if each.slices and each.id != run.id]
    for earlier in (each for each in made if each.source == "instrument" and each.simulated == run.simulated):
        if (before := _signals(store, earlier).get(number)) is None or _is_lost(before):
            continue
        margin = _LOWER_NOISES * noise_of(before.signal)
        if (earlier.dark_signal or 0) & number:
            if abs(np.median(signal) - np.median(before.signal[-fading:])) < margin:
                return True
        elif signal.max() < np.quantile(before.signal, 0.02) - margin:
            return True
    return False
