"""Checks each part of any rig, in steps short enough to run inside the control loop."""

import functools
import itertools
import math
import statistics
from collections.abc import Callable, Generator, Iterator

from hal.errors import HardwareError
from hal.interfaces import Finding, Input, Output, Oven, Reading, Rig

LISTEN_S = 10.0
PULSE_S = 1.0
_SLICE_S = 0.2  # whole cycles of both 50 and 60 Hz
_TICK_S = 0.1
_THERMOMETER_EVERY_S = 0.25
_CONTACTOR_RELEASE_S = 2.0
_COLDEST_C = -10.0
_MAX_JUMP_C = 5.0
_MAX_BAD_SHARE = 0.1


def run(rig: Rig, pulse_relays: bool = False) -> list[Finding]:
    """The whole test, waiting on the rig's clock."""
    test = steps(rig, pulse_relays)
    try:
        while True:
            rig.clock.sleep_until(next(test))
    except StopIteration as end:
        findings: list[Finding] = end.value
        return findings
    finally:
        test.close()


def steps(rig: Rig, pulse_relays: bool = False) -> Generator[float, None, list[Finding]]:
    """Yields the time at which to go on. Closing it part-way puts off whatever it had switched on."""
    signal, temperatures = _SignalWatch(rig), _TemperatureWatch()
    end_s = rig.clock.now_s() + LISTEN_S
    while (now_s := rig.clock.now_s()) < end_s:
        signal.poll()
        if rig.oven:
            temperatures.poll(rig.oven, now_s)
        yield now_s + min(rig.converter.poll_s, _THERMOMETER_EVERY_S)
    signal.poll()
    findings = signal.findings()
    if rig.oven:
        findings.append(temperatures.finding(rig.oven))
    findings += _input_findings(rig)
    for part, pulse, detail in _pulses(rig) if pulse_relays else ():
        try:
            yield from pulse()
            findings.append(Finding(part, True, detail))
        except HardwareError as error:
            findings.append(Finding(part, False, str(error)))
    return findings


