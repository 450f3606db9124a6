"""What a hardware profile holds. Pins go by their BCM (GPIO) numbers."""

import math
from typing import Annotated, Literal

from msgspec import Meta, Struct

PROFILE_VERSION = 3
KEYS_SINCE_VERSION = {
    "oven.interlocks": 2,
    "oven.contactor_closed": 2,
    "oven.second_thermocouple": 2,
    "oven.thermocouple.select_pin": 2,
    "oven.flap_shut": 2,
    "signal.name": 3,
    "signal.polarity": 3,
    "second_signal": 3,
    "second_converter": 3,
}

Pin = Annotated[int, Meta(ge=0, le=27)]
Level = Literal["high", "low"]
ChipSelect = Literal[0, 1]


class _Table(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    pass


class OutputPin(_Table, frozen=True, kw_only=True):
    pin: Pin
    active: Level
    held_off: bool = False
    """A resistor outside the Pi holds the pin at its off level, against the Pi's own pull at power-on."""


class InputPin(_Table, frozen=True, kw_only=True):
    pin: Pin
    active: Level
    pull: Literal["up", "down", "none"] | None = None
    """By default towards the inactive level, so that an unplugged wire says nothing."""


class HeartbeatPin(_Table, frozen=True, kw_only=True):
    pin: Pin


class Signal(_Table, frozen=True, kw_only=True):
    """The chromatograph's output, and what lies between it and the converter."""

    name: Annotated[str, Meta(max_length=32)] = ""
    polarity: Literal["positive", "negative", "bipolar"] = "positive"
    """Which way its peaks go. A negative signal is turned over, and the limits are those of what is recorded."""
    max_mv: Annotated[float, Meta(ge=0.1, le=20_000)]
    min_mv: Annotated[float, Meta(ge=-20_000, lt=0)] | None = None
    """The output is taken to be saturated at and beyond these two."""
    gain: Annotated[float, Meta(ge=0.01, le=10_000)] = 1.0
    """Volts at the converter for each volt at the chromatograph: below 1 a divider, above 1 a preamplifier."""
    source_ohms: Annotated[float, Meta(ge=0, le=20_000)] = 0.0
    """The resistance that the converter sees, looking back into the divider and filter. The ADS1115 loads it
    differently on each range, and that is corrected for."""

    @property
    def lowest_mv(self) -> float:
        return self.min_mv or (-self.max_mv if self.polarity == "bipolar" else -math.inf)

    @property
    def signed_gain(self) -> float:
        return -self.gain if self.polarity == "negative" else self.gain

    @property
    def converter_max_v(self) -> float:
        return max(self.max_mv, -(self.min_mv or 0.0)) * self.gain / 1000


class Ads1115Settings(_Table, frozen=True, kw_only=True, tag_field="chip", tag="ads1115"):
    rate_hz: Literal[250, 475, 860] = 860
    input: Literal["A0-A1", "A0-A3", "A1-A3", "A2-A3"] = "A0-A1"
    address: Literal[0x48, 0x49, 0x4A, 0x4B] = 0x48
    auto_range: bool = True
    supply_v: Annotated[float, Meta(ge=2.0, le=5.5)] = 3.3


class Ads1256Settings(_Table, frozen=True, kw_only=True, tag_field="chip", tag="ads1256"):
    """The defaults are those of the Waveshare High-Precision AD/DA board."""

    rate_hz: Literal[50, 60, 100, 500] = 500
    input: str = "AIN2-AIN3"
    buffer: bool = True
    reference_v: Annotated[float, Meta(ge=0.5, le=2.6)] = 2.5
    chip_select: ChipSelect = 0
    select_pin: Pin = 22
    ready_pin: Pin = 17
    hold_high_pins: tuple[Pin, ...] = (18, 27, 23)
    """RESET, SYNC/PDWN and the chip select of the board's DAC."""


class SecondPairSettings(_Table, frozen=True, kw_only=True, tag_field="chip", tag="ads1256"):
    """Two more inputs of the first signal's ADS1256, whose other settings they share."""

    input: str = "AIN4-AIN5"


class Max31855Settings(_Table, frozen=True, kw_only=True, tag_field="chip", tag="max31855"):
    chip_select: ChipSelect = 1
    select_pin: Pin | None = None
    """The chip's select line is on this pin, and nothing is wired to the CE line of `chip_select`."""


class Max31856Settings(_Table, frozen=True, kw_only=True, tag_field="chip", tag="max31856"):
    chip_select: ChipSelect = 1
    select_pin: Pin | None = None
    type: Literal["E", "J", "K", "N", "T"] = "K"
    mains_hz: Literal[50, 60] = 50


ThermocoupleSettings = Max31855Settings | Max31856Settings


class OvenSettings(_Table, frozen=True, kw_only=True):
    max_c: Annotated[float, Meta(ge=50, le=450)]
    heater_relay: Literal["solid-state", "mechanical"]
    relay_window_s: Annotated[float, Meta(ge=0.5, le=10)] | None = None
    thermocouple: ThermocoupleSettings
    second_thermocouple: ThermocoupleSettings | None = None
    heater: OutputPin
    contactor: HeartbeatPin
    contactor_closed: InputPin | None = None
    """The contactor's auxiliary contact."""
    flap: OutputPin | None = None
    """On means open."""
    flap_shut: OutputPin | None = None
    """On means shut, so the flap opens when anything fails."""
    door_open: InputPin | None = None
    interlocks: dict[str, InputPin] = {}
    """Active means good."""

    @property
    def thermocouples(self) -> dict[str, ThermocoupleSettings]:
        found = {"oven.thermocouple": self.thermocouple, "oven.second_thermocouple": self.second_thermocouple}
        return {key: chip for key, chip in found.items() if chip}


class Remote(_Table, frozen=True, kw_only=True):
    start: InputPin | None = None
    ready: InputPin | None = None
    stop: InputPin | None = None
    injector: OutputPin | None = None
    ready_timeout_s: Annotated[float, Meta(ge=10, le=86_400)] = 1800.0


class Profile(_Table, frozen=True, kw_only=True):
    """One chromatograph's wiring. With no `oven` the appliance only listens."""

    version: int
    name: Annotated[str, Meta(max_length=60)]
    signal: Signal
    converter: Ads1115Settings | Ads1256Settings
    second_signal: Signal | None = None
    second_converter: Ads1115Settings | SecondPairSettings | None = None
    oven: OvenSettings | None = None
    remote: Remote = Remote()
    relays: dict[str, OutputPin] = {}

    @property
    def outputs(self) -> dict[str, OutputPin]:
        """Every output by its key, in the order in which to make them safe."""
        found: dict[str, OutputPin | None] = {}
        if self.oven:
            found["oven.heater"] = self.oven.heater
            found["oven.contactor"] = OutputPin(pin=self.oven.contactor.pin, active="high")
            found["oven.flap"] = self.oven.flap
            found["oven.flap_shut"] = self.oven.flap_shut
        found["remote.injector"] = self.remote.injector
        found |= {f"relays.{name}": relay for name, relay in self.relays.items()}
        return {key: output for key, output in found.items() if output}

    @property
    def inputs(self) -> dict[str, InputPin]:
        found = {
            "remote.start": self.remote.start,
            "remote.ready": self.remote.ready,
            "remote.stop": self.remote.stop,
        }
        if self.oven:
            found |= {"oven.door_open": self.oven.door_open, "oven.contactor_closed": self.oven.contactor_closed}
            found |= {f"oven.interlocks.{name}": line for name, line in self.oven.interlocks.items()}
        return {key: line for key, line in found.items() if line}

    @property
    def thermocouple_select_pins(self) -> dict[str, int]:
        """By the key of the thermocouple."""
        chips = self.oven.thermocouples if self.oven else {}
        return {key: chip.select_pin for key, chip in chips.items() if chip.select_pin is not None}
