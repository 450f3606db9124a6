"""Keeps the converter read, whether or not a run is being recorded."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import chain

from firmware.control import faults
from firmware.control.protocol import Fault
from hal.errors import HardwareError
from hal.interfaces import Converter, Reading
from methods.text import say

LOST_AFTER_S = 3.0
_KEPT_BATCHES = 15


class Acquisition:
    def __init__(self, converter: Converter, now_s: float) -> None:
        self.converter = converter
        self.batch: list[Reading] = []
        """The readings between the last two calls of `collect`."""
        self.error: HardwareError | None = None
        """Why the last poll gave nothing."""
        self._gathering: list[Reading] = []
        self._batches: deque[list[Reading]] = deque(maxlen=_KEPT_BATCHES)
        self._silent_s = 0.0
        self._collected_s = now_s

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
            self._silent_s = 0.0
        else:
            # A pause of our own is not the converter's silence.
            self._silent_s += min(now_s - self._collected_s, LOST_AFTER_S / 3)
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
    def fault(self) -> Fault | None:
        if self._silent_s < LOST_AFTER_S or self._silent_s < 2 * self.converter.max_gap_s:
            return None
        return faults.converter_lost(str(self.error or say("The converter gives no new readings.")))


def _is_measured(reading: Reading) -> bool:
    return not reading.stale and math.isfinite(reading.signal_mv)
