"""Carries one baseline under a cluster of tall peaks whose tails never quite die away.

Each valley alone would pass for baseline. Together they make a rise that begins and ends with the cluster, and is low
beside its peaks, as with free acids on a packed column.
"""

from typing import NamedTuple

import numpy as np

from methods.integrator.baseline import Sizes, pressed_string
from methods.integrator.noise import Noise
from methods.integrator.slices import AROUND, Bools, Ints, Slices
from methods.trace import Floats

TAIL_REACH = 14.0
"""A peak's tail can lift a valley this many widths from its apex."""
PEER = 0.025
"""A valley is within a cluster if the peaks on one side have this share of the height of those on the other."""
TAIL_SHARE = 0.04
"""Tails can lift even a flat valley by this share of the lower side's height."""
FLAT = 1.3
"""A valley is flat if it is this many times higher than the signal climbs beside it. Tails would double there."""
NEARLY_DOWN = 0.25
"""A flat valley ends the cluster if it is below this share of the rise."""
RETURN = 0.4
"""The baselines before and after a cluster differ by less than this share of the rise."""
TALL = 30.0
"""And some of its peaks are this many times as high as the rise is on average."""
LEAST_RISE = 3.0
"""In units of the noise."""
_FEWEST_TALL = 3
_BESIDE = np.array((np.arange(1, 7), -np.arange(6)))[:, None]
"""The peaks after a gap and those before it, counted from the one before it."""
_SIDE = np.arange(2)[:, None, None]
_ABOUT = np.linspace(-1.0, 1.0, 5)[:, None, None]


class Clusters(NamedTuple):
    """For each gap between two peaks."""

    carried: Bools
    """The baseline passes beneath it."""
    flat: Bools
    """It ends a cluster, since the signal lies flat in it."""


def find_clusters(
    slices: Slices, noise: Noise, sizes: Sizes, limits: Floats, levels: Floats, pressure: Floats, pegged: Bools
) -> Clusters:
    """From the signal's `levels` at the limits, and the `pressure` that each gap would have on its own."""
    valley = (limits[1, :-1] + limits[0, 1:]) / 2
    near = np.clip(np.arange(valley.size)[:, None] + _BESIDE, 0, valley.size)
    widths = sizes.widths[_SIDE, near]
    heights = sizes.height[near] * (np.abs(valley[:, None] - sizes.at[near]) < TAIL_REACH * widths)
    lower, higher = np.sort(heights.max(axis=2), axis=0)
    carried = (lower > PEER * higher) & ~pegged
    if np.count_nonzero(carried) < _FEWEST_TALL - 1:
        return Clusters(np.zeros_like(carried), np.zeros_like(carried))
    usual = pressed_string(limits, levels, pressure)

    def released() -> tuple[Floats, Ints, Floats]:
        """The string with no pressure within the clusters, their first peaks, and the rise under each."""
        pressed = np.array((np.append(True, ~carried), np.append(~carried, True)))
        base, first = pressed_string(limits, levels, pressure * pressed), pressed[0].nonzero()[0]
        return base, first, np.maximum.reduceat((usual - base).max(axis=0), first)

    base, first, rise = released()
    depth = np.minimum((usual - base)[1, :-1], (usual - base)[0, 1:])
    width = np.average(widths, axis=(0, 2), weights=heights + 1e-300)
    flat = carried & (depth > np.maximum(TAIL_SHARE * lower, FLAT * _climb(slices, valley, width)))
    flat &= depth < NEARLY_DOWN * rise.repeat(np.diff(first, append=valley.size + 1))[:-1]
    carried &= ~flat
    base, first, rise = released()
    counts = np.diff(first, append=valley.size + 1)
    real = np.abs(base[0, first] - base[1, first + counts - 1]) < RETURN * rise
    real &= rise > LEAST_RISE * noise.rms
    length = limits[1] - limits[0] + 1e-6
    mean = np.add.reduceat((usual - base).mean(axis=0) * length, first) / np.add.reduceat(length, first)
    real &= np.add.reduceat(sizes.height > TALL * mean.repeat(counts), first, dtype=np.intp) >= _FEWEST_TALL
    carried &= real.repeat(counts)[:-1]
    return Clusters(carried, flat & np.append(False, carried[:-1]))


def _climb(slices: Slices, valley: Floats, width: Floats) -> Floats:
    """How far the signal climbs within two widths of the flattest part of each valley."""
    before, middle, after = slices.mean(valley + width * (_ABOUT + 2 * AROUND), np.maximum(width, 1.0)).swapaxes(0, 1)
    climb: Floats = (np.abs(before - middle) + np.abs(after - middle)).min(axis=0) / 2
    return climb
