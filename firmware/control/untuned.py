"""How fast an oven that has not been tuned may be heating, judged by what it has shown so far."""

import math

from firmware.control.temperature import Temperature

LONGEST_LAG_S = 12.0
"""Of the slowest element and thermocouple together."""
_SLOWEST_C_PER_S, _SLOW_C_PER_S, _UNSEEN_C_PER_S, _FASTEST_C_PER_S = 0.1, 0.5, 0.9, 3.0
_SEEN_RISE_C = 2.0
_FLAT_OUT_S = 60.0
_ROOM_BELOW_C = 45.0
_TRIAL_DUTY = 0.3


class HeatingGuess:
    """Too low a guess lets a light oven overheat behind a loose thermocouple; too high a one trips a heavy oven."""

    def __init__(self, temperature: Temperature) -> None:
        self._temperature = temperature
        self._steepest_c_per_s = self._yield_c_per_s = self._flat_out_s = self._given_s = 0.0
        self._from_c = math.inf

    @property
    def most_duty(self) -> float:
        """A loose thermocouple reads the room. Until the reading has risen, little heat is on its way at any time."""
        return _TRIAL_DUTY if not self._yield_c_per_s and self._temperature.smooth_c < _ROOM_BELOW_C else 1.0

    def step(self, duty: float, interval_s: float) -> float:
        """The rise at full power, in °C/s, that the oven is to be credited with."""
        oven_c = self._temperature.smooth_c
        self._from_c = min(self._from_c, oven_c)
        self._given_s += duty * interval_s
        if oven_c - self._from_c >= _SEEN_RISE_C and self._given_s > 0:
            # Lags and losses only take from the rise, so this is never more than the truth.
            self._yield_c_per_s = max(self._yield_c_per_s, (oven_c - self._from_c) / self._given_s)
        self._steepest_c_per_s = max(self._steepest_c_per_s, self._temperature.slope_c_per_s)
        if self._flat_out_s < _FLAT_OUT_S:
            self._flat_out_s = self._flat_out_s + interval_s if duty > 0.9 else 0.0
        shown = 1.5 * max(self._steepest_c_per_s, self._yield_c_per_s)
        return min(max(shown, self._least_c_per_s), _FASTEST_C_PER_S)

    def rest(self) -> None:
        self._from_c, self._given_s = math.inf, 0.0

    @property
    def _least_c_per_s(self) -> float:
        if self._flat_out_s >= _FLAT_OUT_S:
            return _SLOWEST_C_PER_S
        return _SLOW_C_PER_S if self._yield_c_per_s else _UNSEEN_C_PER_S
