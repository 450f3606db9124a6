"""Reading a journal, whole or as it grows. Whatever is sound is given back, and the rest is marked and reported."""

import math
import threading
from array import array
from pathlib import Path
from typing import NamedTuple

import numpy as np

from firmware.journal.format import (
    ENDING,
    EXACT,
    PREAMBLE,
    RECORDED,
    SLICES,
    Opening,
    blocks,
    decode_closing,
    is_torn,
    preamble,
    slice_range,
)
from firmware.journal.model import Ending, Header
from firmware.journal.summary import open_journal, read_opening
from methods.marks import Mark
from methods.text import say
from methods.trace import Floats, Trace

_MAX_REPORTED_GAPS = 10


class Journal(NamedTuple):
    header: Header
    trace: Trace
    ending: Ending | None
    """None while the run goes on, and for good if it was interrupted."""
    damage: list[str]
    """Empty where every checksum holds."""
    torn: bool
    """The last block is unfinished, as it may be after a power cut or while it is being written."""


def read_journal(path: Path) -> Journal:
    return JournalTail(path).read()


class JournalTail:
    """Follows a journal that is being written, parsing each byte once. Safe to use from several threads."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._slices: _Slices | None = None
        self._seed = 0
        self._offset = PREAMBLE.size
        self._damaged_bytes = 0
        self._ending: Ending | None = None

    def read(self, since: int = 0) -> Journal:
        """The run so far. Its trace starts at slice number `since`."""
        with self._lock, open_journal(self._path) as file:
            if self._slices is None:
                opening, self._seed = read_opening(file, self._path.name)
                self._slices = _Slices(opening)
                file.seek(0)
                if file.read(PREAMBLE.size) != preamble():
                    self._offset = 0
            file.seek(self._offset)
            rest = self._take(file.read(), self._slices)
            torn = bool(rest) and self._ending is None and is_torn(rest)
            damage = self._describe(self._slices, self._damaged_bytes + (0 if torn else len(rest)))
            return Journal(self._slices.opening.header, self._slices.trace(since), self._ending, damage, torn)

    def _take(self, data: bytes, slices: "_Slices") -> bytes:
        """Absorb the sound blocks, and give back what follows the last of them."""
        position = 0
        for kind, start, end, payload in blocks(data, self._seed):
            if self._ending:
                break
            if kind == SLICES and not slices.add(payload):
                continue
            if kind == ENDING:
                if (closing := decode_closing(payload)) is None:
                    continue
                slices.pad_to(closing.slices)
                self._ending = closing.ending
            self._damaged_bytes += start - position
            position = end
        self._offset += position
        return data[position:]

    def _describe(self, slices: "_Slices", damaged_bytes: int) -> list[str]:
        name, header = self._path.name, slices.opening.header
        origin_s = header.start_s - header.step_s / 2
        damage = [
            say(
                "{file}: the signal from {start:.3f} to {end:.3f} min is lost, and is marked as missing.",
                file=name,
                start=(origin_s + first * header.step_s) / 60,
                end=(origin_s + stop * header.step_s) / 60,
            )
            for first, stop in slices.gaps[:_MAX_REPORTED_GAPS]
        ]
        if damaged_bytes:
            damage.insert(0, say("{file}: {count} bytes fail their checksum.", file=name, count=damaged_bytes))
        return damage


class _Slices:
    """The columns of a run, as bytes."""

    def __init__(self, opening: Opening) -> None:
        self.opening = opening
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
        header, count = self.opening.header, len(self._marks)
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
        marks = np.frombuffer(self._marks[since:], np.uint8) if self.opening.has_marks or self.gaps else None
        return Trace(signal, header.start_s + since * header.step_s, header.step_s, header.unit, marks, oven_c)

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
