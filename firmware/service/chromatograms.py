"""A run's trace, thinned for a screen, whether the run is over or still going."""

import threading
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
from msgspec import Struct

from firmware.files.thinning import thin
from firmware.journal.reader import JournalTail
from firmware.records.batches import RunRecord
from firmware.records.store import Store
from firmware.service.raw import load_journal, one_signal
from methods import registry
from methods.errors import InputError
from methods.marks import Mark
from methods.results import RunView
from methods.signals import as_integrated
from methods.trace import Floats, Trace

_MAX_MARKED_STRETCHES = 200
_CACHED_SLICES = 800_000
_CACHED_TRACES = 6

MarkName = Literal["clipped", "missing", "stale"]
_MARKS: dict[MarkName, Mark] = {"clipped": Mark.CLIPPED, "missing": Mark.MISSING, "stale": Mark.STALE}


class MarkedStretch(Struct, frozen=True):
    start_min: float
    end_min: float
    mark: MarkName


class Chromatogram(Struct, frozen=True, kw_only=True):
    """The lowest and the highest slice of each stretch are kept, so no peak is lost."""

    slices: int = 0
    start_min: float = 0.0
    end_min: float = 0.0
    """Of the whole run, whatever part was asked for."""
    unit: str = ""
    number: int = 1
    """Of this signal."""
    name: str = ""
    """Of its detector, if that has one."""
    signals: list[str] = []
    """The names of all the run's signals: one or two."""
    corrected: bool = False
    """The blank has been subtracted."""
    time_min: list[float] = []
    signal: list[float] = []
    oven_c: list[float] | None = None
    """Null at a slice where it was not measured."""
    marked: list[MarkedStretch] = []


class Chromatograms:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._tail: tuple[Path, JournalTail] | None = None
        self._recent: dict[int, Trace] = {}

    def trace(self, run: RunRecord) -> Trace | None:
        """None before the injection, and for a typed run."""
        path = self._store.journal(run)
        with self._lock:
            if run.state == "active":
                if not path.exists():
                    return None
                if self._tail is None or self._tail[0] != path:
                    self._tail = (path, JournalTail(path))
                return self._tail[1].read().trace
            if not run.sha256:
                return None
            if self._tail and self._tail[0] == path:
                self._tail = None
            trace = self._recent.pop(run.id, None) or load_journal(self._store, run).trace
            while self._recent and not self._has_room(trace):
                del self._recent[next(iter(self._recent))]
            self._recent[run.id] = trace
            return trace

    def recorded(self, run: RunRecord, signal: int) -> Trace | None:
        trace = self.trace(run)
        return trace and one_signal(run, trace, signal)

    def as_integrated(self, run: RunRecord, signal: int = 1) -> Trace | None:
        """The trace that a finished run's peaks lie on. It differs from the recorded one after a change of range."""
        trace = self.recorded(run, signal)
        if trace is None or run.pending:
            return trace
        batch = self._store.batches.get(run.batch_id)
        standard = registry.standard(self._store.library.of_batch(batch).method.standard)
        try:
            settings = registry.parse_settings(standard, batch.settings)
            fields = registry.parse_fields(standard, run.role, run.fields)
            return as_integrated(standard, settings, fields, trace, signal)
        except InputError:
            # A run whose fields are refused must still open, to be mended.
            return trace

    def corrected(self, run: RunRecord, view: RunView | None, signal: int = 1) -> Trace | None:
        """The trace less the blank that the method subtracted; None where it subtracted none."""
        if view is None or view.blank is None:
            return None
        trace, blank = self.recorded(run, signal), self.recorded(self._store.runs.get(view.blank), signal)
        if trace is None or blank is None:
            return None
        under = np.interp(trace.time_s, blank.time_s, blank.signal)
        return replace(trace, signal=trace.signal - under - view.blank_offset)

    def _has_room(self, trace: Trace) -> bool:
        held = sum(each.signal.size for run in (*self._recent.values(), trace) for each in (run, run.second) if each)
        return len(self._recent) < _CACHED_TRACES and held <= _CACHED_SLICES


def for_screen(
    trace: Trace, points: int, from_min: float | None, to_min: float | None, corrected: bool
) -> Chromatogram:
    count = trace.signal.size

    def minutes(index: Floats | float) -> Floats:
        return np.round((trace.start_s + trace.step_s * np.asarray(index, dtype=np.float64)) / 60, 6)

    def index_at(time_min: float) -> int:
        return int(np.clip((time_min * 60 - trace.start_s) / trace.step_s, 0, count))

    first = 0 if from_min is None else index_at(from_min)
    # One slice beyond the edge, so that the line reaches the side of the plot.
    last = count if to_min is None else index_at(to_min) + 2
    kept = first + thin(trace.signal[first:last], points)
    marked = [
        MarkedStretch(float(minutes(start - 0.5)), float(minutes(end - 0.5)), name)
        for name, mark in _MARKS.items()
        for start, end in _stretches(trace, mark)
    ]
    return Chromatogram(
        slices=count,
        start_min=float(minutes(0)),
        end_min=float(minutes(max(count - 1, 0))),
        unit=trace.unit,
        name=trace.name,
        corrected=corrected,
        time_min=minutes(kept.astype(np.float64)).tolist(),
        signal=_shortened(trace.signal[kept]).tolist(),
        oven_c=None if trace.oven_c is None else np.round(trace.oven_c[kept], 2).tolist(),
        marked=marked,
    )


def _stretches(trace: Trace, mark: Mark) -> list[list[int]]:
    if trace.marks is None or not trace.marks.any():
        return []
    edges = np.flatnonzero(np.diff((trace.marks & np.uint8(mark)) != 0, prepend=False, append=False))
    stretches: list[list[int]] = edges.reshape(-1, 2)[:_MAX_MARKED_STRETCHES].tolist()
    return stretches


def _shortened(values: Floats) -> Floats:
    """Nine digits of the largest value: finer than any converter, and half the bytes."""
    largest = float(np.abs(values).max(initial=0.0))
    return np.round(values, 8 - int(np.log10(largest))) if 1e-30 < largest < 1e30 else values
