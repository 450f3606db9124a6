"""Jumps in a signal that no peak could make, since a peak has flanks."""

from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from methods.trace import Floats, Trace

FLANK = 6
"""Steps on either side, which must be calm."""
_LONGEST = 4
"""Steps from the first to the last of one jump, or of a spike's two."""
_LEAST_NOISES = 8.0
_ABRUPTNESS = 5.0
NOISE_BLOCK = 20
_CURVE = np.linalg.qr(np.vander(np.linspace(-1, 1, NOISE_BLOCK), 5))[0]
_LEAST_BLOCKS, _LEAST_NOISE_RATIO, _RATIO_ERRORS = 8, 1.08, 4.0
_NOISES: WeakKeyDictionary[Trace, float] = WeakKeyDictionary()


class Jump(NamedTuple):
    before: int
    """The last slice before it."""
    after: int
    """The first slice after it."""
    rise: float
    """From one to the other, beyond the signal's own slope."""
    size: float
    """Of its largest step."""

    @property
    def is_spike(self) -> bool:
        return abs(self.rise) < self.size / 4


def noise_of(signal: Floats) -> float:
    """Of one slice, from the quieter parts. It is no less than the rounding of the signal."""
    bends = np.diff(signal, 2)
    blocks = bends[: bends.size - bends.size % NOISE_BLOCK].reshape(-1, NOISE_BLOCK)
    steps = np.abs(np.diff(signal))
    rounding = float(steps[steps > 0].min()) / 3 if steps.any() else 0.0
    # A second difference has six times the variance; 1.2 makes up for taking the lower quartile.
    return max(1.2 * float(np.quantile(blocks.std(axis=1), 0.25)) / np.sqrt(6) if blocks.size else 0.0, rounding)


def trace_noise(trace: Trace) -> float:
    """Many checks ask for it, and a trace never changes."""
    if trace not in _NOISES:
        _NOISES[trace] = noise_of(trace.signal)
    return _NOISES[trace]


def block_noises(signal: Floats) -> Floats:
    """Of each block of slices, about a smooth curve."""
    blocks = signal[: signal.size - signal.size % NOISE_BLOCK].reshape(-1, NOISE_BLOCK)
    left = blocks - blocks @ _CURVE @ _CURVE.T
    return np.asarray(np.sqrt((left**2).sum(axis=1) / (NOISE_BLOCK - _CURVE.shape[1])))


def noise_ratio(before: Floats, after: Floats) -> float:
    """Of the second set of blocks to the first; 1 where chance could make the difference."""
    sides = [each[(each > 0) & (each < 2 * np.quantile(each, 0.25))] for each in (before, after) if each.size]
    if len(sides) < 2 or min(each.size for each in sides) < _LEAST_BLOCKS:
        return 1.0
    first, second = map(np.log, sides)
    change, error = second.mean() - first.mean(), np.sqrt(first.var() / first.size + second.var() / second.size)
    return float(np.exp(change)) if abs(change) > max(np.log(_LEAST_NOISE_RATIO), _RATIO_ERRORS * error) else 1.0


def jumps(signal: Floats, noise: float) -> list[Jump]:
    steps, least = np.diff(signal), _LEAST_NOISES * np.sqrt(2) * noise
    span = 2 * FLANK + _LONGEST
    if steps.size < span or not least > 0:
        return []
    starts = np.flatnonzero(np.abs(np.diff(steps)) > least) + 1
    starts = starts[(starts >= FLANK) & (starts <= steps.size - FLANK - _LONGEST)]
    windows = sliding_window_view(steps, span)[starts - FLANK]
    found: dict[int, Jump] = {}
    for length in range(_LONGEST, 0, -1):
        flanks = np.r_[0:FLANK, FLANK + length : 2 * FLANK + length]
        line = np.vander(np.arange(2 * FLANK + length), 2)
        beyond = windows[:, : len(line)] - windows[:, flanks] @ (line @ np.linalg.pinv(line[flanks])).T
        inside, rough = np.abs(beyond[:, FLANK : FLANK + length]), np.abs(beyond[:, flanks]).max(axis=1, initial=0)
        size = inside.max(axis=1, initial=0)
        # Both of its ends are sharp too. Those of a peak that is only a few slices wide are not.
        sharp = np.minimum(inside[:, 0], inside[:, -1]) > np.maximum(_ABRUPTNESS * rough, least)
        for index in np.flatnonzero(sharp).tolist():
            start, rise = int(starts[index]), float(beyond[index, FLANK : FLANK + length].sum())
            found.setdefault(start, Jump(start, start + length, rise, float(size[index])))
    return sorted(found.values())


def pulse_edges(signal: Floats, noise: float) -> list[Jump]:
    """The two sides of each square pulse that is too long for a spike, and too short to be calm between them."""
    steps = np.diff(signal)
    if steps.size < 5:
        return []
    sizes = np.abs(steps)
    beside = np.maximum(np.maximum(sizes[:-4], sizes[1:-3]), np.maximum(sizes[3:-1], sizes[4:]))
    lone = (np.flatnonzero(sizes[2:-2] > 2 * np.maximum(_ABRUPTNESS * beside, _LEAST_NOISES * noise)) + 2).tolist()
    return [
        Jump(at, at + 1, float(steps[at]), float(sizes[at]))
        for up, down in pairwise(lone)
        if _LONGEST <= down - up <= FLANK and abs(steps[up] + steps[down]) < sizes[up] / 4
        for at in (up, down)
    ]


def is_square(signal: Floats, spike: Jump) -> bool:
    """It goes up in one step and comes down in one, which the narrowest of peaks does not."""
    heights = np.abs(signal[spike.before + 1 : spike.after] - signal[spike.before])
    return bool(heights.size) and min(heights[0], heights[-1]) > heights.max() / 2
