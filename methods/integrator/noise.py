"""How noisy a signal is, judged where it is quiet so that peaks and drift do not count."""

import math
from typing import NamedTuple

import numpy as np

from methods.trace import Floats

BEND_GAIN = 6**0.5
"""White noise is this much larger in a second difference."""
ROUNDING = 1e-9
"""Differences below this share of the signal's range are taken for rounding errors."""
_BLOCK = 32
"""Noise is judged on blocks of this many slices, so that those with a peak in them can be left out."""
_MOST_BLOCKS = 96
_LAGS = (2, 4, 8, 16, 32, 64)
_PLATEAU = 1.1
"""An estimate that grows less than this when the distance doubles has levelled off."""
_FILTER_GROWTH = 1.5
"""Noise behind a simple filter grows by √2 at most when the distance doubles."""
_SMOOTHER_GROWTH, _SMOOTHER_SPEEDUP = 2.2, 1.25
"""Behind a moving average or a Savitzky-Golay filter it can grow faster, but it does so all along the run alike."""
_STILL_QUIET = 0.7
"""Peaks that come in at a greater distance leave less than this share of the quiet blocks quiet."""
_GAP, _GAP_RANK, _GAP_GAIN = 6, 40, 4.0
"""Of stretches of 6 slices of pure noise, the quietest in 40 has a little over a quarter of the rms."""
_STRETCHES = 16
_EVEN = 4.0
"""The middle block of a stretch of noise has less than this many times the power of a quiet one."""
_MOST_EXCESS = 10.0


class Quiet(NamedTuple):
    rms: float
    share: float
    """Of the blocks that were looked at, those that count as quiet."""

    @property
    def crowded(self) -> bool:
        """Peaks fill most of the run, so even its quiet blocks may hold some."""
        return self.share <= 0.5


def noise_level(signal: Floats) -> float:
    """The rms noise of the baseline, in the signal's unit. It is 0 only for a constant or very short signal."""
    if signal.size < 8:
        return 0.0
    values, _, scale = normalised(signal)
    return rms_noise(values, quantum(values)) * scale if values.any() else 0.0


def normalised(signal: Floats) -> tuple[Floats, float, float]:
    """The signal brought to between 0 and 2, with the offset and the scale that bring it back."""
    low, high = float(signal.min()), float(signal.max())
    # Working in halves keeps the range of any finite signal finite.
    scale = high / 2 - low / 2 or 1.0
    values = np.multiply(signal, 0.5, dtype=np.float64)
    values -= low / 2
    values /= scale
    values *= 2
    return values, low, scale


def rms_noise(values: Floats, step: float) -> float:
    """The noise of a normalised signal that moves in steps of `step`.

    A filter makes neighbouring slices alike, so their differences understate the noise. The slices compared are
    taken further and further apart until the estimate levels off, or grows faster again because peaks come in.
    """
    values = _without_dead_stretches(values)
    quiet, growth = _lagged(values, 1), math.inf
    for lag in _LAGS:
        if 100 * lag > values.size or quiet.rms == 0:
            break
        wider = _lagged(values, lag)
        most_growth = max(growth, _FILTER_GROWTH)
        if not wider.crowded and wider.share > _STILL_QUIET * quiet.share:
            most_growth = max(_SMOOTHER_SPEEDUP * growth, _SMOOTHER_GROWTH)
        if wider.rms > most_growth * quiet.rms:
            break
        quiet, growth = wider, wider.rms / quiet.rms
        if growth < _PLATEAU:
            break
    return max(quiet.rms, step / 12**0.5, ROUNDING)


def quantum(values: Floats) -> float:
    """The converter's step, where it is so coarse that the signal often stands still; otherwise 0."""
    moving = values[1:] != values[:-1]
    if not 0 < np.count_nonzero(moving) < 0.7 * moving.size:
        return 0.0
    return float(np.abs(np.diff(values)[moving]).min())


def quiet_part(values: Floats) -> Quiet:
    """The quiet stretches of a signal whose mean is zero."""
    return _quiet_blocks(_blocks(values, _BLOCK))


