"""How far each area could be off, and whether that is far enough for a person to look at it."""

import math

import numpy as np

from methods.integrator.baseline import FOOTING_ROOM
from methods.integrator.noise import Noise
from methods.integrator.row import Row, at_limits
from methods.integrator.spans import Cause, Span
from methods.text import say
from methods.trace import Floats

DOUBTFUL = 0.05
"""A peak is doubtful where its uncertainty is more than this share of its area."""
OTHER_ZEAL = 1.5
"""The other reasonable baselines take a flank for spent at this many times more or less."""
OTHER_PRESSURE = 2.0
"""And they are pressed this many times more or less."""
OWN_NOISE = 0.7
"""Noise moves those other drawings too, so only this share of it is counted again."""
DROP_LINE = 0.2
"""A drop line can be this many widths from where it would share the area rightly."""
TAIL_LEFT = 0.5
"""A far taller neighbour's tail runs on beneath a peak for this share of that neighbour's width."""
UNEVEN = 0.18
"""The baseline under a peak can be off by this share of what the signal beyond its feet strays from it."""
_NEIGHBOURS = 0.1
"""What rises or wavers beside a peak by more than this share of its height is other peaks, and no baseline."""

_REASONS: dict[Cause, str] = {
    "noise": say("The peak is so faint that the noise moves its area."),
    "baseline": say("The baseline does not run on smoothly under the peak."),
    "limits": say("It is not clear where the peak starts or ends."),
    "valley": say("The baseline could pass through the valley beside the peak, or below it."),
    "drop line": say("The peak overlaps its neighbour, so the drop line may share their area wrongly."),
    "shoulder": say("A shoulder could be counted with the peak, or as a peak of its own."),
    "cut short": say("The start or the end of the run cuts the peak short."),
    "dip": say("A peak and a dip overlap, so each hides a part of the other."),
}


def doubts(row: Row, noise: Noise, size: int) -> list[dict[Cause, float]]:
    """For each peak of a row in a run of `size` slices, the area that each cause could move."""
    usual, tops = row.drawing, row.tops
    others = row.redrawn(OTHER_ZEAL, 1 / OTHER_PRESSURE), row.redrawn(1 / OTHER_ZEAL, OTHER_PRESSURE)
    moved = np.abs([other.area - usual.area for other in others]).max(axis=0)
    depth, length = usual.level - usual.base, usual.length
    in_valley = np.any([each.level - each.base > each.error for each in (usual, others[0])], axis=(0, 1))
    scatter = np.sqrt(np.square(usual.error / 2).sum(axis=0) + noise.of_mean(length, tops.at) ** 2)
    at_end = (usual.limits < 1) | (usual.limits > size - 1)
    causes: dict[Cause, Floats] = {
        "noise": OWN_NOISE * length * scatter,
        "baseline": np.maximum(usual.misfit * 2 / 3, UNEVEN * _unevenness(row)) * length,
        "limits": moved * ~in_valley,
        "valley": moved * in_valley,
        "drop line": np.hypot(*(depth * np.maximum(DROP_LINE * tops.width, _tails(row)))),
        "shoulder": tops.close_call,
        "cut short": (at_end * np.maximum(usual.level - usual.base[::-1], 0.0)).sum(axis=0) * length / 2,
        "dip": row.lift_off_floors().mean(axis=0) * length,
    }
    return [dict(zip(causes, areas, strict=True)) for areas in np.array(list(causes.values())).T.tolist()]


def _unevenness(row: Row) -> Floats:
    """Ripple shows on both sides of a peak. A knee, a step or an undershoot takes the signal down on one."""
    on_signal = (row.drawing.level - row.drawing.base <= row.drawing.error).all(axis=0)
    sizes, limits = row.sizes, row.drawing.limits
    gap, room = at_limits(limits[0, 1:] - limits[1, :-1]), FOOTING_ROOM * sizes.widths.mean(axis=0)
    beside = np.array((np.append(0.0, sizes.height[:-1]), np.append(sizes.height[1:], 0.0)))
    waver = (row.waver * ((gap > room) | (beside < _NEIGHBOURS * sizes.height))).min(axis=0)
    strays = waver * (waver < _NEIGHBOURS * sizes.height) + row.fall.max(axis=0)
    # A bow may be a knee, which is sharper.
    uneven: Floats = on_signal * (strays + np.abs(row.drawing.sag))
    return uneven


def _tails(row: Row) -> Floats:
    """At each limit, how far the taller peak's tail reaches past it, less what the other's gives back."""
    before, after, widths = row.tops.height[:-1], row.tops.height[1:], row.sizes.widths
    taller = np.where(before > after, widths[1, :-1], widths[0, 1:])
    return at_limits(TAIL_LEFT * taller * np.abs(before - after) / np.maximum(before, after))


def judge(span: Span, area: float, scatter: float) -> tuple[float, str]:
    """The uncertainty of an area, and the reason for doubt, if any. `scatter` is the least that noise accounts for."""
    causes: dict[Cause, float] = {"noise": scatter, **span.doubts}
    uncertainty = math.hypot(*causes.values())
    doubtful = uncertainty > DOUBTFUL * area and not span.edited
    return uncertainty, _REASONS[max(causes, key=causes.__getitem__)] if doubtful else ""
