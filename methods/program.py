"""What the instrument does during one run. No NumPy here: the control process imports it."""

import math
from itertools import pairwise
from typing import Annotated

from msgspec import UNSET, Meta, Struct, UnsetType, field
from msgspec.structs import force_setattr, replace

from methods.errors import InputError
from methods.text import say

MIN_OVEN_C, MAX_OVEN_C = 20.0, 450.0
MIN_RUN_MIN, MAX_RUN_MIN = 0.1, 240.0

Celsius = Annotated[float, Meta(ge=20, le=MAX_OVEN_C)]
Minutes = Annotated[float, Meta(ge=0, le=MAX_RUN_MIN)]
RunMinutes = Annotated[float, Meta(ge=MIN_RUN_MIN, le=MAX_RUN_MIN)]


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
    """On an appliance that only listens, the oven program is what the GC was set to, and may be left out.

    The last three fields are `UNSET` when unused, so that a program which does without them is stored as 1.0 stored it.
    """

    initial_c: Annotated[Celsius, Meta(title=say("Initial temperature, °C"))] = field(default_factory=lambda: math.nan)
    """Left out, it means `no_oven`. It is then `MIN_OVEN_C` and says nothing, since callers of 1.0 expect a number."""
    initial_hold_min: Annotated[Minutes, Meta(title=say("Initial hold, min"))] = 0.0
    ramps: Annotated[tuple[Ramp, ...], Meta(max_length=20, title=say("Ramps"))] = ()
    equilibrate_min: Annotated[float, Meta(ge=0, le=60, title=say("Equilibration, min"))] = 2.0
    slice_hz: Annotated[float, Meta(ge=1, le=50, title=say("Slice rate, Hz"))] = 5.0
    injector_pulse_s: Annotated[float, Meta(gt=0, le=60, title=say("Injector pulse, s"))] = 0.5
    relay_events: Annotated[tuple[RelayEvent, ...], Meta(max_length=100, title=say("Relay events"))] = ()
    run_min: Annotated[RunMinutes | UnsetType | None, Meta(title=say("Run time, min"))] = UNSET
    """Left out, the oven program sets it. Past the end of that program the oven holds its last temperature."""
    start_ends_run: Annotated[bool | UnsetType | None, Meta(title=say("The next start contact ends the run"))] = UNSET
    no_oven: Annotated[bool | UnsetType | None, Meta(title=say("No oven program"))] = UNSET

    def __post_init__(self) -> None:
        if self.run_min is None:
            force_setattr(self, "run_min", UNSET)
        if not self.ends_at_next_start:
            force_setattr(self, "start_ends_run", UNSET)
        if math.isnan(self.initial_c):
            force_setattr(self, "initial_c", MIN_OVEN_C)
            force_setattr(self, "no_oven", True)
        if self.has_oven:
            force_setattr(self, "no_oven", UNSET)
        self._check_oven()
        length_min = self.duration_s / 60
        if not MIN_RUN_MIN <= length_min <= MAX_RUN_MIN:
            values = {"length": length_min, "limit": MAX_RUN_MIN}
            raise InputError(
                say("The oven program lasts {length:.4g} min; a run must last from 0.1 to {limit:g} min.", **values)
                if self.run_min is UNSET
                else say("The run time is {length:.4g} min; a run must last from 0.1 to {limit:g} min.", **values)
            )
        for event in self.relay_events:
            if event.time_min * 60 > self.duration_s + 1e-9:
                raise InputError(
                    say("The relay event at {time:g} min falls after the end of the run.", time=event.time_min)
                )

    @property
    def has_oven(self) -> bool:
        return self.no_oven is not True

    @property
    def ends_at_next_start(self) -> bool:
        return self.start_ends_run is True

    @property
    def duration_s(self) -> float:
        return self.run_min * 60 if isinstance(self.run_min, int | float) else self._written_corners()[-1][0]

    @property
    def slice_count(self) -> int:
        return round(self.duration_s * self.slice_hz)

    @property
    def highest_c(self) -> float | None:
        return self.corners()[-1][1] if self.has_oven else None

    def corners(self) -> list[tuple[float, float]]:
        """The set point as (seconds from injection, °C) to the end of the run, to be joined by straight lines."""
        written, end_s = self._written_corners(), self.duration_s
        if not written or written[-1][0] == end_s:
            return written
        kept = [corner for corner in written if corner[0] < end_s]
        (from_s, from_c), (to_s, to_c) = kept[-1], written[min(len(kept), len(written) - 1)]
        return [
            *kept,
            (end_s, from_c + (to_c - from_c) * (end_s - from_s) / (to_s - from_s) if to_s > from_s else to_c),
        ]

    def lasting(self, minutes: float) -> "Program":
        """Raises `InputError` where no run can last that long."""
        changed = replace(self, run_min=minutes)
        changed.__post_init__()  # Not every msgspec calls it from `replace`.
        return changed

    def same_retention(self, other: "Program") -> bool:
        """Whether a compound comes out at the same time under both, however long each goes on afterwards."""
        return self._conditions() == other._conditions()

    def _conditions(self) -> object:
        path = self._written_corners()
        while len(path) > 1 and path[-1][1] == path[-2][1]:
            path.pop()
        events = sorted(self.relay_events, key=lambda event: event.time_min)
        return path, self.equilibrate_min if self.has_oven else None, events

    def _written_corners(self) -> list[tuple[float, float]]:
        if not self.has_oven:
            return []
        points = [(0.0, self.initial_c), (self.initial_hold_min * 60, self.initial_c)]
        for ramp in self.ramps:
            time_s, from_c = points[-1]
            time_s += (ramp.final_c - from_c) / ramp.rate_c_per_min * 60
            points += [(time_s, ramp.final_c), (time_s + ramp.hold_min * 60, ramp.final_c)]
        return [points[0], *(after for before, after in pairwise(points) if after[0] > before[0])]

    def _check_oven(self) -> None:
        if not self.has_oven:
            if self.initial_c != MIN_OVEN_C:
                raise InputError(say("A method with no oven program cannot have an initial temperature."))
            if self.ramps or self.initial_hold_min:
                raise InputError(say("An oven program needs an initial temperature."))
            if self.run_min is UNSET:
                raise InputError(say("A method needs a run time or an oven program."))
            return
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
