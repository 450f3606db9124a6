"""Checks each part of any rig, in steps short enough to run inside the control loop."""

import math
import statistics
from collections.abc import Generator, Iterator

from hal import selftest_oven
from hal.errors import HardwareError
from hal.interfaces import Clock, Converter, Finding, Output, Reading, Rig

LISTEN_S = 10.0
PULSE_S = 1.0
_PARTS = (("Converter", "Signal"), ("Second converter", "Second signal"))
_SLICE_S = 0.2  # whole cycles of both 50 and 60 Hz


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
    signals = [_SignalWatch(each, rig.clock, parts) for each, parts in zip(rig.converters, _PARTS, strict=False)]
    temperatures = selftest_oven.TemperatureWatch(rig.oven) if rig.oven else None
    poll_s = min(selftest_oven.THERMOMETER_EVERY_S, *(converter.poll_s for converter in rig.converters))
    end_s = rig.clock.now_s() + LISTEN_S
    while (now_s := rig.clock.now_s()) < end_s:
        for signal in signals:
            signal.poll()
        if temperatures:
            temperatures.poll(now_s)
        yield now_s + poll_s
    findings = []
    for signal in signals:
        signal.poll()
        findings += signal.findings()
    if temperatures:
        findings += temperatures.findings()
    findings += _input_findings(rig)
    if pulse_relays:
        findings += yield from _pulse_findings(rig)
    return findings


class _SignalWatch:
    """Keeps sums rather than readings, so that judging them takes no time."""

    def __init__(self, converter: Converter, clock: Clock, parts: tuple[str, str]) -> None:
        self._converter = converter
        self._chip, self._signal = parts
        self._start_s = self._last_s = clock.now_s()
        self._last: Reading | None = None
        self._count = self._clipped = self._stale = 0
        self._longest_gap_s = 0.0
        self._error = ""
        self._areas = [0.0] * round(LISTEN_S / _SLICE_S)

    def poll(self) -> None:
        try:
            readings = self._converter.read()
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
            return [Finding(self._chip, False, self._error or "The readings stopped. Check the converter's wires.")]
        gap_s = self._longest_gap_s
        rate = f"{self._count / heard_s:.0f} readings a second; the longest gap was {1000 * gap_s:.0f} ms."
        if self._stale or gap_s > self._converter.max_gap_s:
            converter = Finding(self._chip, False, f"{rate} Readings were lost: check the wires and the Pi's load.")
        else:
            converter = Finding(self._chip, True, rate)
        return [converter, self._signal_finding(means_mv)]

    def _signal_finding(self, means_mv: list[float]) -> Finding:
        level = f"Level {statistics.fmean(means_mv):.4g} mV"
        if self._clipped:
            return Finding(
                self._signal, False, f"{level}, and clipped. Check the detector's zero and the signal wires."
            )
        line = statistics.linear_regression(range(len(means_mv)), means_mv)
        squares = [(value - line.intercept - line.slope * index) ** 2 for index, value in enumerate(means_mv)]
        noise_uv = 1000 * math.sqrt(sum(squares) / (len(squares) - 2))
        drift_uv_per_min = 1000 * line.slope * 60 / _SLICE_S
        detail = f"{level}; noise {noise_uv:.2f} µV rms at 5 Hz; drift {drift_uv_per_min:+.1f} µV/min."
        return Finding(self._signal, True, detail)


def _input_findings(rig: Rig) -> Iterator[Finding]:
    stuck = (False, "Active, though it should be at rest. Check the wire, and `active` in the hardware profile.")
    for part, line, when_active, otherwise in (
        ("Start input", rig.start, stuck, (True, "At rest.")),
        ("Stop input", rig.stop, stuck, (True, "At rest.")),
        ("Ready input", rig.ready, (True, "Ready."), (True, "Not ready.")),
        *(selftest_oven.lines(rig.oven) if rig.oven else ()),
    ):
        try:
            if line:
                yield Finding(part, *(when_active if line.active() else otherwise))
        except HardwareError as error:
            yield Finding(part, False, str(error))


def _pulse_findings(rig: Rig) -> Generator[float, None, list[Finding]]:
    """The heater's relay and the contactor are never on together, so the oven gets no power."""
    oven, clock, findings = rig.oven, rig.clock, []
    if oven and oven.flap:
        findings.append((yield from _judge("Oven flap", _move_flap(clock, oven.flap))))
    switched = f"Switched on for {PULSE_S:g} s. Only you can tell whether it moved."
    for part, output in {"Injector": rig.injector, **{f"Relay {name}": it for name, it in rig.relays.items()}}.items():
        if output:
            findings.append((yield from _judge(part, _pulse(clock, output, switched))))
    if not oven:
        return findings
    contactor = yield from _judge("Contactor", selftest_oven.try_contactor(oven, clock))
    if not contactor.passed:
        return [*findings, contactor, Finding("Heater relay", False, "Not tried, since the contactor failed its test.")]
    pulse = _pulse(clock, oven.heater, f"On for {PULSE_S:g} s, with the contactor open.")
    return [*findings, contactor, (yield from _judge("Heater relay", pulse))]


def _judge(part: str, trial: Generator[float, None, str]) -> Generator[float, None, Finding]:
    try:
        return Finding(part, True, (yield from trial))
    except HardwareError as error:
        return Finding(part, False, str(error))


def _move_flap(clock: Clock, flap: Output) -> Generator[float, None, str]:
    """It is shut first, since one that is wired to fail safe starts open."""
    flap.set(False)
    yield clock.now_s() + PULSE_S
    return (
        yield from _pulse(clock, flap, f"Shut, opened for {PULSE_S:g} s, and shut. Only you can tell whether it moved.")
    )


def _pulse(clock: Clock, output: Output, detail: str) -> Generator[float, None, str]:
    try:
        output.set(True)
        yield clock.now_s() + PULSE_S
    finally:
        output.set(False)
    yield clock.now_s() + PULSE_S / 2
    return detail
