"""What can be wrong with a profile whose keys are each in order: clashes, and wiring that is unsafe."""

import itertools
import re
from collections.abc import Iterable, Iterator

from hal.profile_model import (
    Ads1115Settings,
    Ads1256Settings,
    Max31855Settings,
    OvenSettings,
    Profile,
    SecondPairSettings,
    Signal,
    ThermocoupleSettings,
)

ADS1256_INPUTS = (*(f"AIN{number}" for number in range(8)), "AINCOM")
MAX_INTERLOCKS = 8

_RESERVED_PINS = {
    **dict.fromkeys((0, 1), "the add-on board's identity chip"),
    **dict.fromkeys((2, 3), "the I2C bus"),
    **dict.fromkeys((7, 8, 9, 10, 11), "the SPI bus"),
    **dict.fromkeys((14, 15), "the serial console"),
}
_LAST_PULLED_UP_PIN = 8
_SAFE_WHEN_ACTIVE = ("oven.door_open", "oven.contactor_closed")
"""A broken wire that reads as an open door, or as a welded contactor, stops the heat."""
_NAME = re.compile(r"\w(?:[\w -]{0,30}\w)?")
_SHORTEST_MECHANICAL_WINDOW_S = 5.0
_TYPE_T_MAX_C = 350.0
_SMALLEST_USEFUL_V = 0.0005
_BIAS_V = 1.5
"""Where signal − is held, if the signal goes below zero."""
_SHARING = "chips that share a chip_select each need a select_pin, and a MAX31855 can share only with another MAX31855"


def problems(profile: Profile) -> Iterator[str]:
    if not profile.name.strip() or any(character < " " for character in profile.name):
        yield "name must be one line of text"
    yield from _pin_problems(profile)
    yield from _level_problems(profile)
    yield from _signal_problems("signal", profile.signal, profile.converter)
    if isinstance(profile.converter, Ads1256Settings):
        yield from _pair_problems("converter", profile.converter.input)
    yield from _second_signal_problems(profile)
    if profile.oven:
        yield from _oven_problems(profile.oven)
        yield from _chip_select_problems(profile, profile.oven)
    yield from _name_problems("relays", profile.relays)


def _name_problems(key: str, names: Iterable[str]) -> Iterator[str]:
    for name in names:
        if not _NAME.fullmatch(name):
            yield f"{key}: {name!r} will not do as a name; use up to 32 letters, digits, spaces, - and _"


def _claims(profile: Profile) -> Iterator[tuple[str, int]]:
    converter = profile.converter
    if isinstance(converter, Ads1256Settings):
        yield "converter.select_pin", converter.select_pin
        yield "converter.ready_pin", converter.ready_pin
        yield from (("converter.hold_high_pins", pin) for pin in converter.hold_high_pins)
    yield from ((key, output.pin) for key, output in profile.outputs.items())
    yield from ((key, line.pin) for key, line in profile.inputs.items())
    yield from ((f"{key}.select_pin", pin) for key, pin in profile.thermocouple_select_pins.items())


def _pin_problems(profile: Profile) -> Iterator[str]:
    owners: dict[int, str] = {}
    for key, pin in _claims(profile):
        if pin in _RESERVED_PINS:
            yield f"{key}: GPIO {pin} belongs to {_RESERVED_PINS[pin]}; use 4, 5, 6, 12, 13 or 16 to 27"
        elif pin in owners:
            yield f"{key}: GPIO {pin} is already taken by {owners[pin]}"
        owners.setdefault(pin, key)


def _level_problems(profile: Profile) -> Iterator[str]:
    for key, output in profile.outputs.items():
        power_on_level = "high" if output.pin <= _LAST_PULLED_UP_PIN else "low"
        if output.active != power_on_level or output.pin in _RESERVED_PINS:
            continue
        cause = f"{key}: GPIO {output.pin} is pulled {power_on_level} while the Pi starts, which would switch it on"
        remedy = f"move it to GPIO {'12, 13 or 16 to 27' if output.active == 'high' else '4, 5 or 6'}"
        if key in ("oven.heater", "oven.contactor"):
            yield f"{cause}; {remedy}"
        elif not output.held_off:
            yield f"{cause}; {remedy}, or fit a 4.7 kΩ resistor that holds it off and add held_off = true"
    for key, line in profile.inputs.items():
        if key not in _SAFE_WHEN_ACTIVE and line.pull == {"high": "up", "low": "down"}[line.active]:
            yield f'{key}: with pull = "{line.pull}" an unplugged wire would read as active; leave pull out'
        elif line.pull == "none" and key.startswith(("oven.interlocks.", "oven.contactor_closed")):
            yield f'{key}: with pull = "none" an unplugged wire could read as anything; leave pull out'


