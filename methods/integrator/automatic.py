"""From bulges to spans: which are peaks in their own right, which ride on others, and what the events change."""

import numpy as np

from methods.integrator.baseline import draw_baselines
from methods.integrator.detection import Bulges
from methods.integrator.events import DEFAULT_THRESHOLD, Timetable
from methods.integrator.limits import Limits, find_limits
from methods.integrator.riders import find_riders, skim, without
from methods.integrator.ruled import with_line
from methods.integrator.scales import Scales
from methods.integrator.slices import Bools, Slices
from methods.integrator.spans import Span
from methods.trace import Floats

_LEAST_RISE_NOISE = 3.0
_LEAST_RISE = 0.05
"""A bulge that rises less than this share of its height from a valley is a shoulder, and part of its neighbour."""


def automatic_spans(slices: Slices, bulges: Bulges, scales: Scales, timetable: Timetable) -> list[Span]:
    if not bulges.middle.size:
        return []
    limits = find_limits(slices, bulges, scales)
    middle = bulges.middle
    least_rise = _LEAST_RISE_NOISE * scales.noise_of_mean(bulges.width)
    # The height is only an estimate so far. The measured one decides later.
    tall = limits.flanks.height >= 2.5 * scales.rms * timetable.value("threshold", middle, DEFAULT_THRESHOLD)
    keep = tall & ~_shoulders(limits, np.maximum(least_rise, _LEAST_RISE * limits.flanks.height))

    unskimmed = timetable.during("skim_off", ("skim_on", "skim_auto"), middle) | timetable.ruled(middle)
    parents = find_riders(limits, timetable.during("skim_on", ("skim_off", "skim_auto"), middle))
    riders: list[Span] = []
    for index in parents:
        if unskimmed[index]:
            continue
        keep[index] = False
        if tall[index] and (limits.flanks.alone[index] or limits.valleys.rise[0, index] > least_rise[index]):
            _add_rider(riders, skim(slices, limits, index))
    if not keep.any():
        return riders
    if not keep.all():
        slices = without(slices, riders)
        limits = find_limits(slices, bulges.only(keep), scales)
    if unskimmed.any():
        _drop_riders(limits, unskimmed[keep])
    _apply_valley_events(limits, slices, timetable)
    spans = draw_baselines(limits, slices.size)
    for line in timetable.lines:
        spans = with_line(spans, slices, limits.bulges, line)
    return spans + riders


def _shoulders(limits: Limits, least_rise: Floats) -> Bools:
    """Bulges with a side that neither ends nor falls to a valley. Of two such that face each other, one stays."""
    rise = limits.valleys.rise
    weak = (rise < least_rise) & ~limits.flanks.alone
    open_side = ~limits.flanks.ended
    open_side[1, :-1] |= limits.shared
    open_side[0, 1:] |= limits.shared
    weak &= open_side
    left_is_lower = rise[1, :-1] <= rise[0, 1:]
    weak[1, :-1] &= left_is_lower
    weak[0, 1:] &= ~left_is_lower
    shoulders: Bools = weak[0] | weak[1]
    return shoulders


def _add_rider(riders: list[Span], span: Span | None) -> None:
    if span is None or span.end <= max(span.start, riders[-1].end if riders else 0.0):
        return
    if riders and span.start < riders[-1].end:
        span.move("start", riders[-1].end, "T")
    riders.append(span)


def _drop_riders(limits: Limits, unskimmed: Bools) -> None:
    """Tie riders that may not be skimmed to their parent's cluster, whose baseline runs to the end of the tail."""
    position, level, flanks = limits.position, limits.level, limits.flanks
    parents = find_riders(limits, np.zeros(unskimmed.size, dtype=np.bool_))
    for parent, last in {parent: index for index, parent in parents.items() if unskimmed[index]}.items():
        gaps, after = slice(parent, last), slice(parent + 1, last + 1)
        position[1, gaps], level[1, gaps] = position[0, after], level[0, after]
        limits.fused[gaps] = limits.high[gaps] = True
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
