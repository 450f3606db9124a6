"""The ADS1115, register by register, from TI's SBAS444."""

from random import Random

from hal.interfaces import Clock
from hw_sim.chips.analog import AnalogInput

_RESULT, _CONFIG = 0, 1
_START, _SINGLE_SHOT = 0x8000, 0x0100
_GROUND = -1
_PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3), (0, _GROUND), (1, _GROUND), (2, _GROUND), (3, _GROUND))
_RATES_HZ = (8, 16, 32, 64, 128, 250, 475, 860)
_FULL_SCALE_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_INPUT_OHMS = (22e6, 15e6, 4.9e6, 2.4e6, 710e3, 710e3, 710e3, 710e3)
_PEAK_TO_PEAK_UV_AT_860 = (430, 267, 119, 64, 41, 36, 36, 36)
_PEAK_TO_PEAK_IN_RMS = 6.0
_WAKE_UP_S = 25e-6


class EmulatedAds1115:
    def __init__(
        self, clock: Clock, analog: AnalogInput, *, clock_error: float = 0.0, supply_v: float = 3.3, seed: int = 0
    ) -> None:
        """A `clock_error` of 0.1 makes it convert 10 % too often."""
        self._clock, self._analog, self._supply_v = clock, analog, supply_v
        self._gauss = Random(f"ads1115 {seed}").gauss
        self.clock_error = clock_error
        self.noise_scale = 1.0
        self.gain_errors = [0.0] * 8
        self.hung = False
        """It answers on the bus, but no conversion ends."""
        self.reset()

    def reset(self) -> None:
        """As at power-on, or after a brown-out."""
        self.registers = [0, 0x0583, 0x8000, 0x7FFF]
        self._pointer = _RESULT
        self._converting_with: int | None = None
        self._ends_s = 0.0

    @property
    def present(self) -> bool:
        if self._analog.present():
            return True
        self.reset()
        return False

    def write(self, data: bytes) -> None:
        self._catch_up()
        if data:
            self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == _RESULT:
            return
        word = data[1] << 8 | data[2]
        self.registers[self._pointer] = word & ~_START if self._pointer == _CONFIG else word
        if self._pointer == _CONFIG and self._converting_with is None and (word & _START or not word & _SINGLE_SHOT):
            self._converting_with = word
            self._ends_s = self._clock.now_s() + _WAKE_UP_S + self._period_s(word)

    def read(self, count: int) -> bytes:
        self._catch_up()
        word = self.registers[self._pointer]
        if self._pointer == _CONFIG and self._converting_with is None:
            word |= _START
        return word.to_bytes(2).ljust(count, b"\xff")[:count]

    def _period_s(self, config: int) -> float:
        return 1 / (_RATES_HZ[config >> 5 & 7] * (1 + self.clock_error))

    def _catch_up(self) -> None:
        """Work out only the latest result, as the chip keeps no other."""
        config, ended_s, now_s = self._converting_with, self._ends_s, self._clock.now_s()
        if config is None or now_s < ended_s or self.hung:
            return
        wanted = self.registers[_CONFIG]  # a conversion ends with the settings that it began with
        if wanted & _SINGLE_SHOT:
            self._converting_with = None
        else:
            period_s = self._period_s(wanted)
            if more := (now_s - ended_s) // period_s:
                config, ended_s = wanted, ended_s + more * period_s
            self._converting_with, self._ends_s = wanted, ended_s + period_s
        self.registers[_RESULT] = self._convert(config, ended_s) & 0xFFFF

    def _convert(self, config: int, ended_s: float) -> int:
        period_s, gain = self._period_s(config), config >> 9 & 7
        volts = self._analog.between(*_PAIRS[config >> 12 & 7], ended_s - period_s / 2, period_s, _INPUT_OHMS[gain])
        volts = min(max(volts, -self._supply_v), self._supply_v) * (1 + self.gain_errors[gain])
        noise_v = 1e-6 * _PEAK_TO_PEAK_UV_AT_860[gain] / _PEAK_TO_PEAK_IN_RMS * (860 * period_s) ** -0.5
        code = round(self._gauss(volts, self.noise_scale * noise_v) / _FULL_SCALE_V[gain] * 32768)
        return int(min(max(code, -32768), 32767))
