"""The check `signal`: spikes, gaps, a flame-out, and steps of the zero or the range."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np

from methods.scrutiny.cliffs import FLANK
from methods.scrutiny.model import Finding
from methods.scrutiny.sag import sag_findings
from methods.scrutiny.scene import Scene, with_trace
from methods.scrutiny.signal import Inspected, Upset, without_steps
from methods.text import say
from methods.trace import Trace

_SAME_TIME_MIN = 0.1
_SMALL_SHARE, _MOST_SMALL_STEPS = 0.25, 3
_CUT_SHORT = ("blank", "result", "run_length")
"""The checks that fail where a run ends too soon."""


def bridged_notes(label: str, inspected: Inspected) -> list[str]:
    notes = [_dead_signal(label, inspected, upset) for upset in inspected.upsets if upset.kind in ("gap", "flame_out")]
    if spikes := [inspected.minutes(upset)[0] for upset in inspected.upsets if upset.kind == "spike"]:
        notes.append(
            say(
                "Spikes were bridged in {run}: {count}, between {start:.2f} and {end:.2f} min.",
                run=label,
                count=len(spikes),
                start=spikes[0],
                end=spikes[-1],
            )
        )
    return notes


def signal_findings(scene: Scene, inspections: Mapping[int, Inspected]) -> Iterator[Finding]:
    for index, inspected in inspections.items():
        for upset in inspected.upsets:
            if upset.kind in ("gap", "flame_out"):
                yield from _dead(scene, index, inspected, upset)
        yield from _late_start(scene, index)
        typed = scene.insight.switches_min(scene.batch.runs[index])
        if not (typed or any(upset.kind == "step" for upset in inspected.upsets)):
            yield from sag_findings(scene, index)
        times_min = {step: inspected.minutes(step)[0] for step in _steps(scene, index, inspected)}
        steps = [
            replace(step, gain=1.0) if _is_calibrated_in(scene, inspections, time_min) else step
            for step, time_min in times_min.items()
            if not _is_typed(scene, index, time_min)
        ]
        # What an oil's blank has too is taken off with it.
        shared = all(_is_calibrated_in(scene, inspections, time_min) for time_min in times_min.values())
        if steps and not (scene.insight.by_slices and shared):
            yield _stepped(scene, index, inspected, steps)


def _late_start(scene: Scene, index: int) -> Iterator[Finding]:
    """A compound that was due before the recording began is not thereby absent."""
    start_min = scene.traces[index].start_s / 60
    due_min = min(scene.views[index].absent_min.values(), default=start_min) if index in scene.views else start_min
    if due_min < start_min and index in scene.owners:
        yield begun_late(scene.label(index), index, start_min, due_min)


def begun_late(label: str, index: int, start_min: float, due_min: float) -> Finding:
    return Finding(
        check="signal",
        seen=say(
            "The recording of {run} begins at {start:.2f} min, after a compound was due at {time:.2f} min.",
            run=label,
            start=start_min,
            time=due_min,
        ),
        remedy=say("Record from the injection on, and repeat the run."),
        run=index,
    )


def _steps(scene: Scene, index: int, inspected: Inspected) -> list[Upset]:
    """Small steps high on an oil are the zero's only if they are few, and the run ends that much off its blank."""
    steps, trace = [each for each in inspected.upsets if each.kind == "step"], inspected.mended
    if not steps or index not in scene.views or (blank := scene.views[index].blank) is None:
        return steps
    small = [each for each in steps if abs(each.rise) < _SMALL_SHARE * (trace.signal[each.last] - trace.signal.min())]
    blanks = np.interp(trace.time_s[-FLANK:], scene.traces[blank].time_s, scene.traces[blank].signal)
    end, rise = np.mean(trace.signal[-FLANK:] - blanks) - scene.views[index].blank_offset, sum(s.rise for s in small)
    lasting = len(small) <= _MOST_SMALL_STEPS and abs(end - rise) <= abs(end) + max(abs(s.rise) for s in steps) / 4
    return steps if lasting else [each for each in steps if each not in small or _is_a_range(trace, each)]


def _is_a_range(trace: Trace, step: Upset) -> bool:
    """The noise changes by the same factor as the level."""
    gain = 1 + step.rise / (trace.signal[step.first - 1] - trace.signal.min() or np.inf)
    return step.gain != 1 and abs(step.gain - gain) < abs(gain - 1) / 2


