"""Finds the apexes: stretches that curve downward by more than the noise, between two that curve upward.

A straight baseline has no curvature, so neither offset nor drift matters, and a rider need not have a maximum.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from methods.errors import InputError
from methods.integrator.curvature import BLUR
from methods.integrator.model import EVENT_LABELS
from methods.integrator.noise import Noise
from methods.integrator.slices import AROUND, OUTWARD, Bools, Ints, Slices
from methods.text import say
from methods.trace import Floats

MOST_PEAKS = 5000
"""Several times what the best column separates. It bounds the memory that a trace of interference can take."""
SIGNIFICANCE = 6.0
"""In units of the noise. Pure noise does not reach it in a run of a million slices."""
LEAST_FOOT = 0.15
"""A peak curves upward on both sides, by this share of the curvature of its top or more. A step does not."""
LEAST_SUMMIT = 0.25
"""Or else it falls on both sides by this share of its height, as an overloaded peak with a straight flank does."""
LEAST_HOLLOW = 0.03
"""The same for a hollow. At a peak's foot most of its curvature is that peak's, so it need only be a minimum."""
DWARFS = 4.0
"""An apex this many times taller than the narrower ones on its top is a peak of its own, and no blur of them."""
OUTWEIGHS = 9.0
"""So is one with both feet and this many times the area of the narrow ones, since blurring adds no area."""
NARROW = 4.0
"""They are narrow if it is this many times wider."""
PIECE = 1.4
"""The others are pieces of it, if it has this many times their height and their area."""
RIPPLE = 0.05
"""Those of them that have less than this share of its height are ripples."""

_SHORTEST, _LONGEST = 1.3, 4.0
"""Half the distance between the inflections, in points. Outside this range another scale shows the peak better."""
_FOOT = np.arange(5)
_AROUND = np.arange(-24, 24)


class Apexes(NamedTuple):
    """In time order. The width is half the distance between the inflections: a Gaussian's standard deviation."""

    at: Floats
    width: Floats
    height: Floats
    """As the curvature suggests it, which is too low for a peak that is fused or lopsided."""
    noise: Floats
    """Of that height."""

    def only(self, keep: Bools | Ints) -> "Apexes":
        return Apexes(self.at[keep], self.width[keep], self.height[keep], self.noise[keep])


class Sought(NamedTuple):
    widest: float
    """A wider rise is a hump of the baseline."""
    lowest: Callable[[Floats], Floats | float]
    """The least height that is reported at each position."""


def find_apexes(slices: Slices, scales: list[Floats], noise: Noise, sought: Sought, sign: float = 1.0) -> Apexes:
    """With a `sign` of -1, those of the signal turned over.

    Raises InputError where there are too many, even without those that are too low to be reported.
    """
    views = _views(slices, scales, noise, sign)
    apexes = _finest(views, sought.widest)
    if apexes is None:
        # Do without the peaks that would only shape the baseline, and without those that have no top of their own:
        # a converter that is read too often makes a stair of every flank.
        at, width, height = views[:3]
        before, after = slices.mean(at + OUTWARD * 2 * width, np.maximum(width, 1.0))
        apexes = _finest(
            views[:, height > np.maximum(sought.lowest(at) / DWARFS, np.abs(after - before))], sought.widest
        )
    if apexes is None:
        raise InputError(
            say(
                "The trace has more than {most} peaks, which points to electrical interference. Check the signal"
                " cable, or leave out the small peaks with the timed event “{event}”.",
                most=MOST_PEAKS,
                event=EVENT_LABELS["min_height"],
            )
        )
    return apexes


