"""The detector and its electrometer: what leaves the column, on an offset, with drift, noise and mains hum."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, pi, sin, sqrt
from random import Random
from typing import NamedTuple

from hw_sim.column import Flux, flux_mv

STEP_S = 1.0
"""The column and the baseline are worked out this often, and smoothly in between."""
_REMEMBERED_STEPS = 90
_DAY_S = 86400.0
_WANDER_S = 120.0
_NOISE_WINDOW_S = 0.1
_DARK_SHARE = 0.1
"""Of the offset and of the noise: the electrometer's own, which is all that is left with no flame."""
_SHORTEST_WINDOW_S = 0.002
"""The electrometer's own bandwidth limits the noise that a faster converter sees."""


@dataclass(frozen=True, kw_only=True)
class DetectorModel:
    """Levels are those of a 1 V output. `gain` scales them all but the hum, which is picked up on the cable."""

    gain: float = 1.0
    offset_mv: float = 4.0
    drift_mv_per_h: float = 0.05
    """The steepest slope of a daily swing."""
    wander_mv: float = 0.002
    noise_mv: float = 0.01
    """Root mean square, of means over 0.1 s."""
    hum_mv: float = 0.05
    mains_hz: float = 50.0


class _Step(NamedTuple):
    start_s: float
    level_mv: float
    slope_mv_per_s: float
    fluxes: Sequence[Flux]
    noise_share: float = 1.0


class Detector:
    def __init__(self, model: DetectorModel, seed: int | str, start_s: float) -> None:
        self.model = model
        self._slow = Random(f"baseline {seed}")
        self._gauss = Random(f"noise {seed}").gauss
        self._day_phase = self._slow.uniform(0, 2 * pi)
        self._wander_mv = 0.0
        self._level_mv = self._baseline_mv(start_s)
        self._steps = deque([_Step(start_s, self._level_mv, 0.0, ())], maxlen=_REMEMBERED_STEPS)
        self._hum_rad_per_s = 2 * pi * model.mains_hz
        self._set_window(0.0)

    def step(self, start_s: float, bleed_mv: float, fluxes: Sequence[Flux]) -> None:
        """Set the output for the next `STEP_S`."""
        kept = exp(-STEP_S / _WANDER_S)
        self._wander_mv = kept * self._wander_mv + self._slow.gauss(0, self.model.wander_mv * sqrt(1 - kept**2))
        before_mv, self._level_mv = self._level_mv, self._baseline_mv(start_s) + bleed_mv
        self._steps.append(_Step(start_s, before_mv, (self._level_mv - before_mv) / STEP_S, fluxes))

    def step_dark(self, start_s: float) -> None:
        """The same, with the flame out."""
        before_mv, self._level_mv = self._level_mv, _DARK_SHARE * self.model.offset_mv
        self._steps.append(_Step(start_s, before_mv, (self._level_mv - before_mv) / STEP_S, (), _DARK_SHARE))

    def signal_mv(self, time_s: float, window_s: float) -> float:
        """Noise and hum are averaged over the window. Peaks are far wider than any, and are taken at its middle."""
        if window_s != self._window_s:
            self._set_window(window_s)
        for step in reversed(self._steps):
            if step.start_s <= time_s:
                break
        start_s, level_mv, slope_mv_per_s, fluxes, noise_share = step
        since_s = time_s - start_s
        if since_s > 0:
            level_mv += slope_mv_per_s * since_s + (flux_mv(fluxes, since_s) if fluxes else 0.0)
        hum_mv = self._hum_mv * sin(self._hum_rad_per_s * time_s)
        return self.model.gain * self._gauss(level_mv, noise_share * self._noise_mv) + hum_mv

    def _set_window(self, window_s: float) -> None:
        self._window_s = window_s
        self._noise_mv = self.model.noise_mv * sqrt(_NOISE_WINDOW_S / max(window_s, _SHORTEST_WINDOW_S))
        half_turn = self._hum_rad_per_s * window_s / 2
        self._hum_mv = self.model.hum_mv * (sin(half_turn) / half_turn if half_turn else 1.0)

    def _baseline_mv(self, time_s: float) -> float:
        swing_mv = self.model.drift_mv_per_h * 24 / (2 * pi)
        return self.model.offset_mv + swing_mv * sin(2 * pi * time_s / _DAY_S + self._day_phase) + self._wander_mv
