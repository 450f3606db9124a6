"""The peaks of a run that is still going, to label the live chart with. No result rests on them.

Only the newest stretch is integrated, only while a page asks, and never for more than a small share of the time.
"""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from msgspec import Struct

from firmware.records.batches import RunRecord
from firmware.records.store import Store
from firmware.service.chromatograms import Chromatograms
from methods import registry
from methods.errors import InputError
from methods.identify import Target, identify
from methods.integrator import integrate
from methods.integrator.model import Event, Peak
from methods.standard import Settings, Standard
from methods.trace import Trace

CPU_SHARE = 0.05
_LEAST_WAIT_S = 2.0
_LEAST_REVISED_MIN = 1.5
_REVISED_SHARE = 0.15
"""Of the time so far, since later peaks are wider."""
_WINDOW_MIN, _WINDOW_SHARE = 0.03, 0.01
_RUNS_SEARCHED = 20


class LivePeak(Struct, frozen=True):
    rt_min: float
    apex: float
    """The signal at its top."""
    height: float
    name: str


@dataclass
class _Progress:
    targets: list[Target]
    peaks: list[Peak] = field(default_factory=list)
    end_min: float = 0.0
    cpu_s: float = 0.0
    labelled: list[LivePeak] = field(default_factory=list)


class LivePeaks:
    def __init__(self, store: Store, chromatograms: Chromatograms) -> None:
        self._store = store
        self._chromatograms = chromatograms
        self._lock = threading.Lock()
        self._of: object = None
        self._signals: dict[int, _Progress] = {}

    def of(self, run: RunRecord, signal: int, speed: float = 1.0) -> list[LivePeak]:
        """`speed` is how much faster than real time a simulator runs. A finished run shows its method's own peaks."""
        store, batch = self._store, self._store.batches.get(run.batch_id)
        if not run.pending and (seen := store.runs.view(run.id)) and (view := seen.of(signal)):
            return _labelled(view.peaks)
        both = self._chromatograms.trace(run)
        trace = both.second if both and signal == 2 else both
        if trace is None or not trace.signal.size:
            return []
        standard = registry.standard(store.library.of_batch(batch).method.standard)
        settings = registry.parse_settings(standard, batch.settings)
        with self._lock:
            if self._of != (of := (run.uid, run.role, batch.id, batch.settings)):
                self._of, self._signals = of, {}
            if signal not in self._signals:
                self._signals[signal] = _Progress(self._targets(run, standard, settings, signal))
            progress, end_min = self._signals[signal], (trace.start_s + trace.step_s * trace.signal.size) / 60
            wait_s = max(_LEAST_WAIT_S, speed * progress.cpu_s / CPU_SHARE) if run.pending else 0.0
            if (end_min - progress.end_min) * 60 > wait_s:
                began_s = time.thread_time()
                with suppress(InputError):
                    progress.peaks = _extended(progress, trace, settings.events_of(signal), end_min)
                    progress.labelled = _labelled(_named(progress.peaks, progress.targets, end_min))
                progress.end_min, progress.cpu_s = end_min, time.thread_time() - began_s
            return progress.labelled

    def _targets(self, run: RunRecord, standard: Standard, settings: Settings, signal: int) -> list[Target]:
        """The method's own table of compounds, or else where they were last found under this method."""
        if signal not in settings.signals:
            return []
        if table := getattr(settings.on_signal(signal), "compounds", ()):
            return [Target(each.name, each.rt_min, each.window_min, largest=each.largest) for each in table]
        # A calibration's names say nothing of a sample unless its compounds are what the method reports.
        shared = not standard.result_labels(settings).keys().isdisjoint(standard.compounds(settings))
        rows = self._store.database.rows(
            "SELECT runs.id FROM runs JOIN batches ON batches.id = batch_id WHERE method_id = ? AND role = ? "
            "AND runs.state = 'complete' AND sequence > ? ORDER BY sequence DESC LIMIT ?",
            self._store.batches.get(run.batch_id).method_id,
            "calibration" if shared else run.role,
            self._store.column.changed_after(),
            _RUNS_SEARCHED,
        )
        views = (seen.of(signal) for row in rows if (seen := self._store.runs.view(row["id"])))
        for view in filter(None, views):
            if named := {peak.name: peak.rt_min for peak in view.peaks if peak.name}:
                return [Target(name, at, _WINDOW_MIN + _WINDOW_SHARE * at) for name, at in named.items()]
        return []


def _extended(progress: _Progress, trace: Trace, events: Sequence[Event], end_min: float) -> list[Peak]:
    """The latest peaks are found again, with as much before them for their baseline. The earlier ones stand."""
    span_min = max(_LEAST_REVISED_MIN, _REVISED_SHARE * progress.end_min)
    cut_min = progress.end_min - span_min
    cut_min = min((peak.start_min for peak in progress.peaks if peak.end_min > cut_min), default=cut_min)
    cut_min = max(min(cut_min, progress.end_min - span_min), progress.end_min - 2 * span_min)
    first = int(np.clip(((cut_min - span_min) * 60 - trace.start_s) / trace.step_s, 0, trace.signal.size))
    marks = None if trace.marks is None else trace.marks[first:]
    stretch = Trace(trace.signal[first:], trace.start_s + first * trace.step_s, trace.step_s, trace.unit, marks)
    out = [
        peak
        for peak in integrate(stretch, events)
        if peak.rt_min > cut_min and peak.rt_min + (peak.width_half_min or peak.end_min - peak.rt_min) < end_min
    ]
    return [*(peak for peak in progress.peaks if peak.rt_min <= cut_min), *out]


def _named(peaks: Sequence[Peak], targets: Sequence[Target], end_min: float) -> list[Peak]:
    return identify(peaks, [each for each in targets if each.rt_min - each.window_min < end_min]).named(peaks)


def _labelled(peaks: Sequence[Peak]) -> list[LivePeak]:
    return [
        LivePeak(
            round(peak.rt_min, 4),
            peak.baseline_at(peak.rt_min) + (-peak.height if peak.negative else peak.height),
            peak.height,
            peak.name,
        )
        for peak in peaks
    ]
