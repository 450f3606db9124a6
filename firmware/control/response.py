"""Whether the reading answers the heater. No converter flags a thermocouple that is shorted, reversed or loose."""

from firmware.control import faults
from firmware.control.protocol import Fault
from firmware.control.temperature import SMOOTHING_S, Temperature
from firmware.control.tuning import Tuning, lagged
from firmware.control.untuned import LONGEST_LAG_S

UNSEEN_LIMIT_C = 15.0
_ANSWER_C = 0.5
_MEMORY_S = 30.0
_HIGH_MAINS = 1.2
_FALL_LIMIT_C, _UNTUNED_FALL_LIMIT_C = 30.0, 8.0
_TURNING_S = 8.0
_COOLING_C_PER_S = 0.1
_FROZEN_S, _LONG_FROZEN_S = 3.0, 120.0
_UNSEEN_FALL_C = 3.0
_WARM_C = 45.0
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
        self._slack_c = slack_c
        self._lag_s = tuning.lag_s if tuning.measured else LONGEST_LAG_S
        self._fall_limit_c = _FALL_LIMIT_C if tuning.measured else _UNTUNED_FALL_LIMIT_C + slack_c
        loss_c_per_s = tuning.loss_c_per_s(temperature.smooth_c)
        # Ovens differ far less in the duty that holds them hot than in how fast they cool.
        holding_duty = min(max(loss_c_per_s / tuning.heating_c_per_s, 0.0), 1.0)
        self._usual_duty, self._usual_slope = (0.0, -loss_c_per_s) if tuning.measured else (holding_duty, 0.0)
        self._lagged_duty = self._usual_duty
        self._highest_c = self._lowest_c = temperature.smooth_c
        self._from_duty, self._from_slope = self._usual_duty, self._usual_slope
        self._unseen_c = 0.0
        self._turning = temperature.slope_c_per_s < -_COOLING_C_PER_S

    def step(
        self, duty: float, resting: bool, heating_c_per_s: float, target_c: float, interval_s: float
    ) -> Fault | None:
        """`duty` is what the relay gave; `resting` means that no heat is being asked for."""
        temperature = self._temperature
        oven_c = temperature.smooth_c
        self._lagged_duty = lagged(self._lagged_duty, duty, interval_s, self._tuning.lag_s + 2 * SMOOTHING_S)
        self._usual_duty = lagged(self._usual_duty, self._lagged_duty, interval_s, _MEMORY_S)
        self._usual_slope = lagged(self._usual_slope, temperature.slope_c_per_s, interval_s, _MEMORY_S)
        rate = heating_c_per_s * (duty - self._from_duty) + self._from_slope - self._tuning.loss_per_s * self._unseen_c
        self._unseen_c += rate * interval_s
        self._lowest_c = min(self._lowest_c, oven_c)
        self._highest_c = oven_c if resting else min(max(self._highest_c, oven_c), target_c)

        limit_c = UNSEEN_LIMIT_C + self._slack_c
        reading_c = temperature.reading_c
        alive = reading_c is not None and temperature.unchanged_s == 0
        answered = oven_c >= self._lowest_c + _ANSWER_C or (reading_c is not None and reading_c >= target_c)
        if alive and (answered or resting or self._unseen_c < -limit_c):
            self._start_afresh()
            self._turning = resting
        if temperature.unchanged_s >= _LONG_FROZEN_S and self._unseen_c < -_UNSEEN_FALL_C:
            return faults.sensor_frozen(oven_c)
        # A light oven with a slow thermocouple takes more heat than most before it can show any.
        limit_c = max(limit_c, heating_c_per_s * (0.4 * self._lag_s + 2.5))
        if self._turning:  # An oven that is cooling takes longer to turn round; under its target there is time to wait.
            limit_c += min(max(target_c - self._highest_c, 0.0), heating_c_per_s * _TURNING_S)
        if self._unseen_c > limit_c or oven_c < self._highest_c - self._fall_limit_c:
            # A cold oven whose heater is dead reads steadily too.
            frozen = temperature.unchanged_s >= _FROZEN_S and oven_c > _WARM_C
            return faults.sensor_frozen(oven_c) if frozen else faults.not_heating(oven_c)
        return None

    def _start_afresh(self) -> None:
        self._unseen_c = 0.0
        self._lowest_c = self._temperature.smooth_c
        self._from_duty, self._from_slope = self._usual_duty, self._usual_slope
        if self._tuning.measured:  # A rise beyond what that duty can give was owed to earlier heat, and will not last.
            most = _HIGH_MAINS * self._tuning.heating_c_per_s * self._from_duty
            self._from_slope = min(self._from_slope, most - self._tuning.loss_c_per_s(self._lowest_c))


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
