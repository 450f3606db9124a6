"""Emulated chips wired to a simulated chromatograph, as a hardware profile says that real ones are."""

from collections.abc import Callable
from functools import partial

from hal.profile_model import Ads1115Settings, Ads1256Settings, InputPin, Max31855Settings, Profile, Signal
from hw_sim.chips.ads1115 import EmulatedAds1115
from hw_sim.chips.ads1256 import EmulatedAds1256
from hw_sim.chips.analog import AnalogInput
from hw_sim.chips.buses import I2cBus, SpiBus, SpiDev
from hw_sim.chips.gpio import EmulatedGpio, Header, Library
from hw_sim.chips.thermocouples import EmulatedMax31855, EmulatedMax31856
from hw_sim.gc import SimulatedGC
from hw_sim.probe import NoisyProbe

_AINCOM = 8
Output = Callable[[float, float], float]
"""Millivolts, given the middle and the length of a conversion."""


class Bench:
    """A `hal.buses.Buses`: `open_rig(profile, Bench(profile, gc), gc.clock)` runs the real drivers."""

    def __init__(
        self,
        profile: Profile,
        gc: SimulatedGC,
        *,
        signal_mv: Output | None = None,
        second_signal_mv: Output | None = None,
        clock_error: float = 0.0,
        library: Library = "rpi-lgpio",
        header: Header | None = None,
    ) -> None:
        """`signal_mv` and `second_signal_mv` take the place of the chromatograph's own outputs."""
        self.gc = gc
        self.header = header or Header()
        self.gpio_module = EmulatedGpio(self.header, library)
        self.i2c_bus, self.spi_bus = I2cBus(), SpiBus()
        self._profile = profile
        self._stop_active = False
        analog = _analog(profile.converter.input, profile.signal, signal_mv or gc.signal_mv)
        analog.present = lambda: gc.converter_present
        self.converter = self._wire_converter(profile.converter, analog, clock_error, gc.seed)
        self.second_converter = self._wire_second_signal(analog, second_signal_mv or gc.second_signal_mv, clock_error)
        self.thermocouple = self._wire_thermocouple("oven.thermocouple")
        self.second_thermocouple = self._wire_thermocouple("oven.second_thermocouple")
        self._wire_outputs()
        self._wire_inputs()

    def gpio(self) -> EmulatedGpio:
        return self.gpio_module

    def spi(self, chip_select: int) -> SpiDev:
        device = SpiDev(self.spi_bus)
        device.open(0, chip_select)
        return device

    def i2c(self) -> I2cBus:
        return self.i2c_bus

    def is_on(self, key: str) -> bool:
        """Whether an output, by its key in the profile, is at its active level."""
        output = self._profile.outputs[key]
        return self.header.levels[output.pin] == (output.active == "high")

    def set_stop(self, active: bool) -> None:
        """The chromatograph's own stop key."""
        self._stop_active = active
        if active:
            self._leading_edge(self._profile.remote.stop)

    def unplug(self, key: str) -> None:
        """An input's wire comes off, and leaves the pin to its pull."""
        del self.header.sources[self._profile.inputs[key].pin]

    def _wire_converter(
        self, settings: Ads1115Settings | Ads1256Settings, analog: AnalogInput, clock_error: float, seed: int
    ) -> EmulatedAds1115 | EmulatedAds1256:
        if isinstance(settings, Ads1256Settings):
            return self._wire_ads1256(settings, analog, clock_error)
        chip = EmulatedAds1115(self.gc.clock, analog, clock_error=clock_error, supply_v=settings.supply_v, seed=seed)
        self.i2c_bus.chips[settings.address] = chip
        return chip

    def _wire_second_signal(
        self, first: AnalogInput, output_mv: Output, clock_error: float
    ) -> EmulatedAds1115 | EmulatedAds1256 | None:
        """A chip of its own has a clock of its own, which errs the other way."""
        gc, settings, signal = self.gc, self._profile.second_converter, self._profile.second_signal
        if settings is None or signal is None:
            return None
        analog = _analog(settings.input, signal, output_mv)
        if isinstance(settings, Ads1115Settings):
            analog.present = lambda: gc.second_converter_present
            return self._wire_converter(settings, analog, -clock_error, gc.seed + 1)
        first.other = analog
        return self.converter

    def _wire_ads1256(self, settings: Ads1256Settings, analog: AnalogInput, clock_error: float) -> EmulatedAds1256:
        gc = self.gc
        chip = EmulatedAds1256(
            gc.clock, analog, clock_error=clock_error, reference_v=settings.reference_v, seed=gc.seed
        )

        def select(level: int) -> None:
            self.spi_bus.select_by_pin(chip, level)
            chip.deselect()

        select(self.header.levels[settings.select_pin])
        self.header.loads[settings.select_pin] = select
        self.header.sources[settings.ready_pin] = chip.drdy
        return chip

    def _wire_thermocouple(self, key: str) -> EmulatedMax31855 | EmulatedMax31856 | None:
        settings = self._profile.oven.thermocouples.get(key) if self._profile.oven else None
        if not settings:
            return None
        kind = EmulatedMax31855 if isinstance(settings, Max31855Settings) else EmulatedMax31856
        chip = kind(self.gc.clock, NoisyProbe(self.gc, second=key == "oven.second_thermocouple"))
        if settings.select_pin is None:
            self.spi_bus.on_chip_select[settings.chip_select] = chip
        else:
            select = self.header.loads[settings.select_pin] = partial(self.spi_bus.select_by_pin, chip)
            select(self.header.levels[settings.select_pin])
        return chip

    def _wire_outputs(self) -> None:
        gc = self.gc
        loads: dict[str, Callable[[bool], None]] = {
            "oven.heater": gc.set_heater,
            "oven.contactor": lambda high: gc.beat() if high else None,
            "oven.flap": gc.set_flap,
            "oven.flap_shut": lambda shut: gc.set_flap(not shut),
            "remote.injector": gc.set_injector,
        }
        loads |= {f"relays.{name}": partial(gc.relays.__setitem__, name) for name in self._profile.relays}
        for key, output in self._profile.outputs.items():
            self.header.loads[output.pin] = partial(_drive, loads[key], output.active == "high")
        if "oven.flap_shut" in self._profile.outputs:
            gc.set_flap(not self.is_on("oven.flap_shut"))

    def _wire_inputs(self) -> None:
        gc = self.gc
        states: dict[str, Callable[[], bool]] = {
            "remote.start": lambda: gc.start_active,
            "remote.ready": lambda: gc.ready,
            "remote.stop": lambda: self._stop_active or gc.stop_active,
            "oven.door_open": lambda: gc.door_open,
            "oven.contactor_closed": lambda: gc.contactor_closed,
        }
        for name in self._profile.oven.interlocks if self._profile.oven else ():
            states[f"oven.interlocks.{name}"] = partial(gc.interlock_good, name)
        for key, line in self._profile.inputs.items():
            self.header.sources[line.pin] = partial(_sense, states[key], line.active == "high")
        gc.on_start.append(lambda _time_s: self._leading_edge(self._profile.remote.start))
        gc.on_stop.append(lambda: self._leading_edge(self._profile.remote.stop))

    def _leading_edge(self, line: InputPin | None) -> None:
        if line:
            self.header.edge(line.pin, int(line.active == "high"))


def _analog(inputs: str, signal: Signal, output_mv: Output) -> AnalogInput:
    """A detector that the profile calls negative has peaks that go down."""
    positive, negative = (_AINCOM if name == "AINCOM" else int(name[-1]) for name in inputs.split("-"))
    volts_per_mv = (-1 if signal.polarity == "negative" else 1) * signal.gain / 1000
    return AnalogInput(
        volts=lambda middle_s, length_s: output_mv(middle_s, length_s) * volts_per_mv,
        pair=(positive, negative),
        source_ohms=signal.source_ohms,
    )


def _drive(load: Callable[[bool], None], active_high: bool, level: int) -> None:
    load(level == active_high)


def _sense(state: Callable[[], bool], active_high: bool) -> int:
    return int(state() == active_high)
