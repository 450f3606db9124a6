"""Whether the reading answers the heater. No converter flags a thermocouple that is shorted, reversed or loose."""

from firmware.control import faults
from firmware.control.protocol import Fault
from firmware.control.temperature import SMOOTHING_S, Temperature
from firmware.control.tuning import Tuning, lagged

UNSEEN_LIMIT_C = 15.0
_ANSWER_C = 0.5
_MEMORY_S = 30.0
_FALL_LIMIT_C = 30.0
_FROZEN_AFTER_S = 3.0
_SHORTFALL_LIMIT_C = 15.0
_POWER_ALLOWANCE = 0.45
"""Mains that was 10 % high at the autotune and is 10 % low now gives a third less power."""
_LOSS_ALLOWANCE_C_PER_S = 0.03


class AnswerWatch:
    """Adds up the rise that the heater should have caused since the reading last rose, or last met its target.

    The sum is reckoned from the duty and slope that the oven itself showed just before, so a slow oven, or one that
    has no more to give, adds nothing. A moving set point does not start it afresh.
    """

    def __init__(self, tuning: Tuning, temperature: Temperature, slack_c: float) -> None:
        self._tuning = tuning
        self._temperature = temperature
        self._limit_c = UNSEEN_LIMIT_C + slack_c
        self._lagged_duty = self._usual_duty = 0.0
        self._usual_slope = -tuning.loss_c_per_s(temperature.smooth_c) if tuning.measured else 0.0
        self._highest_c = self._lowest_c = temperature.smooth_c
        self._from_duty, self._from_slope = self._usual_duty, self._usual_slope
        self._unseen_c = 0.0

    def step(self, duty: float, heating_c_per_s: float, target_c: float, interval_s: float) -> Fault | None:
        temperature = self._temperature
        oven_c = temperature.smooth_c
        self._lagged_duty = lagged(self._lagged_duty, duty, interval_s, self._tuning.lag_s + 2 * SMOOTHING_S)
        self._usual_duty = lagged(self._usual_duty, self._lagged_duty, interval_s, _MEMORY_S)
        self._usual_slope = lagged(self._usual_slope, temperature.slope_c_per_s, interval_s, _MEMORY_S)
        rate = heating_c_per_s * (duty - self._from_duty) + self._from_slope - self._tuning.loss_per_s * self._unseen_c
        self._unseen_c += rate * interval_s
        self._lowest_c = min(self._lowest_c, oven_c)
        self._highest_c = min(max(self._highest_c, oven_c), target_c)

        alive = temperature.reading_c is not None and temperature.unchanged_s == 0
        if alive and (oven_c >= self._lowest_c + _ANSWER_C or oven_c >= target_c or self._unseen_c < -self._limit_c):
            self._start_afresh()
        frozen = temperature.unchanged_s >= _FROZEN_AFTER_S
        if frozen and self._unseen_c < -self._limit_c:
            return faults.sensor_frozen(oven_c)
        if self._unseen_c > self._limit_c or oven_c < self._highest_c - _FALL_LIMIT_C:
            return faults.sensor_frozen(oven_c) if frozen and self._has_moved() else faults.not_heating(oven_c)
        return None

    def _has_moved(self) -> bool:
        """A cold oven whose heater is dead reads steadily too."""
        return self._temperature.smooth_c > 45.0

    def _start_afresh(self) -> None:
        self._unseen_c = 0.0
        self._lowest_c = self._temperature.smooth_c
        self._from_duty, self._from_slope = self._usual_duty, self._usual_slope


class BalanceWatch:
    """Adds up the heat that a tuned oven was given and neither kept nor lost through its walls, as with a door ajar."""

    def __init__(self, tuning: Tuning, temperature: Temperature, slack_c: float) -> None:
        self._tuning = tuning
        self._temperature = temperature
        self._limit_c = _SHORTFALL_LIMIT_C + slack_c
        self._duty = self._shortfall_c = 0.0
        self._heading_c = temperature.heading_c(tuning.lag_s)

    def step(self, duty: float, interval_s: float) -> Fault | None:
        tuning, oven_c = self._tuning, self._temperature.smooth_c
        self._duty = lagged(self._duty, duty, interval_s, 2 * SMOOTHING_S)
        least = (1 - _POWER_ALLOWANCE) * tuning.heating_c_per_s * self._duty
        least -= tuning.loss_c_per_s(oven_c) + _LOSS_ALLOWANCE_C_PER_S
        before_c, self._heading_c = self._heading_c, self._temperature.heading_c(tuning.lag_s)
        self._shortfall_c = max(0.0, self._shortfall_c + least * interval_s - (self._heading_c - before_c))
        return faults.not_heating(oven_c) if self._shortfall_c > self._limit_c else None
