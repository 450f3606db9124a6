"""A journal for a trace that was recorded elsewhere."""

from collections.abc import Iterator
from pathlib import Path

import msgspec
import numpy as np

from firmware.durable import replacing
from firmware.journal.encoder import Encoder
from firmware.journal.format import EXACT, MAX_SLICES, Opening
from firmware.journal.model import Ending, Header, SecondSignal
from methods.errors import InputError
from methods.text import say
from methods.trace import Trace

_SLICES_PER_BLOCK = 512


def write_journal(path: Path, header: Header, trace: Trace) -> None:
    """Store `trace` bit for bit, as a complete run. The trace's own times, unit and signals replace the header's."""
    second = trace.second
    size = max(trace.signal.size, second.signal.size if second else 0)
    if size > MAX_SLICES:
        raise InputError(
            say("A run can hold at most {limit} points; this one has {size}.", limit=MAX_SLICES, size=size)
        )
    header = msgspec.structs.replace(
        header,
        start_s=float(trace.start_s),
        step_s=float(trace.step_s),
        unit=trace.unit,
        name=trace.name,
        second=_described(second) if second else None,
    )
    encoder = Encoder(Opening(header=header, exact=True, has_marks=trace.marks is not None))
    with replacing(path) as file:
        file.write(encoder.begin())
        file.writelines(_blocks(encoder, trace, second=False))
        if second:
            file.writelines(_blocks(encoder, second, second=True))
        file.write(encoder.end(Ending(outcome="complete")))


def _described(trace: Trace) -> SecondSignal:
    start_s, step_s = float(trace.start_s), float(trace.step_s)
    return SecondSignal(
        name=trace.name, start_s=start_s, step_s=step_s, unit=trace.unit, has_marks=trace.marks is not None
    )


def _blocks(encoder: Encoder, trace: Trace, *, second: bool) -> Iterator[bytes]:
    size = trace.signal.size
    marks = np.zeros(size, np.uint8) if trace.marks is None else trace.marks
    columns = [np.asarray(trace.signal, "<f8"), np.asarray(marks, np.uint8)]
    if trace.oven_c is not None:
        columns.append(np.asarray(trace.oven_c, "<f8"))
    for first in range(0, size, _SLICES_PER_BLOCK):
        count = min(_SLICES_PER_BLOCK, size - first)
        parts = (column[first : first + count].tobytes() for column in columns)
        yield encoder.block(EXACT.pack(first, count) + b"".join(parts), count, second)
