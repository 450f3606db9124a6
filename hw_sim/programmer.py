"""The chromatograph's own temperature programmer, for an appliance that only listens."""

from hw_sim.oven import ELEMENT_TO_AIR_W_PER_K, FLAP_LOSS_W_PER_K, Oven
from hw_sim.profile import Corners, interpolate

EQUILIBRATE_S = 60.0
READY_WITHIN_C = 0.5
_RESPONSE_S = 12.0
_ELEMENT_RESPONSE_S = 2.5
"""The element is driven hard enough to answer in this time, whatever its own lag."""


class Programmer:
    """Holds the initial temperature, shows ready, runs its program from a start, and cools down again."""

    def __init__(self, oven: Oven, corners: Corners) -> None:
        self.corners = corners
        self.duty = 0.0
        self.flap = 0.0
        self.ended_s: float | None = None
        """When its program last ran to the end."""
        self._oven = oven
        self._started_s: float | None = None
        self._settled_s: float | None = None

    def set_program(self, corners: Corners) -> None:
        """As at the front panel: any run in progress is stopped."""
        if corners[0] != self.corners[0] or self.running:
            self._started_s = self._settled_s = None
        self.corners = corners

    @property
    def running(self) -> bool:
        return self._started_s is not None

    def start(self, time_s: float) -> None:
        self._started_s, self._settled_s = time_s, None

    def ready(self, time_s: float) -> bool:
        return self._settled_s is not None and time_s - self._settled_s >= EQUILIBRATE_S

    def step(self, time_s: float) -> None:
        if self._started_s is not None and time_s - self._started_s > self.corners[-1][0] - 1e-6:
            self.ended_s, self._started_s = time_s, None
        if self._started_s is None:
            target_c, slope_c_per_s = self.corners[0][1], 0.0
            if abs(target_c - self._oven.air_c) > READY_WITHIN_C:
                self._settled_s = None
            elif self._settled_s is None:
                self._settled_s = time_s
        else:
            elapsed_s = time_s - self._started_s
            target_c = interpolate(self.corners, elapsed_s)
            ahead_s = 2 * _ELEMENT_RESPONSE_S
            slope_c_per_s = (interpolate(self.corners, elapsed_s + ahead_s) - target_c) / ahead_s
        self._steer(target_c, slope_c_per_s)

    def _steer(self, target_c: float, slope_c_per_s: float) -> None:
        """It knows its own oven, walls and element included, as its maker would."""
        oven, model = self._oven, self._oven.model
        rise_c_per_s = slope_c_per_s + (target_c - oven.air_c) / _RESPONSE_S
        wanted_w = model.loss_w(oven.air_c, oven.walls_c) + model.air_j_per_k * rise_c_per_s
        given_w = oven.element_w
        element_c_per_s = slope_c_per_s + (wanted_w - given_w) / ELEMENT_TO_AIR_W_PER_K / _ELEMENT_RESPONSE_S
        self.duty = min(1.0, max(0.0, (given_w + model.element_j_per_k * element_c_per_s) / model.power_w))
        open_flap_w = FLAP_LOSS_W_PER_K * max(oven.air_c - model.ambient_c, 1.0)
        self.flap = min(1.0, max(0.0, given_w - wanted_w) / open_flap_w) if wanted_w < 0 else 0.0
