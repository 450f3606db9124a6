"""What is known of an oven. The controller's gains and the supervisor's expectations both follow from it."""

from typing import Annotated

from msgspec import Meta, Struct

ROOM_C = 25.0


class Tuning(Struct, frozen=True, kw_only=True):
    """One thermal mass between two lags, those of the element and the thermocouple. The defaults suit a 2 kW oven."""

    heating_c_per_s: Annotated[float, Meta(ge=0.01, le=20)] = 1.1
    """The rise at full power, before losses."""
    loss_per_s: Annotated[float, Meta(ge=0, le=0.1)] = 0.0017
    """The share of its excess over the room that the oven loses each second."""
    long_lag_s: Annotated[float, Meta(ge=0, le=120)] = 4.5
    short_lag_s: Annotated[float, Meta(ge=0, le=120)] = 3.0
    measured: bool = False

    @property
    def lag_s(self) -> float:
        return self.long_lag_s + self.short_lag_s

    def loss_c_per_s(self, oven_c: float) -> float:
        return self.loss_per_s * (oven_c - ROOM_C)


def lagged(value: float, towards: float, interval_s: float, lag_s: float) -> float:
    """One step of a first-order lag. In this form it trails a ramp by exactly `lag_s`, whatever the step."""
    return value + (towards - value) * interval_s / (lag_s + interval_s)