def _views(slices: Slices, scales: list[Floats], noise: Noise, sign: float) -> Floats:
    """Every apex at every scale, from fine to coarse.

    The rows are those of `Apexes`, half its length as it is seen, whether it has both feet, and its level.
    """
    sizes = np.array([scale.size for scale in scales])
    offsets = sizes.cumsum() - sizes
    curvature = np.concatenate(scales)
    curvature *= sign
    curvature[offsets] = curvature[offsets + sizes - 1] = 0.0
    first, past, depth = _strong_runs(curvature, (SIGNIFICANCE * noise.curvature).repeat(sizes))
    scale = offsets.searchsorted(first, side="right") - 1
    spacing = 2.0**scale
    # The inflections, where the curvature passes through 0.
    left = first - curvature[first] / (curvature[first] - curvature[first - 1])
    right = past - 1 + curvature[past - 1] / (curvature[past - 1] - curvature[past])
    at, half = ((left + right) / 2 - offsets[scale]) * spacing + 0.5, (right - left) / 2
    variance = np.maximum(half**2 - BLUR, 0.5)
    width = np.sqrt(variance) * spacing
    beside = np.array((first[:, None] - 1 - _FOOT, past[:, None] + _FOOT))
    beside = np.clip(beside, offsets[scale, None], (offsets + sizes - 1)[scale, None])
    foot = -curvature[beside].min(axis=2).max(axis=0)
    keep = (half <= _LONGEST) & ((half > _SHORTEST) | (scale == 0))
    # A Gaussian curves at its top by its height over its variance, and the smoothing keeps its area.
    gain = (variance + BLUR) ** 1.5 / np.sqrt(variance)
    at, width, depth, foot, gain, half = np.array((at, width, depth, foot, gain, half * spacing))[:, keep]
    before, top, after = sign * slices.mean(at + AROUND * 2 * half, np.maximum(width, 1.0))
    around = curvature.take(((first + past) // 2)[keep, None] + _AROUND, mode="clip")
    local = noise.of_curvature(scale[keep], at, sign * top, around)
    footed = (foot > LEAST_FOOT * depth) & (foot > SIGNIFICANCE / 4 * local)
    summit = top - np.maximum(before, after) > (LEAST_SUMMIT if sign > 0 else LEAST_HOLLOW) * depth * gain
    keep = (depth > SIGNIFICANCE * local) & (footed | summit)
    return np.array((at, width, depth * gain, local * gain, half, footed, top))[:, keep]


def _strong_runs(curvature: Floats, least: Floats) -> tuple[Ints, Ints, Floats]:
    """Each run of downward curvature that passes `least`: its first index, the one past it, and its depth."""
    at = (curvature > least).nonzero()[0]
    down = curvature > 0
    # The curvature is 0 at both ends of each scale, so every run has a change of sign on either side.
    changes = (down[1:] != down[:-1]).nonzero()[0]
    run = changes.searchsorted(at)
    new = np.ones(run.size, dtype=np.bool_)
    new[1:] = run[1:] != run[:-1]
    run = run[new]
    return changes[run - 1] + 1, changes[run] + 1, np.maximum.reduceat(curvature[at], new.nonzero()[0])


def _finest(views: Floats, widest: float) -> Apexes | None:
    """Drop each apex that is only a blurred view of finer ones. None where too many remain.

    An apex without feet is a corner, and gives way to any taller view. A broad one moves to the highest top on it.
    """
    if views.shape[1] > 4 * MOST_PEAKS:
        return None
    _, widths, heights, _, _, footed, levels = views.tolist()
    places: list[float] = []
    chosen: list[int] = []
    for index, (place, width, height, _, half, _, _) in enumerate(views.T.tolist()):
        low = bisect_left(places, place - 1.4 * half)
        high = bisect_right(places, place + 1.4 * half, low)
        finer = chosen[low:high]
        # A narrow peak cuts up the curvature of a broad one under it, so finer scales show only pieces of that.
        pieces = [each for each in finer if NARROW * widths[each] > width]
        carries = (
            footed[index]
            and len(pieces) < len(finer)
            and all(PIECE * heights[each] < height for each in pieces)
            and OUTWEIGHS * sum(heights[each] * widths[each] for each in finer if each not in pieces) < height * width
            and PIECE * sum(heights[each] * widths[each] for each in pieces) < height * width
        )
        if not carries and any(height <= heights[each] * (DWARFS if footed[each] else 1) for each in finer):
            continue
        # What is too broad is a hump, unless it has a sharp top or a piece of it is a peak already.
        if width > widest and not any(carries or not footed[each] for each in pieces):
            continue
        for position in range(high - 1, low - 1, -1):
            each = chosen[position]
            if not footed[each] or heights[each] < RIPPLE * height or (carries and each in pieces):
                del places[position], chosen[position]
            elif levels[each] > levels[index]:
                place, levels[index] = places[position], levels[each]
        position = bisect_left(places, place)
        places.insert(position, place)
        chosen.insert(position, index)
    return Apexes(np.array(places), *views[1:4, chosen]) if len(chosen) <= MOST_PEAKS else None


def with_flat_tops(apexes: Apexes, slices: Slices, clipped: Bools) -> Apexes:
    """Each clipped top as one apex. Having no curvature, it would be seen as two corners, or not at all."""
    if not clipped.any():
        return apexes
    first, past = np.flatnonzero(np.diff(clipped, prepend=False, append=False)).reshape(-1, 2).T
    middle, half = (first + past) / 2, (past - first) / 2
    height = slices.values[first] - slices.mean(middle + OUTWARD * (1.5 * half + 1), half + 1).min(axis=0)
    tops = Apexes(middle, half, height, np.zeros(middle.size)).only((half >= 2) & (height > 0))
    if not tops.at.size:
        return apexes
    nearest = ((tops.at[1:] + tops.at[:-1]) / 2).searchsorted(apexes.at)
    inside = np.abs(apexes.at - tops.at[nearest]) < tops.width[nearest] + apexes.width
    np.maximum.at(tops.width, nearest[inside], apexes.width[inside])
    both = Apexes(*np.hstack((np.array(apexes.only(~inside)), np.array(tops))))
    return both.only(both.at.argsort())
