"""Draws a row of peaks. The limits and the baseline are each found from the other, in turn."""

from typing import NamedTuple

import numpy as np

from methods.integrator.baseline import FIRM, Sizes, beyond_feet, bowed, floor_depth, footing, pressed_string, pressures
from methods.integrator.clusters import Clusters, find_clusters
from methods.integrator.limits import MARGIN, Flanks
from methods.integrator.noise import Noise
from methods.integrator.shoulders import Tops
from methods.integrator.slices import ACROSS, OUTWARD, Bools, Ints, Slices
from methods.trace import Floats

SUNK = 3.0
"""The baseline passes below a limit where it is lower by this many times the noise."""
PLAIN = 60.0
"""A peak this many times as high as the noise keeps its drop line, however tall its neighbour."""
SHOWS = 0.05
"""That is, where the signal beyond the neighbour's foot wavers by this share of its height."""
_WHOLE = 5
"""A peak that is fewer widths than this from an end of the run is cut short."""


class Drawing(NamedTuple):
    """Where there are two rows, they are the front and the back."""

    spent: Floats
    """How far from the apex."""
    limits: Floats
    level: Floats
    """Of the signal at the limits."""
    error: Floats
    """Of that level."""
    base: Floats
    sag: Floats
    misfit: Floats
    """The sag by which the baseline on both sides disagrees with this one."""
    area: Floats

    @property
    def length(self) -> Floats:
        length: Floats = np.maximum(self.limits[1] - self.limits[0], 1e-6)
        return length


def at_limits(gaps: Floats | Bools) -> Floats:
    """What holds in each gap, at the fronts and the backs that face it."""
    limits = np.zeros((2, gaps.size + 1))
    limits[0, 1:] = limits[1, :-1] = gaps
    return limits


