"""The oven's regulator: feed-forward from a plan that the oven can follow, and PID on the departure from that plan."""

from firmware.control.tuning import Tuning, lagged

_LEAST_RATE_C_PER_S = 0.02
_SCALE_RANGE = (0.3, 3.0)
_SMALL_DUTY = 0.15
_SPILL_S = 0.5


def relay_lag_s(window_s: float) -> float:
    """Heat is given about this long after it was asked for."""
    return 0.05 * window_s


class Regulator:
    """The plan moves towards the target as fast as the heater allows, and the feed-forward is the duty that it takes.

    Passing the plan through the oven's lags gives the reading to be expected. The PID sees only the difference, so
    a step or a corner neither kicks it nor winds it up. Its gains follow Skogestad's SIMC rules for an integrating
    process.
    """

    def __init__(self, tuning: Tuning, window_s: float, oven_c: float, slope_c_per_s: float) -> None:
        self._tuning = tuning
        self._relay_lag_s = relay_lag_s(window_s)
        self._filter_s = max(1.0, window_s / 2)
        delay_s = tuning.short_lag_s / 2 + window_s / 2 + self._filter_s
        response_s = (2.0 if tuning.measured else 3.5) * max(delay_s, 3.0)
        self._gain_per_c = 1 / (tuning.heating_c_per_s * response_s)
        self._integral_s = 4 * response_s
        self._derivative_s = tuning.long_lag_s + tuning.short_lag_s / 2

        self._expected_c = oven_c
        self._inner_c = oven_c + tuning.long_lag_s * slope_c_per_s
        self._plan_c = self._given_c = oven_c + tuning.lag_s * slope_c_per_s
        self._error_c = self._spilt_s = 0.0
        # The integral is kept in two parts. What low mains or a heavy oven costs grows with the duty, and is
        # already right when a ramp begins or ends.
        self._scale, self._bias = 1.0, 0.0

    def step(self, target_c: float, reading_c: float | None, interval_s: float) -> float:
        """The duty, from 0 to 1. With no reading the last error stands."""
        forward = self._advance_plan(target_c, interval_s)
        before_c = self._error_c
        if reading_c is not None:
            self._error_c = lagged(before_c, self._expected_c - reading_c, interval_s, self._filter_s)
        feedback = self._gain_per_c * (self._error_c + self._derivative_s * (self._error_c - before_c) / interval_s)
        duty = self._scale * forward + self._bias + feedback
        steady = self._scale * forward + self._bias + self._gain_per_c * self._error_c
        if not (steady >= 1 and self._error_c > 0) and not (steady <= 0 and self._error_c < 0):
            self._integrate(feedback * interval_s / self._integral_s, forward)
        return self._limit(duty, interval_s)

    def _limit(self, duty: float, interval_s: float) -> float:
        """A little of what is cut off is given in the next steps, or noise at either limit would bias the heat."""
        duty += self._spilt_s / interval_s
        limited = min(max(duty, 0.0), 1.0)
        self._spilt_s = min(max((duty - limited) * interval_s, -_SPILL_S), _SPILL_S)
        return limited

    def _advance_plan(self, target_c: float, interval_s: float) -> float:
        tuning = self._tuning
        heating, loss = tuning.heating_c_per_s, tuning.loss_c_per_s(self._plan_c)
        fastest = max(heating * (1 - self._bias) / self._scale - loss, _LEAST_RATE_C_PER_S)
        slowest = min(-heating * self._bias / self._scale - loss, -_LEAST_RATE_C_PER_S)
        rate = min(max((target_c - self._plan_c) / interval_s, slowest), fastest)
        self._plan_c += rate * interval_s
        self._given_c = lagged(self._given_c, self._plan_c, interval_s, self._relay_lag_s)
        self._inner_c = lagged(self._inner_c, self._given_c, interval_s, tuning.short_lag_s)
        self._expected_c = lagged(self._expected_c, self._inner_c, interval_s, tuning.long_lag_s)
        return (rate + loss) / heating

    def _integrate(self, change: float, forward: float) -> None:
        weight = forward**2 + _SMALL_DUTY**2
        scale = min(max(self._scale + change * forward / weight, _SCALE_RANGE[0]), _SCALE_RANGE[1])
        self._bias = min(max(self._bias + change - (scale - self._scale) * forward, -1.0), 1.0)
        self._scale = scale
