"""Draws the baseline under each cluster of fused peaks, with drop lines at the valleys."""

from itertools import pairwise

import numpy as np

from methods.integrator.limits import Limits
from methods.integrator.slices import Slices
from methods.integrator.spans import Side, Span

_CUT_SHORT = 0.02
_DEEPEST_CUT = 0.005
"""The share of a peak's height by which the signal may dip below its baseline."""
_ALONG = np.arange(1, 24) / 24

Point = tuple[float, float]


def draw_baselines(limits: Limits, size: int) -> list[Span]:
    (starts, ends), (start_levels, end_levels) = limits.position.tolist(), limits.level.tolist()
    sags = limits.flanks.sag.tolist()
    spans: list[Span] = []
    first = 0
    for last, fused in enumerate([*limits.fused.tolist(), False]):
        if fused:
            continue
        if first < last:
            points = [(starts[first], start_levels[first])]
            points += zip(ends[first : last + 1], end_levels[first : last + 1], strict=True)
            spans += _cluster(points)
        elif starts[last] < ends[last]:
            spans.append(Span(starts[last], ends[last], start_levels[last], end_levels[last], "BB", sags[last]))
        first = last + 1
    if spans:
        _hold_level_where_cut(spans, limits, size)
    return spans


def lower_to_tangents(spans: list[Span], slices: Slices, noise: float) -> None:
    """Where a baseline cuts through the signal near a free end, as in a hollow, move that end to the deepest point."""
    for _ in range(2):
        if not spans:
            return
        start, end, start_level, end_level, sag = np.array(
            [(span.start, span.end, span.start_level, span.end_level, span.sag) for span in spans]
        ).T[..., None]
        at = start + (end - start) * _ALONG
        means = slices.mean(at, np.maximum((end - start) * _ALONG[0], 1.0))
        net = means - start_level - (end_level - start_level) * _ALONG + 4 * sag * _ALONG * (1 - _ALONG)
        lowest, top = net.argmin(axis=1), net.argmax(axis=1)
        moved = []
        for index in (net.min(axis=1) < -3 * noise - _DEEPEST_CUT * net.max(axis=1)).nonzero()[0].tolist():
            span, point = spans[index], lowest[index]
            if span.code[int(point > top[index])] == "B" and not span.sag:
                side: Side = "end" if point > top[index] else "start"
                span.move(side, float(at[index, point]), "B", float(means[index, point]))
                moved.append(span)
        spans = moved


def _cluster(points: list[Point]) -> list[Span]:
    """A string stretched from the first limit to the last, which passes under or touches every valley."""
    touched: list[int] = []
    for index, (x, y) in enumerate(points):
        while len(touched) > 1:
            (x0, y0), (x1, y1) = points[touched[-2]], points[touched[-1]]
            if (y1 - y0) * (x - x0) <= (y - y0) * (x1 - x0):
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
