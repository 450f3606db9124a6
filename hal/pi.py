"""Builds a rig from a profile, on the Pi's own buses unless others are given."""

import contextlib
from collections.abc import Mapping
from contextlib import ExitStack, closing

from hal.ads1115 import Ads1115
from hal.ads1256 import Ads1256, TwoPairAds1256
from hal.buses import Buses, Gpio, PiBuses, Spi
from hal.clock import MonotonicClock
from hal.converter import PolledConverter
from hal.errors import HardwareError, SensorError
from hal.interfaces import Clock, Converter, Oven, Rig, Thermometer
from hal.pins import ChipPins, Heartbeat, Inverted, PinInput, PinOutput, PinSelectedSpi, use_bcm_numbers
from hal.profile_model import (
    Ads1115Settings,
    Max31855Settings,
    OutputPin,
    OvenSettings,
    Profile,
    SecondPairSettings,
    ThermocoupleSettings,
)
from hal.thermocouples import Max31855, Max31856, ProbeError

_START_TIMEOUT_S = 1.0
_THERMOCOUPLE_TRIES, _THERMOCOUPLE_WAIT_S = 8, 0.11
# The window, and the shortest time on or off. A solid-state relay switches on whole cycles of the mains.
# At 5 s a mechanical one just keeps a light oven within 0.3 °C.
_RELAY_TIMES_S = {"solid-state": (1.0, 0.02), "mechanical": (5.0, 0.2)}


def open_rig(profile: Profile, buses: Buses | None = None, clock: Clock | None = None) -> Rig:
    """Waits for the first readings. Raises `HardwareError`, with every output left off."""
    buses, clock = buses or PiBuses(), clock or MonotonicClock()
    with ExitStack() as stack:
        outputs = _open_outputs(profile, buses)
        inputs = {
            key: stack.enter_context(closing(PinInput(_gpio(buses), clock, key, wiring)))
            for key, wiring in profile.inputs.items()
        }
        # Until a chip's select pin is driven high it may answer for another: so these first, then the converter.
        selects = {
            key: PinOutput(_gpio(buses), f"{key}.select_pin", OutputPin(pin=pin, active="low"))
            for key, pin in profile.thermocouple_select_pins.items()
        }
        try:
            converter, second = _open_converters(profile, buses, clock, stack)
            thermometers = {}
            for key, chip in profile.oven.thermocouples.items() if profile.oven else ():
                spi = stack.enter_context(closing(buses.spi(chip.chip_select)))
                thermometers[key] = _open_thermometer(key, chip, spi, selects.get(key), clock)
        except OSError as error:
            raise HardwareError(f"The SPI bus cannot be set up ({error}). See docs/install.md.") from error
        _await_signal([each for each in (converter, second) if isinstance(each, PolledConverter)])
        for output in reversed(outputs.values()):
            stack.callback(output.set, False)  # last in, first out: the heater goes first, and every step is tried
        return Rig(
            name=profile.name,
            clock=clock,
            converter=converter,
            second_converter=second,
            signal_names=(profile.signal.name, profile.second_signal.name if profile.second_signal else ""),
            oven=_oven(profile.oven, thermometers, outputs, inputs) if profile.oven else None,
            injector=outputs.get("remote.injector"),
            relays={name: outputs[f"relays.{name}"] for name in profile.relays},
            start=inputs.get("remote.start"),
            ready=inputs.get("remote.ready"),
            stop=inputs.get("remote.stop"),
            ready_timeout_s=profile.remote.ready_timeout_s,
            close=stack.pop_all().close,
        )


def safe_off(profile: Profile, buses: Buses | None = None) -> list[str]:
    """Drive every output to its off level, whatever state it was left in, and return their keys."""
    return list(_open_outputs(profile, buses or PiBuses()))


def _gpio(buses: Buses) -> Gpio:
    return use_bcm_numbers(buses.gpio())


