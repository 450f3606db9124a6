"""One model of the noise: how large it is at each time scale, at each level of the signal, and along the run.

Noise is what fills a stretch evenly. Peaks come one at a time, so each scale is judged on its quietest blocks.
"""

import math

import numpy as np

from methods.integrator.curvature import curvatures, second_difference
from methods.integrator.slices import Ints
from methods.trace import Floats

ROUNDING = 1e-9
"""Differences below this share of the signal's range are taken for rounding errors."""
_BLOCK = 16
"""Points to a block: enough to give an rms, and few enough to fit between peaks."""
STEEPEST_GROWTH = 8.0
"""From one scale to the next, behind a steep filter. It is believed only of noise that fills most of the run."""
MOST_EXCESS = 4.0
"""How many times noisier than the quietest a stretch of baseline can be."""
MOST_FLICKER = 0.012
"""The most noise that a signal brings with it, as a share of its level."""
UNSEEN = 16.0
"""It is at most this many times what shows beside a point, since the baseline there may itself lie high."""

# These follow from the filter in `curvatures`, and are no matter of choice.
_WHITE_RAW, _WHITE_FINEST, _WHITE_COARSE = 6**0.5, 0.331, 0.257
"""The curvature of white noise of rms 1: unsmoothed, at scale 0, and at scale k once multiplied by 2**(k/2)."""
_RAW_POWER, _SCALE_POWER, _SHORT_TERM_SCALES = 0.066, 3.4, 7
"""The weights with which the squared curvatures add up to the signal's variance."""
_MEDIAN_OF_NOISE = 0.6745


