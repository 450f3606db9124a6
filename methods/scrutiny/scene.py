"""A batch with its result, as the checks look at it, and the ways in which they imagine it otherwise."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

from msgspec import structs

from methods.integrator.model import Peak
from methods.results import BatchResult, Calibration, RunView, SampleResult
from methods.scrutiny.model import Insight
from methods.standard import Batch, StoredCalibration
from methods.trace import Trace

Change = Callable[[Batch], Batch]


@dataclass(frozen=True)
class Scene:
    batch: Batch
    result: BatchResult
    insight: Insight
    as_integrated: Callable[[Any, Trace], Trace]
    _integrated: dict[int, Trace] = field(default_factory=dict)

    @cached_property
    def views(self) -> dict[int, RunView]:
        return {view.run: view for view in self.result.views}

    @cached_property
    def owners(self) -> dict[int, SampleResult]:
        """The sample that each run belongs to, if any."""
        return {index: sample for sample in self.result.samples for index in sample.runs}

    @cached_property
    def traces(self) -> dict[int, Trace]:
        return {index: run.trace for index, run in enumerate(self.batch.runs) if run.trace is not None}

    def integrated(self, index: int) -> Trace:
        """The trace on which a run's peaks were found."""
        if index not in self._integrated:
            self._integrated[index] = self.as_integrated(self.batch.runs[index].fields, self.traces[index])
        return self._integrated[index]

    def samples(self, index: int | None) -> list[SampleResult]:
        """Those that a run bears on: its own, or all where it is a blank, a standard or no one run."""
        return [self.owners[index]] if index is not None and index in self.owners else self.result.samples

    def label(self, index: int) -> str:
        return self.batch.runs[index].label

    def peaks(self, index: int) -> list[Peak]:
        return self.views[index].peaks if index in self.views else []

    def named(self, index: int) -> dict[str, Peak]:
        return {peak.name: peak for peak in self.peaks(index) if peak.name and peak.area > 0 and peak.height > 0}

    def measured(self, index: int) -> list[Peak]:
        """The named peaks that enter a result."""
        return [peak for name, peak in self.named(index).items() if name not in self.insight.unmeasured]

    def solvent_end_min(self, index: int) -> float:
        spans = self.views[index].spans if index in self.views else []
        return max((span.end_min for span in spans if span.kind == "excluded" and not span.start_min), default=0.0)

    def solvent(self, index: int) -> Peak | None:
        """The largest peak in the solvent's time, unless it is off the scale."""
        end_min = self.solvent_end_min(index)
        early = [peak for peak in self.peaks(index) if peak.rt_min < end_min and peak.area > 0]
        peak = max(early, key=lambda peak: peak.area, default=None)
        return None if peak is None or peak.saturated else peak

    def unnamed(self, index: int) -> list[Peak]:
        """Those outside the stretches that the method leaves out."""
        left_out = [span for span in self.views[index].spans if span.kind == "excluded"] if self.peaks(index) else []
        return [
            peak
            for peak in self.peaks(index)
            if not peak.name and not any(span.start_min <= peak.rt_min <= span.end_min for span in left_out)
        ]


def with_points(calibration: Calibration, data: dict[str, Any]) -> Change:
    """The samples are read on the calibration with other raw points, whether it was made here or stored."""

    def change(batch: Batch) -> Batch:
        runs = [run for run in batch.runs if run.role != "calibration"]
        return replace(batch, runs=runs, stored=StoredCalibration("", structs.replace(calibration, data=data)))

    return change


def with_run(index: int, **changes: object) -> Change:
    def change(batch: Batch) -> Batch:
        runs = list(batch.runs)
        runs[index] = replace(runs[index], **changes)  # type: ignore[arg-type]
        return replace(batch, runs=runs)

    return change


def together(changes: Iterable[Change]) -> Change:
    each = list(changes)
    return lambda batch: reduce(lambda changed, change: change(changed), each, batch)


def with_trace(index: int, trace: Trace) -> Change:
    return with_run(index, trace=trace, kept=None)


def with_areas(view: RunView, factors: Mapping[Peak, float]) -> Change:
    """A factor of 0 takes the peak away."""
    peaks = [
        structs.replace(peak, area=factor * peak.area, height=factor * peak.height)
        for peak in view.peaks
        if (factor := factors.get(peak, 1.0))
    ]
    return with_run(view.run, kept=structs.replace(view, peaks=peaks))
