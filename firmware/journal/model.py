"""What a run journal holds besides its slices. Stored as JSON: add fields with defaults, never rename one."""

from typing import Any, Literal

from msgspec import Struct

from methods.program import Program

EndedBy = Literal["", "operator", "stop_line", "next_start"]


class SecondSignal(Struct, frozen=True, kw_only=True):
    """Another detector's signal. Its time counts from the same injection."""

    name: str
    start_s: float
    step_s: float
    unit: str
    has_marks: bool = True


class LostSignal(Struct, frozen=True, kw_only=True):
    """A signal that could not be read for some seconds or more, while the run went on."""

    signal: int
    """1 or 2."""
    at_s: float
    cause: str


class Header(Struct, frozen=True, kw_only=True):
    run_id: str
    started_at: str
    """The wall clock at the injection, ISO 8601 in UTC. For the record only."""
    start_s: float
    """The middle of the first slice."""
    step_s: float
    unit: str
    software: str
    rig: str = ""
    simulated: bool = False
    program: Program | None = None
    context: dict[str, Any] = {}
    name: str = ""
    """Of the first signal's detector."""
    second: SecondSignal | None = None
    unannounced: bool = False
    """The control process began it by itself, on a start contact."""
    follows: str = ""
    """The run that was ended by this one's start contact."""


class Ending(Struct, frozen=True, kw_only=True):
    outcome: Literal["complete", "stopped", "fault", "shutdown"]
    reason: str = ""
    oven_error_c: float | None = None
    """The oven's worst departure from its program, the first 30 s of each ramp aside; None where it only listened."""
    oven_error_at_s: float | None = None
    oven_power_limited: bool = False
    """The heater was fully on at that moment: the program asks for more than the oven can give."""
    second_start_s: float | None = None
    """When another start signal came, long after the injection."""
    ended_by: EndedBy = ""
    """What ended a complete run before its time was up."""
    extended_s: float = 0.0
    lost_signals: tuple[LostSignal, ...] = ()
