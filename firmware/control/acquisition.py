"""Keeps the converters read, whether or not a run is being recorded."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import chain

from firmware.control import faults
from firmware.control.pace import next_s
from firmware.control.protocol import Fault, Signal
from hal.errors import HardwareError
from hal.interfaces import Converter, Reading, Rig
from methods.text import say

LOST_AFTER_S = 3.0
_KEPT_BATCHES = 15


class Acquisition:
    """One detector's readings."""

    def __init__(self, converter: Converter, now_s: float) -> None:
        self.converter = converter
        self.batch: list[Reading] = []
        """The readings between the last two calls of `collect`."""
        self.error: HardwareError | None = None
        """Why the last poll gave nothing."""
        self._gathering: list[Reading] = []
        self._batches: deque[list[Reading]] = deque(maxlen=_KEPT_BATCHES)
        self.silent_s = 0.0
        self.due_s = self._collected_s = now_s

    def poll(self) -> None:
        """All that is done at the converter's own pace. An error is simply tried again at the next poll."""
        try:
            self._gathering += self.converter.read()
            self.error = None
        except HardwareError as error:
            self.error = error

    def collect(self, now_s: float) -> None:
        self.batch, self._gathering = self._gathering, []
        self._batches.append(self.batch)
        if any(map(_is_measured, self.batch)):
            self.silent_s = 0.0
        else:
            # A pause of our own is not the converter's silence.
            self.silent_s += min(now_s - self._collected_s, LOST_AFTER_S / 3)
        self._collected_s = now_s

    def recent(self) -> Iterator[Reading]:
        """The last few seconds, so that a run can be timed from a start edge that has already passed."""
        return chain.from_iterable(self._batches)

    @property
    def signal_mv(self) -> float | None:
        for batch in reversed(self._batches):
            if values := [reading.signal_mv for reading in batch if _is_measured(reading)]:
                return sum(values) / len(values)
        return None

    @property
    def failure(self) -> str:
        """Empty unless it has been silent for too long."""
        if self.silent_s < LOST_AFTER_S or self.silent_s < 2 * self.converter.max_gap_s:
            return ""
        return str(self.error or say("The converter gives no new readings."))


class Signals:
    """Every detector of a rig. While one of them can be read, the loss of the other is no fault."""

    def __init__(self, rig: Rig, now_s: float) -> None:
        self.each = [Acquisition(converter, now_s) for converter in rig.converters]
        self.due_s = now_s
        self._names = rig.signal_names

    def poll(self, now_s: float) -> None:
        for signal in self.each:
            if now_s >= signal.due_s:
                signal.due_s = next_s(signal.due_s, signal.converter.poll_s, now_s)
                self.due_s = min(self.each[0].due_s, self.each[-1].due_s)
                signal.poll()

    def collect(self, now_s: float) -> None:
        for signal in self.each:
            signal.collect(now_s)

    @property
    def fault(self) -> Fault | None:
        return faults.converter_lost(self.each[0].failure) if all(signal.failure for signal in self.each) else None

    def states(self) -> list[Signal]:
        return [
            Signal(name=name, signal_mv=signal.signal_mv, failure=signal.failure)
            for name, signal in zip(self._names, self.each, strict=False)
        ]


def _is_measured(reading: Reading) -> bool:
    return not reading.stale and math.isfinite(reading.signal_mv)
