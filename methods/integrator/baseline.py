"""The baseline: a taut string, pressed up against the signal from below.

It is pressed hard in a wide gap between two peaks, and hardly at all in a narrow valley. So it lies on the signal
where there is room for a baseline, and runs straight beneath a cluster.
"""

from typing import NamedTuple

import numpy as np

from methods.integrator.noise import Noise
from methods.integrator.shoulders import Tops
from methods.integrator.slices import OUTWARD, Bools, Slices
from methods.trace import Floats

PRESSURE = 0.02
"""Between peaks that are just clear of each other, in units of the lesser height over the lesser width."""
STEEPNESS = 0.125
"""Half-way between two Gaussians that are d widths apart, each has fallen to exp(−d²/8) of its height."""
LEAST_PRESSURE = 3e-6
"""In any valley. It does not bend the string under a few peaks, but lifts it to the hump under a long crowd."""
MOST_TAILING = 2.5
"""A flank that is more than this many times as long as a Gaussian's runs on as baseline does."""
FOOTING_ROOM = 5.0
"""A foot stands on baseline if the signal runs on in line with both feet for this many widths."""
FOOTING_SLACK = 0.008
"""It may waver by this share of the peak's height, beyond its noise."""
FOOTING_PRESSURE = 0.1
"""At such a foot, in units of the peak's own height over its width."""
MOST_BOW = 0.5
"""A bow deeper than this share of the peak's height is not believed: it comes from other peaks beside it."""
BOW_EVIDENCE = 8.0
"""A bow of the baseline is half believed at this many times its noise."""
BOW_ROOM = 1.5
"""A bow is judged on as much baseline beside a peak as this many times its flank."""
RIM = 0.1
"""The signal beyond a dip lies level if it keeps within this share of the dip's depth."""

_PAST_A_DIP = 2 * 2 ** (np.arange(7) / 2)[:, None, None]
_CLEAR = 12
"""Peaks are clear of each other at this many widths from apex to apex. It only sets the unit of PRESSURE."""
FIRM = 4
"""No more pressure is ever needed, since the normalised signal cannot change by more than 2 in a slice."""
_SIDE = np.array([[0], [1]])
_NEAR_AND_FAR = np.array([0.25, 0.75])[:, None, None]
_BEYOND = np.linspace(0.0, 1.0, 9)[:, None, None]


class Sizes(NamedTuple):
    """Of peaks as they are drawn."""

    at: Floats
    height: Floats
    widths: Floats
    """Of the Gaussians that have the areas of the front and of the back."""


def beyond_feet(slices: Slices, noise: Noise, sizes: Sizes, feet: Floats) -> tuple[Floats, Floats]:
    """How far the signal beyond each foot wavers about the line through both, and how far it falls below it."""
    width = sizes.widths.mean(axis=0)
    box = np.maximum(FOOTING_ROOM * width / (_BEYOND.size - 1), 1.0)
    beyond = OUTWARD * FOOTING_ROOM * width * _BEYOND
    levels = slices.mean(feet + beyond, box)
    off = levels - beyond * (levels[0, 1] - levels[0, 0]) / (feet[1] - feet[0])
    scatter = 2 * noise.of_mean(box, sizes.at)
    fall = np.maximum(off[0] - off.min(axis=0) - 2 * scatter, 0.0)
    return np.sqrt(np.maximum(off.var(axis=0) - scatter**2, 0.0)), fall


def floor_depth(slices: Slices, sizes: Sizes, limits: Floats, level: Floats) -> Floats:
    """How far each limit lies below both the other one and a level stretch beyond it, as on the floor of a dip."""
    away = _PAST_A_DIP * np.maximum(sizes.widths.min(axis=0), 1.0)
    rise = slices.mean(limits + OUTWARD * away, away / 4) - level
    stretch = np.array((rise[:-2], rise[1:-1], rise[2:]))
    rim = stretch.min(axis=0)
    rim *= np.ptp(stretch, axis=0) < RIM * rim
    depth: Floats = np.clip(level[::-1] - level, 0.0, rim.max(axis=0))
    return depth


def footing(sizes: Sizes, waver: Floats) -> Floats:
    """The pressure at each foot beyond which the signal runs on straight, whatever faint or broad apex is near."""
    odds = np.minimum(waver / (FOOTING_SLACK * sizes.height), 1e3) ** 8
    pressure: Floats = FOOTING_PRESSURE / (1 + odds) * sizes.height / sizes.widths.mean(axis=0)
    return pressure


