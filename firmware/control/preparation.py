"""Bringing the oven to a program's initial temperature and keeping it there until it has equilibrated."""

import math

from firmware.control import faults
from firmware.control.faults import FaultError
from firmware.control.oven import OvenControl

NO_PROGRESS_S = 600.0
_SETTLED_C = 0.5
_UNSETTLED_C = 1.5
_PROGRESS_C = 0.5
_MOST_UPSETS = 10


class Patience:
    """Waiting for a temperature has no fixed limit, since ovens differ tenfold, but it must keep getting nearer."""

    def __init__(self) -> None:
        self._nearest_c = math.inf
        self._waited_s = 0.0

    def wait(self, oven: OvenControl, target_c: float) -> None:
        oven_c = oven.temperature.smooth_c
        self._waited_s += oven.interval_s
        if abs(oven_c - target_c) < self._nearest_c - _PROGRESS_C:
            self._nearest_c, self._waited_s = abs(oven_c - target_c), 0.0
        elif self._waited_s > NO_PROGRESS_S:
            raise FaultError(faults.oven_timeout(oven_c, target_c))


class Preparation:
    def __init__(self, oven: OvenControl, target_c: float, equilibrate_s: float) -> None:
        self.cooling = oven.heading_c > target_c + _UNSETTLED_C
        self.remaining_s = equilibrate_s
        self._oven = oven
        self._target_c = target_c
        self._equilibrate_s = equilibrate_s
        self._patience = Patience()
        self._settled = False
        self._upsets = 0

    @property
    def ready(self) -> bool:
        return self._settled and self.remaining_s <= 0

    def step(self) -> None:
        oven = self._oven
        if oven.temperature.last_c is None:
            return
        if self.cooling and oven.heading_c > self._target_c + _SETTLED_C:
            oven.set_flap(True)
            self._patience.wait(oven, self._target_c)
            return
        if self.cooling:
            self.cooling, self._patience = False, Patience()
            oven.set_flap(False)
        oven.hold(self._target_c)
        self._count_down()

    def _count_down(self) -> None:
        oven = self._oven
        error_c = abs(oven.temperature.smooth_c - self._target_c) - oven.ripple_c
        if self._settled and error_c > _UNSETTLED_C:
            self._settled, self.remaining_s = False, self._equilibrate_s
            self._upsets += 1
            if self._upsets > _MOST_UPSETS:
                raise FaultError(faults.oven_timeout(oven.temperature.smooth_c, self._target_c))
        elif self._settled:
            self.remaining_s = max(0.0, self.remaining_s - oven.interval_s)
        elif error_c <= _SETTLED_C and abs(oven.heading_c - self._target_c) <= 1 + 4 * oven.ripple_c:
            self._settled = True
        else:
            self._patience.wait(oven, self._target_c)
