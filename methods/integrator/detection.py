"""Finds peaks of any width, as bulges: stretches where the bunched signal bends downward by more than its noise.

A straight baseline has no bend, so neither offset nor drift matters, and a peak on a slope need not have a maximum.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from methods.errors import InputError
from methods.integrator.model import EVENT_LABELS
from methods.integrator.scales import Scales
from methods.integrator.slices import OUTWARD, Bools, Ints, Slices
from methods.text import say
from methods.trace import Floats

MOST_PEAKS = 5000
"""Several times what the best column separates. It bounds the memory that a trace of interference can take."""
_MOST_VIEWS = 4 * MOST_PEAKS
"""A peak is seen at several bunchings."""
_LEAST_BEND = 6.0
"""In units of the noise at that bunching. Pure noise does not reach it in a run of a million slices."""
_SHORTEST, _LONGEST = 0.6, 1.75
"""Half a bulge, in bunches. A longer one is seen better at the next bunching; a shorter one is an echo of others."""
_LEAST_FLANK = 0.04
"""A peak bends upward on both sides of its bulge, by this share of it or more. A step or a knee does not."""
_FLANK = np.arange(4)
_LEAST_RELIEF = 0.2
"""A bulge lower than this share of what the signal climbs across it is a ripple on the flank of something else."""
_DWARFS = 4.0
"""A bulge this many times taller than the narrower ones on it is the peak, and they are ripples."""

_ROUGH_HEIGHT = 0.25
"""The height that a bulge suggests is at least this share of its peak's."""


class Bulges(NamedTuple):
    """In time order. The width is half the distance between the inflections: a Gaussian's standard deviation."""

    middle: Floats
    width: Floats

    def only(self, keep: Bools) -> "Bulges":
        return Bulges(self.middle[keep], self.width[keep])

    def nearest(self, positions: Floats) -> Ints:
        return ((self.middle[1:] + self.middle[:-1]) / 2).searchsorted(positions)


class Sought(NamedTuple):
    widest: float
    """A wider bulge is a hump of the baseline."""
    lowest: Callable[[Floats], Floats | float]
    """The least height that is reported at each position."""


def find_bulges(slices: Slices, scales: Scales, sought: Sought) -> Bulges:
    """Raises InputError where there are too many, even without those that are too low to be reported."""
    views = _views(slices, scales, sought.widest)
    bulges = _finest(views)
    if bulges is None:
        # Do without the peaks that would only shape the baseline, and without bulges that have no top of their own:
        # a converter that is read too often makes a stair of every flank.
        middle, *_, height, climb = views
        bulges = _finest(views[:, height > np.maximum(_ROUGH_HEIGHT * sought.lowest(middle), climb)])
    if bulges is None:
        raise InputError(
            say(
                "The trace has more than {most} peaks, which points to electrical interference. Check the signal"
                " cable, or leave out the small peaks with the timed event “{event}”.",
                most=MOST_PEAKS,
                event=EVENT_LABELS["min_height"],
            )
        )
    return bulges


def _views(slices: Slices, scales: Scales, widest: float) -> Floats:
    """Every bulge at every bunching, from fine to coarse.

    The rows are its middle, half its length, the bunch, its width, its height, and what the signal climbs across it.
    """
    bend, size = scales.bend, slices.size
    first, past, depth = _strong_runs(scales)
    bunching = scales.offsets.searchsorted(first, side="right") - 1
    bunch, noise = scales.bunch[bunching], scales.noise[bunching]
    # The inflections, where the bend passes through 0.
    left = first - bend[first] / (bend[first] - bend[first - 1])
    right = past - 1 + bend[past - 1] / (bend[past - 1] - bend[past])
    middle = ((left + right) / 2 - scales.offsets[bunching]) * bunch / 2
    half = (right - left) / 4
    # Bunching and differencing widen the bulge.
    width = np.maximum(np.sqrt(np.maximum(half**2 - 0.27, 0.09)) * bunch, 0.7)
    flanks = -np.maximum(
        bend.take(first[:, None] - 1 - _FLANK, mode="clip").min(axis=1),
        bend.take(past[:, None] + _FLANK, mode="clip").min(axis=1),
    )
    noise = noise * scales.excess_at(middle / size)
    keep = (half <= _LONGEST) & ((half > _SHORTEST) | (bunching == 0)) & (width < widest)
    keep &= (depth > _LEAST_BEND * noise) & (flanks > np.maximum(_LEAST_FLANK * depth, noise))
    # A Gaussian bends at its top by its height over the square of its width.
    height = depth * np.maximum(half**2, 0.5)
    before, after = slices.mean(middle + OUTWARD * half * bunch, bunch)
    climb = np.abs(after - before)
    keep &= height > _LEAST_RELIEF * climb
    return np.array((middle, half * bunch, bunch, width, height, climb))[:, keep]