class _SignalWatch:
    """Keeps sums rather than readings, so that judging them takes no time."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._start_s = self._last_s = rig.clock.now_s()
        self._last: Reading | None = None
        self._count = self._clipped = self._stale = 0
        self._longest_gap_s = 0.0
        self._error = ""
        self._areas = [0.0] * round(LISTEN_S / _SLICE_S)

    def poll(self) -> None:
        try:
            readings = self._rig.converter.read()
        except HardwareError as error:
            self._error = str(error)
            return
        for reading in readings:
            if reading.time_s >= self._start_s:
                self._add(reading)

    def _add(self, reading: Reading) -> None:
        self._count += 1
        self._clipped += reading.clipped
        self._stale += reading.stale
        self._longest_gap_s = max(self._longest_gap_s, reading.time_s - self._last_s)
        mean_mv = (reading.signal_mv + (self._last or reading).signal_mv) / 2
        first, last = ((time_s - self._start_s) / _SLICE_S for time_s in (self._last_s, reading.time_s))
        for index in range(int(first), min(int(last) + 1, len(self._areas))):
            self._areas[index] += mean_mv * (min(last, index + 1) - max(first, index))
        self._last, self._last_s = reading, reading.time_s

    def findings(self) -> list[Finding]:
        heard_s = self._last_s - self._start_s
        means_mv = self._areas[1 : int(heard_s / _SLICE_S)]
        if self._error or heard_s < LISTEN_S - 1:
            return [Finding("Converter", False, self._error or "The readings stopped. Check the converter's wires.")]
        gap_s = self._longest_gap_s
        rate = f"{self._count / heard_s:.0f} readings a second; the longest gap was {1000 * gap_s:.0f} ms."
        if self._stale or gap_s > self._rig.converter.max_gap_s:
            converter = Finding("Converter", False, f"{rate} Readings were lost: check the wires and the Pi's load.")
        else:
            converter = Finding("Converter", True, rate)
        return [converter, self._signal_finding(means_mv)]

    def _signal_finding(self, means_mv: list[float]) -> Finding:
        level = f"Level {statistics.fmean(means_mv):.4g} mV"
        if self._clipped:
            return Finding("Signal", False, f"{level}, and clipped. Check the detector's zero and the signal wires.")
        line = statistics.linear_regression(range(len(means_mv)), means_mv)
        squares = [(value - line.intercept - line.slope * index) ** 2 for index, value in enumerate(means_mv)]
        noise_uv = 1000 * math.sqrt(sum(squares) / (len(squares) - 2))
        drift_uv_per_min = 1000 * line.slope * 60 / _SLICE_S
        detail = f"{level}; noise {noise_uv:.2f} µV rms at 5 Hz; drift {drift_uv_per_min:+.1f} µV/min."
        return Finding("Signal", True, detail)


class _TemperatureWatch:
    def __init__(self) -> None:
        self._values_c: list[float] = []
        self._errors: list[str] = []
        self._due_s = -math.inf

    def poll(self, oven: Oven, now_s: float) -> None:
        if now_s < self._due_s:
            return
        self._due_s = now_s + _THERMOMETER_EVERY_S
        try:
            self._values_c.append(oven.thermometer.read_c())
        except HardwareError as error:
            self._errors.append(str(error))

    def finding(self, oven: Oven) -> Finding:
        values_c, bad = self._values_c, len(self._errors)
        total = len(values_c) + bad
        if bad > _MAX_BAD_SHARE * total:
            return Finding("Thermocouple", False, f"{bad} of {total} readings failed. {self._errors[-1]}")
        detail = f"{values_c[-1]:.1f} °C; {bad} of {total} readings failed."
        if not _COLDEST_C <= values_c[-1] <= oven.max_c:
            return Finding("Thermocouple", False, f"{detail} That is out of range: check its type and polarity.")
        jump_c = max((abs(after - before) for before, after in itertools.pairwise(values_c)), default=0.0)
        if jump_c > _MAX_JUMP_C:
            return Finding("Thermocouple", False, f"{detail} It jumps by {jump_c:.0f} °C: check its screen and wires.")
        return Finding("Thermocouple", True, detail)


def _input_findings(rig: Rig) -> Iterator[Finding]:
    stuck = "Active, though it should be at rest. Check the wire, and `active` in the hardware profile."
    lines: tuple[tuple[str, Input | None, tuple[bool, str], str], ...] = (
        ("Start input", rig.start, (False, stuck), "At rest."),
        ("Stop input", rig.stop, (False, stuck), "At rest."),
        ("Ready input", rig.ready, (True, "Ready."), "Not ready."),
        (
            "Oven door",
            rig.oven.door_open if rig.oven else None,
            (False, "Open. Close it, or check its switch."),
            "Shut.",
        ),
    )
    for part, line, when_active, at_rest in lines:
        try:
            if line:
                yield Finding(part, *when_active) if line.active() else Finding(part, True, at_rest)
        except HardwareError as error:
            yield Finding(part, False, str(error))


def _pulses(rig: Rig) -> Iterator[tuple[str, Callable[[], Iterator[float]], str]]:
    """The heater's relay and the contactor are never on together, so the oven gets no power."""
    oven = rig.oven
    outputs = {"Oven flap": oven.flap if oven else None, "Injector": rig.injector}
    outputs |= {f"Relay {name}": relay for name, relay in rig.relays.items()}
    switched = f"Switched on for {PULSE_S:g} s. Only you can tell whether it moved."
    for part, output in outputs.items():
        if output:
            yield part, functools.partial(_pulse, rig, output), switched
    if oven:
        yield (
            "Contactor",
            lambda: _pulse_contactor(rig, oven),
            "Given its heartbeat. It must close, then open by itself.",
        )
        yield "Heater relay", lambda: _pulse(rig, oven.heater), f"On for {PULSE_S:g} s, with the contactor open."


def _pulse(rig: Rig, output: Output) -> Iterator[float]:
    try:
        output.set(True)
        yield rig.clock.now_s() + PULSE_S
    finally:
        output.set(False)
    yield rig.clock.now_s() + PULSE_S / 2


def _pulse_contactor(rig: Rig, oven: Oven) -> Iterator[float]:
    oven.heater.set(False)
    try:
        for _ in range(round(PULSE_S / _TICK_S)):
            oven.contactor.beat()
            yield rig.clock.now_s() + _TICK_S
    finally:
        oven.contactor.drop()
    yield rig.clock.now_s() + _CONTACTOR_RELEASE_S
