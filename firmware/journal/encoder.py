"""Turns a run into a journal's bytes, a block at a time."""

import struct
from collections.abc import Sequence
from zlib import crc32

import msgspec

from firmware.journal.format import (
    ENDING,
    HEADER,
    MAX_HEADER_BYTES,
    RECORDED,
    SECOND_SLICES,
    SLICES,
    SPARE_HEADER_GAP_BYTES,
    Closing,
    Opening,
    frame,
    preamble,
    version_for,
)
from firmware.journal.model import Ending
from methods.errors import InputError
from methods.text import say

_MAX_REASON_CHARACTERS = 2000


class Encoder:
    """Call `begin`, then `slices` or `block` as often as needed, then `end`; append what each gives."""

    def __init__(self, opening: Opening) -> None:
        self._version = max(opening.version, version_for(opening.header))
        payload = msgspec.json.encode(msgspec.structs.replace(opening, version=self._version))
        if len(payload) > MAX_HEADER_BYTES:
            raise InputError(
                say("The details of this run take more than {limit} kB to store.", limit=MAX_HEADER_BYTES >> 10)
            )
        self._counts = [0, 0]
        self._seed = crc32(payload)
        self._header = self._spare_header = frame(HEADER, payload, 0)
        self._bytes_past_header = 0

    def begin(self) -> bytes:
        return preamble(self._version) + self._header

    def slices(self, signal: Sequence[float], marks: Sequence[int], oven_c: float, second: bool = False) -> bytes:
        """Recorded slices. `oven_c` is their mean oven temperature, or NaN."""
        payload = RECORDED.pack(self._counts[second], len(signal), oven_c) + struct.pack(f"<{len(signal)}f", *signal)
        return self.block(payload + bytes(marks) if any(marks) else payload, len(signal), second)

    def block(self, payload: bytes, count: int, second: bool = False) -> bytes:
        self._counts[second] += count
        data = frame(SECOND_SLICES if second else SLICES, payload, self._seed)
        self._bytes_past_header += len(data)
        return data + self._take_spare_header() if self._bytes_past_header >= SPARE_HEADER_GAP_BYTES else data

    def end(self, ending: Ending) -> bytes:
        ending = msgspec.structs.replace(ending, reason=ending.reason[:_MAX_REASON_CHARACTERS])
        payload = msgspec.json.encode(Closing(slices=self._counts[0], second_slices=self._counts[1], ending=ending))
        return self._take_spare_header() + frame(ENDING, payload, self._seed)

    def _take_spare_header(self) -> bytes:
        spare, self._spare_header = self._spare_header, b""
        return spare
