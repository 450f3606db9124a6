"""The oven's temperature, with the readings that cannot be true set aside."""

from firmware.control import faults
from firmware.control.protocol import Fault
from firmware.control.tuning import lagged
from hal.errors import HardwareError, SensorError
from hal.interfaces import Thermometer
from methods.text import say

BLIND_LIMIT_S = 3.0
SMOOTHING_S = 1.0
_POSSIBLE_C = (-30.0, 1400.0)
_JUMP_C = 3.0
_FASTEST_C_PER_S = 8.0
_BAD_SHARE_LIMIT = 0.5
_BAD_SHARE_MEMORY_S = 20.0


class Temperature:
    def __init__(self, thermometer: Thermometer) -> None:
        self.reading_c: float | None = None
        """This step's reading; None where it was bad."""
        self.last_c: float | None = None
        """The last good reading; None once it is too old to act on."""
        self.smooth_c = 0.0
        self.slope_c_per_s = 0.0
        self.unchanged_s = 0.0
        """How long the reading has been the same to the last digit."""
        self._thermometer = thermometer
        self._blind_s = 0.0
        self._bad_share = 0.0
        self._complaint = ""

    def step(self, interval_s: float) -> None:
        self._blind_s += interval_s
        try:
            self.reading_c = self._read_c()
        except HardwareError as error:
            self.reading_c, self._complaint = None, str(error)
        self._bad_share = lagged(self._bad_share, self.reading_c is None, min(interval_s, 1.0), _BAD_SHARE_MEMORY_S)
        if self.reading_c is not None:
            self._accept(self.reading_c, self._blind_s)
            self._blind_s = 0.0
        elif self._blind_s >= BLIND_LIMIT_S:
            self.last_c = None

    def heading_c(self, lag_s: float) -> float:
        """Where the heat already given will take the reading."""
        return self.smooth_c + lag_s * self.slope_c_per_s

    @property
    def fault(self) -> Fault | None:
        if self._blind_s >= BLIND_LIMIT_S or (self.reading_c is None and self._bad_share > _BAD_SHARE_LIMIT):
            return faults.sensor_failed(self._complaint)
        return None

    def forget_errors(self) -> None:
        self._bad_share = 0.0

    def _read_c(self) -> float:
        oven_c = self._thermometer.read_c()
        if not _POSSIBLE_C[0] <= oven_c <= _POSSIBLE_C[1]:
            shown = f"{oven_c:.0f}"  # A template's own format is only for finite numbers.
            raise SensorError(say("It reads {oven} °C, which cannot be true.", oven=shown))
        if self.last_c is not None and abs(oven_c - self.last_c) > _JUMP_C + _FASTEST_C_PER_S * self._blind_s:
            raise SensorError(say("It jumped from {before:.0f} to {after:.0f} °C.", before=self.last_c, after=oven_c))
        return oven_c

    def _accept(self, oven_c: float, interval_s: float) -> None:
        if self.last_c is None:
            self.smooth_c, self.slope_c_per_s = oven_c, 0.0
        else:
            before_c, self.smooth_c = self.smooth_c, lagged(self.smooth_c, oven_c, interval_s, SMOOTHING_S)
            slope = (self.smooth_c - before_c) / interval_s
            self.slope_c_per_s = lagged(self.slope_c_per_s, slope, interval_s, SMOOTHING_S)
        self.unchanged_s = self.unchanged_s + interval_s if oven_c == self.last_c else 0.0
        self.last_c = oven_c
