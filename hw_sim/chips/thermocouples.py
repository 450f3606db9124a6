"""The MAX31855 and the MAX31856, from Maxim's datasheets."""

from math import exp, inf
from typing import Protocol

from hal.interfaces import Clock
from hw_sim.faults import Wiring

# NIST's reference function for type K. The driver uses the inverse polynomials, so each checks the other.
_BELOW_0_C = (
    0.0, 3.9450128025e-2, 2.3622373598e-5, -3.2858906784e-7, -4.9904828777e-9, -6.7509059173e-11,
    -5.7410327428e-13, -3.1088872894e-15, -1.0451609365e-17, -1.9889266878e-20, -1.6322697486e-23,
)  # fmt: skip
_FROM_0_C = (
    -1.7600413686e-2, 3.8921204975e-2, 1.8558770032e-5, -9.9457592874e-8, 3.1840945719e-10,
    -5.6072844889e-13, 5.6075059059e-16, -3.2020720003e-19, 9.7151147152e-23, -1.2104721275e-26,
)  # fmt: skip
_LOWEST_C, _HIGHEST_C = -200.0, 1372.0
_CONVERSION_S = 0.1
_CONVERSIONS_PER_OPEN_TEST = 16
_ABSENT_BYTES = {Wiring.ABSENT_ZEROS: b"\x00", Wiring.ABSENT_ONES: b"\xff"}


class Probe(Protocol):
    @property
    def thermocouple_c(self) -> float: ...

    @property
    def cold_junction_c(self) -> float: ...

    @property
    def thermocouple_wiring(self) -> Wiring: ...


def type_k_mv(temperature_c: float) -> float:
    t = min(max(temperature_c, -270.0), _HIGHEST_C)
    emf_mv = sum(factor * t**power for power, factor in enumerate(_BELOW_0_C if t < 0 else _FROM_0_C))
    return emf_mv if t < 0 else emf_mv + 0.1185976 * exp(-1.183432e-4 * (t - 126.9686) ** 2)


class EmulatedMax31855:
    modes: tuple[int, ...] = (0,)
    max_speed_hz = 5_000_000

    def __init__(self, clock: Clock, probe: Probe) -> None:
        self._clock, self._probe = clock, probe
        self._selected_s = -inf
        self._frame = 0

    def transfer(self, data: bytes, speed_hz: int, delay_us: int) -> bytes | None:
        wiring, now_s = self._probe.thermocouple_wiring, self._clock.now_s()
        if wiring in _ABSENT_BYTES:
            return _ABSENT_BYTES[wiring] * len(data)
        if now_s - self._selected_s >= _CONVERSION_S:  # being selected abandons a conversion
            self._frame = self._convert(wiring)
        self._selected_s = now_s
        return self._frame.to_bytes(4).ljust(len(data), b"\x00")[: len(data)]

    def _convert(self, wiring: Wiring) -> int:
        cold_c = self._probe.cold_junction_c
        cold_bits = (round(cold_c * 16) & 0xFFF) << 4
        if wiring is not Wiring.OK:
            return 0x1FFF << 18 | 1 << 16 | cold_bits | (1 if wiring is Wiring.OPEN else 2)
        reading_c = cold_c + (type_k_mv(self._probe.thermocouple_c) - type_k_mv(cold_c)) / 0.041276
        return (round(reading_c * 4) & 0x3FFF) << 18 | cold_bits


class EmulatedMax31856:
    """The probe is taken to be of the type that the chip is set for."""

    modes: tuple[int, ...] = (1, 3)
    max_speed_hz = 5_000_000

    def __init__(self, clock: Clock, probe: Probe) -> None:
        self._clock, self._probe = clock, probe
        self.violations: list[str] = []
        self.reset()

    def reset(self) -> None:
        """As at power-on: conversions are off, and it reads 0 °C with no fault."""
        self.registers = bytearray.fromhex("00 03 ff 7f c0 7f ff 80 00 00 00 00 00 00 00 00")
        self._ends_s = inf
        self._until_open_test = 0
        self._found_open = False

    def transfer(self, data: bytes, speed_hz: int, delay_us: int) -> bytes | None:
        wiring = self._probe.thermocouple_wiring
        if wiring in _ABSENT_BYTES:
            self.reset()
            return _ABSENT_BYTES[wiring] * len(data)
        self._catch_up(wiring)
        addresses = [(data[0] + step) & 0x0F for step in range(len(data) - 1)]
        if not data[0] & 0x80:
            return bytes([0, *(self.registers[address] for address in addresses)])
        for address, value in zip(addresses, data[1:], strict=True):
            self._write(address, value)
        return bytes(len(data))

    def _write(self, address: int, value: int) -> None:
        if address == 0:
            before = self.registers[0]
            if before & value & 0x80 and (before ^ value) & 0x01:
                self.violations.append("the mains filter was changed while it was converting")
            self._ends_s = min(self._ends_s, self._clock.now_s() + 2 * _CONVERSION_S) if value & 0x80 else inf
        if address < 0x0A:
            self.registers[address] = value

    def _catch_up(self, wiring: Wiring) -> None:
        now_s = self._clock.now_s()
        if now_s < self._ends_s:
            return
        conversions = int((now_s - self._ends_s) // _CONVERSION_S) + 1
        self._ends_s += conversions * _CONVERSION_S
        self._until_open_test -= conversions
        if self._until_open_test < 0:
            self._until_open_test %= _CONVERSIONS_PER_OPEN_TEST
            self._found_open = wiring is Wiring.OPEN and self.registers[0] & 0x30 != 0
        true_c = self._probe.thermocouple_c
        reading_c = min(max(true_c, _LOWEST_C), _HIGHEST_C)
        status = 0x40 if reading_c != true_c else 0
        if wiring is Wiring.OPEN:
            # Until its test next comes round, if it is switched on, an open input reads as the chip's own temperature.
            reading_c, status = self._probe.cold_junction_c, 0
        elif wiring is Wiring.GROUNDED:
            status = 0x02
        self.registers[0x0A:0x0C] = (round(self._probe.cold_junction_c * 64) << 2).to_bytes(2, signed=True)
        self.registers[0x0C:0x0F] = (round(reading_c * 128) << 5).to_bytes(3, signed=True)
        self.registers[0x0F] = status | self._found_open
