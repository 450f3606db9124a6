"""One run of an own method, read on each signal that has a compound, as one set of peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from methods.acceptance import AcceptedPeak, accepted_reasons
from methods.dips import dip_near
from methods.findings import fault
from methods.integration import trace_of
from methods.integrator.model import Peak
from methods.marks import Mark
from methods.results import Check, Span
from methods.signals import about_signal
from methods.standard import Run
from methods.standards.custom.reading import Reading, read_run
from methods.standards.custom.settings import NEAR_WINDOWS, CustomSettings
from methods.text import say


@dataclass(frozen=True)
class _BothSignals(Reading):
    """Its `peaks` are those that a figure can rest on. Raw areas are comparable only within one of its `parts`."""

    parts: Sequence[Reading]


def by_signal(reading: Reading) -> Sequence[Reading]:
    return reading.parts if isinstance(reading, _BothSignals) else [reading]


def read_signals(run: Run, index: int, settings: CustomSettings, sample: str | None) -> Reading:
    """The view is that of the run's own signal, with the other's as its `second`."""
    if run.other is None:
        return _read(run, index, settings, sample)
    runs = {each.signal: each for each in (run, run.other)}
    one, two = (_read(runs[signal], index, settings.on_signal(signal), sample) for signal in (1, 2))
    if settings.in_percent or settings.unknown_as:
        one, two = _without_twins(one, two), _without_twins(two, one)
    one, two = (_without_unmeasured(part, settings) for part in (one, two))
    own, other = (one, two) if run.signal == 1 else (two, one)
    accepted = (*_accepted(one), *_accepted(two))
    # A compound's response says nothing of what the other detector shows.
    counted = two if settings.unknown_as in settings.on_second else one
    return _BothSignals(
        run=replace(one.run, fields=structs.replace(one.run.fields, accepted_peaks=accepted)),
        peaks=[peak for part in (one, two) for peak in part.peaks if peak.name or part is counted],
        found=one.found | two.found,
        contested=one.contested | two.contested,
        absent_min=one.absent_min | two.absent_min,
        signal_unit=f"{one.signal_unit} + {two.signal_unit}",
        checks=[
            structs.replace(check, message=about_signal(part.run.signal, check.message))
            for part in (one, two)
            for check in part.checks
        ],
        view=structs.replace(own.view, second=other.view),
        parts=[_labelled(one), _labelled(two)],
    )


def _read(run: Run, index: int, settings: CustomSettings, sample: str | None) -> Reading:
    reading = read_run(run, index, settings, sample)
    if not any(each.negative for each in settings.compounds):
        return reading
    upside_down = [
        _wrong_way_up(run, each.name, peak, sample)
        for each in settings.compounds
        if (peak := reading.found.get(each.name)) and peak.negative != each.negative
    ]
    missed = [
        _missed_dip(run, each.name, time_min, sample)
        for each in settings.compounds
        if each.negative and each.name in reading.absent_min
        if (time_min := dip_near(trace_of(run), reading.absent_min[each.name], NEAR_WINDOWS * each.window_min))
        if not any(peak.name and peak.negative and peak.start_min < time_min < peak.end_min for peak in reading.peaks)
    ]
    return replace(reading, checks=[*reading.checks, *upside_down, *missed])


def _missed_dip(run: Run, name: str, time_min: float, sample: str | None) -> Check:
    message = say(
        "{run} has no peak for {key}, but its signal dips at {time:.2f} min. "
        "Add or name that peak by hand, and check the baselines beside it.",
        run=run.label,
        key=name,
        time=time_min,
    )
    return fault("identification", message, sample=sample)


def _wrong_way_up(run: Run, name: str, peak: Peak, sample: str | None) -> Check:
    message = say(
        "In {run}, the peak at {time:.2f} min was taken for {key}, but it points the other way. "
        "Narrow the window, or name the right peak by hand.",
        run=run.label,
        time=peak.rt_min,
        key=name,
    )
    return fault("identification", message, sample=sample)


def _without_twins(reading: Reading, other: Reading) -> Reading:
    """Both detectors may see a compound. Where it is measured on the other, its peak here is no unknown."""
    twins = [peak for peak in reading.unknown if any(_together(peak, each) for each in other.found.values())]
    label = say("Measured on signal {number}", number=other.run.signal)
    spans = [*reading.view.spans, *(Span(peak.start_min, peak.end_min, label, "excluded") for peak in twins)]
    peaks = [peak for peak in reading.peaks if peak not in twins]
    return replace(reading, peaks=peaks, view=structs.replace(reading.view, spans=spans))


def _together(peak: Peak, other: Peak) -> bool:
    width_min = max(each.width_half_min or (each.end_min - each.start_min) / 3 for each in (peak, other))
    return abs(peak.rt_min - other.rt_min) < width_min / 2


def _without_unmeasured(reading: Reading, settings: CustomSettings) -> Reading:
    """A compound that was due while its signal was lost has no amount, and not one of zero."""
    trace = trace_of(reading.run)
    if trace.marks is None or not trace.marks.any():
        return reading
    lost_min = trace.time_min[trace.marks & np.uint8(Mark.MISSING) != 0]
    windows_min = {each.name: each.window_min for each in settings.compounds}
    lost = {name for name, due in reading.absent_min.items() if (np.abs(lost_min - due) <= windows_min[name]).any()}
    return replace(reading, contested=reading.contested | lost)


def _accepted(reading: Reading) -> list[AcceptedPeak]:
    """Each with its peak's exact time, so that it cannot be taken for a peak of the other signal."""
    holding = accepted_reasons(reading.run.fields.accepted_peaks, reading.peaks)
    return [AcceptedPeak(peak.rt_min, peak.area, reason) for peak, reason in holding.items()]


def _labelled(reading: Reading) -> Reading:
    label = say("{run}, signal {number}", run=reading.run.label, number=reading.run.signal)
    return replace(reading, run=replace(reading.run, label=label))
