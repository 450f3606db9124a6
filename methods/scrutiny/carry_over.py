"""The check `carry_over`: the peaks of an earlier run, all there again in the same small proportion."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from methods.integrator.model import Peak
from methods.scrutiny.cliffs import trace_noise
from methods.scrutiny.model import Finding
from methods.scrutiny.scene import Scene, with_trace
from methods.text import say
from methods.trace import Floats, Trace

_MOST_SHARE = 0.09
"""Beyond this it is more likely to be the same material, diluted."""
_LEAST_SOURCE_SHARE = 0.003
_AGREEMENT, _CLOSE_AGREEMENT = 0.15, 0.05
"""With the last run, and with one of the others, among which chance has more tries."""
_PAIR_AGREEMENT = 0.01
"""Of only two peaks, where samples ordinarily hold a little of everything."""
_RUNS_BACK, _OWN_TIMES = 6, 2.0
_CLEAR_ERRORS = 5.0
_MOST_LACKING = 0.15
"""Of the peaks. On the flank of an oil, some are measured too small."""
_REACH_WIDTHS = 1.5


def carry_over_findings(scene: Scene) -> Iterator[Finding]:
    for index in (index for index in scene.owners if index in scene.traces):
        # A syringe that was put aside, or a rinse that was soiled, brings back an earlier run than the last.
        earlier = range(index - 1, max(index - 1 - (1 if scene.insight.by_slices else _RUNS_BACK), -1), -1)
        sources = [run for run in earlier if run in scene.traces and scene.owners.get(run) is not scene.owners[index]]
        if finding := next(filter(None, (_carried(scene, source, index) for source in sources)), None):
            yield finding


def _carried(scene: Scene, before: int, index: int) -> Finding | None:
    source, trace = scene.traces[before], scene.traces[index]
    peaks = [peak for peak in (*scene.named(before).values(), *scene.unnamed(before)) if peak.width_half_min]
    least_area = _LEAST_SOURCE_SHARE * max((peak.area for peak in peaks), default=0.0)
    end_min = (trace.start_s + trace.step_s * trace.signal.size) / 60
    peaks = [peak for peak in peaks if peak.area > least_area and peak.rt_min < end_min]
    if len(peaks) < 2 or not (found := _share(scene, before, index, peaks)):
        return None
    share, first, count = found
    words = {"run": scene.label(index), "other": scene.label(before), "count": count, "share": 100 * share}
    if before == index - 1:
        seen = say(
            "{run} shows {count} peaks of {other}, the run before it, each at {share:.2g} % of its size there.", **words
        )
    else:
        seen = say(
            "{run} shows {count} peaks of {other}, an earlier run, each at {share:.2g} % of its size there.", **words
        )
    carried = np.interp(trace.time_s, source.time_s, source.signal - np.median(source.signal))
    return Finding(
        check="carry_over",
        seen=seen,
        remedy=say("Rinse the syringe, run a blank, and repeat the run."),
        run=index,
        start_min=first.start_min,
        end_min=first.end_min,
        otherwise=[with_trace(index, replace(trace, signal=trace.signal - share * carried))],
    )


def _share(scene: Scene, before: int, index: int, peaks: Sequence[Peak]) -> tuple[float, Peak, int] | None:
    """The share, the largest peak that shows it, and how many do."""
    trace, by_slices = scene.traces[index], scene.insight.by_slices
    if by_slices:
        theirs, (ours, errors) = _bumps(scene.traces[before], peaks)[0], _bumps(trace, peaks)
    else:
        theirs, (ours, errors) = np.array([peak.area for peak in peaks]), _areas(trace, scene.peaks(index), peaks)
    theirs = np.where(theirs > 0, theirs, np.inf)
    shares, errors = ours / theirs, errors / theirs
    last = before == index - 1
    off = (np.abs(shares[:, None] - shares) - errors) / shares[:, None]
    agree = off <= (_AGREEMENT if last else _CLOSE_AGREEMENT)
    if not (scene.insight.selective or by_slices):
        agree &= (agree.sum(axis=1, keepdims=True) > 2) | ((off <= _PAIR_AGREEMENT) & last)
    # Every vial has its internal standard, so against an earlier run that is not enough to tell it from a dilution.
    fixed = () if last else (scene.insight.internal_standard, *scene.insight.unmeasured)
    most = shares[[not peak.name or peak.name not in fixed for peak in peaks]].max(initial=0.0)
    agree &= shares > _CLEAR_ERRORS * errors
    for row in np.argsort(-agree.sum(axis=1), kind="stable").tolist():
        if (count := int(agree[row].sum())) < 2:
            return None
        share = float(np.median(shares[agree[row]]))
        lacking = np.mean(shares + _CLEAR_ERRORS * errors < share / 2)
        # Where no peak is far larger, the run is like material with less injected.
        if share <= _MOST_SHARE and lacking <= _MOST_LACKING and (by_slices or most > _OWN_TIMES * share):
            return share, peaks[int(np.argmax(np.where(agree[row], theirs, 0)))], count
    return None


def _areas(trace: Trace, own: Sequence[Peak], peaks: Sequence[Peak]) -> tuple[Floats, Floats]:
    """Of the run's own peaks at those times, and how far noise and baseline could put each off."""
    widths_min = np.array([peak.width_half_min for peak in peaks], dtype=float)
    there = [
        [each for each in own if abs(each.rt_min - peak.rt_min) < width_min]
        for peak, width_min in zip(peaks, widths_min, strict=True)
    ]
    areas = np.array([sum(each.area for each in some) for some in there], dtype=float)
    doubts = np.array([sum(each.area_uncertainty or 0.0 for each in some) for some in there], dtype=float)
    noises = trace_noise(trace) * 60 * widths_min
    # No more than the noise again, or a fused peak would agree with any share.
    return areas, noises + np.minimum(doubts, noises)


def _bumps(trace: Trace, peaks: Sequence[Peak]) -> tuple[Floats, Floats]:
    """At each peak's time, the signal's mean less that of the stretches on both sides; and the noise of that."""
    sums = np.concatenate([[0.0], np.cumsum(trace.signal - trace.signal[0])])
    reach_s = _REACH_WIDTHS * 60 * np.array([peak.width_half_min for peak in peaks], dtype=float)
    edges_s = 60 * np.array([peak.rt_min for peak in peaks]) + reach_s * np.array([[-1.5], [-1], [1], [1.5]])
    at = np.interp((edges_s - trace.start_s) / trace.step_s + 0.5, np.arange(sums.size), sums)
    before, middle, after = np.diff(at, axis=0) * trace.step_s / np.diff(edges_s, axis=0)
    # Twice what white noise would give, since that of a flame is not white.
    return middle - (before + after) / 2, 2 * trace_noise(trace) * np.sqrt(1.5 * trace.step_s / reach_s)
