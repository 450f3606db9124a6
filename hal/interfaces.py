"""The seam between the control code and a chromatograph, real or simulated. All times are on the rig's clock."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol


class Clock(Protocol):
    def now_s(self) -> float:
        """Monotonic seconds."""

    def sleep_until(self, time_s: float) -> None: ...


class Reading(NamedTuple):
    time_s: float
    """The middle of the conversion."""
    signal_mv: float
    """At the chromatograph's output, with any divider or preamplifier taken out."""
    clipped: bool = False
    stale: bool = False


class Converter(Protocol):
    @property
    def poll_s(self) -> float:
        """How often `read` must be called so that no conversion is lost."""

    @property
    def max_gap_s(self) -> float:
        """Readings further apart than this mean that some are missing."""

    def read(self) -> Sequence[Reading]:
        """The conversions since the last call, oldest first, without waiting. Raises `HardwareError`."""


class Thermometer(Protocol):
    def read_c(self) -> float:
        """The oven's temperature, without waiting. Raises `SensorError`, and never gives a stand-in number."""


class Output(Protocol):
    def set(self, on: bool) -> None:
        """Polarity is the driver's business. Off is the safe state."""


class Input(Protocol):
    def active(self) -> bool: ...

    def take_edge_s(self) -> float | None:
        """When the input first became active since the last call, however short the pulse."""


class Vial(NamedTuple):
    """What is about to be injected. Only a simulator acts on it."""

    method: str
    role: str
    fields: Mapping[str, Any]
    choice: str = ""
    """A vial that the operator picked from `Training.vials`; empty for the usual one."""
    settings: Mapping[str, Any] = {}
    """The method's settings."""
    oven: Sequence[tuple[float, float]] = ()
    """What the owner sets a GC to that runs its own oven, as (seconds, °C); empty for the column's usual program."""
    run_s: float | None = None
    """And its run time; None for that program's own."""
    by_hand: bool = False
    """The GC's own autosampler leaves it alone."""


class Training(Protocol):
    """What only a simulated chromatograph can do."""

    @property
    def faults(self) -> Sequence[str]: ...

    @property
    def active_faults(self) -> Sequence[str]: ...

    @property
    def vials(self) -> Mapping[str, Sequence[str]]:
        """The vials to choose from, for each method."""

    def set_fault(self, name: str, active: bool) -> None: ...

    def load(self, vial: Vial) -> None:
        """Put a vial in the injector, with the column that suits its method."""

    def stand_by(self, vial: Vial) -> None:
        """Take back what was loaded, and have this vial ready by hand once the GC's own run is over."""

    def inject_by_hand(self) -> None: ...


class Beat(Protocol):
    def beat(self) -> None:
        """Keep the contactor closed a little longer. Hardware opens it about a second after the last beat."""

    def drop(self) -> None: ...


CONTACTOR_CLOSES_S, CONTACTOR_OPENS_S = 1.0, 2.5
"""A sound contactor has moved by then: after its first beat, and after its last."""


def thermocouples_agree(first_c: float, second_c: float) -> bool:
    """Two sound type K probes and their chips may each be 2.2 °C or 0.75 % off, and sit in slightly different air."""
    return abs(first_c - second_c) <= 6.0 + 0.02 * max(first_c, second_c, 0.0)


@dataclass(frozen=True, kw_only=True)
class Oven:
    thermometer: Thermometer
    heater: Output
    contactor: Beat
    flap: Output | None = None
    """On means open, however it is wired."""
    door_open: Input | None = None
    interlocks: Mapping[str, Input] = field(default_factory=dict)
    """By name. Each must be active whenever there is heat."""
    contactor_closed: Input | None = None
    """The contactor's auxiliary contact."""
    second_thermometer: Thermometer | None = None
    max_c: float = 420.0
    relay_window_s: float = 1.0
    relay_min_switch_s: float = 0.02
    """The shortest time that the heater's relay may stay on or off."""


class Finding(NamedTuple):
    """One line of a self-test."""

    part: str
    passed: bool
    detail: str


@dataclass(frozen=True, kw_only=True)
class Rig:
    """One chromatograph's parts. With no `oven` the appliance only listens."""

    name: str
    clock: Clock
    converter: Converter
    second_converter: Converter | None = None
    """Another detector's."""
    signal_names: tuple[str, str] = ("", "")
    oven: Oven | None = None
    injector: Output | None = None
    relays: Mapping[str, Output] = field(default_factory=dict)
    start: Input | None = None
    ready: Input | None = None
    stop: Input | None = None
    ready_timeout_s: float = 1800.0
    training: Training | None = None
    """Present exactly when the rig is simulated."""
    close: Callable[[], None]
    """Put every output in its safe state and let go of the hardware."""

    @property
    def converters(self) -> list[Converter]:
        return [self.converter, self.second_converter] if self.second_converter else [self.converter]
