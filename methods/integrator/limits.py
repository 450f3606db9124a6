"""Settles the limits between neighbouring peaks: baseline between them, or one valley that they share."""

from typing import NamedTuple

import numpy as np

from methods.integrator.detection import Bulges
from methods.integrator.flanks import Flanks, follow_flanks
from methods.integrator.scales import Scales
from methods.integrator.slices import Bools, Slices
from methods.integrator.valleys import Valleys, find_valleys
from methods.trace import Floats

_GAP_WIDTHS = 2.5
"""Peaks with less baseline than this between them share a valley."""
_TYPICAL_RANK = 4
"""The run's typical peak is the fourth tallest, so that a solvent does not set the scale."""
_FLAT_FLOOR = 0.003
"""A valley whose floor bends by less than this share of the typical height has come down to the baseline."""
_FLAT_FLOOR_NOISE = 10.0
_HIGH = 0.15
"""A valley that stands this share of the lower peak above the pair's outer limits is never baseline."""
_MINOR = 0.03
"""A peak below this share of the typical height does not tie a large neighbour to its cluster."""


class Limits(NamedTuple):
    bulges: Bulges
    valleys: Valleys
    flanks: Flanks
    position: Floats
    """Two rows: starts and ends."""
    level: Floats
    shared: Bools
    """For each gap between two peaks: they meet in a valley."""
    fused: Bools
    """For each gap: that valley is above the baseline."""


def find_limits(slices: Slices, bulges: Bulges, scales: Scales) -> Limits:
    valleys = find_valleys(slices, bulges)
    flanks = follow_flanks(slices, bulges, valleys, scales)
    width, height = bulges.width, flanks.height
    position, level = np.minimum(np.maximum(flanks.position, 0), slices.size), flanks.level.copy()

    gap = position[0, 1:] - position[1, :-1]
    shared = (gap < _GAP_WIDTHS * np.sqrt(width[:-1] * width[1:])) & ~flanks.alone[:-1] & ~flanks.alone[1:]
    # Where limits cross and one of the peaks has baseline on both sides, that one knows better.
    meet = shared | (gap < 0)
    for limits, valley in ((position, valleys.position), (level, valleys.level)):
        common = np.where(shared, valley[1:-1], np.where(flanks.alone[:-1], limits[1, :-1], limits[0, 1:]))
        np.copyto(limits[1, :-1], common, where=meet)
        np.copyto(limits[0, 1:], common, where=meet)

    part = (position[1, :-1] - position[0, :-1]) / np.maximum(position[1, 1:] - position[0, :-1], 1e-9)
    raised = level[1, :-1] - level[0, :-1] - part * (level[1, 1:] - level[0, :-1])
    lower = np.minimum(height[:-1], height[1:])
    typical = float(np.sort(height)[-min(_TYPICAL_RANK, (height.size + 1) // 2)])
    minor = height < _MINOR * typical
    uneven = minor[:-1] != minor[1:]
    high = raised > _HIGH * lower
    noise = scales.noise_of_mean(np.minimum(width[:-1], width[1:]))
    pointed = valleys.bend[1:-1] > _FLAT_FLOOR * typical + _FLAT_FLOOR_NOISE * noise
    fused = shared & (high | (pointed & ~uneven))
    return Limits(bulges, valleys, flanks, position, level, shared, fused)
