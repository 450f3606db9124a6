"""The oven as a run sees it: something to cool, to hold at a temperature, or to switch off."""

from firmware.control.pid import Regulator, relay_lag_s
from firmware.control.protocol import Fault
from firmware.control.relay import HeaterRelay
from firmware.control.supervisor import Demand, Supervisor
from firmware.control.temperature import SMOOTHING_S, Temperature
from firmware.control.tuning import Tuning, lagged
from hal.interfaces import Clock, Oven

HEADROOM_C = 5.0
"""A program must stay this far under the oven's limit, or an ordinary overshoot would trip it."""
_VENT_OPENS_C, _VENT_SHUTS_C = 60.0, 50.0
_FLAP_HELPS_BELOW_C = 80.0
_HOT_WALLS_C, _WALLS_LAG_S = 20.0, 1200.0
_FLAP_OPENS_OVER_C, _FLAP_SHUTS_OVER_C = 0.5, 0.2
_PROBE_AFTER_S = 20.0
_PROBE_C_PER_S = 0.005


class OvenControl:
    """Heat must be asked for again at every step, by `hold` or `drive`; a step without either switches it off."""

    def __init__(self, oven: Oven, clock: Clock, tuning: Tuning) -> None:
        self.parts = oven
        self.temperature = Temperature(oven.thermometer)
        self.supervisor = Supervisor(oven, clock, self.temperature, tuning)
        self.relay = HeaterRelay(oven)
        self.duty = 0.0
        self.given_duty = 0.0
        """The share of the last step for which the relay really was on."""
        self.interval_s = 0.0
        self._now_s = 0.0
        self._walls_c = 0.0
        """As hot as the walls may still be."""
        self._regulator: Regulator | None = None
        self._heating = self._asked = self._flap_open = False

    @property
    def tuning(self) -> Tuning:
        return self.supervisor.tuning

    @property
    def lead_s(self) -> float:
        """How far the reading trails the heat that is asked for."""
        return self.tuning.lag_s + relay_lag_s(self.parts.relay_window_s)

    @property
    def heading_c(self) -> float:
        return self.temperature.heading_c(self.tuning.lag_s + SMOOTHING_S)

    @property
    def ripple_c(self) -> float:
        """Roughly how far the relay's own switching swings the reading."""
        return self.tuning.heating_c_per_s * self.parts.relay_window_s**2 / (10 * max(self.tuning.lag_s, 1.0))

    def begin_step(self, interval_s: float, now_s: float) -> Fault | None:
        self.interval_s, self._now_s, self._asked = interval_s, now_s, False
        self.given_duty = self.relay.take_given_s(now_s) / interval_s
        self.temperature.step(interval_s)
        oven_c = self.temperature.smooth_c
        self._walls_c = max(oven_c, lagged(self._walls_c, oven_c, interval_s, _WALLS_LAG_S))
        return self.supervisor.watch(interval_s, now_s)

    def end_step(self) -> None:
        if self._heating and not self._asked:
            self.off(self._now_s)

    def hold(self, target_c: float) -> None:
        temperature = self.temperature
        if temperature.last_c is None:
            return
        if self._regulator is None:
            self._regulator = Regulator(
                self.tuning,
                self.parts.relay_window_s,
                temperature.smooth_c + SMOOTHING_S * temperature.slope_c_per_s,
                temperature.slope_c_per_s,
            )
        # A reading that has stuck exactly on the target looks like perfect control. Easing the target down moves a
        # live one within a fraction of a degree, and shows up a dead one.
        probe_c = _PROBE_C_PER_S * max(0.0, temperature.unchanged_s - _PROBE_AFTER_S)
        duty = self._regulator.step(target_c - probe_c, temperature.reading_c, self.interval_s)
        self.set_flap(duty == 0 and self._needs_flap(target_c))
        self.drive(duty, target_c)

    def drive(self, duty: float, target_c: float) -> None:
        """Give the heater `duty` for this step, on the way to `target_c`, if the supervisor allows it."""
        if self.temperature.last_c is None:
            return
        self._heating = self._asked = True
        duty = min(duty, self.supervisor.most_duty)
        self.supervisor.renew(Demand(target_c, duty, self.given_duty, self._flap_open), self.interval_s)
        self.relay.ask(duty, self._now_s)
        self.duty = duty

    def off(self, now_s: float) -> None:
        self._heating, self._regulator, self.duty = False, None, 0.0
        try:
            self.relay.off(now_s)
        finally:
            self.supervisor.release()

    def vent(self) -> None:
        """At rest the flap stands open for as long as the oven is known to be hot."""
        oven_c = self.temperature.last_c
        if oven_c is not None:
            self.set_flap(oven_c > (_VENT_SHUTS_C if self._flap_open else _VENT_OPENS_C))

    def _needs_flap(self, target_c: float) -> bool:
        """A cool oven loses little heat by itself, and walls that are hot from the last run can give it more."""
        if target_c >= _FLAP_HELPS_BELOW_C and self._walls_c < target_c + _HOT_WALLS_C:
            return False
        if self._flap_open:
            return self.heading_c > target_c + _FLAP_SHUTS_OVER_C
        return min(self.heading_c, self.temperature.smooth_c) > target_c + _FLAP_OPENS_OVER_C + self.ripple_c

    def set_flap(self, is_open: bool) -> None:
        if self.parts.flap is not None:
            self.parts.flap.set(is_open)
            self._flap_open = is_open
