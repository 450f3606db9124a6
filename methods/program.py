"""What the instrument does during one run. No NumPy here: the control process imports it."""

from itertools import pairwise
from typing import Annotated

from msgspec import Meta, Struct

from methods.errors import InputError
from methods.text import say

MAX_OVEN_C = 450.0
MAX_RUN_MIN = 240.0

Celsius = Annotated[float, Meta(ge=20, le=MAX_OVEN_C)]
Minutes = Annotated[float, Meta(ge=0, le=MAX_RUN_MIN)]


class Ramp(Struct, frozen=True, forbid_unknown_fields=True):
    rate_c_per_min: Annotated[float, Meta(gt=0, le=120, title=say("Rate, °C/min"))]
    final_c: Annotated[Celsius, Meta(title=say("To, °C"))]
    hold_min: Annotated[Minutes, Meta(title=say("Hold, min"))] = 0.0


class RelayEvent(Struct, frozen=True, forbid_unknown_fields=True):
    """A spare relay switched during a run. Every relay goes back to off when the run ends."""

    time_min: Annotated[Minutes, Meta(title=say("Time, min"))]
    relay: Annotated[str, Meta(min_length=1, max_length=40, title=say("Relay"))]
    on: Annotated[bool, Meta(title=say("On"))]


class Program(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """On an appliance that only listens, the oven program still sets the length of the run."""

    initial_c: Annotated[Celsius, Meta(title=say("Initial temperature, °C"))]
    initial_hold_min: Annotated[Minutes, Meta(title=say("Initial hold, min"))] = 0.0
    ramps: Annotated[tuple[Ramp, ...], Meta(max_length=20, title=say("Ramps"))] = ()
    equilibrate_min: Annotated[float, Meta(ge=0, le=60, title=say("Equilibration, min"))] = 2.0
    slice_hz: Annotated[float, Meta(ge=1, le=50, title=say("Slice rate, Hz"))] = 5.0
    injector_pulse_s: Annotated[float, Meta(gt=0, le=60, title=say("Injector pulse, s"))] = 0.5
    relay_events: Annotated[tuple[RelayEvent, ...], Meta(max_length=100, title=say("Relay events"))] = ()

    def __post_init__(self) -> None:
        temperatures_c = [self.initial_c, *(ramp.final_c for ramp in self.ramps)]
        for number, (from_c, to_c) in enumerate(pairwise(temperatures_c), 1):
            if to_c <= from_c:
                raise InputError(
                    say(
                        "Ramp {number} of the oven program goes from {start:g} to {end:g} °C; a ramp must rise.",
                        number=number,
                        start=from_c,
                        end=to_c,
                    )
                )
        length_min = self.duration_s / 60
        if not 0.1 <= length_min <= MAX_RUN_MIN:
            raise InputError(
                say(
                    "The oven program lasts {length:.4g} min; a run must last from 0.1 to {limit:g} min.",
                    length=length_min,
                    limit=MAX_RUN_MIN,
                )
            )
        for event in self.relay_events:
            if event.time_min > length_min:
                raise InputError(
                    say("The relay event at {time:g} min falls after the end of the run.", time=event.time_min)
                )

    def corners(self) -> list[tuple[float, float]]:
        """The set point as (seconds from injection, °C), to be joined by straight lines."""
        points = [(0.0, self.initial_c), (self.initial_hold_min * 60, self.initial_c)]
        for ramp in self.ramps:
            time_s, from_c = points[-1]
            time_s += (ramp.final_c - from_c) / ramp.rate_c_per_min * 60
            points += [(time_s, ramp.final_c), (time_s + ramp.hold_min * 60, ramp.final_c)]
        return [points[0], *(after for before, after in pairwise(points) if after[0] > before[0])]

    @property
    def duration_s(self) -> float:
        return self.corners()[-1][0]

    @property
    def slice_count(self) -> int:
        return round(self.duration_s * self.slice_hz)