def _open_outputs(profile: Profile, buses: Buses) -> dict[str, PinOutput]:
    """Every output is tried, even after one has failed."""
    if not profile.outputs:
        return {}
    gpio = _gpio(buses)
    outputs, failures = {}, []
    for key, wiring in profile.outputs.items():
        try:
            outputs[key] = PinOutput(gpio, key, wiring)
        except HardwareError as error:
            failures.append(error)
    if failures:
        others = ", ".join([key for key in profile.outputs if key not in outputs][1:])
        raise HardwareError(f"{failures[0]}\nThese failed too: {others}.") if others else failures[0]
    return outputs


def _open_converters(
    profile: Profile, buses: Buses, clock: Clock, stack: ExitStack
) -> tuple[PolledConverter, Converter | None]:
    settings, other, other_signal = profile.converter, profile.second_converter, profile.second_signal
    second = None
    if isinstance(other, Ads1115Settings) and other_signal:
        second = Ads1115(stack.enter_context(closing(buses.i2c())), clock, other, other_signal)
    if isinstance(settings, Ads1115Settings):
        return Ads1115(stack.enter_context(closing(buses.i2c())), clock, settings, profile.signal), second
    pins = ChipPins(_gpio(buses), settings.select_pin, settings.ready_pin, settings.hold_high_pins)
    spi = stack.enter_context(closing(buses.spi(settings.chip_select)))
    if isinstance(other, SecondPairSettings) and other_signal:
        chip = TwoPairAds1256(spi, pins, clock, settings, profile.signal, other.input, other_signal)
        return chip, chip.second
    return Ads1256(spi, pins, clock, settings, profile.signal), second


def _await_signal(chips: list[PolledConverter]) -> None:
    """One that answers is enough to start on. The other is tried for ever, and shown as failed meanwhile."""
    failures = []
    for chip in chips:
        try:
            chip.wait_until_running(_START_TIMEOUT_S)
        except HardwareError as error:
            failures.append(error)
    if len(failures) == len(chips):
        raise failures[0]


def _open_thermometer(
    key: str, chip: ThermocoupleSettings, spi: Spi, select: PinOutput | None, clock: Clock
) -> Thermometer:
    spi = PinSelectedSpi(spi, select) if select else spi
    try:
        thermometer = Max31855(spi, clock) if isinstance(chip, Max31855Settings) else Max31856(spi, clock, chip)
        _await_temperature(thermometer, clock)
    except SensorError as error:
        raise SensorError(f"{key}: {error}") from error
    return thermometer


def _oven(
    settings: OvenSettings,
    thermometers: Mapping[str, Thermometer],
    outputs: Mapping[str, PinOutput],
    inputs: Mapping[str, PinInput],
) -> Oven:
    window_s, min_switch_s = _RELAY_TIMES_S[settings.heater_relay]
    return Oven(
        thermometer=thermometers["oven.thermocouple"],
        second_thermometer=thermometers.get("oven.second_thermocouple"),
        heater=outputs["oven.heater"],
        contactor=Heartbeat(outputs["oven.contactor"]),
        contactor_closed=inputs.get("oven.contactor_closed"),
        flap=Inverted(outputs["oven.flap_shut"]) if settings.flap_shut else outputs.get("oven.flap"),
        door_open=inputs.get("oven.door_open"),
        interlocks={name: inputs[f"oven.interlocks.{name}"] for name in settings.interlocks},
        max_c=settings.max_c,
        relay_window_s=settings.relay_window_s or window_s,
        relay_min_switch_s=min_switch_s,
    )


def _await_temperature(thermometer: Thermometer, clock: Clock) -> None:
    """A missing chip stops the start. A broken probe does not: it becomes a fault that the page can explain."""
    for tries_left in reversed(range(_THERMOCOUPLE_TRIES)):
        try:
            with contextlib.suppress(ProbeError):
                thermometer.read_c()
            return
        except SensorError:
            if not tries_left:
                raise
        clock.sleep_until(clock.now_s() + _THERMOCOUPLE_WAIT_S)
