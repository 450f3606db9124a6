"""The lowest point between each two peaks, before the first and after the last."""

from typing import NamedTuple

import numpy as np

from methods.integrator.detection import Bulges
from methods.integrator.slices import AROUND, Bools, Slices
from methods.trace import Floats

_GRID = np.linspace(0.0, 1.0, 25)
_BEFORE_FIRST, _AFTER_LAST = 12.0, 30.0
"""How far to look, in widths. Peaks tail more often than they front."""


class Valleys(NamedTuple):
    """One more than there are peaks."""

    position: Floats
    level: Floats
    rise: Floats
    """Two rows: how far the signal climbs from the valley before each peak to it, and from the valley after it."""
    falling: Bools
    """The peak before the valley reaches higher than the one after it."""


def find_valleys(slices: Slices, bulges: Bulges) -> Valleys:
    middle, width = bulges
    bounds = np.empty(middle.size + 2)
    bounds[1:-1] = middle
    bounds[0] = max(middle[0] - _BEFORE_FIRST * width[0], 0)
    bounds[-1] = min(middle[-1] + _AFTER_LAST * width[-1], slices.size)
    low, high = bounds[:-1], bounds[1:]
    widths = np.concatenate((width[:1], width, width[-1:]))
    narrow = np.maximum(np.minimum(widths[:-1], widths[1:]), 1.0)
    box = np.maximum(narrow / 2, 1.0)
    stride = np.maximum(box, (high - low) * _GRID[1])

    grid = low[:, None] + (high - low)[:, None] * _GRID
    means = slices.mean(grid, stride[:, None])
    # On a slope the middle of a small bulge can lie lower than the valley before it, so the deepest dip is sought.
    left, right = np.maximum.accumulate(means, axis=1), np.maximum.accumulate(means[:, ::-1], axis=1)[:, ::-1]
    depth = np.minimum(left, right) - means
    depth[0] = depth[-1] = 0.0
    # A notch in the top of the higher peak is no valley.
    falling = means[:, 0] > means[:, -1]
    higher, top_width = np.where(falling, low, high), np.where(falling, widths[:-1], widths[1:])
    depth *= np.abs(grid - higher[:, None]) > top_width[:, None] / 2
    lowest = np.where(depth.max(axis=1) > 0, depth.argmax(axis=1), means.argmin(axis=1))
    row = np.arange(low.size)
    place = grid[row, lowest]

    before, at, after = slices.mean(place + stride * AROUND, stride)
    shift = (before - after) / np.maximum(2 * (before + after - 2 * at), 1e-300)
    place = np.minimum(np.maximum(place + stride * np.minimum(np.maximum(shift, -0.5), 0.5), low), high)
    level = slices.mean(place, box)
    rise = np.array(((right[row, lowest] - level)[:-1], (left[row, lowest] - level)[1:]))
    return Valleys(place, level, rise, falling)
