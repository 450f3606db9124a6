"""The simulated chromatograph: oven, column, detector, injector and remote lines on one clock."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from random import Random

from hal.errors import HardwareError
from hal.interfaces import Clock, Vial
from hw_sim.column import Elution
from hw_sim.detector import STEP_S, Detector, DetectorModel
from hw_sim.faults import HEARD_WHEN_LISTENING, Fault, Wiring
from hw_sim.oven import Oven, OvenModel
from hw_sim.profile import lasting
from hw_sim.programmer import Programmer
from hw_sim.tcd import Tcd
from hw_sim.thermocouple import Thermocouple
from hw_sim.vials import CHOICES, Tray

CONTACTOR_HOLD_S = 1.0
BURST_S = 1.5
AUTOSAMPLER_DELAY_S = 5.0
INTERLOCKS = {
    "fan": {Fault.FAN_STOPPED, Fault.GC_POWER_OFF},
    "carrier": {Fault.CARRIER_LOST},
    "hydrogen": {Fault.HYDROGEN_LEAK},
    "power": {Fault.GC_POWER_OFF},
}
"""The switches that can be fitted, and the faults that open each."""
_VOLUME_RSD = 0.01
_DISCRIMINATION_RSD = 0.002


class SimulatedGC:
    """Every call first brings the physics up to the clock's time, so nothing has to run in the background.

    It is a `hal.interfaces.Training`. It is not thread-safe.
    """

    def __init__(
        self,
        clock: Clock,
        seed: int = 0,
        *,
        oven: OvenModel | None = None,
        detector: DetectorModel | None = None,
        detectors: int = 1,
        listen: bool = False,
        own_program: Iterable[tuple[float, float]] | None = None,
        own_autosampler: bool = False,
        retention_drift: float = 0.0,
        start_pulse_s: float = 0.12,
        oven_c: float | None = None,
        walls_c: float | None = None,
    ) -> None:
        """With `listen` it runs its own oven: to `own_program`, as (seconds, °C), or else as the loaded vial needs.

        The oven starts at `oven_c`, with its walls settled there unless `walls_c` says otherwise.
        """
        self.clock = clock
        self.seed = seed
        self.listen = listen
        self.detectors = detectors
        self.retention_drift = retention_drift
        """0.01 makes every retention time 1 % longer, from the next injection on."""
        self.start_pulse_s = start_pulse_s
        self.on_start: list[Callable[[float], None]] = []
        self.on_stop: list[Callable[[], None]] = []
        self.relays: dict[str, bool] = {}
        self.truth: Mapping[str, float] = {}
        """What the last injection held, under the keys of its method's results."""

        self._time_s = self._next_step_s = clock.now_s()
        self._oven = Oven(oven or OvenModel(), oven_c, walls_c)
        self._detector = Detector(detector or DetectorModel(), seed, self._time_s)
        self._tcd = Tcd(seed, self._time_s) if detectors > 1 else None
        self._syringe = Random(f"syringe {seed}")
        self._tray = Tray(seed)
        self._filling = self._tray.fill(Vial("d6417", "blank", {}))
        self._elution: Elution | None = None
        self._own_program = tuple(own_program or ())
        self._programmer = Programmer(self._oven, self._own_program or self._filling.column.usual_program)
        self._own_autosampler = own_autosampler
        self._loaded_s = inf
        self._standing_by: Vial | None = None
        self._faults: set[Fault] = set()
        self._heater = self._flap = self._injector = False
        self._contactor_until_s = self._burst_until_s = -inf
        self._start_s: float | None = None
        self._unannounced_s: float | None = None
        self._announced_stop_s: float | None = None

    # What is wired to it.

    def set_heater(self, on: bool) -> None:
        if on != self._heater:
            self._advance()
            self._heater = on

    def set_flap(self, is_open: bool) -> None:
        if is_open != self._flap:
            self._advance()
            self._flap = is_open

    def set_injector(self, on: bool) -> None:
        if on and not self._injector:
            self.inject_by_hand()
        self._injector = on

    def beat(self) -> None:
        self._advance()
        self._contactor_until_s = self._time_s + CONTACTOR_HOLD_S

    def drop_contactor(self) -> None:
        self._advance()
        self._contactor_until_s = -inf

    def signal_mv(self, time_s: float, window_s: float = 0.0) -> float:
        """The output at a time in the last minute, or its mean over a conversion centred on that time."""
        if time_s >= self._next_step_s:
            self._advance()
        return self._detector.signal_mv(time_s, window_s)

    def second_signal_mv(self, time_s: float, window_s: float = 0.0) -> float:
        """The TCD's; 0 where there is none."""
        if time_s >= self._next_step_s:
            self._advance()
        return self._tcd.detector.signal_mv(time_s, window_s) if self._tcd else 0.0

    @property
    def second_truth(self) -> Mapping[str, float]:
        return self._tcd.truth if self._tcd else {}

    @property
    def contactor_closed(self) -> bool:
        return self._contactor_closed_at(self.clock.now_s())

    def interlock_good(self, name: str) -> bool:
        """One that the simulator has no switch for is always good."""
        return self._faults.isdisjoint(INTERLOCKS.get(name, ()))

    @property
    def heater_powered(self) -> bool:
        duty = self._programmer.duty if self.listen else self._heater
        return self.contactor_closed and self._oven.drive(duty) > 0

    @property
    def flap_open(self) -> bool:
        return self._flap

    @property
    def oven_c(self) -> float:
        return self._advance().air_c

    @property
    def peak_oven_c(self) -> float:
        return self._advance().peak_c

    @property
    def walls_c(self) -> float:
        return self._advance().walls_c

    @property
    def element_c(self) -> float:
        return self._advance().element_c

    def fastest_ramp_c_per_min(self, at_c: float, from_c: float = 50.0) -> float:
        return self._oven.model.fastest_ramp_c_per_min(at_c, from_c)

    def thermocouple(self, second: bool = False) -> Thermocouple:
        """As it is now: ask again once time has passed."""
        oven = self._advance()
        return oven.second_thermocouple if second else oven.thermocouple

    @property
    def junction_c(self) -> float:
        return self.thermocouple().junction_c

    @property
    def cold_junction_c(self) -> float:
        return self._oven.thermocouple.cold_junction_c

    @property
    def thermocouple_c(self) -> float:
        return self.thermocouple().reading_c

    @property
    def thermocouple_frozen(self) -> bool:
        return Fault.THERMOCOUPLE_FROZEN in self._faults

    @property
    def thermocouple_wiring(self) -> Wiring:
        return self.thermocouple().wiring

    @property
    def converter_present(self) -> bool:
        return Fault.CONVERTER_GONE not in self._faults

    @property
    def second_converter_present(self) -> bool:
        return Fault.SECOND_CONVERTER_GONE not in self._faults

    @property
    def door_open(self) -> bool:
        return Fault.DOOR_OPEN in self._faults

    @property
    def ready(self) -> bool:
        self._advance()
        return self._is_ready()

    @property
    def last_start_s(self) -> float | None:
        self._advance()
        return self._start_s

    @property
    def start_active(self) -> bool:
        start_s = self.last_start_s
        return start_s is not None and self._time_s - start_s < self.start_pulse_s

    @property
    def last_stop_s(self) -> float | None:
        """When its own program last ran to the end."""
        self._advance()
        return self._programmer.ended_s

    @property
    def stop_active(self) -> bool:
        stop_s = self.last_stop_s
        return stop_s is not None and self._time_s - stop_s < self.start_pulse_s

    # What only a simulator can do.

    @property
    def faults(self) -> Sequence[str]:
        """Those that the appliance could notice, as it is wired."""
        noticed = HEARD_WHEN_LISTENING if self.listen else Fault
        return [fault.value for fault in noticed if self._tcd or fault is not Fault.SECOND_CONVERTER_GONE]

    @property
    def active_faults(self) -> Sequence[str]:
        self._advance()
        return [fault.value for fault in Fault if fault in self._faults]

    @property
    def vials(self) -> Mapping[str, Sequence[str]]:
        return CHOICES

    def set_fault(self, name: str, active: bool) -> None:
        if name not in list(Fault):
            raise HardwareError(f"The simulator has no fault called {name!r}. It has: {', '.join(self.faults)}.")
        self._advance()
        if name == Fault.THERMOCOUPLE_BURST:
            self._burst_until_s = self._time_s + BURST_S if active else -inf
        self._switch_fault(Fault(name), active)

    def load(self, vial: Vial) -> None:
        self._advance()
        self._set_up(vial)
        self._loaded_s = inf if vial.by_hand else self._time_s

    def stand_by(self, vial: Vial) -> None:
        self._advance()
        self._standing_by, self._loaded_s = vial, inf
        if not self._programmer.running:
            self._set_up(vial)

    def inject_by_hand(self) -> None:
        self._advance()
        self._inject()
        self._announce_start(self._time_s)

    # The passage of time.

    def _advance(self) -> Oven:
        now_s = self.clock.now_s()
        while self._time_s < now_s:
            if self._time_s >= self._next_step_s:
                self._step()
            until_s = min(now_s, self._next_step_s)
            if self._time_s < self._contactor_until_s < until_s:
                until_s = self._contactor_until_s
            duty, flap = (self._programmer.duty, self._programmer.flap) if self.listen else (self._heater, self._flap)
            drive = self._oven.drive(duty) if self._contactor_closed_at(self._time_s) else 0.0
            self._oven.step(until_s - self._time_s, drive, flap)
            self._time_s = until_s
        if self._faults and now_s >= self._burst_until_s and Fault.THERMOCOUPLE_BURST in self._faults:
            self._switch_fault(Fault.THERMOCOUPLE_BURST, False)
        if self._announced_stop_s != self._programmer.ended_s:
            self._announced_stop_s = self._programmer.ended_s
            for callback in self.on_stop:
                callback()
        if self._unannounced_s is not None:
            self._announce_start(self._unannounced_s)
        return self._oven

    def _contactor_closed_at(self, time_s: float) -> bool:
        if self._faults and not self._faults.isdisjoint((Fault.CONTACTOR_WELDED, Fault.CONTACTOR_DEAD)):
            return Fault.CONTACTOR_WELDED in self._faults
        return self.listen or time_s < self._contactor_until_s

    def _step(self) -> None:
        """The column takes a step to reach the air's temperature, which lets its next step be worked out now."""
        if self.listen:
            if self._own_autosampler and self._time_s - self._loaded_s >= AUTOSAMPLER_DELAY_S and self._is_ready():
                self._inject()
            self._programmer.step(self._time_s)
            if self._standing_by and not self._programmer.running:
                self._set_up(self._standing_by)
        air_c = self._oven.air_c
        flowing = Fault.CARRIER_LOST not in self._faults
        fluxes = self._elution.step(STEP_S, air_c) if self._elution and flowing else ()
        bleed_mv = self._filling.column.bleed(air_c) if flowing else 0.0
        if Fault.FLAME_OUT in self._faults:
            self._detector.step_dark(self._time_s)
        else:
            self._detector.step(self._time_s, bleed_mv, fluxes)
        if self._tcd:
            self._tcd.step(self._time_s, air_c, bleed_mv, flowing)
        self._next_step_s = self._time_s + STEP_S

    def _set_up(self, vial: Vial) -> None:
        self._filling, self._standing_by = self._tray.fill(vial), None
        corners = tuple(vial.oven) or self._filling.column.usual_program
        self._programmer.set_program(self._own_program or (lasting(corners, vial.run_s) if vial.run_s else corners))

    def _inject(self) -> None:
        """Whatever an earlier injection left on the column is taken to have been baked out."""
        volume = self._syringe.gauss(1, _VOLUME_RSD)
        solutes = [
            solute._replace(area_mv_s=solute.area_mv_s * volume * self._syringe.gauss(1, _DISCRIMINATION_RSD))
            for solute in self._filling.solutes
        ]
        self._elution = Elution(self._filling.column, solutes, self._oven.air_c, self.retention_drift)
        if self._tcd:
            self._tcd.inject(self._filling.column, solutes, self._oven.air_c, self.retention_drift)
        self.truth = self._filling.truth
        self._start_s = self._next_step_s = self._time_s
        self._loaded_s = inf
        self._programmer.start(self._time_s)
        self._unannounced_s = self._time_s

    def _announce_start(self, start_s: float) -> None:
        """Never from within a step, since a callback may look at the chromatograph."""
        self._unannounced_s = None
        for callback in self.on_start:
            callback(start_s)

    def _is_ready(self) -> bool:
        if Fault.NEVER_READY in self._faults or Fault.GC_POWER_OFF in self._faults:
            return False
        return not self.listen or self._programmer.ready(self._time_s)

    def _switch_fault(self, fault: Fault, active: bool) -> None:
        self._faults = self._faults | {fault} if active else self._faults - {fault}
        self._oven.set_faults(self._faults)