class Row:
    """In a `tied` gap two peaks share a drop line. In a `pegged` one the baseline goes through their valley."""

    def __init__(self, slices: Slices, noise: Noise, tops: Tops, tied: Bools, pegged: Bools) -> None:
        self.tops, self._slices, self._noise, self._tied = tops, slices, noise, tied
        self._area = area = tops.area
        self._flanks = Flanks(slices, noise, tops.at, tops.widths, slices.facing(np.array((tops.at, tops.at))))
        self._lesser = np.arange(area.size - 1) + (area[1:] < area[:-1])
        self._box = np.maximum(np.minimum(tops.width[1:], tops.width[:-1]) / 2, 1.0)
        self._pegged, self._sunk = pegged, tied
        self._clusters = Clusters(tied, pegged)
        self._pressure = at_limits(pressures(tops, tops.widths))
        spent, slope = self._flanks.tangent(area)
        self.drawing = first = self._draw(spent, slope, 0.0, 1.0)
        widths = self._flanks.widths(spent, (first.base[1] - first.base[0]) / first.length, tops.height)
        self.sizes = sizes = self._sizes()
        feet = tops.at + OUTWARD * self._flanks.feet(spent, slope, 0.0, tops.height, tops.width)
        self._pressure = at_limits(pressures(tops, np.maximum(widths, tops.widths)))
        self.waver, self.fall = beyond_feet(slices, noise, sizes, feet)
        across = slices.facing(np.array((sizes.height, sizes.height)))
        crowded = (across > PLAIN * noise.rms) & (self.waver > SHOWS * across)
        self._pressure += footing(sizes, self.waver) * ~crowded
        if not pegged.all():
            levels = self._held(first.limits, first.level)
            carried, flat = find_clusters(slices, noise, sizes, first.limits, levels, self._pressed(1.0), pegged)
            self._clusters = Clusters(tied | carried, flat & ~tied)
        for _ in range(2):
            # Where the baseline passes below both feet, the signal between them belongs to the two peaks.
            sunk = self.drawing.level - self.drawing.base > SUNK * self.drawing.error
            self._sunk = sunk[1, :-1] & sunk[0, 1:]
            self.drawing = self.redrawn()

    def redrawn(self, zeal: float = 1.0, firmness: float = 1.0) -> Drawing:
        """Once more, perhaps with the flanks followed further or less far, and the string pressed more or less."""
        last = self.drawing
        length = last.length
        curve = 4 * last.sag / length**2
        slope = (last.base[1] - last.base[0]) / length + curve * (2 * self.tops.at - last.limits[0] - last.limits[1])
        return self._draw(self._flanks.spent(self._area, last.spent, slope, zeal), slope, curve, firmness)

    def lift_off_floors(self) -> Floats:
        """How much higher the string would lie at each limit, if the limits on the floor of a dip were at its rim."""
        limits, pressure = self.drawing.limits, self._pressed(1.0)
        level = self._held(limits, self.drawing.level)
        rim = level + floor_depth(self._slices, self.sizes, limits, level)
        return pressed_string(limits, rim, pressure) - pressed_string(limits, level, pressure)

    def _sizes(self) -> Sizes:
        """The curvature of a top says little of a peak that is fused or lopsided, so its drawing is measured."""
        tops, drawing, slices = self.tops, self.drawing, self._slices
        base = drawing.base[0] + (drawing.base[1] - drawing.base[0]) * (tops.at - drawing.limits[0]) / drawing.length
        height = np.maximum(slices.mean(tops.at, np.maximum(tops.width, 1.0)) - base + drawing.sag, tops.height / 2)
        halves = OUTWARD * (slices.integral(drawing.limits) - slices.integral(tops.at))
        halves -= np.abs(drawing.limits - tops.at) * ((base + drawing.base) / 2 - drawing.sag * 2 / 3)
        return Sizes(tops.at, height, np.maximum(halves / (1.25 * height), tops.width / 2))

    def _pressed(self, firmness: float) -> Floats:
        """The pressure at each limit. A slacker string is also carried past the flat that ends a cluster."""
        carried, flat = self._clusters
        pegged, free = (self._pegged | flat, carried) if firmness >= 1 else (self._pegged, carried | flat)
        return np.where(at_limits(pegged), FIRM, firmness * self._pressure * at_limits(~free))

    def _draw(self, spent: Floats, slope: Floats, curve: Floats | float, firmness: float) -> Drawing:
        at, slices = self.tops.at, self._slices
        limits = at + OUTWARD * self._flanks.feet(spent, slope, curve, self.tops.height, self.tops.width)
        fused = (limits[1, :-1] >= limits[0, 1:]) | self._tied | self._sunk
        gap = fused.nonzero()[0]
        if gap.size:
            limits[1, gap] = limits[0, gap + 1] = self._valleys(gap, limits, slope)
        # The level at a limit is the mean of the signal on both sides of it, as far as no flank is in the way.
        flank = at + OUTWARD * spent
        free = np.minimum(OUTWARD * (limits - flank), OUTWARD * (slices.facing(flank) - limits))
        box = np.maximum(2 * np.minimum(free, MARGIN * spent), 1.0)
        box[1, :-1], box[0, 1:] = np.maximum(box[1, :-1], self._box), np.maximum(box[0, 1:], self._box)
        # A mean lies above a baseline that curves upward.
        level, error = slices.mean(limits, box) - curve * box**2 / 12, self._noise.of_mean(box, at)
        base = pressed_string(limits, self._held(limits, level), self._pressed(firmness))
        base, sag, misfit = bowed(slices, self._noise, self.tops, limits, base, fused & (level - base > error)[1, :-1])
        sums = slices.integral(limits)
        area = sums[1] - sums[0] - (limits[1] - limits[0]) * ((base[0] + base[1]) / 2 - sag * 2 / 3)
        return Drawing(spent, limits, level, error, base, sag, misfit, area)

    def _held(self, limits: Floats, level: Floats) -> Floats:
        """A peak that the run cuts short has no foot there, so its baseline is held level."""
        held, tops = level.copy(), self.tops
        for end, edge in ((0, 0.0), (-1, self._slices.size)):
            if abs(limits[end, end] - edge) < 1:
                cut = min(max((_WHOLE - abs(tops.at[end] - edge) / tops.width[end]) / 2, 0.0), 1.0)
                held[end, end] -= cut * max(level[end, end] - level[end + 1, end], 0.0)
        return held

    def _valleys(self, gap: Ints, limits: Floats, slope: Floats) -> Floats:
        """The middle of the lowest part of each gap, so that noise cannot move it."""
        at, tied = self.tops.at, self._tied[gap]
        low, high = np.where(tied, (at[gap], at[gap + 1]), np.sort((limits[0, gap + 1], limits[1, gap]), axis=0))
        low, high = np.maximum(low - self._box[gap], at[gap]), np.minimum(high + self._box[gap], at[gap + 1])
        along = ACROSS * (high - low)
        box = np.maximum(self._box[gap], along[1])
        net = self._slices.mean(low + along, box) - slope[self._lesser[gap]] * along
        lowest, column = net.argmin(axis=0), np.arange(gap.size)
        net -= net[lowest, column]
        beside = net[np.maximum(lowest - 1, 0), column] + net[np.minimum(lowest + 1, ACROSS.size - 1), column]
        weight = np.exp(-np.minimum(net / (self._noise.of_mean(box, low) + beside / 2), 50.0))
        valley: Floats = low + (weight * along).sum(axis=0) / weight.sum(axis=0)
        return valley
