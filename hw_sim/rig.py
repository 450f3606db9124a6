"""The simulated chromatograph behind the same interfaces as a real one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from hal.errors import SensorError
from hal.interfaces import Clock, Oven, Rig
from hw_sim.converter import ConverterModel, SimulatedConverter
from hw_sim.faults import Wiring
from hw_sim.gc import INTERLOCKS, SimulatedGC
from hw_sim.probe import NoisyProbe

SPARE_RELAYS = ("valve", "aux")
_THERMOMETER_STEP_C = 1 / 128
_COMPLAINTS = {
    Wiring.OPEN: "The thermocouple circuit is open.",
    Wiring.GROUNDED: "The thermocouple is shorted to ground.",
    Wiring.ABSENT_ZEROS: "The thermocouple converter does not answer: its reply is all zeros.",
    Wiring.ABSENT_ONES: "The thermocouple converter does not answer: its reply is all ones.",
}


class _Thermometer:
    def __init__(self, gc: SimulatedGC, second: bool = False) -> None:
        self._probe = NoisyProbe(gc, second)

    def read_c(self) -> float:
        wiring = self._probe.thermocouple_wiring
        if wiring is not Wiring.OK:
            raise SensorError(_COMPLAINTS[wiring])
        return round(self._probe.thermocouple_c / _THERMOMETER_STEP_C) * _THERMOMETER_STEP_C


@dataclass(frozen=True)
class _Output:
    switch: Callable[[bool], None]

    def set(self, on: bool) -> None:
        self.switch(on)


@dataclass(frozen=True)
class _Contactor:
    gc: SimulatedGC

    def beat(self) -> None:
        self.gc.beat()

    def drop(self) -> None:
        self.gc.drop_contactor()


class _Level:
    """A line that changes slowly enough for its edges to be seen by looking at it."""

    def __init__(self, clock: Clock, level: Callable[[], bool]) -> None:
        self._clock = clock
        self._level = level
        self._was_active = level()

    def active(self) -> bool:
        return self._level()

    def take_edge_s(self) -> float | None:
        was_active, self._was_active = self._was_active, self._level()
        return self._clock.now_s() if self._was_active and not was_active else None


class _Contact:
    """A line that the GC pulses, at a time that it remembers."""

    def __init__(self, last_s: Callable[[], float | None], active: Callable[[], bool]) -> None:
        self._last_s, self._active = last_s, active
        self._taken_s = last_s()

    def active(self) -> bool:
        return self._active()

    def take_edge_s(self) -> float | None:
        taken_s, self._taken_s = self._taken_s, self._last_s()
        return None if self._taken_s == taken_s else self._taken_s


def rig_for(
    gc: SimulatedGC,
    *,
    autosampler: bool = True,
    converter: ConverterModel | None = None,
    door_switch: bool = False,
    flap: bool = True,
    interlocks: bool = False,
    stop_line: bool = True,
) -> Rig:
    """Wire an appliance to `gc`: to its oven and injector too, unless it runs its own oven.

    With no `flap` the oven is cooled by its door. `interlocks` fits the four switches, the contactor's auxiliary
    contact and a second thermocouple. Only a GC that runs its own oven has a `stop_line`.
    """
    switches = {name: _Level(gc.clock, partial(gc.interlock_good, name)) for name in INTERLOCKS}
    oven = Oven(
        thermometer=_Thermometer(gc),
        heater=_Output(gc.set_heater),
        contactor=_Contactor(gc),
        flap=_Output(gc.set_flap) if flap else None,
        door_open=_Level(gc.clock, lambda: gc.door_open) if door_switch else None,
        interlocks=switches if interlocks else {},
        contactor_closed=_Level(gc.clock, lambda: gc.contactor_closed) if interlocks else None,
        second_thermometer=_Thermometer(gc, second=True) if interlocks else None,
    )
    relays = {name: _Output(partial(gc.relays.__setitem__, name)) for name in SPARE_RELAYS}

    def close() -> None:
        gc.drop_contactor()
        for switch in (gc.set_heater, gc.set_flap, gc.set_injector, *(relay.set for relay in relays.values())):
            switch(False)

    return Rig(
        name="Simulated GC",
        clock=gc.clock,
        converter=SimulatedConverter(gc, converter or ConverterModel()),
        second_converter=SimulatedConverter(gc, converter or ConverterModel(), second=True)
        if gc.detectors > 1
        else None,
        signal_names=("FID", "TCD") if gc.detectors > 1 else ("", ""),
        oven=None if gc.listen else oven,
        injector=_Output(gc.set_injector) if autosampler and not gc.listen else None,
        relays=relays,
        start=_Contact(lambda: gc.last_start_s, lambda: gc.start_active),
        stop=_Contact(lambda: gc.last_stop_s, lambda: gc.stop_active) if gc.listen and stop_line else None,
        ready=_Level(gc.clock, lambda: gc.ready),
        training=gc,
        close=close,
    )


def simulated_rig(
    clock: Clock,
    seed: int = 0,
    *,
    autosampler: bool = True,
    converter: ConverterModel | None = None,
    door_switch: bool = False,
    flap: bool = True,
    interlocks: bool = False,
    stop_line: bool = True,
    **gc_options: Any,
) -> Rig:
    """A new `SimulatedGC` with these options, wired up. It is the rig's `training`."""
    gc = SimulatedGC(clock, seed, own_autosampler=autosampler, **gc_options)
    return rig_for(
        gc,
        autosampler=autosampler,
        converter=converter,
        door_switch=door_switch,
        flap=flap,
        interlocks=interlocks,
        stop_line=stop_line,
    )
