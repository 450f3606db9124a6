"""The chromatograph's own temperature programmer, for an appliance that only listens."""

from hw_sim.oven import ELEMENT_LAG_S, WALL_LOSS_W_PER_K, Oven
from hw_sim.profile import Corners, interpolate

EQUILIBRATE_S = 60.0
READY_WITHIN_C = 0.5
_RESPONSE_S = 12.0
_FLAP_OPENS_OVER_C = 2.0


class Programmer:
    """Holds the initial temperature, shows ready, runs its program from a start, and cools down again."""

    def __init__(self, oven: Oven, corners: Corners) -> None:
        self.corners = corners
        self.duty = 0.0
        self.flap = 0.0
        self._oven = oven
        self._started_s: float | None = None
        self._settled_s: float | None = None

    def set_program(self, corners: Corners) -> None:
        """As at the front panel: any run in progress is stopped."""
        if corners != self.corners or self._started_s is not None:
            self.corners, self._started_s, self._settled_s = corners, None, None

    def start(self, time_s: float) -> None:
        self._started_s, self._settled_s = time_s, None

    def ready(self, time_s: float) -> bool:
        return self._settled_s is not None and time_s - self._settled_s >= EQUILIBRATE_S

    def step(self, time_s: float) -> None:
        if self._started_s is not None and time_s - self._started_s > self.corners[-1][0]:
            self._started_s = None
        if self._started_s is None:
            target_c, slope_c_per_s = self.corners[0][1], 0.0
            if abs(target_c - self._oven.air_c) > READY_WITHIN_C:
                self._settled_s = None
            elif self._settled_s is None:
                self._settled_s = time_s
        else:
            elapsed_s = time_s - self._started_s
            target_c = interpolate(self.corners, elapsed_s)
            slope_c_per_s = (interpolate(self.corners, elapsed_s + ELEMENT_LAG_S) - target_c) / ELEMENT_LAG_S
        self._steer(target_c, slope_c_per_s)

    def _steer(self, target_c: float, slope_c_per_s: float) -> None:
        model = self._oven.model
        error_c = target_c - self._oven.air_c
        needed_w = WALL_LOSS_W_PER_K * (target_c - model.ambient_c)
        needed_w += model.heat_capacity_j_per_k * (slope_c_per_s + error_c / _RESPONSE_S)
        self.duty = min(1.0, max(0.0, needed_w / model.power_w))
        self.flap = min(1.0, max(0.0, -error_c / _FLAP_OPENS_OVER_C)) if self.duty == 0 else 0.0
