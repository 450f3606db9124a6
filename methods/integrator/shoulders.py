"""Shoulders: bulges on the flank of a peak, which are counted with that peak."""

import numpy as np

from methods.integrator.detection import Bulges
from methods.integrator.limits import Limits
from methods.integrator.slices import Bools, Slices
from methods.trace import Floats

_LEAST_RISE = 0.05
"""A bulge that rises less than this share of its height from a valley is a shoulder, and part of its neighbour."""

_HIGH_SHOULDER = 0.2
"""A shoulder that stands this share of its peak above its own foot is no ripple on the tail."""
_SHOULDER_WIDTHS, _FOOT_WIDTHS = 6.0, 3.0
"""A shoulder lies within so many widths of its peak, and its foot so many beyond it."""


def find_shoulders(limits: Limits, least_rise: Floats) -> Bools:
    """Bulges with neither a maximum of their own nor baseline on both sides. The higher of two neighbours stays."""
    rise, flanks = limits.valleys.rise, limits.flanks
    height = np.maximum(flanks.height, (rise * ~flanks.ended).max(axis=0))
    weak = (rise < np.maximum(least_rise, _LEAST_RISE * height)) & ~flanks.alone
    left_is_lower = ~limits.valleys.falling[1:-1]
    weak[1, :-1] &= left_is_lower
    weak[0, 1:] &= ~left_is_lower
    shoulders: Bools = weak[0] | weak[1]
    return shoulders


def high_shoulders(slices: Slices, bulges: Bulges, peaks: Bulges) -> Bulges:
    """The bulges that stand high on the flank of a peak, and were merged with it."""
    nearest = peaks.nearest(bulges.middle)
    middle, width = peaks.middle[nearest], peaks.width[nearest]
    offset = bulges.middle - middle
    foot = bulges.middle + np.sign(offset) * _FOOT_WIDTHS * np.maximum(bulges.width, width)
    top, shoulder, low = slices.mean(np.array((middle, bulges.middle, foot)), np.maximum(width / 2, 1.0))
    near = (offset != 0) & (np.abs(offset) < _SHOULDER_WIDTHS * np.maximum(bulges.width, width))
    return bulges.only(near & (shoulder - low > _HIGH_SHOULDER * (top - low)))


def beside(shoulder: Bools) -> Bools:
    """The bulges that have a shoulder next to them."""
    neighbours = np.zeros(shoulder.size, dtype=np.bool_)
    neighbours[1:] |= shoulder[:-1]
    neighbours[:-1] |= shoulder[1:]
    return neighbours
