"""The ADS1115 in continuous mode, through Adafruit's library.

The library's own `read` is never called: in single-shot mode it spins with no time-out, and in continuous mode it
sleeps, ignores the channel, and gives the configuration word as a sample after any change of settings.
"""

from collections.abc import Iterator
from typing import Any

from hal.buses import I2c, require
from hal.converter import ChipError, PolledConverter
from hal.interfaces import Clock, Reading
from hal.profile_model import Ads1115Settings, Signal

# From the widest range to the finest: the library's gain, full scale in volts, and the typical input resistance.
_RANGES = (
    (2 / 3, 6.144, 22e6),
    (1, 4.096, 15e6),
    (2, 2.048, 4.9e6),
    (4, 1.024, 2.4e6),
    (8, 0.512, 710e3),
    (16, 0.256, 710e3),
)
_INPUTS = ("A0-A1", "A0-A3", "A1-A3", "A2-A3")
_CONFIG_REGISTER = 1
_BUSY_BIT = 0x8000
_TOP_CODE = 32767
_WIDEN_ABOVE = 28_000
_NARROW_BELOW = 10_000
_NARROW_AFTER_S = 0.5
_CHECK_EVERY_S = 0.25
_QUIET_CODES = 8
_PROVE_ALIVE_AFTER_S = 0.2


class BusioI2c:
    """The five methods that the library wants of a `busio.I2C`. One thread uses the bus, so there is no lock."""

    def __init__(self, bus: I2c) -> None:
        self._bus = bus

    def try_lock(self) -> bool:
        return True

    def unlock(self) -> None:
        pass

    def writeto(self, address: int, data: bytes, *, start: int = 0, end: int | None = None) -> None:
        self._bus.write_bytes(address, bytes(data[start:end]))

    def readfrom_into(self, address: int, buffer: bytearray, *, start: int = 0, end: int | None = None) -> None:
        count = (len(buffer) if end is None else end) - start
        data = self._bus.read_bytes(address, count)
        if len(data) != count:
            raise OSError("short read")
        buffer[start:end] = data

    def writeto_then_readfrom(self, address: int, data: bytes, buffer: bytearray, **spans: int) -> None:
        self.writeto(address, data, start=spans["out_start"], end=spans["out_end"])
        self.readfrom_into(address, buffer, start=spans["in_start"], end=spans["in_end"])


class Ads1115(PolledConverter):
    def __init__(self, bus: I2c, clock: Clock, settings: Ads1115Settings, signal: Signal) -> None:
        self._library = require("adafruit_ads1x15", "retrogc[pi]")
        self._bus, self._settings = BusioI2c(bus), settings
        self._mv_per_code = [
            1000 * full_scale_v / 32768 * (1 + signal.source_ohms / input_ohms) / signal.signed_gain
            for _, full_scale_v, input_ohms in _RANGES
        ]
        self._widest = max(index for index, (_, volts, _) in enumerate(_RANGES) if volts >= signal.converter_max_v)
        self._finest = len(_RANGES) - 1 if settings.auto_range else self._widest
        self._range = self._widest
        self._chip: Any = None
        self._config = 0
        self._pointer_set = False
        self._code: int | None = None
        self._suspect_code: int | None = None
        self._changed_s = self._checked_s = self._large_s = clock.now_s()
        name = f"ADS1115 at I2C address {settings.address:#x}"
        super().__init__(clock, signal, settings.rate_hz, name, "Check its supply, SDA, SCL and ADDR wires.")

    def _start(self) -> Iterator[float]:
        settings = self._settings
        try:
            chip = self._chip = self._library.ADS1115(
                self._bus, gain=_RANGES[self._range][0], data_rate=settings.rate_hz, address=settings.address
            )
        except ValueError:
            raise OSError("nothing is at that address") from None
        # A conversion that was running ends first, and until then the chip ignores an order to start.
        yield from self._until_idle(0.15)
        # Only a single-shot conversion makes the library select the input; its end proves that the chip works.
        chip._write_config(_INPUTS.index(settings.input))
        yield self._period_s
        yield from self._until_idle(4 * self._period_s)
        chip.mode = self._library.ads1x15.Mode.CONTINUOUS
        self._remember_config()
        self._cadence.lose_phase()
        yield self._longest_period_s

    def _until_idle(self, timeout_s: float) -> Iterator[float]:
        deadline_s = self._clock.now_s() + timeout_s
        while True:
            late = self._clock.now_s() > deadline_s
            if self._chip._conversion_complete():
                return
            if late:
                raise ChipError("a conversion never finished")
            yield 0.0

    def _remember_config(self) -> None:
        """Work out what the configuration register must now hold, and check that it does."""
        settings = self._settings
        rate_bits = self._chip.rate_config[settings.rate_hz]
        self._config = _INPUTS.index(settings.input) << 12 | self._range << 9 | rate_bits | 0b11
        self._check_config()
        self._code = None

    def _check_config(self) -> None:
        self._pointer_set = False
        if self._chip._read_register(_CONFIG_REGISTER) & ~_BUSY_BIT != self._config:
            raise ChipError("it lost its settings")
        self._checked_s = self._clock.now_s()

    def _poll(self, again: bool) -> Reading | None:
        before_s = self._clock.now_s()
        word: int = self._chip.get_last_result(self._pointer_set and not again)
        now_s = self._clock.now_s()
        self._pointer_set = True
        code, last = word - 65536 if word > _TOP_CODE else word, self._code
        # A chip that has browned out reads 0 for ever.
        if (code == 0 and last != 0 and abs(last or _TOP_CODE) > _QUIET_CODES) or (
            now_s - self._checked_s > _CHECK_EVERY_S
        ):
            self._check_config()
        self._code = code
        if last is None:
            self._resume(code, now_s)
        elif code != last:
            self._changed_s = now_s
        elif now_s - self._changed_s > _PROVE_ALIVE_AFTER_S:
            self._suspect_code, self._steps = code, self._start()
            return None
        if self._change_range(abs(code), now_s) and abs(code) >= _TOP_CODE:
            return None
        step = None if last is None else abs(code - last)
        ended_s = self._cadence.date_by_change(before_s, now_s, step)
        if ended_s is None:
            return None
        signal_mv = code * self._mv_per_code[self._range]
        return self._channel.reading(ended_s - self._cadence.period_s / 2, signal_mv, abs(code) >= _TOP_CODE)

    def _resume(self, code: int, now_s: float) -> None:
        """A result that never changes is a very quiet signal, or a stopped chip. After a restart we know which."""
        suspect, self._suspect_code = self._suspect_code, None
        self._changed_s = now_s
        if suspect is not None and abs(code - suspect) > _QUIET_CODES and abs(suspect) < _TOP_CODE:
            raise ChipError("it stopped converting")

    def _change_range(self, size: int, now_s: float) -> bool:
        if size >= _NARROW_BELOW:
            self._large_s = now_s
        if size > _WIDEN_ABOVE and self._range > self._widest:
            self._steps = self._switch(self._widest if size >= _TOP_CODE else self._range - 1)
        elif now_s - self._large_s > _NARROW_AFTER_S and self._range < self._finest:
            self._steps = self._switch(self._range + 1)
        return self._steps is not None

    def _switch(self, new_range: int) -> Iterator[float]:
        self._range, self._large_s = new_range, self._clock.now_s()
        self._chip.gain = _RANGES[new_range][0]
        self._remember_config()
        # The conversion under way ends with the old gain: only the one after it may be scaled by the new.
        yield 2 * self._longest_period_s
