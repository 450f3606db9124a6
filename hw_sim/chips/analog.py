"""What an emulated converter is wired to."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(kw_only=True)
class AnalogInput:
    volts: Callable[[float, float], float]
    """The mean over a conversion, given its middle and its length in seconds."""
    pair: tuple[int, int] = (0, 1)
    """The positive and the negative input that carry the signal. All others are grounded."""
    source_ohms: float = 0.0
    present: Callable[[], bool] = lambda: True
    other: "AnalogInput | None" = None
    """Another signal, on other inputs of the same chip."""

    def between(self, positive: int, negative: int, middle_s: float, length_s: float, input_ohms: float) -> float:
        sign = (positive == self.pair[0]) - (negative == self.pair[0])
        volts = sign * self.volts(middle_s, length_s) / (1 + self.source_ohms / input_ohms) if sign else 0.0
        return volts + self.other.between(positive, negative, middle_s, length_s, input_ohms) if self.other else volts