class Noise:
    """Of a normalised signal that moves in steps of `step`."""

    def __init__(self, values: Floats, scales: list[Floats], step: float) -> None:
        raw = second_difference(values)
        self._excess = _excess(raw)
        self._size = values.size
        self._floor = float(np.partition(values[::8], values.size // 80)[values.size // 80])
        live = values if step else _without_dead_stretches(values)
        if live.size < values.size:
            raw, judged = second_difference(live), curvatures(live)
        else:
            judged = scales
        self.finest, evenness = _quiet(raw)
        white = likely = most = self.finest / _WHITE_RAW
        variance, curvature = _RAW_POWER * self.finest**2, []
        for scale in range(len(scales)):
            gain = _WHITE_COARSE / 2 ** (scale / 2) if scale else _WHITE_FINEST
            rms, share = _quiet(judged[scale]) if scale < len(judged) else (math.inf, 0.0)
            evenness = min(evenness, share) if scale else share
            growth = STEEPEST_GROWTH ** min(max(3 * evenness - 0.8, 0.0), 1.0)
            # Where peaks hide a scale, its noise is likely to be white, and is at most that of the scale before.
            likely = max(min(rms / gain, likely * growth), white / 2)
            most = max(min(rms / gain, most * max(growth, 2**0.5)), likely)
            if scale < _SHORT_TERM_SCALES:
                variance += _SCALE_POWER * (likely * gain) ** 2
            # A drift through the codes of a coarse converter leaves steps at every scale.
            curvature.append(max(most * gain, step / 12, ROUNDING))
        self.curvature = np.array(curvature)
        self.rms = max(math.sqrt(variance), step / 12**0.5, ROUNDING)
        self._flicker = _flicker(values - self._floor, scales)
        self._boxes = 4 * 2.0 ** np.arange(len(scales))

    def excess(self, at: Floats) -> Floats:
        """How many times noisier than the quietest the baseline is at each position."""
        return self._excess.take((at * (self._excess.size / self._size)).astype(np.intp), mode="clip")

    def of_mean(self, slices: Floats, at: Floats) -> Floats:
        """The rms error of a mean over so many slices of baseline, at each position."""
        error: Floats = np.interp(slices, self._boxes, self.curvature / _WHITE_FINEST / 2) * self.excess(at)
        return error

    def of_curvature(self, scale: Ints, at: Floats, level: Floats, around: Floats) -> Floats:
        """At some points, each with its level and a row of the curvatures `around` it.

        What fills both sides of a point evenly is taken for the signal's own noise too, as far as its level allows.
        """
        sides = np.abs(around).reshape(-1, 2, around.shape[1] // 2)
        middle = sides.shape[2] // 2
        seen = np.partition(sides, middle)[:, :, middle] / _MEDIAN_OF_NOISE
        signal = level - self._floor
        expected = np.minimum(self._flicker[scale] * signal, UNSEEN * seen.min(axis=1))
        flicker = np.maximum(expected, np.minimum(seen.min(axis=1), MOST_FLICKER * _WHITE_FINEST * signal))
        noise: Floats = np.maximum(self.curvature[scale] * self.excess(at), flicker)
        return noise


def _flicker(values: Floats, scales: list[Floats]) -> Floats:
    """At each scale, the noise that the signal brings with it, as a share of its level, from its highest stretches."""
    lows = values[: values.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK).min(axis=1)
    shares, high = [0.0], lows.max(initial=0.0) / 4
    for curvature in scales:
        chosen = (lows > high).nonzero()[0]
        if chosen.size < 3:
            shares.append(shares[-1] / 2**0.5)
            continue
        blocks = curvature[: lows.size * _BLOCK].reshape(-1, _BLOCK)[chosen]
        swing = np.maximum(np.minimum(blocks.max(axis=1), -blocks.min(axis=1)), 0.0)
        shares.append(min(float(np.median(swing / lows[chosen])) / 1.5, MOST_FLICKER * _WHITE_FINEST))
        lows = np.minimum(lows[:-1:2], lows[1::2])
    return np.array(shares[1:])


def noise_level(signal: Floats) -> float:
    """The rms noise of the baseline, in the signal's unit. It is 0 only for a constant or very short signal."""
    if signal.size < 8:
        return 0.0
    values, _, scale = normalised(signal)
    return Noise(values, curvatures(values), quantum(values)).rms * scale if values.any() else 0.0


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


def quantum(values: Floats) -> float:
    """The converter's step, where it is so coarse that the signal often stands still; otherwise 0."""
    moving = values[1:] != values[:-1]
    if not 0 < np.count_nonzero(moving) < 0.7 * moving.size:
        return 0.0
    return float(np.abs(np.diff(values)[moving]).min())


def _powers(curvature: Floats, size: int) -> Floats:
    blocks = curvature[: curvature.size // size * size].reshape(-1, size)
    powers: Floats = np.einsum("ij,ij->i", blocks, blocks)
    return powers


def _quiet(curvature: Floats) -> tuple[float, float]:
    """The rms of the blocks that chance alone could set apart from the quietest tenth, and their share of all."""
    size = max(min(_BLOCK, curvature.size // 12), 2)
    powers = _powers(curvature, size)
    powers.sort()
    # Short blocks differ more by chance.
    count = int(powers.searchsorted(powers[powers.size // 10] * (3 + 80 / size), side="right"))
    share = count / powers.size if size == _BLOCK else 0.0
    return math.sqrt(powers[:count].sum() / count / size), share


def _excess(raw: Floats) -> Floats:
    """For each of some equal stretches of the run. Column bleed, for one, is noisier than the baseline before it."""
    powers = _powers(raw, 2 * _BLOCK)
    count = min(_BLOCK, powers.size // _BLOCK)
    if count < 3:
        return np.ones(1)
    powers = np.sort(powers[: powers.size // count * count].reshape(count, -1))
    quiet, middle = powers[:, powers.shape[1] // 10], powers[:, powers.shape[1] // 2]
    # A stretch that is not filled evenly is a crowd of peaks, with no baseline to judge by.
    even = middle * (middle < 4 * quiet)
    least = even.min(where=even > ROUNDING**2, initial=np.inf)
    # The noise may step up anywhere within a stretch, so each takes the highest of itself and its neighbours.
    around = np.concatenate((even[:1], even, even[-1:]))
    highest = np.maximum(np.maximum(around[:-2], around[2:]), even)
    excess: Floats = np.minimum(np.maximum(np.sqrt(highest / least) / 1.2, 1.0), MOST_EXCESS)
    return excess


def _without_dead_stretches(values: Floats) -> Floats:
    """Leaves out what is clipped, padded or bridged, which has no noise, as long as what remains shows some."""
    blocks = values[: values.size // 32 * 32].reshape(-1, 32)
    samples = blocks[:, ::10]
    dead = np.abs(samples[:, :2] + samples[:, 2:] - 2 * samples[:, 1:3]).sum(axis=1) < ROUNDING
    if not blocks.shape[0] / 50 < np.count_nonzero(dead) < blocks.shape[0] - 3:
        return values
    live = blocks[~dead]
    curvature = np.diff(live, 2)
    rough = np.count_nonzero(curvature[:, 1:] * curvature[:, :-1] < 0, axis=1) > 8
    return live.ravel() if rough.mean() > 0.5 else values
