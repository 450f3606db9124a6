"""The column oven: a heating element, one thermal mass, losses to the room, and a thermocouple that lags."""

from collections.abc import Set
from dataclasses import dataclass
from math import exp

from hw_sim.faults import Fault, Wiring

HEAT_CAPACITY_J_PER_K = 1750.0
WALL_LOSS_W_PER_K = 2.9
FLAP_LOSS_W_PER_K = 11.0
DOOR_LOSS_W_PER_K = 25.0
ELEMENT_LAG_S = 4.0
STRAY_HEAT_SHARE = 0.75
"""The part of the element that the over-temperature fault feeds past the relay."""
STILL_AIR_LAG_S = 25.0
"""A thermocouple that has fallen out of the oven cools more slowly than it responds beside the fan."""
CHIP_ABOVE_ROOM_C = 3.0

_WIRING = {
    Fault.THERMOCOUPLE_ABSENT_ZEROS: Wiring.ABSENT_ZEROS,
    Fault.THERMOCOUPLE_ABSENT_ONES: Wiring.ABSENT_ONES,
    Fault.THERMOCOUPLE_OPEN: Wiring.OPEN,
    Fault.THERMOCOUPLE_BURST: Wiring.GROUNDED,
}


@dataclass(frozen=True, kw_only=True)
class OvenModel:
    mass_scale: float = 1.0
    sensor_lag_s: float = 3.0
    mains_scale: float = 1.0
    """The mains voltage over its nominal value. Power goes with its square."""
    ambient_c: float = 25.0
    heater_w: float = 2000.0

    @property
    def power_w(self) -> float:
        return self.heater_w * self.mains_scale**2

    @property
    def heat_capacity_j_per_k(self) -> float:
        return HEAT_CAPACITY_J_PER_K * self.mass_scale


class Oven:
    """The oven's temperatures. It knows the power that it is given, and nothing of what anyone wants from it."""

    def __init__(self, model: OvenModel, start_c: float | None = None) -> None:
        self.model = model
        self.air_c = self.junction_c = self.peak_c = model.ambient_c if start_c is None else start_c
        self.cold_junction_c = model.ambient_c + CHIP_ABOVE_ROOM_C
        self._element_w = WALL_LOSS_W_PER_K * (self.air_c - model.ambient_c)
        self._power_w = model.power_w
        self._capacity_j_per_k = model.heat_capacity_j_per_k
        self._loss_w_per_k = WALL_LOSS_W_PER_K
        self._faults: Set[Fault] = frozenset()
        self._fallen_out = False
        self._frozen_c: float | None = None
        self.wiring = Wiring.OK

    def set_faults(self, faults: Set[Fault]) -> None:
        if Fault.THERMOCOUPLE_FROZEN not in faults:
            self._frozen_c = None
        elif self._frozen_c is None:
            self._frozen_c = self.thermocouple_c
        self._faults = frozenset(faults)
        self._fallen_out = Fault.THERMOCOUPLE_FALLEN_OUT in faults
        self._loss_w_per_k = WALL_LOSS_W_PER_K + DOOR_LOSS_W_PER_K * (Fault.DOOR_OPEN in faults)
        self.wiring = next((wiring for fault, wiring in _WIRING.items() if fault in faults), Wiring.OK)

    def drive(self, duty: float) -> float:
        """The share of full power that reaches the element from a closed contactor, when the relay is given `duty`."""
        if not self._faults:
            return duty
        if Fault.HEATER_OPEN in self._faults:
            return 0.0
        if Fault.RELAY_STUCK_ON in self._faults:
            return 1.0
        if Fault.OVER_TEMPERATURE in self._faults:
            return STRAY_HEAT_SHARE + (1 - STRAY_HEAT_SHARE) * duty
        return duty

    def step(self, interval_s: float, drive: float, flap: float) -> None:
        """Each lag is solved exactly for a steady input, so any step up to about a second gives the same oven."""
        supplied_w = drive * self._power_w
        change_w = (supplied_w - self._element_w) * (1 - exp(-interval_s / ELEMENT_LAG_S))
        self._element_w += change_w
        mean_w = supplied_w - change_w * ELEMENT_LAG_S / interval_s

        ambient_c, before_c = self.model.ambient_c, self.air_c
        loss_w_per_k = self._loss_w_per_k + FLAP_LOSS_W_PER_K * flap
        steady_c = ambient_c + mean_w / loss_w_per_k
        self.air_c = steady_c + (before_c - steady_c) * exp(-interval_s * loss_w_per_k / self._capacity_j_per_k)
        if self.air_c > self.peak_c:
            self.peak_c = self.air_c

        if self._fallen_out:
            around_c, lag_s = ambient_c, STILL_AIR_LAG_S
        else:
            around_c, lag_s = (before_c + self.air_c) / 2, self.model.sensor_lag_s
        self.junction_c = around_c + (self.junction_c - around_c) * exp(-interval_s / lag_s)

    @property
    def frozen(self) -> bool:
        return self._frozen_c is not None

    @property
    def thermocouple_c(self) -> float:
        """What a perfect converter would make of the voltage on its terminals."""
        if not self._faults:
            return self.junction_c
        if self._frozen_c is not None:
            return self._frozen_c
        if Fault.THERMOCOUPLE_SHORTED in self._faults:
            return self.cold_junction_c
        if Fault.THERMOCOUPLE_REVERSED in self._faults:
            return 2 * self.cold_junction_c - self.junction_c
        return self.junction_c
