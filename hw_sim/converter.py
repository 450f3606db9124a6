"""A converter described by its figures: it adds noise, quantises, clips and runs off its nominal rate.

It is for fast runs. `hw_sim.chips` has the register-level emulators on which the real drivers run.
"""

from dataclasses import dataclass
from random import Random

from hal.errors import HardwareError
from hal.interfaces import Reading
from hw_sim.gc import SimulatedGC

_BUFFER_S = 30.0


@dataclass(frozen=True, kw_only=True)
class ConverterModel:
    rate_hz: float = 20.0
    clock_error: float = 0.03
    full_scale_mv: float = 1250.0
    bits: int = 24
    noise_mv: float = 0.001


class SimulatedConverter:
    """Keeps its conversions until they are read, so that it need not be polled at their rate."""

    poll_s = 0.2

    def __init__(self, gc: SimulatedGC, model: ConverterModel, second: bool = False) -> None:
        self._gc, self._second = gc, second
        self._signal_mv = gc.second_signal_mv if second else gc.signal_mv
        self._model = model
        self._step_mv = 2 * model.full_scale_mv / 2**model.bits
        self._period_s = 1 / (model.rate_hz * (1 + model.clock_error))
        self.max_gap_s = 2.5 * self._period_s
        self._gauss = Random(f"second converter {gc.seed}" if second else f"converter {gc.seed}").gauss
        self._origin_s = gc.clock.now_s()
        self._done = 0

    def read(self) -> list[Reading]:
        period_s, origin_s = self._period_s, self._origin_s
        done = int((self._gc.clock.now_s() - origin_s) / period_s)
        first, self._done = max(self._done, done - int(_BUFFER_S / period_s)), done
        if not (self._gc.second_converter_present if self._second else self._gc.converter_present):
            raise HardwareError("The converter does not answer. Check its power and its cable.")
        return [self._convert(origin_s + (number + 0.5) * period_s) for number in range(first, done)]

    def _convert(self, time_s: float) -> Reading:
        signal_mv = self._signal_mv(time_s, self._period_s)
        signal_mv = round(self._gauss(signal_mv, self._model.noise_mv) / self._step_mv) * self._step_mv
        full_scale_mv = self._model.full_scale_mv
        if -full_scale_mv < signal_mv < full_scale_mv:
            return Reading(time_s, signal_mv)
        return Reading(time_s, full_scale_mv if signal_mv > 0 else -full_scale_mv, clipped=True)