def noise_excess(bend: Floats) -> Floats:
    """How many times noisier than the quietest each of some equal stretches of the run is, as under column bleed."""
    count = min(_STRETCHES, bend.size // (16 * _BLOCK))
    if count < 3:
        return np.ones(1)
    blocks = bend[: bend.size // (count * _BLOCK) * count * _BLOCK].reshape(count, -1, _BLOCK)
    power = np.einsum("ijk,ijk->ij", blocks, blocks)
    power.sort(axis=1)
    quiet = power[:, power.shape[1] // 10]
    least = quiet.min(where=quiet > ROUNDING**2, initial=np.inf)
    # Noise fills its blocks evenly. A stretch that does not is a crowd of peaks, with no baseline to judge by.
    quiet = quiet * (power[:, power.shape[1] // 2] < _EVEN * quiet)
    # The noise may step up anywhere within a stretch, so each takes the highest of itself and its neighbours.
    around = np.concatenate((quiet[:1], quiet, quiet[-1:]))
    highest = np.maximum(np.maximum(around[:-2], around[2:]), quiet)
    excess: Floats = np.sqrt(highest / least) / 1.5
    return np.minimum(np.maximum(excess, 1.0), _MOST_EXCESS)


def _without_dead_stretches(values: Floats) -> Floats:
    """Leaves out what is clipped, padded or bridged, which has no noise, as long as what remains shows some."""
    blocks = values[: values.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    samples = blocks[:, ::10]
    dead = np.abs(samples[:, :2] + samples[:, 2:] - 2 * samples[:, 1:3]).sum(axis=1) < ROUNDING
    if not blocks.shape[0] / 50 < np.count_nonzero(dead) < blocks.shape[0] - 3:
        return values
    live = blocks[~dead]
    bend = np.diff(live, 2)
    rough = np.count_nonzero(bend[:, 1:] * bend[:, :-1] < 0, axis=1) > _BLOCK / 4
    return live.ravel() if rough.mean() > 0.5 else values


def _lagged(values: Floats, lag: int) -> Quiet:
    """The noise as slices `lag` apart show it."""
    size = _BLOCK * max(lag // 4, 1)
    middle, before, after = (_blocks(part, size) for part in (values[lag:-lag], values[: -2 * lag], values[2 * lag :]))
    quiet = _quiet_blocks(2 * middle - before - after)
    rms = min(quiet.rms, _rms_in_gaps(values[::lag])) if quiet.crowded else quiet.rms
    return Quiet(rms / BEND_GAIN, quiet.share)


def _rms_in_gaps(values: Floats) -> float:
    """The most that the noise of the bend can be, from the short gaps that even a crowd of peaks leaves."""
    bend = 2 * values[1:-1] - values[:-2] - values[2:]
    gaps = bend[: bend.size // _GAP * _GAP].reshape(-1, _GAP)
    power = np.einsum("ij,ij->i", gaps, gaps)
    power = np.sort(power[power > ROUNDING**2])
    return _GAP_GAIN * math.sqrt(power[power.size // _GAP_RANK] / _GAP) if power.size > 12 else math.inf


def _blocks(values: Floats, size: int) -> Floats:
    """Evenly spread blocks: a long run needs no more of them than a short one."""
    size = max(min(size, values.size // 12), 1)
    count = values.size // size
    return values[: count * size].reshape(count, size)[:: -(-count // _MOST_BLOCKS)]


def _quiet_blocks(blocks: Floats) -> Quiet:
    """Pools the blocks that chance alone could set apart from the quietest tenth. Short ones differ more by chance."""
    power = np.einsum("ij,ij->i", blocks, blocks)
    power.sort()
    count, size = blocks.shape
    powers = power.tolist()
    quiet = powers[: power.searchsorted(powers[count // 10] * (3 + 40 / size), side="right")]
    return Quiet(math.sqrt(sum(quiet) / len(quiet) / size), len(quiet) / count)
