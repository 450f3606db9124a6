"""The ADS1256 through spidev, with its chip select and its DRDY line on GPIO pins. Figures are from TI's SBAS288."""

from collections import deque
from collections.abc import Iterator, Sequence

from hal.buses import Spi
from hal.converter import Channel, ChipError, PolledConverter
from hal.interfaces import Clock, Reading
from hal.pins import ChipPins
from hal.profile_checks import ADS1256_INPUTS
from hal.profile_model import Ads1256Settings, Signal

_WAKEUP, _RDATA, _SDATAC, _RREG, _WREG, _SELFCAL, _SYNC, _RESET = 0x00, 0x01, 0x0F, 0x10, 0x50, 0xF0, 0xFC, 0xFE
_RATE_CODES = {50: 0x63, 60: 0x72, 100: 0x82, 500: 0x92}
_CHIP_ID, _BUFFER_ON = 0x30, 0x02
_MUX_REGISTER = 1
_TOP_CODE = 2**23 - 1

_SPEED_HZ = 976_563  # the chip allows 1.92 MHz, and the Pi rounds to what its divider can do
_COMMAND_GAP_US = 10  # t6, between a command and its data, is 6.51 µs; the other gaps are shorter
_OSCILLATOR_START_S = 0.03
_CALIBRATION_TIMEOUT_S = 0.3
_FILTER_DELAY_S = 0.00009  # half of what the settling time has over one period
_CHECK_EVERY_S = 0.1
_SMALLEST_JUMP_V = 20e-6
_JUMP_RATIO = 4.0
_KEPT_READINGS = 1000


class _Pair:
    """Two inputs, and what has been read from them."""

    def __init__(self, inputs: str, signal: Signal, volts_per_code: float) -> None:
        positive, negative = map(ADS1256_INPUTS.index, inputs.split("-"))
        self.mux = positive << 4 | negative
        self.mv_per_code = 1000 * volts_per_code / signal.signed_gain
        self.code = 0
        self.usual_step = 0.0


class Ads1256(PolledConverter):
    """It has bits enough to keep one gain: the highest at which the whole signal fits."""

    def __init__(
        self, spi: Spi, pins: ChipPins, clock: Clock, settings: Ads1256Settings, signal: Signal, *others: Signal
    ) -> None:
        """The gain is chosen for the `others` to fit as well."""
        spi.mode, spi.max_speed_hz = 1, _SPEED_HZ
        self._spi, self._pins = spi, pins
        span_v, largest_v = 2 * settings.reference_v, max(each.converter_max_v for each in (signal, *others))
        gain_bits = max(bits for bits in range(7) if span_v / 2**bits >= largest_v)
        self._volts_per_code = span_v / 2**gain_bits / _TOP_CODE
        self._pair = _Pair(settings.input, signal, self._volts_per_code)
        status = _CHIP_ID | (_BUFFER_ON if settings.buffer else 0)
        self._registers = [status, self._pair.mux, gain_bits, _RATE_CODES[settings.rate_hz]]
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
        self._convert_afresh()
        yield self._period_s / 2
        self._result_s = self._clock.now_s()

    def _convert_afresh(self) -> None:
        self._exchange((_SYNC,))
        self._exchange((_WAKEUP,))
        self._cadence.lose_phase()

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
            if [status & 0xFE, *others] == self._registers:
                self._checked_s = self._clock.now_s()
                return
        raise ChipError("it lost its settings" if status & 0xF0 == _CHIP_ID else "its identity reads wrong")

    def _poll(self, again: bool) -> Reading | None:
        before_s = self._clock.now_s()
        if not self._has_result(before_s):
            self._cadence.date_by_flag(before_s, before_s, False)
            return None
        code = self._take_code(_CHECK_EVERY_S)
        ended_s = self._cadence.date_by_flag(before_s, self._result_s, True)
        if ended_s is None:
            return None
        middle_s = ended_s - self._cadence.period_s / 2 - _FILTER_DELAY_S
        return self._channel.reading(middle_s, code * self._pair.mv_per_code, abs(code) >= _TOP_CODE)

    def _has_result(self, now_s: float) -> bool:
        ready = self._pins.ready()
        if not ready and now_s - self._result_s > self.max_gap_s:
            raise ChipError("its DRDY line stays high")
        return ready

    def _take_code(self, check_every_s: float) -> int:
        pair, code = self._pair, self._read_code()
        now_s = self._result_s = self._clock.now_s()
        jumped = abs(code - pair.code) > _JUMP_RATIO * pair.usual_step + _SMALLEST_JUMP_V / self._volts_per_code
        if jumped:
            # A read that meets the chip's update gives a wild number. The chip keeps its result, so ask twice more.
            code = sorted((code, self._read_code(), self._read_code()))[1]
        if jumped or code == pair.code or now_s - self._checked_s >= check_every_s:
            self._check_registers()
        pair.usual_step += (abs(code - pair.code) - pair.usual_step) / 16
        pair.code = code
        return code

    def _read_code(self) -> int:
        return int.from_bytes(self._exchange((_RDATA,), 3), signed=True)


