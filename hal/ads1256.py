"""The ADS1256 through spidev, with its chip select and its DRDY line on GPIO pins. Figures are from TI's SBAS288."""

from collections.abc import Iterator, Sequence

from hal.buses import Spi
from hal.converter import ChipError, PolledConverter
from hal.interfaces import Clock, Reading
from hal.pins import ChipPins
from hal.profile_checks import ADS1256_INPUTS
from hal.profile_model import Ads1256Settings, Signal

_WAKEUP, _RDATA, _SDATAC, _RREG, _WREG, _SELFCAL, _SYNC, _RESET = 0x00, 0x01, 0x0F, 0x10, 0x50, 0xF0, 0xFC, 0xFE
_RATE_CODES = {50: 0x63, 60: 0x72, 100: 0x82, 500: 0x92}
_CHIP_ID, _BUFFER_ON = 0x30, 0x02
_TOP_CODE = 2**23 - 1

_SPEED_HZ = 976_563  # the chip allows 1.92 MHz, and the Pi rounds to what its divider can do
_COMMAND_GAP_US = 10  # t6, between a command and its data, is 6.51 µs; the other gaps are shorter
_OSCILLATOR_START_S = 0.03
_CALIBRATION_TIMEOUT_S = 0.3
_FILTER_DELAY_S = 0.00009  # half of what the settling time has over one period
_CHECK_EVERY_S = 0.1
_SMALLEST_JUMP_V = 20e-6
_JUMP_RATIO = 4.0


class Ads1256(PolledConverter):
    """It has bits enough to keep one gain: the highest at which the whole signal fits."""

    def __init__(self, spi: Spi, pins: ChipPins, clock: Clock, settings: Ads1256Settings, signal: Signal) -> None:
        spi.mode, spi.max_speed_hz = 1, _SPEED_HZ
        self._spi, self._pins = spi, pins
        span_v = 2 * settings.reference_v
        gain_bits = max(bits for bits in range(7) if span_v / 2**bits >= signal.converter_max_v)
        volts_per_code = span_v / 2**gain_bits / _TOP_CODE
        positive, negative = map(ADS1256_INPUTS.index, settings.input.split("-"))
        status = _CHIP_ID | (_BUFFER_ON if settings.buffer else 0)
        self._registers = (status, positive << 4 | negative, gain_bits, _RATE_CODES[settings.rate_hz])
        self._mv_per_code = 1000 * volts_per_code / signal.gain
        self._smallest_jump = _SMALLEST_JUMP_V / volts_per_code
        self._code = 0
        self._usual_step = 0.0
        self._checked_s = self._result_s = clock.now_s()
        remedy = "Check that the board is seated, that it has both 5 V and 3.3 V, and the pins in the profile."
        super().__init__(clock, signal, settings.rate_hz, "ADS1256", remedy)

    def _exchange(self, command: tuple[int, ...], reply_bytes: int = 0) -> Sequence[int]:
        """The reply is a transfer of its own: sent in one with the command, it would break t6."""
        self._pins.select(True)
        try:
            self._spi.xfer2(command, _SPEED_HZ, _COMMAND_GAP_US)
            return self._spi.xfer2((0,) * reply_bytes, _SPEED_HZ, 2) if reply_bytes else ()
        finally:
            self._pins.select(False)

    def _start(self) -> Iterator[float]:
        self._exchange((_SDATAC,))
        self._exchange((_RESET,))
        yield _OSCILLATOR_START_S
        yield from self._until_ready()
        self._exchange((_WREG, len(self._registers) - 1, *self._registers))
        self._check_registers()
        self._exchange((_SELFCAL,))
        yield self.poll_s
        yield from self._until_ready()
        self._exchange((_SYNC,))
        self._exchange((_WAKEUP,))
        self._cadence.lose_phase()
        yield self._period_s / 2
        self._result_s = self._clock.now_s()

    def _until_ready(self) -> Iterator[float]:
        """Nothing may be sent during a calibration, and DRDY stays high until it ends."""
        deadline_s = self._clock.now_s() + _CALIBRATION_TIMEOUT_S
        while not self._pins.ready():
            if self._clock.now_s() > deadline_s:
                raise ChipError("its DRDY line stays high")
            yield 0.0

    def _check_registers(self) -> None:
        for _ in range(2):  # one garbled reply is not worth a restart
            status, *others = self._exchange((_RREG, len(self._registers) - 1), len(self._registers))
            if (status & 0xFE, *others) == self._registers:
                self._checked_s = self._clock.now_s()
                return
        raise ChipError("it lost its settings" if status & 0xF0 == _CHIP_ID else "its identity reads wrong")

    def _poll(self, again: bool) -> Reading | None:
        before_s = self._clock.now_s()
        ready = self._pins.ready()
        if not ready:
            if before_s - self._result_s > self.max_gap_s:
                raise ChipError("its DRDY line stays high")
            self._cadence.date_by_flag(before_s, before_s, False)
            return None
        code = self._read_code()
        now_s = self._result_s = self._clock.now_s()
        jumped = abs(code - self._code) > _JUMP_RATIO * self._usual_step + self._smallest_jump
        if jumped:
            # A read that meets the chip's update gives a wild number. The chip keeps its result, so ask twice more.
            code = sorted((code, self._read_code(), self._read_code()))[1]
        if jumped or code == self._code or now_s - self._checked_s > _CHECK_EVERY_S:
            self._check_registers()
        self._usual_step += (abs(code - self._code) - self._usual_step) / 16
        self._code = code
        ended_s = self._cadence.date_by_flag(before_s, now_s, True)
        if ended_s is None:
            return None
        middle_s = ended_s - self._cadence.period_s / 2 - _FILTER_DELAY_S
        return self._reading(middle_s, code * self._mv_per_code, abs(code) >= _TOP_CODE)

    def _read_code(self) -> int:
        return int.from_bytes(self._exchange((_RDATA,), 3), signed=True)
