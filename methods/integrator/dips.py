"""Negative peaks: dips below the baseline, as opposed to the valleys between ordinary peaks."""

import numpy as np

from methods.integrator.detection import Bulges, Sought, find_bulges
from methods.integrator.limits import find_limits
from methods.integrator.ruled import on_line
from methods.integrator.scales import Scales
from methods.integrator.slices import Slices
from methods.integrator.spans import Span
from methods.trace import Floats

_LEAST_WIDTHS = 4.5
_LEAST_DEPTH = 6.0
"""In units of the rms noise."""


def find_dips(slices: Slices, bulges: Bulges, scales: Scales, sought: Sought) -> list[Span]:
    """Dips are judged against a line between the nearest stretches that hold no peak of either sign."""
    inverted = Slices(-slices.values)
    hollows = find_bulges(inverted, scales._replace(bend=-scales.bend), sought)
    if not hollows.middle.size:
        return []
    busy = _extents(inverted, hollows, scales)
    if bulges.middle.size:
        busy = np.append(busy, _extents(slices, bulges, scales), axis=1)
    dips: list[Span] = []
    for start, end in _merged(busy):
        inside = hollows.only((start < hollows.middle) & (hollows.middle < end))
        if not inside.middle.size:
            continue
        box = float(inside.width.min())
        line = Span(start, end, slices.level(start, box), slices.level(end, box), "BB", negative=True)
        depth = line.level_at(inside.middle) - slices.mean(inside.middle, np.maximum(inside.width / 2, 1.0))
        # A valley on a sagging baseline is below the line too, but the signal rises far more on both sides of it.
        walls = slices.mean(inside.middle + np.array([[-2.0], [2.0]]) * inside.width, inside.width).min(axis=0)
        below = inside.only((depth > _LEAST_DEPTH * scales.rms) & (walls - line.level_at(inside.middle) < depth))
        if below.middle.size:
            dips += on_line(slices, below, line)
    return dips


def _extents(slices: Slices, bulges: Bulges, scales: Scales) -> Floats:
    limits = find_limits(slices, bulges, scales)
    start, end = np.where(limits.flanks.ended, limits.flanks.position, bulges.middle)
    least = _LEAST_WIDTHS * bulges.width
    extents = np.minimum(start, bulges.middle - least), np.maximum(end, bulges.middle + least)
    clipped: Floats = np.clip(extents, 0, slices.size)
    return clipped


def _merged(extents: Floats) -> list[list[float]]:
    merged: list[list[float]] = []
    for start, end in sorted(extents.T.tolist()):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return merged