def _dead_signal(label: str, inspected: Inspected, upset: Upset) -> str:
    start_min, end_min = inspected.minutes(upset)
    if upset.kind == "flame_out":
        return say(
            "The signal of {run} drops dead at {time:.2f} min, as if the flame had gone out or the recorder stuck. "
            "The rest was not used.",
            run=label,
            time=start_min,
        )
    return say(
        "The signal of {run} is dead from {start:.2f} to {end:.2f} min, "
        "as if the flame were out or the recorder stuck. That was bridged.",
        run=label,
        start=start_min,
        end=end_min,
    )


def _dead(scene: Scene, index: int, inspected: Inspected, upset: Upset) -> Iterator[Finding]:
    start_min, end_min = inspected.minutes(upset)
    finding = Finding(
        check="signal",
        seen=_dead_signal(scene.label(index), inspected, upset),
        remedy=say("Check the detector's gases and its cable, and repeat the run."),
        run=index,
        start_min=start_min,
        end_min=end_min,
    )
    if not scene.insight.by_slices or scene.peaks(index):
        if scene.batch.runs[index].role != "blank" and _hides_a_peak(scene, index, start_min, end_min, upset):
            yield finding
    elif upset.kind == "gap":
        # The gap may have held as much, or as little, as stands on either side of it.
        mended, length = inspected.mended, upset.last + 1 - upset.first
        near = mended.signal[max(upset.first - length, 0) : upset.last + 1 + length]
        filled = [mended.signal.copy(), mended.signal.copy()]
        filled[0][upset.first : upset.last + 1], filled[1][upset.first : upset.last + 1] = near.max(), near.min()
        yield replace(finding, otherwise=[with_trace(index, replace(mended, signal=each)) for each in filled])
    else:
        samples = scene.samples(index)
        if any(c.id in _CUT_SHORT and not c.passed for sample in samples for c in scene.result.checks_of(sample)):
            yield finding


def _hides_a_peak(scene: Scene, index: int, start_min: float, end_min: float, upset: Upset) -> bool:
    if not (named := scene.measured(index)):
        return True
    reach_min = 2 * median(peak.width_half_min or peak.end_min - peak.start_min for peak in named)
    due_min = [peak.rt_min for peak in named] + list(scene.views[index].absent_min.values())
    if scene.insight.series and len(named) > 1:
        interval_min = median(later.rt_min - earlier.rt_min for earlier, later in pairwise(named))
        due_min += [named[0].rt_min - interval_min, named[-1].rt_min + interval_min]
    until_min = float("inf") if upset.kind == "flame_out" else end_min + reach_min
    return any(start_min - reach_min <= time_min <= until_min for time_min in due_min)


def _is_typed(scene: Scene, index: int, time_min: float) -> bool:
    return any(abs(each - time_min) < _SAME_TIME_MIN for each in scene.insight.switches_min(scene.batch.runs[index]))


def _is_calibrated_in(scene: Scene, inspections: Mapping[int, Inspected], time_min: float) -> bool:
    """A change of range that the standards have too does no harm."""
    return (
        scene.result.calibration_source == "batch"
        and not scene.insight.pooled
        and all(
            any(
                abs(each.minutes(upset)[0] - time_min) < _SAME_TIME_MIN for upset in each.upsets if upset.kind == "step"
            )
            for each in inspections.values()
        )
    )


def _stepped(scene: Scene, index: int, inspected: Inspected, steps: list[Upset]) -> Finding:
    ranged = [step for step in steps if step.gain != 1]
    shown = max(ranged or steps, key=lambda step: abs(step.rise))
    rise = f"{shown.rise:+.3g} {inspected.raw.unit}".strip()
    words = {"run": scene.label(index), "time": inspected.minutes(shown)[0], "rise": rise}
    if ranged:
        seen = say(
            "The signal of {run} steps by {rise} at {time:.2f} min, and its noise then changes {gain:.1f}-fold, "
            "as if the range had been switched.",
            gain=max(shown.gain, 1 / shown.gain),
            **words,
        )
    else:
        seen = say("The signal of {run} steps by {rise} at {time:.2f} min.", **words)
    return Finding(
        check="signal",
        seen=seen,
        remedy=say("Leave the amplifier's range and zero alone during a run, check its cable, and repeat the run."),
        run=index,
        start_min=inspected.minutes(shown)[0],
        end_min=inspected.minutes(shown)[0],
        otherwise=[
            with_trace(index, without_steps(inspected.mended, steps, ranged=each)) for each in {False, bool(ranged)}
        ],
    )