def pressures(tops: Tops, widths: Floats) -> Floats:
    """In the gap between each peak and the next. It grows as fast as their tails, of these `widths`, die away."""
    at, width, height = tops.at, tops.width, tops.height
    # The narrower peak sets the scale: beside it, the flank of a broad one is as good as a baseline.
    narrower, cores = np.minimum(width[1:], width[:-1]), np.array((width[:-1], width[1:]))
    tails = np.minimum(np.array((widths[1, :-1], widths[0, 1:])) * narrower / cores, MOST_TAILING * cores[::-1])
    apart = 2 * (at[1:] - at[:-1]) / (tails[0] + tails[1])
    share = LEAST_PRESSURE + PRESSURE * np.exp(np.minimum(STEEPNESS * (apart**2 - _CLEAR**2), 50.0))
    pressure: Floats = share * np.minimum(height[1:], height[:-1]) / narrower
    return pressure


def pressed_string(limits: Floats, levels: Floats, pressure: Floats) -> Floats:
    """The string's level at the limits, each with the signal's level and a pressure. It is held at both ends.

    With the shape that the pressure gives a free string taken off the signal, the string is its lower convex hull.
    """
    places, signal = limits.T.ravel(), levels.T.ravel()
    lifted = signal.copy()
    lifted[2:] += (np.minimum(pressure.T.ravel()[1:-1], FIRM).cumsum() * (places[2:] - places[1:-1])).cumsum()
    xs: list[float] = []
    ys: list[float] = []
    for x, y in zip(places.tolist(), lifted.tolist(), strict=True):
        if xs and x <= xs[-1]:
            continue
        while len(xs) > 1 and (ys[-1] - ys[-2]) * (x - xs[-1]) >= (y - ys[-1]) * (xs[-1] - xs[-2]):
            del xs[-1], ys[-1]
        xs.append(x)
        ys.append(y)
    string: Floats = signal - np.maximum(lifted - np.interp(places, xs, ys), 0.0)
    return string.reshape(-1, 2).T


def bowed(
    slices: Slices, noise: Noise, tops: Tops, limits: Floats, base: Floats, joined: Bools
) -> tuple[Floats, Floats, Floats]:
    """Where the baseline is seen to curve the same way on both sides of a cluster, it curves under it too.

    Returns the new levels at the limits, each peak's sag, and the sag by which both sides disagree with that.
    """
    opens = np.concatenate(([True], ~joined, [True]))
    edges = opens.nonzero()[0]
    peak = np.array((edges[:-1], edges[1:] - 1))
    ends, levels, at = limits[_SIDE, peak], base[_SIDE, peak], tops.at[peak]
    length = np.maximum(ends[1] - ends[0], 1e-6)
    wanted = np.maximum(BOW_ROOM * np.abs(ends - at), 2.0)
    # The far end of a long tail serves as well as the gap.
    room = np.minimum(
        np.maximum(np.abs(slices.facing(ends) - ends), np.abs(slices.facing(at) - ends) / 2 - wanted), wanted
    )
    box = np.maximum(room / 2, 1.0)
    near, far = slices.mean(ends + OUTWARD * room * _NEAR_AND_FAR, box)
    # Each side's slope, against the chord's, gives a sag of its own.
    lever = length**2 / (4 * (length + room))
    sags = ((far - near) / box - OUTWARD * (levels[1] - levels[0]) / length) * lever
    error = BOW_EVIDENCE * 2**0.5 * noise.of_mean(box, at) / box * lever
    sags *= np.square(room / wanted * sags) / (sags**2 + error**2)
    mean = (sags[0] + sags[1]) / 2
    agreement = np.maximum(sags[0] * sags[1], 0.0) / np.maximum(mean**2, 1e-300)
    # On a steep tail the two sides differ by nature, and their geometric mean is right. Elsewhere they must agree.
    height, drop = tops.height[peak].min(axis=0), np.abs(levels[1] - levels[0])
    sag = mean * agreement ** (0.5 + 2 * height / (height + 20 * drop)) / (1 + (mean / (MOST_BOW * height)) ** 8)
    cluster = opens[:-1].cumsum() - 1
    part = (limits - ends[0, cluster]) / length[cluster]
    share, misfit, sag = (part[1] - part[0]) ** 2, np.abs(sags - sag).min(axis=0)[cluster], sag[cluster]
    return base - 4 * sag * part * (1 - part), sag * share, misfit * share
