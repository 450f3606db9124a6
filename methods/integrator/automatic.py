"""From bulges to spans: which are peaks in their own right, which ride on others, and what the events change."""

import numpy as np

from methods.integrator.baseline import draw_baselines, lower_to_tangents
from methods.integrator.detection import Bulges
from methods.integrator.events import DEFAULT_THRESHOLD, Timetable
from methods.integrator.limits import Limits, find_limits
from methods.integrator.riders import find_riders, is_flicker, skim, with_whole_tails, without
from methods.integrator.ruled import with_line
from methods.integrator.scales import Scales
from methods.integrator.shoulders import beside, find_shoulders, high_shoulders
from methods.integrator.slices import Bools, Slices
from methods.integrator.spans import Span
from methods.trace import Floats

_MOST_ROUNDS = 5
_LEAST_RISE_NOISE = 3.0
"""In units of the noise of a mean over the bulge's width."""
_FAINT_NOISE = 2.5
"""Each unit of signal-to-noise is a height of 3 times the rms noise. This leaves a margin for a low estimate."""


def automatic_spans(slices: Slices, bulges: Bulges, scales: Scales, timetable: Timetable) -> list[Span]:
    if not bulges.middle.size:
        return []
    riders: list[Span] = []
    limits = find_limits(slices, bulges, scales)
    # Taking bulges away gives their neighbours room, which changes how those look.
    for _ in range(_MOST_ROUNDS):
        keep, lifted = _sift(slices, limits, scales, timetable)
        if keep.all():
            break
        riders = _apart(riders + lifted)
        if not keep.any():
            return riders
        slices = without(slices, lifted)
        peaks = limits.bulges.only(keep)
        limits = find_limits(slices, peaks, scales, high_shoulders(slices, bulges, peaks))
    unskimmed = _unskimmed(timetable, limits.bulges.middle)
    if timetable.positions("skim_off"):
        limits = with_whole_tails(limits, slices, scales.rms)
    if unskimmed.any():
        _drop_riders(limits, unskimmed)
    _apply_valley_events(limits, slices, timetable)
    spans = draw_baselines(limits, slices.size)
    lower_to_tangents(spans, slices, scales.rms)
    for line in timetable.lines:
        spans = with_line(spans, slices, limits.bulges, line)
    return spans + riders


def _unskimmed(timetable: Timetable, at: Floats) -> Bools:
    return timetable.during("skim_off", ("skim_on", "skim_auto"), at) | timetable.ruled(at)


def _sift(slices: Slices, limits: Limits, scales: Scales, timetable: Timetable) -> tuple[Bools, list[Span]]:
    """Which bulges stay as peaks, and the spans of those that leave as riders."""
    (middle, width), flanks = limits.bulges, limits.flanks
    least_rise = _LEAST_RISE_NOISE * scales.noise_of_mean(width)
    shoulder = find_shoulders(limits, least_rise)
    # The height is only an estimate so far, and too low beside a shoulder. The measured one decides later.
    noise = scales.rms * scales.excess_at(middle / slices.size)
    faint = flanks.height < _FAINT_NOISE * noise * timetable.value("threshold", middle, DEFAULT_THRESHOLD)
    faint &= ~beside(shoulder)
    keep = ~(faint | shoulder)

    unskimmed = _unskimmed(timetable, middle)
    riders = []
    for index, parent in find_riders(limits, timetable.during("skim_on", ("skim_off", "skim_auto"), middle)).items():
        distinct = flanks.alone[index] or limits.valleys.rise[0, index] > least_rise[index]
        # What looks like a tail under it may be its own shoulder, which is merged first.
        waits = index > parent + 1 and shoulder[index - 1] and not (shoulder[index] or flanks.alone[index])
        if distinct and not (waits or faint[index] or unskimmed[index]) and (span := skim(slices, limits, index)):
            if not is_flicker(slices, limits, index, parent, span):
                riders.append(span)
            keep[index] = False
    return keep, riders


def _apart(riders: list[Span]) -> list[Span]:
    """The riders, trimmed so that they do not overlap each other."""
    apart: list[Span] = []
    for span in sorted(riders, key=lambda span: span.start):
        free_from = apart[-1].end if apart else 0.0
        if span.end > max(span.start, free_from):
            if span.start < free_from:
                span.move("start", free_from, "T")
            apart.append(span)
    return apart


def _drop_riders(limits: Limits, unskimmed: Bools) -> None:
    """Tie riders that may not be skimmed to their parent's cluster, whose baseline runs to the end of the tail."""
    position, level, flanks = limits.position, limits.level, limits.flanks
    parents = find_riders(limits, np.zeros(unskimmed.size, dtype=np.bool_))
    for parent, last in {parent: index for index, parent in parents.items() if unskimmed[index]}.items():
        gaps, after = slice(parent, last), slice(parent + 1, last + 1)
        position[1, gaps], level[1, gaps] = position[0, after], level[0, after]
        limits.fused[gaps] = True
        following = position[0, last + 1] if last + 1 < unskimmed.size else np.inf
        if position[1, last] < min(flanks.reach[parent], following):
            if flanks.reach[parent] < following:
                position[1, last], level[1, last] = flanks.reach[parent], flanks.reach_level[parent]
            else:
                position[1, last], level[1, last], limits.fused[last] = following, level[0, last + 1], True


def _apply_valley_events(limits: Limits, slices: Slices, timetable: Timetable) -> None:
    position, level, (middle, width) = limits.position, limits.level, limits.bulges
    limits.fused[timetable.during("valley", ("drop",), position[1, :-1])] = False
    for at in timetable.positions("force_baseline"):
        after = int(middle.searchsorted(at))
        between = 0 < after < middle.size
        joined = between and position[1, after - 1] >= position[0, after]
        if after > 0 and (joined or at < position[1, after - 1]):
            position[1, after - 1], level[1, after - 1] = at, slices.level(at, width[after - 1] / 2)
        if after < middle.size and (joined or at > position[0, after]):
            position[0, after], level[0, after] = at, slices.level(at, width[after] / 2)
        if between:
            limits.fused[after - 1] = False
