"""What went wrong in the signal of one run, and the signal with what can be bridged bridged."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from methods.scrutiny.cliffs import (
    FLANK,
    Jump,
    block_noises,
    is_square,
    jumps,
    noise_of,
    noise_ratio,
    pulse_edges,
    trace_noise,
)
from methods.trace import Floats, Trace

LONGEST_SPIKE_S = 1.0
_FLAT_NOISES = 8.0
_OTHER_NOISE = 1.4
"""Noise that changes by this factor at a step has come through another range, or has lost its flame."""
_LEAST_NOISE_SLICES, _BESIDE_SLICES = 100, 1200
_SETTLING_S, _LEAST_SLOPES = 2.0, 2.0
_FROZEN_SLICES, _FROZEN_S, _FROZEN_TIMES, _LIVELY_VALUES = 9, 2.5, 4, 20
_FADING_S, _DARK_NOISES = 10.0, 50.0
_PADDED_SHARE = 0.05
"""Some data systems fill the end of a file with its last value."""


@dataclass(frozen=True)
class Upset:
    kind: Literal["spike", "gap", "flame_out", "step"]
    """In a `gap` the signal is dead for a time, and after a `flame_out` until the end."""
    first: int
    last: int
    """Slices."""
    rise: float = 0.0
    gain: float = 1.0
    """Of what follows a step, where the noise shows that the range was changed."""


@dataclass(frozen=True)
class Inspected:
    raw: Trace
    mended: Trace
    """Spikes and gaps are bridged, and it ends at a flame-out. Steps are left, since their cause is not certain."""
    upsets: list[Upset]

    def minutes(self, upset: Upset) -> tuple[float, float]:
        start_s, step_s = self.raw.start_s, self.raw.step_s
        return (start_s + step_s * (upset.first - 0.5)) / 60, (start_s + step_s * (upset.last + 0.5)) / 60


def inspect(trace: Trace) -> Inspected:
    noise = trace_noise(trace)
    found = sorted({*jumps(trace.signal, noise), *pulse_edges(trace.signal, noise)})
    still = _frozen_stretches(trace.signal, noise, max(_FROZEN_SLICES, _FROZEN_S / trace.step_s))
    still = still or _faded(trace.signal, noise, math.ceil(_FADING_S / trace.step_s))
    if not (found or still):
        return Inspected(trace, trace, [])
    signal, upsets = trace.signal.copy(), []
    for spike in (jump for jump in found if jump.is_spike and is_square(signal, jump)):
        if (spike.after - spike.before - 1) * trace.step_s <= LONGEST_SPIKE_S:
            upsets.append(Upset("spike", spike.before + 1, spike.after - 1))
            _bridge(signal, upsets[-1], 1)
    cliffs = [jump for jump in found if not (jump.is_spike or _is_a_flank(signal, jump, found))]
    dead = _dead_stretches(signal, cliffs, noise, round(_SETTLING_S / trace.step_s))
    dead += [each for each in still if not any(u.first <= each.last and each.first <= u.last for u in dead)]
    end = min((upset.first for upset in dead if upset.kind == "flame_out"), default=signal.size)
    for gap in (upset for upset in dead if upset.kind == "gap"):
        _bridge(signal, gap, FLANK)
    cliffs = [each for each in cliffs if not any(u.first <= each.after and each.before <= u.last + 1 for u in dead)]
    upsets += dead + _steps(signal[:end], [each for each in cliffs if each.after < end])
    marks, oven_c = (None if each is None else each[:end] for each in (trace.marks, trace.oven_c))
    mended = replace(trace, signal=signal[:end], marks=marks, oven_c=oven_c)  # type: ignore[arg-type]
    return Inspected(trace, mended, sorted(upsets, key=lambda upset: upset.first))


def without_steps(trace: Trace, steps: list[Upset], *, ranged: bool) -> Trace:
    """As if the zero had not moved, and with `ranged` as if the range had not either."""
    signal = trace.signal.copy()
    for step in reversed(steps):
        level = signal[step.last + 1]
        signal[step.last + 1 :] = level - step.rise + (signal[step.last + 1 :] - level) / (step.gain if ranged else 1)
        _bridge(signal, step, 1)
    return replace(trace, signal=signal)


def _is_a_flank(signal: Floats, jump: Jump, others: list[Jump]) -> bool:
    """A reading that was lost on a slope, or the front of a solvent, which comes from the baseline and goes back."""
    slope = abs(signal[jump.before] - signal[jump.before - FLANK]) / FLANK
    if abs(jump.rise) < _LEAST_SLOPES * slope:
        return True
    until = next((each.before for each in others if each.before > jump.before and each.rise < 0), signal.size)
    later, foot = signal[jump.after : min(until, jump.after + signal.size // 10) + 1], signal[jump.before]
    return bool(foot - signal.min() < jump.rise / 2 and later.min() < foot + jump.rise / 2)


def _bridge(signal: Floats, upset: Upset, beside: int) -> None:
    after = signal[upset.last + 1 : upset.last + 1 + beside].mean()
    before = signal[max(upset.first - beside, 0) : upset.first].mean() if upset.first else after
    signal[upset.first : upset.last + 1] = np.linspace(before, after, upset.last - upset.first + 3)[1:-1]


def _dead_stretches(signal: Floats, cliffs: list[Jump], noise: float, settling: int) -> list[Upset]:
    """With no flame the signal lies flat, below any baseline that the run has had."""
    band, dead = _FLAT_NOISES * noise, []
    if cliffs and cliffs[0].rise > 0:
        early, lit = signal[: cliffs[0].before + 1], cliffs[0].after
        dead += [Upset("gap", 0, lit - 1)] if np.ptp(early) < band and _gain(early, signal[lit:]) > 1 else []
    for cliff in (each for each in cliffs if each.rise < 0):
        level, earlier = np.median(signal[cliff.after : cliff.after + FLANK]), signal[: cliff.before + 1].copy()
        for gap in dead:
            earlier[gap.first : gap.last + 1] = np.inf
        if level > (floor := np.quantile(earlier, 0.02, method="lower")) - band:
            continue
        # Behind the amplifier's filter, the first slices are still on their way down.
        settled = cliff.after + FLANK // 2
        alive = np.flatnonzero(np.abs(signal[settled:] - level) > band) + settled
        if not alive.size:
            return [*dead, Upset("flame_out", cliff.before + 1, signal.size - 1)]
        # After a step of the zero, the signal leaves this level by a peak's foot. A flame brings the baseline back.
        left, back = int(alive[0]), int(alive[0]) + settling
        if back + FLANK < signal.size and signal[left + 1 : left + FLANK].min() > (level + floor) / 2:
            lit = next((each.after for each in cliffs if left - FLANK <= each.before <= left), back)
            dead.append(Upset("gap", cliff.before + 1, lit - 1))
    return dead


def _frozen_stretches(signal: Floats, noise: float, least_slices: float) -> list[Upset]:
    """One value again and again, in a signal whose noise never rests. At its very top or foot, that is clipping."""
    edges = np.r_[0, np.flatnonzero(np.diff(signal)) + 1, signal.size]
    if noise <= 0 or edges.size < signal.size / 2:
        return []
    long = np.flatnonzero(np.diff(edges) >= least_slices)
    # Where the rounding is nearly as coarse as the noise, equal values come in rows by chance.
    lively = edges[long] - edges[np.maximum(long - _LIVELY_VALUES, 0)] < 1.5 * _LIVELY_VALUES
    unusual = np.diff(edges)[long] > _FROZEN_TIMES * np.quantile(np.diff(edges), 0.99)
    long = long[lively & unusual & (long >= _LIVELY_VALUES)]
    return [
        Upset("gap" if end < signal.size else "flame_out", first + 1, end - 1)
        for first, end in zip(edges[long].tolist(), edges[long + 1].tolist(), strict=True)
        if first < (1 - _PADDED_SHARE) * signal.size and signal.min() < signal[first] < signal.max()
    ]


def _faded(signal: Floats, noise: float, fading: int) -> list[Upset]:
    """Through a slow amplifier a flame-out is no cliff. Within seconds, it ends flat and far below any baseline."""
    level = np.median(signal[-FLANK:])
    alive = np.flatnonzero(np.abs(signal - level) > _FLAT_NOISES * noise)
    if noise <= 0 or not alive.size or not 2 * fading < (last := int(alive[-1])) < signal.size - fading:
        return []
    floor, baseline = np.quantile(signal[: last - fading], [0.02, 0.2])
    lit = np.flatnonzero(signal[last - fading : last + 1] > floor - _FLAT_NOISES * noise)
    # Where valleys have come half-way down before, the zero moved under a crowd of peaks.
    if floor - level < max(_DARK_NOISES * noise, (baseline - level) / 2) or not lit.size:
        return []
    return [Upset("flame_out", last - fading + int(lit[-1]), signal.size - 1)]


def _steps(signal: Floats, cliffs: list[Jump]) -> list[Upset]:
    edges = [0, *(cliff.after for cliff in cliffs), signal.size]
    return [
        Upset("step", cliff.before + 1, cliff.after - 1, cliff.rise, gain)
        for cliff, start, middle, end in zip(cliffs, edges, edges[1:], edges[2:], strict=False)
        for gain in [_gain_at(signal[start:middle], signal[middle:end], cliff.rise)]
    ]


def _gain_at(before: Floats, after: Floats, rise: float) -> float:
    """A slight change of the noise counts only close beside the step, and if it goes the same way."""
    if (gain := _gain(before, after)) != 1:
        return gain
    gain = noise_ratio(block_noises(before[-_BESIDE_SLICES:]), block_noises(after[:_BESIDE_SLICES]))
    return gain if (gain > 1) == (rise > 0) else 1.0


def _gain(before: Floats, after: Floats) -> float:
    if min(before.size, after.size) < _LEAST_NOISE_SLICES or not (noise := noise_of(before)):
        return 1.0
    ratio = noise_of(after) / noise
    return ratio if ratio > _OTHER_NOISE or 0 < ratio < 1 / _OTHER_NOISE else 1.0