def _signal_problems(key: str, signal: Signal, converter: Ads1115Settings | Ads1256Settings) -> Iterator[str]:
    if signal.name:
        yield from _name_problems(f"{key}.name", [signal.name])
    if isinstance(converter, Ads1115Settings):
        limit_v = top_v = converter.supply_v
    else:
        top_v = 3.0 if converter.buffer else 5.0
        limit_v = min(top_v, 2 * converter.reference_v)
        if not converter.buffer and signal.source_ohms > 100:
            yield "converter.buffer: without its buffer the ADS1256 loads a source of over 100 Ω; set buffer = true"
    if signal.polarity != "positive":
        limit_v = min(limit_v, _BIAS_V, top_v - _BIAS_V)
    if signal.converter_max_v > limit_v:
        yield (
            f"{key}: the converter would get {signal.converter_max_v:.3g} V, and takes at most {limit_v:g} V; "
            f"fit a divider and give its ratio as {key}.gain"
        )
    if signal.converter_max_v < _SMALLEST_USEFUL_V:
        yield f"{key}: the converter would get less than 0.5 mV at full scale; check max_mv and gain"


def _pair_problems(key: str, inputs: str) -> Iterator[str]:
    pair = inputs.split("-")
    if len(pair) != 2 or pair[0] == pair[1] or not set(pair) <= set(ADS1256_INPUTS):
        yield f'{key}.input must be two different inputs out of AIN0 to AIN7 and AINCOM, such as "AIN2-AIN3"'


def _second_signal_problems(profile: Profile) -> Iterator[str]:
    signal, first, second = profile.second_signal, profile.converter, profile.second_converter
    if signal is None or second is None:
        if signal or second:
            yield f"{'second_converter' if signal else 'second_signal'} is missing; a second detector needs both tables"
        return
    if len({"", profile.signal.name.casefold(), signal.name.casefold()}) < 3:
        yield 'signal.name and second_signal.name must be two different names, such as "FID" and "TCD"'
    if not isinstance(second, SecondPairSettings):
        yield from _signal_problems("second_signal", signal, second)
        if isinstance(first, Ads1115Settings) and first.address == second.address:
            yield (
                f"second_converter.address: {second.address:#x} is the first ADS1115's; "
                "the second needs its own, such as 0x49 with ADDR joined to VDD"
            )
    elif isinstance(first, Ads1256Settings):
        yield from _signal_problems("second_signal", signal, first)
        yield from _pair_problems("second_converter", second.input)
        ours, theirs = second.input.split("-"), first.input.split("-")
        if ours[0] in theirs or theirs[0] in ours:
            yield f"second_converter.input: {second.input} and {first.input} may share only their second input"
    else:
        yield "second_converter.chip: an ADS1256 can take the second signal only if it takes the first too"


def _oven_problems(oven: OvenSettings) -> Iterator[str]:
    window_s = oven.relay_window_s
    if oven.heater_relay == "mechanical" and window_s and window_s < _SHORTEST_MECHANICAL_WINDOW_S:
        yield f"oven.relay_window_s: a mechanical relay wears out below {_SHORTEST_MECHANICAL_WINDOW_S:g} s"
    if oven.max_c > _TYPE_T_MAX_C and any(getattr(chip, "type", "K") == "T" for chip in oven.thermocouples.values()):
        yield f"oven.max_c: a type T thermocouple is good only to {_TYPE_T_MAX_C:g} °C"
    if oven.flap and oven.flap_shut:
        yield "oven.flap_shut: give either flap_shut (on means shut) or flap (on means open), not both"
    if len(oven.interlocks) > MAX_INTERLOCKS:
        yield f"oven.interlocks: there are {len(oven.interlocks)}, and the limit is {MAX_INTERLOCKS}"
    yield from _name_problems("oven.interlocks", oven.interlocks)
    for name in oven.interlocks:
        # Typed a few lines too low, door_open would allow heat only with the door open.
        if name in OvenSettings.__struct_fields__:
            yield f"oven.interlocks.{name}: this is a key of the oven itself; move its line up, under [oven]"


def _chip_select_problems(profile: Profile, oven: OvenSettings) -> Iterator[str]:
    """A CE line goes low for every transfer through its `chip_select`, and the kernel keeps one SPI mode for each.

    So chips can share one only if each is selected by a pin of its own, and all speak the same mode.
    """
    chips: dict[str, Ads1256Settings | ThermocoupleSettings] = dict(oven.thermocouples)
    if isinstance(profile.converter, Ads1256Settings):
        chips = {"the ADS1256": profile.converter, **chips}
    for (earlier_key, earlier), (key, chip) in itertools.combinations(chips.items(), 2):
        shared = chip.chip_select
        if earlier.chip_select != shared:
            continue
        other_is_free = all(other.chip_select == shared for other in chips.values())
        if isinstance(earlier, Max31855Settings) != isinstance(chip, Max31855Settings):
            cause = f"a MAX31855 has an SPI mode of its own, so this chip cannot share {shared} with {earlier_key}"
        elif chip.select_pin is None:
            cause = f"CE{shared} also goes low whenever {earlier_key} is read"
        elif earlier.select_pin is None:
            cause = f"{earlier_key} is wired to CE{shared}, which also goes low whenever this chip is read"
        else:
            continue
        remedy = f"wire the thermocouple chip to CE{1 - shared}, with chip_select = {1 - shared}"
        yield f"{key}.chip_select: {cause}; {remedy if other_is_free else _SHARING}"
