"""One signal of a journal, gathered block by block."""

import math
from array import array

import numpy as np

from firmware.journal.format import EXACT, RECORDED, Opening, slice_range
from firmware.journal.model import Header, SecondSignal
from methods.marks import Mark
from methods.trace import Floats, Trace


class Columns:
    """Its values, marks and oven temperatures, as bytes."""

    def __init__(self, opening: Opening, second: SecondSignal | None = None) -> None:
        self.opening = opening
        self.axis: Header | SecondSignal = second or opening.header
        self._has_marks = (second or opening).has_marks
        self.gaps: list[tuple[int, int]] = []
        self._type = np.dtype("<f8" if opening.exact else "<f4")
        self._signal = bytearray()
        self._marks = bytearray()
        self._oven_at = array("d")
        self._oven_c = array("d")

    def add(self, payload: bytes) -> bool:
        found = slice_range(payload, self.opening)
        if found is None or found[0] < len(self._marks):
            return False
        first, count = found
        self.pad_to(first)
        start = EXACT.size if self.opening.exact else RECORDED.size
        stop = start + count * self._type.itemsize
        self._signal += payload[start:stop]
        self._marks += payload[stop : stop + count] or bytes(count)
        if not self.opening.exact:
            if math.isfinite(oven_c := RECORDED.unpack_from(payload)[2]):
                self._oven_at.append(first + (count - 1) / 2)
                self._oven_c.append(oven_c)
        elif len(payload) > stop + count:
            self._oven_at.extend(range(first, first + count))
            self._oven_c.extend(np.frombuffer(payload[stop + count :], "<f8").tolist())
        return True

    def pad_to(self, count: int) -> None:
        held = len(self._marks)
        if count > held:
            self.gaps.append((held, count))
            self._signal += bytes((count - held) * self._type.itemsize)
            self._marks += bytes([Mark.MISSING]) * (count - held)

    def trace(self, since: int) -> Trace:
        axis, count = self.axis, len(self._marks)
        since = min(max(since, 0), count)
        signal = self._values(since, count)
        for first, stop in self.gaps:
            if stop > since:
                self._bridge(signal, since, first, stop)
        oven_c = None
        if self._oven_at:
            oven_c = np.interp(
                np.arange(since, count, dtype=np.float64), np.array(self._oven_at), np.array(self._oven_c)
            )
        marks = np.frombuffer(self._marks[since:], np.uint8) if self._has_marks or self.gaps else None
        return Trace(signal, axis.start_s + since * axis.step_s, axis.step_s, axis.unit, marks, oven_c, axis.name)

    def _values(self, first: int, stop: int) -> Floats:
        size = self._type.itemsize
        return np.frombuffer(self._signal, self._type, stop - first, first * size).astype(np.float64)

    def _bridge(self, signal: Floats, since: int, first: int, stop: int) -> None:
        """A straight line across a gap keeps every later calculation finite; the marks say not to trust it."""
        sides = [index for index in (first - 1, stop) if 0 <= index < len(self._marks)]
        if sides:
            levels = [self._values(index, index + 1)[0] for index in sides]
            first = max(first, since)
            signal[first - since : stop - since] = np.interp(np.arange(first, stop), sides, levels)
