"""Joins the apexes that have no valley between them. What has no maximum of its own is counted with its peak."""

from typing import NamedTuple

import numpy as np

from methods.integrator.detection import Apexes
from methods.integrator.noise import Noise
from methods.integrator.slices import ACROSS, OUTWARD, Bools, Ints, Slices
from methods.trace import Floats

DETACHED = 8.0
"""An apex this many of its own widths from the next is no shoulder, even on a slope too steep for a maximum."""
LEAST_VALLEY = 3.0
"""In units of the noise."""
CORNER = 0.06
"""The signal beside an apex lies level if it keeps within this share of that apex's height."""

_BESIDE = np.linspace(0.75, 2.25, 4)[:, None, None]


class Tops(NamedTuple):
    """The peaks that are to be drawn, in time order."""

    at: Floats
    width: Floats
    height: Floats
    widths: Floats
    """Of the front and of the back, each with its shoulders."""
    shoulder: Bools
    close_call: Floats
    """The area that would come or go if a valley that is barely there, or barely not, were judged the other way."""

    def only(self, keep: Bools | Ints) -> "Tops":
        return Tops._make(column[..., keep] for column in self)

    @property
    def area(self) -> Floats:
        """Of a Gaussian of that height and width."""
        return 2.5 * self.height * self.width


def without_corners(slices: Slices, apexes: Apexes) -> Apexes:
    """Where the signal lies level from a peak's foot to the edge of a drop, that edge curves as an apex does.

    It is no shoulder and no rider, and would lead the peak's limit down the drop.
    """
    at, width, height, _ = apexes
    box = np.maximum(width / 2, 1.0)
    top = slices.mean(at, box)
    beside = slices.mean(at + OUTWARD * width * _BESIDE, box)
    lowest = beside.min(axis=0)
    level = np.maximum(beside.max(axis=0), top) - lowest < CORNER * height
    # The two edges of a flat top face each other, and neither stands above the level between them.
    level[0, 1:] &= top[:-1] - lowest[0, 1:] > height[:-1] / 2
    level[1, :-1] &= top[1:] - lowest[1, :-1] > height[1:] / 2
    level[0, 0] = level[1, -1] = False
    return apexes.only(~level.any(axis=0))


def with_shoulders(slices: Slices, noise: Noise, apexes: Apexes) -> Tops:
    at, width, height, _ = apexes
    lesser = np.arange(at.size - 1) + (height[1:] < height[:-1])
    small, large = width[lesser], width[1:] + width[:-1] - width[lesser]
    # A broad, low rise far from a narrow peak is detached too, and nothing on a peak's steep part is.
    near = np.maximum(np.minimum(small, 2 * np.sqrt(small * large)), large / 2)
    gap = (at[1:] - at[:-1] < DETACHED * near).nonzero()[0]
    box = np.maximum(np.minimum(width[gap], width[gap + 1]) / 2, 1.0)
    signal = slices.mean(at[gap] + ACROSS * (at[gap + 1] - at[gap]), box)
    rims = np.minimum(np.maximum.accumulate(signal), np.maximum.accumulate(signal[::-1])[::-1])
    depth = np.full(lesser.size, np.inf)
    depth[gap] = (rims - signal).max(axis=0) / (LEAST_VALLEY * noise.of_mean(box, at[gap]))
    new = np.append(True, depth > 1)
    first, group = new.nonzero()[0], new.cumsum() - 1
    main = np.lexsort((-height, group))[first]
    reach = np.array((np.minimum.reduceat(at - 1.5 * width, first), np.maximum.reduceat(at + 1.5 * width, first)))
    stake = 2.5 * (height * width)[lesser] * ((depth > 0.3) & (depth < 2))
    close_call = np.maximum.reduceat(np.maximum(np.append(stake, 0.0), np.append(0.0, stake)), first)
    return Tops(at[main], width[main], height[main], np.abs(reach - at[main]) / 1.5, np.bincount(group) > 1, close_call)
