"""What makes one peak's profile differ from another's.

Whatever a column does to a band convolves it, and so multiplies its spectrum. The logarithm of the ratio of two spectra
thus holds the difference alone. Its size, delay and even broadening are taken out, and what is left is set against a
tail, a second peak and a detector's limit. A cause counts only if it leaves far less unexplained than a tail does.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from methods.integrator.model import Peak
from methods.trace import Floats, Trace

Spectra = NDArray[np.complex128]

_FREQUENCIES = np.linspace(0.5, 5.0, 14)
"""Radians in a width at half height. At the last, a Gaussian has a tenth of its spectrum left."""
_TAILS = np.r_[-np.geomspace(0.05, 2, 150), 0, np.geomspace(0.05, 2, 150)]
_OWN_TAILS = (0.0, 0.05, 0.07, 0.09, 0.12, 0.15)
_TAIL_LOGS = np.log(1 + 1j * np.outer(_TAILS, _FREQUENCIES))
_SHARES, _LAGS = (each.ravel() for each in np.meshgrid(np.geomspace(0.02, 0.48, 40), np.linspace(-2, 2, 100)))
"""Of a second peak. Tails and lags are in widths at half height."""
_FULLNESSES = np.linspace(0.2, 0.97, 40)
"""A peak's height over the level that the detector tends to."""
_LEAST_MISFIT, _BETTER_TIMES, _UNEXPLAINED = 0.0008, 3.0, 0.03
_BROKEN_TIMES, _LONE_TIMES = 5.0, 15.0
_LEAST_SLICES, _MOST_FOOT = 12, 0.02


@dataclass(frozen=True)
class Profile:
    offsets_min: Floats
    heights: Floats
    """Over the peak's own height."""
    width_min: float

    @property
    def roughness(self) -> float:
        """Its largest fourth derivative, in widths. That of a Gaussian is 92, and a break makes it far more."""
        step = (self.offsets_min[1] - self.offsets_min[0]) / self.width_min
        return float(np.abs(np.diff(self.heights, 4)).max() / step**4)

    def spectra(self, width_min: float, heights: Floats | None = None) -> Spectra:
        waves = np.exp(-1j * np.outer(self.offsets_min, _FREQUENCIES / width_min))
        # At these sizes a matrix product costs more in starting threads than in sums.
        return np.asarray(np.einsum("...i,ij->...j", self.heights if heights is None else heights, waves))


def profile_of(trace: Trace, peak: Peak) -> Profile | None:
    """None unless the peak is whole."""
    first, end = (round((60 * each - trace.start_s) / trace.step_s) for each in (peak.start_min, peak.end_min))
    slices = np.arange(max(first, 0), min(end + 1, trace.signal.size))
    if slices.size < _LEAST_SLICES or not peak.width_half_min or peak.saturated or peak.negative:
        return None
    times_min = (trace.start_s + trace.step_s * slices) / 60
    heights = (trace.signal[slices] - peak.baseline_at(times_min)) / peak.height  # type: ignore[arg-type]
    if max(abs(heights[0]), abs(heights[-1])) > _MOST_FOOT or not heights.max() > 0:
        return None
    return Profile(times_min - peak.rt_min, heights / heights.max(), peak.width_half_min)


def uncompressed(heights: Floats, fullness: Floats | float) -> Floats:
    """Heights, as shares of the top, as they were before an amplifier that levels off like tanh."""
    return np.asarray(np.arctanh(np.clip(fullness * heights, -0.99, 0.99)) / fullness)


@dataclass(frozen=True)
class Difference:
    own: Profile
    usual: Profile

    def second_peak(self) -> float:
        """The share of the area that a second peak of the usual shape holds; 0 if that is not the cause."""
        if self._as_tailing < _LEAST_MISFIT:
            return 0.0
        pairs = 1 - _SHARES[:, None] + _SHARES[:, None] * np.exp(-1j * np.outer(_LAGS, _FREQUENCIES))
        return self._if_better(_SHARES, self._ratio - np.log(pairs))

    def fullness(self) -> float:
        """How near the top came to the detector's limit; 0 if that is not the cause."""
        if self._as_tailing < _LEAST_MISFIT:
            return 0.0
        heights = uncompressed(self.own.heights, _FULLNESSES[:, None])
        return self._if_better(_FULLNESSES, _log(self.own.spectra(self.own.width_min, heights) / self._usual))

    def is_tail(self) -> bool:
        """A tail, or a front, explains it with no help from an even broadening."""
        # The usual peak has a slight tail of its own, which the new one replaces.
        left = np.concatenate([self._ratio + _TAIL_LOGS - np.log(1 + 1j * own * _FREQUENCIES) for own in _OWN_TAILS])
        misfits = self._misfits(left, evenly=False)
        return bool(misfits.min() < max(_LEAST_MISFIT, _UNEXPLAINED * misfits[_TAILS.size // 2]))

    def is_broken(self) -> bool:
        """It has one sharp break, and is not just noisier."""
        bends = np.abs(np.diff(self.own.heights, 4))
        return self.own.roughness > _BROKEN_TIMES * self.usual.roughness and bends.max() > _LONE_TIMES * np.median(
            bends
        )

    def _if_better(self, causes: Floats, left: Spectra) -> float:
        misfits = self._misfits(left)
        return float(causes[misfits.argmin()]) if _BETTER_TIMES * misfits.min() < self._as_tailing else 0.0

    @cached_property
    def _usual(self) -> Spectra:
        return self.usual.spectra(self.own.width_min)

    @cached_property
    def _own(self) -> Spectra:
        return self.own.spectra(self.own.width_min)

    @cached_property
    def _ratio(self) -> Spectra:
        return _log(self._own / self._usual)

    @cached_property
    def _as_tailing(self) -> float:
        """Either peak may be the one that tails, or fronts."""
        return float(self._misfits(self._ratio + np.concatenate([_TAIL_LOGS, -_TAIL_LOGS])).min())

    def _misfits(self, left: Spectra, *, evenly: bool = True) -> Floats:
        weights = np.minimum(np.abs(self._own) / self.own.heights.sum(), np.abs(self._usual) / self.usual.heights.sum())
        squares = np.zeros(len(left))
        for part, powers in ((left.real, (0, 2) if evenly else (0,)), (left.imag, (1,))):
            terms, _ = np.linalg.qr(weights[:, None] * _FREQUENCIES[:, None] ** np.array(powers))
            weighed = part * weights
            squares += ((weighed - weighed @ terms @ terms.T) ** 2).mean(axis=1)
        return np.sqrt(squares)


def _log(spectra: Spectra) -> Spectra:
    return np.asarray(np.log(np.abs(spectra)) + 1j * np.unwrap(np.angle(spectra)))
