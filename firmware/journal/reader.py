"""Reading a journal, whole or as it grows. Whatever is sound is given back, and the rest is marked and reported."""

import math
import threading
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from firmware.journal.columns import Columns
from firmware.journal.format import (
    ENDING,
    HEADER,
    MAX_SLICES,
    PREAMBLE,
    SECOND_SLICES,
    SLICES,
    blocks,
    decode_closing,
    is_torn,
    preamble,
)
from firmware.journal.model import Ending, Header
from firmware.journal.summary import open_journal, read_opening
from methods.text import say
from methods.trace import Trace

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
        self._columns: dict[int, Columns] = {}
        self._seed = 0
        self._offset = PREAMBLE.size
        self._damaged_bytes = 0
        self._ending: Ending | None = None

    def read(self, since: int = 0) -> Journal:
        """The run so far. Its trace starts at slice number `since`, and a second signal at the same time."""
        with self._lock, open_journal(self._path) as file:
            if not self._columns:
                opening, self._seed = read_opening(file, self._path.name)
                self._columns[SLICES] = Columns(opening)
                if opening.header.second:
                    self._columns[SECOND_SLICES] = Columns(opening, opening.header.second)
                file.seek(0)
                if file.read(PREAMBLE.size) != preamble(max(opening.version, 1)):
                    self._offset = 0
            file.seek(self._offset)
            rest = self._take(file.read())
            torn = bool(rest) and self._ending is None and is_torn(rest)
            damage = self._describe(self._damaged_bytes + (0 if torn else len(rest)))
            return Journal(self._columns[SLICES].opening.header, self._trace(since), self._ending, damage, torn)

    def _trace(self, since: int) -> Trace:
        trace = self._columns[SLICES].trace(since)
        if (second := self._columns.get(SECOND_SLICES)) is None:
            return trace
        skipped = (trace.start_s - second.axis.start_s) / second.axis.step_s if since > 0 else 0.0
        return replace(trace, second=second.trace(math.ceil(min(max(skipped, 0.0), MAX_SLICES) - 1e-6)))

    def _take(self, data: bytes) -> bytes:
        """Absorb the sound blocks, and give back what follows the last of them."""
        position, columns = 0, self._columns
        for kind, start, end, payload in blocks(data, self._seed):
            if self._ending:
                break
            if kind == ENDING:
                if (closing := decode_closing(payload)) is None:
                    continue
                for each, count in zip(columns.values(), (closing.slices, closing.second_slices), strict=False):
                    each.pad_to(count)
                self._ending = closing.ending
            elif kind != HEADER and not (kind in columns and columns[kind].add(payload)):
                continue
            self._damaged_bytes += start - position
            position = end
        self._offset += position
        return data[position:]

    def _describe(self, damaged_bytes: int) -> list[str]:
        name = self._path.name
        damage = (
            [say("{file}: {count} bytes fail their checksum.", file=name, count=damaged_bytes)] if damaged_bytes else []
        )
        for kind, columns in self._columns.items():
            axis = columns.axis
            for gap in columns.gaps[:_MAX_REPORTED_GAPS]:
                start, end = ((axis.start_s + (index - 0.5) * axis.step_s) / 60 for index in gap)
                values = {"file": name, "start": start, "end": end}
                damage.append(
                    say(
                        "{file}: the signal from {start:.3f} to {end:.3f} min is lost, and is marked as missing.",
                        **values,
                    )
                    if kind == SLICES
                    else say(
                        "{file}: signal 2 from {start:.3f} to {end:.3f} min is lost, and is marked as missing.",
                        **values,
                    )
                )
        return damage
