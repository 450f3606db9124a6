"""Runs the hardware's self-test inside the control loop."""

from dataclasses import replace

from firmware.control.acquisition import Acquisition, Signals
from firmware.control.protocol import Task
from hal import selftest
from hal.interfaces import Reading, Rig
from methods.text import say


class _Overheard:
    """The converter as the control loop reads it, so that the live signal goes on during the test."""

    poll_s = 0.0

    def __init__(self, signal: Acquisition) -> None:
        self.max_gap_s = signal.converter.max_gap_s
        self._signal = signal

    def read(self) -> list[Reading]:
        if self._signal.error and not self._signal.batch:
            raise self._signal.error
        return self._signal.batch


class Tester:
    def __init__(self, rig: Rig, signals: Signals, pulse_relays: bool) -> None:
        self.task = Task(kind="selftest", done=False)
        self.pulse_relays = pulse_relays
        self._clock = rig.clock
        first, *others = map(_Overheard, signals.each)
        overheard = replace(rig, converter=first, second_converter=others[0] if others else None)
        self._steps = selftest.steps(overheard, pulse_relays)
        self._due_s = rig.clock.now_s()

    def step(self) -> None:
        if self._clock.now_s() < self._due_s:
            return
        try:
            self._due_s = next(self._steps)
        except StopIteration as end:
            findings = [(finding.part, finding.passed, finding.detail) for finding in end.value]
            self.task = Task(kind="selftest", done=True, passed=all(row[1] for row in findings), findings=findings)

    def cancel(self, reason: str) -> None:
        self.task = Task(kind="selftest", done=True, findings=[(say("Self-test"), False, reason)])
        self._steps.close()
