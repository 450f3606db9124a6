"""The MAX31855 and MAX31856 thermocouple converters, through spidev."""

import math
from collections.abc import Sequence

from hal import type_k
from hal.buses import Spi
from hal.errors import SensorError
from hal.interfaces import Clock
from hal.profile_model import Max31856Settings

_SPEED_HZ = 1_000_000
_COLD_JUNCTION_RANGE_C = (-55.0, 125.0)
_OPEN = "The thermocouple is open: a wire is broken or unplugged."


class ProbeError(SensorError):
    """The chip works, and reports trouble with the thermocouple itself."""


def _transfer(spi: Spi, values: tuple[int, ...]) -> bytes:
    """Takes a tuple because spidev overwrites a list with the reply, which would spoil the second try."""
    try:
        return bytes(spi.xfer2(values))
    except OSError:
        try:
            return bytes(spi.xfer2(values))
        except OSError as error:
            raise SensorError(f"The thermocouple chip's SPI bus failed ({error}).") from error


def _signed(data: Sequence[int], bits: int) -> int:
    """The top `bits` of some bytes."""
    return int.from_bytes(data, signed=True) >> (8 * len(data) - bits)


def _absent(chip: str) -> SensorError:
    return SensorError(f"The {chip} does not answer. Check its supply, its chip select and the SPI wires.")


def _check_cold_junction(cold_junction_c: float) -> None:
    if not _COLD_JUNCTION_RANGE_C[0] <= cold_junction_c <= _COLD_JUNCTION_RANGE_C[1]:
        raise SensorError(f"The thermocouple chip gives its own temperature as {cold_junction_c:.0f} °C.")


class Max31855:
    """Type K only. The chip takes the thermocouple for a straight line, and is up to 3.5 °C low if left so."""

    CONVERSION_S = 0.1
    _ASSUMED_MV_PER_C = 0.041276
    _ALWAYS_ZERO_BITS = 0x0002_0008
    _ANY_FAULT_BITS = 0x0001_0007
    _FAULTS = (
        (0x1, _OPEN),
        (0x2, "The thermocouple is shorted to ground. Use a probe with an insulated tip."),
        (0x4, "The thermocouple is shorted to the supply."),
    )

    def __init__(self, spi: Spi, clock: Clock) -> None:
        spi.mode, spi.max_speed_hz = 0, _SPEED_HZ
        self._spi, self._clock = spi, clock
        self._frame = b""
        self._frame_s = -math.inf

    def read_c(self) -> float:
        now_s = self._clock.now_s()
        # Selecting the chip abandons its conversion: read any faster, and it repeats one temperature for ever.
        if now_s - self._frame_s >= self.CONVERSION_S:
            self._frame = _transfer(self._spi, (0, 0, 0, 0))
            self._frame_s = now_s
        return self._decode(self._frame)

    def _decode(self, frame: bytes) -> float:
        word = int.from_bytes(frame)
        # All zeros is a well-formed 0 °C, which would call for full heat.
        if word == 0 or word & self._ALWAYS_ZERO_BITS:
            raise _absent("MAX31855")
        if word & self._ANY_FAULT_BITS:
            raise ProbeError(next((text for bit, text in self._FAULTS if word & bit), "The MAX31855 reports a fault."))
        reading_c, cold_junction_c = _signed(frame[:2], 14) / 4, _signed(frame[2:], 12) / 16
        _check_cold_junction(cold_junction_c)
        emf_mv = (reading_c - cold_junction_c) * self._ASSUMED_MV_PER_C + type_k.cold_junction_mv(cold_junction_c)
        if not type_k.LOWEST_MV <= emf_mv <= type_k.HIGHEST_MV:
            raise ProbeError(f"The thermocouple reads {reading_c:.0f} °C, which cannot be. Are its wires swapped?")
        return type_k.temperature_c(emf_mv)


class Max31856:
    """Converts by itself about ten times a second. Its settings are read back with every temperature.

    It tests for an open probe only at every 16th conversion, so for up to 1.6 s one reads as a sudden jump.
    """

    _FIRST_RESULT_S = 0.3
    _WRITE = 0x80
    _AUTO_CONVERT, _OPEN_TEST, _REJECT_50_HZ = 0x80, 0x10, 0x01
    _TYPES = "BEJKNRST"
    _READ_ALL = (0,) * 17
    _FAULTS = (
        (0x01, _OPEN),
        (0x02, "The thermocouple touches a voltage. Use a probe with an insulated tip."),
        (0x40, "The thermocouple reads outside the range of its type. Are its wires swapped?"),
        (0x80, "The thermocouple chip is too hot or too cold."),
    )

    def __init__(self, spi: Spi, clock: Clock, settings: Max31856Settings) -> None:
        spi.mode, spi.max_speed_hz = 1, _SPEED_HZ
        self._spi, self._clock = spi, clock
        control = self._AUTO_CONVERT | self._OPEN_TEST | (self._REJECT_50_HZ if settings.mains_hz == 50 else 0)
        self._settings = bytes((control, self._TYPES.index(settings.type)))
        self._configure()

    def _configure(self) -> None:
        control, kind = self._settings
        # The mains filter may be changed only while conversions are off.
        _transfer(self._spi, (self._WRITE, 0))
        _transfer(self._spi, (self._WRITE, control & ~self._AUTO_CONVERT, kind))
        _transfer(self._spi, (self._WRITE, control))
        self._first_result_s = self._clock.now_s() + self._FIRST_RESULT_S

    def read_c(self) -> float:
        registers = _transfer(self._spi, self._READ_ALL)[1:]
        if registers[:2] != self._settings:
            # After a brown-out it answers with conversions off and 0 °C.
            self._configure()
            raise _absent("MAX31856")
        if self._clock.now_s() < self._first_result_s:
            raise SensorError("The MAX31856 has just been restarted and has no temperature yet.")
        for bit, text in self._FAULTS:
            if registers[0x0F] & bit:
                raise ProbeError(text)
        if not any(registers[0x0A:0x0F]):
            raise SensorError("The MAX31856 is not converting. Check its supply.")
        _check_cold_junction(_signed(registers[0x0A:0x0C], 14) / 64)
        return _signed(registers[0x0C:0x0F], 19) / 128
