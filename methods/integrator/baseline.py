"""Draws the baseline under each cluster of fused peaks, with drop lines at the valleys."""

from itertools import pairwise

import numpy as np

from methods.integrator.limits import Limits
from methods.integrator.spans import Span

_ARCH = 1e-5
"""The baseline may arch up to a valley by this share of the typical height, times the distances to the points
before and after it in peak widths. So it follows a long hump, but not the overlap of a few peaks."""
_HIGHEST_ARCH = 0.1
_MAJOR = 0.1
"""Peaks above this share of the typical height tell how wide peaks are in their part of the run."""
_CUT_SHORT = 0.02

Point = tuple[float, float]


def draw_baselines(limits: Limits, size: int) -> list[Span]:
    (starts, ends), (start_levels, end_levels) = limits.position.tolist(), limits.level.tolist()
    sags, arches = limits.flanks.sag.tolist(), _arches(limits)
    spans: list[Span] = []
    first = 0
    for last, fused in enumerate([*limits.fused.tolist(), False]):
        if fused:
            continue
        if first < last:
            points = [(starts[first], start_levels[first])]
            points += zip(ends[first : last + 1], end_levels[first : last + 1], strict=True)
            spans += _cluster(points, [0.0, *arches[first:last]], _HIGHEST_ARCH * limits.typical_height)
        elif starts[last] < ends[last]:
            spans.append(Span(starts[last], ends[last], start_levels[last], end_levels[last], "BB", sags[last]))
        first = last + 1
    if spans:
        _hold_level_where_cut(spans, limits, size)
    return spans


def _arches(limits: Limits) -> list[float]:
    """For each valley, how sharply the baseline may arch up to it."""
    if not limits.fused.any():
        return []
    middle, width = limits.bulges.only(limits.flanks.height >= _MAJOR * limits.typical_height)
    around = np.concatenate((width[:1], width, width[-1:]))
    median = np.sort((around[:-2], width, around[2:]), axis=0)[1]
    arch = _ARCH * limits.typical_height / np.interp(limits.position[1, :-1], middle, median) ** 2
    arches: list[float] = (arch * ~limits.high).tolist()
    return arches


def _cluster(points: list[Point], arches: list[float], highest: float) -> list[Span]:
    """A string stretched under the limits, which also touches every valley that it would pass above."""
    touched: list[int] = []
    for index, (x, y) in enumerate(points):
        while len(touched) > 1:
            (x0, y0), (x1, y1) = points[touched[-2]], points[touched[-1]]
            allowed = min(arches[touched[-1]] * (x1 - x0) * (x - x1), highest)
            if (y1 - y0 - allowed) * (x - x0) <= (y - y0) * (x1 - x0):
                break
            touched.pop()
        touched.append(index)
    spans = []
    for first, last in pairwise(touched):
        (x0, y0), (x1, y1) = points[first], points[last]
        for index in range(first, last):
            start, end = points[index][0], points[index + 1][0]
            if start < end and x0 < x1:
                slope = (y1 - y0) / (x1 - x0)
                code = "VB"[index == first] + "VB"[index + 1 == last]
                spans.append(Span(start, end, y0 + slope * (start - x0), y0 + slope * (end - x0), code))
    return spans


def _hold_level_where_cut(spans: list[Span], limits: Limits, size: int) -> None:
    """A peak that the start or the end of the run cuts short keeps the level of its other side."""
    first, last, height, ended = spans[0], spans[-1], limits.flanks.height, limits.flanks.ended
    if last.end > size - 1 and not ended[1, -1] and last.end_level - last.start_level > _CUT_SHORT * height[-1]:
        cluster = spans[max(index for index, span in enumerate(spans) if span.code[0] != "V" or not index) :]
        _hold(cluster, cluster[0].start_level)
        last.code = last.code[0] + "V"
    elif first.start < 1 and not ended[0, 0] and first.start_level - first.end_level > _CUT_SHORT * height[0]:
        cluster = spans[: next((index for index, span in enumerate(spans) if span.code[1] != "V"), 0) + 1]
        _hold(cluster, cluster[-1].end_level)
        first.code = "V" + first.code[1]


def _hold(cluster: list[Span], level: float) -> None:
    for span in cluster:
        span.start_level = span.end_level = level
