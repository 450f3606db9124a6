"""Which peaks ride on the flank of a larger one.

The baseline is first drawn under all peaks alike. Where it then runs down a large peak's flank, that flank is followed
on beneath the small peaks, and they are skimmed off it.
"""

import numpy as np

from methods.integrator.detection import NARROW
from methods.integrator.limits import FIRST_POINT, Flanks
from methods.integrator.noise import Noise
from methods.integrator.row import Drawing, Row
from methods.integrator.slices import OUTWARD, Bools, Ints, Slices, ranges
from methods.trace import Floats

PARENT_RATIO = 15.0
"""A parent has this many times the area of its rider. Or the flank under the rider is this many times its height."""
_TO_THE_END = 5
"""Where nothing may be skimmed, a parent is followed this much more zealously: its faintest tail has drop lines."""
BROAD = 2.0
"""Only a parent this many times broader has riders on its front as well as on its tail."""
_HIGH = 1.5
"""A narrow peak stands high on a broad one where the flank under it is this many times its own height."""


def find_riders(slices: Slices, noise: Noise, row: Row, forced: Bools, unskimmed: Bools) -> tuple[Ints, Floats]:
    """The parent of each peak or -1, and the widths of the flanks, with which a parent's reach past its riders."""
    tops, drawing = row.tops, row.drawing
    at, area = tops.at, np.maximum(tops.area, drawing.area)
    parent, widths = np.full(at.size, -1), tops.widths.copy()
    peers = _peers(area, tops.width, forced)
    host = (peers[1] - peers[0] > 2).nonzero()[0]
    if host.size:
        peers, limits = peers[:, host], drawing.limits
        walls = np.array((np.append(limits[1], 0.0)[peers[0]], np.append(limits[0], slices.size)[peers[1]]))
        own = np.maximum(OUTWARD * (limits[:, host] - at[host]) / FIRST_POINT, widths[:, host])
        away = Flanks(_under(slices, drawing), noise, at[host], own, walls).tangent(
            area[host] / np.where(unskimmed[np.minimum(host + 1, at.size - 1)], _TO_THE_END, 1.0)
        )[0]
        low, high = at.searchsorted(at[host] + OUTWARD * away)
        for index in np.argsort(area[host], kind="stable").tolist():
            top = host[index]
            parent[low[index] : top] = parent[top + 1 : high[index]] = top
            passes = [low[index] < top, high[index] > top + 1]
            widths[passes, top] = away[passes, index] / (1.2 * FIRST_POINT)
    # A drop line would give these the flank of their neighbour, which is many times their own area.
    depth = drawing.level - drawing.base
    no_maximum = np.abs(drawing.limits - at) < tops.width / 2
    too_deep = (depth > PARENT_RATIO / (1 + 2 * no_maximum) * tops.height).any(axis=0)
    # So would a drop line high on a far broader peak, all of whose flank lies beyond it.
    beside = np.clip(np.arange(at.size) + 2 * depth.argmax(axis=0) - 1, 0, at.size - 1)
    broad = (tops.width[beside] > NARROW * tops.width) & (tops.area[beside] > PARENT_RATIO * tops.area)
    too_deep |= broad & (depth.max(axis=0) > _HIGH * tops.height)
    deep = (too_deep & (parent < 0) & (tops.area < tops.area.max())).nonzero()[0]
    parent[deep] = beside[deep]
    return parent, widths


def _under(slices: Slices, drawing: Drawing) -> Slices:
    """The signal with every peak cut down to its baseline."""
    first, past = np.ceil(drawing.limits - 0.5).astype(np.intp)
    index = ranges(first, np.maximum(past - first, 0))[0]
    values = slices.values.copy()
    values[index] = np.interp(index + 0.5, drawing.limits.T.ravel(), drawing.base.T.ravel())
    return Slices(values)


def _peers(area: Floats, width: Floats, forced: Bools) -> Ints:
    """The nearest peak before and after each that cannot ride on it: -1 and the count where there is none."""
    count = area.size
    peers: Ints = np.arange(count) + np.array([[-1], [1]])
    least = area / PARENT_RATIO
    for index in ((area[:-1] < least[1:]) & (BROAD * width[:-1] < width[1:])).nonzero()[0] + 1:
        larger = ((area[:index] >= least[index]) | (BROAD * width[:index] >= width[index])).nonzero()[0]
        peers[0, index] = larger[-1] if larger.size else -1
    for index in ((area[1:] < least[:-1]) | forced[1:]).nonzero()[0]:
        after = slice(index + 1, count)
        larger = (area[after] >= np.where(forced[after], area[index], least[index])).nonzero()[0]
        peers[1, index] = index + 1 + larger[0] if larger.size else count
    return peers