def with_flat_tops(bulges: Bulges, slices: Slices, clipped: Bools) -> Bulges:
    """Each clipped top as one bulge. Having no bend, it would be seen as two corners, or not at all."""
    if not clipped.any():
        return bulges
    first, past = np.flatnonzero(np.diff(clipped, prepend=False, append=False)).reshape(-1, 2).T
    middle, half = (first + past) / 2, (past - first) / 2
    beside = slices.mean(middle + OUTWARD * (1.5 * half + 1), half + 1)
    wide = (half >= 2) & (slices.values[first] > beside.min(axis=0))
    if not wide.any():
        return bulges
    middle, half = middle[wide], half[wide]
    nearest = Bulges(middle, half).nearest(bulges.middle)
    inside = np.abs(bulges.middle - middle[nearest]) < half[nearest] + bulges.width
    np.maximum.at(half, nearest[inside], bulges.width[inside])
    middle, width = np.append(bulges.middle[~inside], middle), np.append(bulges.width[~inside], half)
    order = middle.argsort()
    return Bulges(middle[order], width[order])


def _strong_runs(scales: Scales) -> tuple[Ints, Ints, Floats]:
    """Each run of downward bend that stands out of the noise: its first index, the one past it, and its depth."""
    bend = scales.bend
    strong = np.empty(bend.size, dtype=np.bool_)
    bounds = [*scales.offsets.tolist(), bend.size]
    for low, high, noise in zip(bounds, bounds[1:], scales.noise.tolist(), strict=False):
        np.greater(bend[low:high], _LEAST_BEND * noise, out=strong[low:high])
    at = strong.nonzero()[0]
    down = bend > 0
    # The bend is 0 at both ends of each bunching, so every run has a change of sign on either side.
    changes = (down[1:] != down[:-1]).nonzero()[0]
    run = changes.searchsorted(at)
    new = np.ones(run.size, dtype=np.bool_)
    new[1:] = run[1:] != run[:-1]
    run = run[new]
    return changes[run - 1] + 1, changes[run] + 1, np.maximum.reduceat(bend[at], new.nonzero()[0])


def _finest(views: Floats) -> Bulges | None:
    """Drop each bulge that is only a blurred view of finer ones. None where too many remain."""
    if views.shape[1] > _MOST_VIEWS:
        return None
    places: list[float] = []
    heights: list[float] = []
    widths: list[float] = []
    for place, half, bunch, width, height, _ in views.T.tolist():
        blur = half + 0.75 * bunch
        low = bisect_left(places, place - blur)
        high = bisect_right(places, place + blur, low)
        if low < high and height <= _DWARFS * max(heights[low:high]):
            continue
        # Between two narrow peaks, the top of a hump borrows their feet for its flanks.
        if 0 < low == high < len(places) and all(
            abs(places[k] - place) < half + 1.5 * bunch + 5 * widths[k]
            and width > 2 * widths[k]
            and height < heights[k]
            for k in (low - 1, low)
        ):
            continue
        under = slice(bisect_left(places, place - half), bisect_right(places, place + half))
        places[under], heights[under], widths[under] = [place], [height], [width]
    return Bulges(np.array(places), np.array(widths)) if len(places) <= MOST_PEAKS else None
