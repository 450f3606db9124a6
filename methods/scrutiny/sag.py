"""The check `signal`: a flame that loses its sensitivity gently. Its standing current and its noise fall together."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from methods.scrutiny.cliffs import NOISE_BLOCK, block_noises, noise_ratio, trace_noise
from methods.scrutiny.model import Finding
from methods.scrutiny.scene import Scene, with_trace
from methods.text import say
from methods.trace import Trace

_LEAST_NOISES, _QUIET_NOISES, _FIRST_BLOCKS = 30.0, 3.0, 3
_LEAST_GAIN = 0.02
"""With less noise than this, the signal is stuck, or cut off at the foot of its range."""


class Sag(NamedTuple):
    start_min: float
    end_min: float
    gain: float
    restored: Trace


def sag_findings(scene: Scene, index: int) -> Iterator[Finding]:
    if sag := sag_of(scene.traces[index]):
        yield Finding(
            check="signal",
            seen=say(
                "The baseline of {run} sinks between {start:.2f} and {end:.2f} min, and its noise falls to {gain:.2f} "
                "of what it was, as if the flame had lost that much sensitivity.",
                run=scene.label(index),
                start=sag.start_min,
                end=sag.end_min,
                gain=sag.gain,
            ),
            remedy=say("Check the detector's gases and its cable, and repeat the run."),
            run=index,
            start_min=sag.start_min,
            end_min=sag.end_min,
            otherwise=[with_trace(index, sag.restored)],
        )


def sag_of(trace: Trace) -> Sag | None:
    """Bleed and peaks only add to the level at which a run starts. A zero that wanders leaves the noise alone."""
    signal, noise = trace.signal, trace_noise(trace)
    if signal[: _FIRST_BLOCKS * NOISE_BLOCK].min() - signal.min() <= _LEAST_NOISES * noise:
        return None
    noises = block_noises(signal)
    levels = signal[: noises.size * NOISE_BLOCK].reshape(-1, NOISE_BLOCK).mean(axis=1)
    quiet = np.flatnonzero(noises < _QUIET_NOISES * noise)
    if quiet.size <= _FIRST_BLOCKS:
        return None
    drops = levels[quiet[:_FIRST_BLOCKS]].min() - levels[quiet]
    depth = float(np.quantile(drops, 0.98))
    sunk, level = drops > 0.6 * depth, np.abs(drops) < 0.3 * depth
    gain = noise_ratio(noises[quiet[level]], noises[quiet[sunk]])
    if depth <= _LEAST_NOISES * noise or not _LEAST_GAIN < gain < 1:
        return None
    middles = (quiet + 0.5) * NOISE_BLOCK
    # Under a peak the baseline lies no higher than on its two sides.
    floor = drops > -0.3 * depth
    lost = np.interp(np.arange(signal.size), middles[floor], np.maximum(drops[floor], 0))
    gains = np.maximum(1 - (1 - gain) * lost / drops[sunk].mean(), gain / 2)
    start = levels[quiet[:_FIRST_BLOCKS]].min()
    first_min, last_min = trace.time_min[middles[sunk][[0, -1]].astype(int)].tolist()
    return Sag(first_min, last_min, gain, replace(trace, signal=start + (signal + lost - start) / gains))
