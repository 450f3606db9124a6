"""Settles the limits between neighbouring peaks: baseline between them, or one valley that they share."""

from typing import NamedTuple

import numpy as np

from methods.integrator.detection import Bulges
from methods.integrator.flanks import Flanks, follow_flanks
from methods.integrator.scales import Scales
from methods.integrator.slices import AROUND, Bools, Slices
from methods.integrator.valleys import Valleys, find_valleys
from methods.trace import Floats

_GAP_WIDTHS = 2.0
"""Peaks with less baseline than this between them share a valley."""
_FALLING_GAP_WIDTHS = 4.0
"""In a row of tailing peaks the tails before and after a peak pass for a drift, which ends its own tail too soon."""
_TYPICAL_RANK = 4
"""The run's typical peak is the fourth tallest, so that a solvent does not set the scale."""
_FLAT_FLOOR = 0.003
"""A valley whose floor bends by less than this share of the typical height has come down to the baseline."""
_FLOOR_SHARE = 0.07
"""The floor is judged on at least this share of the distance between its peaks."""
_FLAT_FLOOR_NOISE = 10.0
_HIGH = 0.2
"""A valley that stands this share of the lower peak above the pair's outer limits is never baseline."""
_SMALL_GROUP = 6
"""Up to this many close peaks with straight baseline on both sides can be judged against that baseline."""


class Limits(NamedTuple):
    bulges: Bulges
    valleys: Valleys
    flanks: Flanks
    position: Floats
    """Two rows: starts and ends."""
    level: Floats
    fused: Bools
    """For each gap between two peaks: they meet in a valley that is above the baseline."""


def find_limits(slices: Slices, bulges: Bulges, scales: Scales, shoulders: Bulges | None = None) -> Limits:
    valleys = find_valleys(slices, bulges)
    flanks = follow_flanks(slices, bulges, valleys, scales, shoulders)
    gap = flanks.position[0, 1:] - flanks.position[1, :-1]
    still_falling = ~flanks.flat[1, :-1] & (flanks.level[1, :-1] > flanks.level[0, 1:])
    least_gap = np.where(still_falling, _FALLING_GAP_WIDTHS, _GAP_WIDTHS)
    close = gap < least_gap * np.sqrt(bulges.width[:-1] * bulges.width[1:])
    close &= ~flanks.alone[:-1] & ~flanks.alone[1:]
    position, level = _met(flanks, valleys, close)
    fused = close
    if close.any():
        fused = close & _above_baseline(Limits(bulges, valleys, flanks, position, level, close), slices, scales)
    # On a slope the lowest point of a flat valley is still on the tail before it. The flanks' own ends are not.
    apart = close & ~fused & (gap >= 0) & flanks.ended[1, :-1] & flanks.ended[0, 1:]
    if apart.any():
        position, level = _met(flanks, valleys, close & ~apart)
    return Limits(bulges, valleys, flanks, np.minimum(np.maximum(position, 0), slices.size), level, fused)


def _met(flanks: Flanks, valleys: Valleys, in_valley: Bools) -> tuple[Floats, Floats]:
    """The limits and their levels, with some neighbours meeting in their valley and none overlapping."""
    position, level = flanks.position.copy(), flanks.level.copy()
    meet = in_valley | (position[0, 1:] < position[1, :-1])
    if not meet.any():
        return position, level
    for limits, valley in ((position, valleys.position), (level, valleys.level)):
        # Where limits cross and one of the peaks has baseline on both sides, that one knows better.
        common = np.where(in_valley, valley[1:-1], np.where(flanks.alone[:-1], limits[1, :-1], limits[0, 1:]))
        np.copyto(limits[1, :-1], common, where=meet)
        np.copyto(limits[0, 1:], common, where=meet)
    return position, level


def _above_baseline(limits: Limits, slices: Slices, scales: Scales) -> Bools:
    """Which valleys are above the baseline, given limits in which all close neighbours are taken as fused."""
    position, level, width, height = limits.position, limits.level, limits.bulges.width, limits.flanks.height
    part = (position[1, :-1] - position[0, :-1]) / np.maximum(position[1, 1:] - position[0, :-1], 1e-9)
    raised = level[1, :-1] - level[0, :-1] - part * (level[1, 1:] - level[0, :-1])
    high = raised > _HIGH * np.minimum(height[:-1], height[1:])

    narrow = np.minimum(width[:-1], width[1:])
    floor = np.maximum(np.maximum(narrow, 1.0), _FLOOR_SHARE * np.diff(limits.bulges.middle))
    before, bottom, after = slices.mean(limits.valleys.position[1:-1] + floor * AROUND, floor)
    bend = before + after - 2 * bottom
    typical = np.sort(height)[-min(_TYPICAL_RANK, (height.size + 1) // 2)]
    noise = scales.noise_of_mean(narrow)
    pointed = bend > _FLAT_FLOOR * typical + _FLAT_FLOOR_NOISE * noise
    # Overlapping tails bend a valley by more than they raise it. A hump of the baseline only raises it.
    above: Bools = high | pointed | (_in_small_group(limits.fused, limits.flanks.flat) & (raised < bend))
    return above


def _in_small_group(close: Bools, flat: Bools) -> Bools:
    """The gaps within a few close peaks that have straight baseline on both sides."""
    apart = np.ones(close.size + 2, dtype=np.bool_)
    apart[1:-1] = ~close
    bounds = apart.nonzero()[0]
    first, past = bounds[:-1], bounds[1:]
    small: Bools = ((past - first <= _SMALL_GROUP) & flat[0, first] & flat[1, past - 1]).repeat(past - first)
    return small[:-1]
