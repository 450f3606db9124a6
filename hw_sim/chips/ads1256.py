"""The ADS1256, command by command, from TI's SBAS288. It notes each rule of the datasheet that a driver breaks."""

from collections import deque
from math import inf
from random import Random

from hal.interfaces import Clock
from hw_sim.chips.analog import AnalogInput

_STATUS, _MUX, _ADCON, _DRATE = range(4)
_RESET_VALUES = (0x30, 0x01, 0x20, 0xF0, 0xE0, 0, 0, 0, 0, 0, 0)
_RATES_HZ = {
    0x03: 2.5, 0x13: 5, 0x23: 10, 0x33: 15, 0x43: 25, 0x53: 30, 0x63: 50, 0x72: 60,
    0x82: 100, 0x92: 500, 0xA1: 1000, 0xB0: 2000, 0xC0: 3750, 0xD0: 7500, 0xE0: 15000, 0xF0: 30000,
}  # fmt: skip
_T6_US = 6.51
_EXTRA_SETTLING_S = 0.00018
_NOISE_V_AT_500 = 2e-6
_UNCALIBRATED_OFFSET_V, _UNCALIBRATED_GAIN = 1e-3, 1.005
_TOP_CODE = 2**23 - 1


class EmulatedAds1256:
    modes: tuple[int, ...] = (1,)
    max_speed_hz = 1_920_000

    def __init__(
        self, clock: Clock, analog: AnalogInput, *, clock_error: float = 0.0, reference_v: float = 2.5, seed: int = 0
    ) -> None:
        self._clock, self._analog, self._reference_v = clock, analog, reference_v
        self._random = Random(f"ads1256 {seed}")
        self.clock_error = clock_error
        self.noise_scale = 1.0
        self.hung = False
        """It answers on the bus, but no conversion ends."""
        self.wild_reads: deque[int] = deque()
        """Codes that the next reads give in place of the result, as when a read meets the update."""
        self.violations: list[str] = []
        self.reset()

    def reset(self) -> None:
        """As at power-on, after a brown-out or on command."""
        self.registers = list(_RESET_VALUES)
        self._result = 0
        self._unsettled_mux: int | None = None
        self.deselect()
        self._calibrate()

    def deselect(self) -> None:
        self._command: list[int] = []
        self._reply: deque[int] = deque()
        self._since_command_us = inf

    def drdy(self) -> int:
        """The pin's level: low while there is a result that has not been read."""
        if not self._powered():
            return 1
        self._catch_up()
        return int(not self._unread)

    def transfer(self, data: bytes, speed_hz: int, delay_us: int) -> bytes | None:
        if not self._powered():
            return None
        self._catch_up()
        reply = bytes(self._shift(byte, 1e6 / speed_hz) for byte in data)
        self._since_command_us += delay_us
        return reply

    def _powered(self) -> bool:
        if self._analog.present():
            return True
        self.reset()
        return False

    def _shift(self, byte: int, bit_us: float) -> int:
        if self._reply:
            if self._since_command_us + bit_us < _T6_US:
                self.violations.append("t6: data was clocked too soon after the command")
                self._reply = deque(self._random.randbytes(len(self._reply)))
            self._since_command_us = inf
            return self._reply.popleft()
        self._command.append(byte)
        if self._obey(*self._command):
            self._command, self._since_command_us = [], 0.0
        return 0

    def _obey(self, opcode: int, count_less_one: int | None = None, *values: int) -> bool:
        """Returns whether the command is complete."""
        if self._clock.now_s() < self._calibrated_s and opcode not in (0x0F, 0xFE):
            self.violations.append(f"command {opcode:#04x} was sent during a calibration")
        elif opcode >> 4 not in (0x1, 0x5):
            self._obey_one_byte(opcode)
        elif count_less_one is None or (opcode >> 4 == 0x5 and len(values) <= count_less_one):
            return False
        elif opcode >> 4 == 0x1:
            shown = [self.registers[_STATUS] | (not self._unread), *self.registers[1:]]
            self._reply.extend(shown[((opcode & 15) + step) % len(shown)] for step in range(count_less_one + 1))
        elif (opcode & 15, count_less_one) == (_MUX, 0):
            # The filter runs on, so until a SYNC the result under way holds something of both inputs.
            self._unsettled_mux, self.registers[_MUX] = self.registers[_MUX], values[0]
        else:
            for address, value in enumerate(values, opcode & 15):
                self.registers[address] = 0x30 | value & 0x0E if address == _STATUS else value
            self._restart(0.0)
        return True

    def _obey_one_byte(self, opcode: int) -> None:
        if opcode == 0x01:
            code = self.wild_reads.popleft() if self.wild_reads else self._result
            self._reply.extend(code.to_bytes(3, signed=True))
            self._unread = False
        elif opcode == 0xF0:
            self._calibrate()
        elif opcode == 0xFC:
            self._ends_s, self._unread = inf, False
        elif opcode in (0x00, 0xFF) and self._ends_s == inf:
            self._restart(0.0)
        elif opcode == 0xFE:
            self.reset()

    @property
    def _settings(self) -> tuple[int, ...]:
        return self.registers[_STATUS] & 2, self.registers[_ADCON] & 7, self.registers[_DRATE]

    @property
    def _period_s(self) -> float:
        return 1 / (_RATES_HZ[self.registers[_DRATE]] * (1 + self.clock_error))

    def _calibrate(self) -> None:
        self._calibrated_for = self._settings
        length_s = 3 * self._period_s + 0.0005
        self._calibrated_s = self._clock.now_s() + length_s
        self._restart(length_s)

    def _restart(self, after_s: float) -> None:
        self._ends_s = self._clock.now_s() + after_s + self._period_s + _EXTRA_SETTLING_S
        self._unread, self._unsettled_mux = False, None

    def _catch_up(self) -> None:
        now_s = self._clock.now_s()
        if now_s < self._ends_s or self.hung:
            return
        period_s = self._period_s
        ended_s = self._ends_s + (now_s - self._ends_s) // period_s * period_s
        middle_s = ended_s - (period_s + _EXTRA_SETTLING_S) / 2
        self._result = self._convert(self.registers[_MUX], middle_s, period_s)
        if self._unsettled_mux is not None and ended_s == self._ends_s:
            self._result = (self._result + self._convert(self._unsettled_mux, middle_s, period_s)) // 2
        self._ends_s, self._unread, self._unsettled_mux = ended_s + period_s, True, None

    def _convert(self, mux: int, middle_s: float, period_s: float) -> int:
        buffered, gain_bits, _ = self._settings
        gain = 2 ** min(gain_bits, 6)
        input_ohms, limit_v = (80e6, 3.0) if buffered else (max(150e3 / gain, 4.7e3), 5.1)
        positive, negative = divmod(mux, 16)
        volts = min(self._analog.between(positive, negative, middle_s, period_s, input_ohms), limit_v)
        if self._calibrated_for != self._settings:
            volts = volts * _UNCALIBRATED_GAIN + _UNCALIBRATED_OFFSET_V
        volts = self._random.gauss(volts, self.noise_scale * _NOISE_V_AT_500 * (500 * period_s) ** -0.5)
        return int(min(max(round(volts * gain / (2 * self._reference_v) * _TOP_CODE), -_TOP_CODE - 1), _TOP_CODE))
