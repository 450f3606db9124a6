"""A run may be ended early. Each standard knows what was still due; this is what they have in common."""

import numpy as np

from methods.findings import ended_before
from methods.integrator.model import Peak
from methods.results import BatchResult, Check, RunView
from methods.standard import Batch, Run
from methods.text import say
from methods.trace import Trace

_STILL_ELUTING = 0.05
"""Of a peak's height. A Gaussian that is cut there has lost under 1 % of its area."""
_SAME_LENGTH_S = 3.0
_EARLY_SHARE = 0.95
_SPENT_SHARE = 0.002
"""Of an oil's height. A tail that is cut there holds about a thousandth of its area."""


def cut_peak_checks(batch: Batch, result: BatchResult) -> list[Check]:
    """Unlike a doubt about its baseline, the missing end of a named peak is nothing that a person can accept."""
    owners = {index: sample.name for sample in result.samples for index in sample.runs}
    return [
        ended_before(run.label, peak.name, float(run.trace.time_min[-1]), _due_min(peak), owners.get(view.run))
        for view in result.views
        if (run := batch.runs[view.run]).trace and not run.of_release_1_0 and _is_measured(run, view.run in owners)
        for peak in view.peaks
        if peak.name and _is_cut(peak, run.trace)
    ]


def _is_measured(run: Run, of_sample: bool) -> bool:
    """A blank's peaks, and a ladder's, give no amounts."""
    return of_sample or hasattr(run.fields, "amounts") or hasattr(run.fields, "masses_g")


def _is_cut(peak: Peak, trace: Trace) -> bool:
    reaches_end = (trace.time_min[-1] - peak.end_min) * 60 <= trace.step_s
    rise = (trace.signal[-1] - peak.baseline_start) * (-1 if peak.negative else 1)
    return bool(reaches_end and rise > _STILL_ELUTING * peak.height and peak.end_min < _due_min(peak))


def _due_min(peak: Peak) -> float:
    """When it would have ended, by the length of its front."""
    return 2 * peak.rt_min - peak.start_min


def cut_sum_checks(batch: Batch, result: BatchResult) -> list[Check]:
    """A sample that is summed slice by slice was still eluting where it, or its blank, was ended early."""
    owners = {index: sample.name for sample in result.samples for index in sample.runs}
    ends_min = {index: float(run.trace.time_min[-1]) for index, run in enumerate(batch.runs) if run.trace}
    planned_min = batch.program.duration_s / 60 if batch.program else 0.0
    checks = []
    for view in (view for view in result.views if view.run in owners and view.run in ends_min):
        counted_min = max((span.end_min for span in view.spans if span.kind == "counted"), default=0.0)
        first = min(view.run, view.run if view.blank is None else view.blank, key=ends_min.__getitem__)
        usual_min = max(
            planned_min, *(end for index, end in ends_min.items() if index == view.run or index not in owners)
        )
        early = ends_min[first] < _EARLY_SHARE * usual_min and not batch.runs[view.run].of_release_1_0
        counted_to_end = counted_min >= ends_min[first] - _SAME_LENGTH_S / 60
        if early and counted_to_end and not _is_spent(batch, view, ends_min[first]):
            sample = owners[view.run]
            checks.append(ended_before(batch.runs[first].label, sample, ends_min[first], usual_min, sample))
    return checks


def _is_spent(batch: Batch, view: RunView, end_min: float) -> bool:
    """Whether only the last of a tail, or a little more bleed than the blank's, is left above the starting level."""
    trace, blank = batch.runs[view.run].trace, None if view.blank is None else batch.runs[view.blank].trace
    start_min = max((span.end_min for span in view.spans if span.kind == "excluded"), default=0.0)
    if (
        trace is None
        or blank is None
        or not (inside := (trace.time_min > start_min) & (trace.time_min <= end_min)).any()
    ):
        return False
    level = (trace.signal - np.interp(trace.time_s, blank.time_s, blank.signal))[inside]
    level -= np.quantile(level, 0.1)
    # A run that ends before the oil has come is flat too, but its noise is as high as anything in it.
    last = level[-max(round(_SAME_LENGTH_S / trace.step_s), 1) :]
    return bool(np.abs(last).max() < _SPENT_SHARE * np.quantile(level, 0.95))


def shorter_notes(batch: Batch) -> dict[int, list[str]]:
    """By the run's index. A run that the next start was meant to end has no length to keep."""
    if batch.program is None or batch.program.ends_at_next_start:
        return {}
    return {
        index: [
            say(
                "{run} ended at {end:.2f} min, and the method's run time is {length:.4g} min. "
                "Nothing later was recorded.",
                run=run.label,
                end=end_s / 60,
                length=batch.program.duration_s / 60,
            )
        ]
        for index, run in enumerate(batch.runs)
        if run.trace and not run.of_release_1_0
        if (end_s := run.trace.start_s + run.trace.step_s * run.trace.signal.size)
        < batch.program.duration_s - _SAME_LENGTH_S
    }