class TwoPairAds1256(Ads1256):
    """Converts its own signal and `second` in turn, at one gain, since another gain would want another calibration.

    The datasheet saves time by switching first and reading the old result afterwards. A Pi that was held up between
    the two would then take one detector's result for the other's. So this reads first, and checks the multiplexer
    before it believes each result.
    """

    def __init__(
        self,
        spi: Spi,
        pins: ChipPins,
        clock: Clock,
        settings: Ads1256Settings,
        signal: Signal,
        second_inputs: str,
        second_signal: Signal,
    ) -> None:
        super().__init__(spi, pins, clock, settings, signal, second_signal)
        self.max_gap_s = max(self.max_gap_s, 8 * self._period_s)
        self.second = SecondPair(self, Channel(second_signal))
        self._pairs = (self._pair, _Pair(second_inputs, second_signal, self._volts_per_code))
        self._woken_s = clock.now_s()

    def _convert_afresh(self) -> None:
        super()._convert_afresh()
        self._woken_s = self._clock.now_s()

    def _poll(self, again: bool) -> Reading | None:
        if again:  # The error may have come half way through a switch.
            self._switch_to(self._pair)
            return None
        if not self._has_result(self._clock.now_s()):
            return None
        pair, code = self._pair, self._take_code(0.0)
        # The first result after a wake-up has settled. Its crystal is good enough to count on from there.
        periods = max((self._result_s - self._woken_s - 2 * _FILTER_DELAY_S) // self._period_s, 1)
        found = self._woken_s + _FILTER_DELAY_S + (periods - 0.5) * self._period_s, code * pair.mv_per_code
        first = pair is self._pairs[0]
        self._switch_to(self._pairs[first])
        if first:
            return self._channel.reading(*found, abs(code) >= _TOP_CODE)
        self.second.readings.append(self.second.channel.reading(*found, abs(code) >= _TOP_CODE))
        return None

    def _switch_to(self, pair: _Pair) -> None:
        self._pair, self._registers[_MUX_REGISTER] = pair, pair.mux
        self._exchange((_WREG | _MUX_REGISTER, 0, pair.mux))
        self._convert_afresh()

    def _doubt(self) -> Sequence[Reading]:
        self.second.readings += self.second.channel.doubt()
        return super()._doubt()


class SecondPair:
    """What a `TwoPairAds1256` gathers for its second signal while it is polled for its first."""

    poll_s = 0.05

    def __init__(self, chip: TwoPairAds1256, channel: Channel) -> None:
        self.max_gap_s, self.channel = chip.max_gap_s, channel
        self.readings: deque[Reading] = deque(maxlen=_KEPT_READINGS)
        self._chip = chip

    def read(self) -> Sequence[Reading]:
        readings = list(self.readings)
        self.readings.clear()
        if not readings:
            self._chip.require_alive()
        return readings
