"""Follows both flanks of every peak outward, to where each runs into the baseline.

The steps, and the stretches averaged at each, grow with the distance from the apex and are counted in the peak's
own width. So a narrow peak and a broad one are treated alike, and a long faint tail is not lost in the noise.
Arrays are indexed by side, peak and step.
"""

from typing import NamedTuple

import numpy as np

from methods.integrator.detection import Bulges
from methods.integrator.scales import Scales
from methods.integrator.slices import OUTWARD, Bools, Ints, Slices
from methods.integrator.valleys import Valleys
from methods.trace import Floats

_EDGES = 1.8 * 1.11 ** np.arange(50)
"""In widths. The signal is averaged from each edge to the next but one."""
_AWAY = (_EDGES[2:] + _EDGES[:-2]) / 2
_BOX = _EDGES[2:] - _EDGES[:-2]
_RUN = _AWAY[2:] - _AWAY[:-2]
_STEPS = _EDGES.size - 8
_SIDE = np.array([[0], [1]])

_NEIGHBOUR_WIDTHS = 3.0
"""A walk stays this far from the next peak, unless the valley is nearer to it."""
_STRAIGHT = 0.01
"""The signal is straight where its bend, continued back to the apex, comes to less than this share of the height."""
_STRAIGHT_NOISE = 135.0
"""Or less than this many times the noise of one mean, which is three times what noise alone gives."""
_LEVEL = 0.004
"""The signal is level where its slope, continued back to the apex, would come to less than this share of the height."""
_CLEAR = 0.6
"""The tangent to a baseline passes this share of the height below the apex, or more. That to a flank does not."""
_MARGIN = 3
"""The limit is set this many steps into a straight stretch."""
_CALM = 0.1
"""A stretch that is straight and level to within this share of the height will do, if the next is far off."""
_FAR = 3.0
_LEAST_DIP = 0.02
_FURTHER = np.array([8, 10, 12, 14])
_SAG_NOISE, _OUTSIDE_NOISE = 8.0, 20.0
"""In units of the noise of one mean: four times the noise of a sag, and once that of the bend outside the peak."""


class Flanks(NamedTuple):
    height: Floats
    position: Floats
    """Two rows. Where a flank did not end, this is the valley."""
    level: Floats
    ended: Bools
    alone: Bools
    """The baseline was seen on both sides of the peak."""
    sag: Floats
    """Of a baseline that is seen to be curved; otherwise 0."""
    reach: Floats
    """Where the tail would end if smaller peaks were not in its way."""
    reach_level: Floats


class _Walk(NamedTuple):
    width: Floats
    room: Floats
    """How far each flank may be followed, in widths."""
    means: Floats
    slope: Floats
    """Outward, for each width."""
    bend: Floats
    top: Floats
    height: Floats
    clear: Bools


def follow_flanks(slices: Slices, bulges: Bulges, valleys: Valleys, scales: Scales) -> Flanks:
    valley = np.array((valleys.position[:-1], valleys.position[1:]))
    walk = _walk(slices, bulges, valley, valleys.rise)
    width, height, row = walk.width, walk.height, np.arange(bulges.middle.size)

    crooked = _crookedness(walk)
    noise = scales.noise_of_mean(width[:, None] * _BOX[:_STEPS])
    straight = crooked < np.maximum(_STRAIGHT * height[:, None], _STRAIGHT_NOISE * noise)
    tail_ends, reach = _first(straight[1])
    blocked = _EDGES[8:] > walk.room[..., None]
    crooked[blocked] = np.inf
    flat, flat_step = _first(straight & ~blocked)
    # Where the peak's own bend has died away, that of the baseline remains.
    settled, calm_step = _first((crooked[..., :-1] < 1.1 * crooked[..., 1:]) & ~blocked[..., 1:])
    calm_step = np.where(settled, calm_step, crooked.argmin(axis=2))
    calm_step = np.where(flat, np.minimum(flat_step, calm_step), calm_step)
    unevenness = crooked[_SIDE, row, calm_step]
    seen = unevenness < np.inf
    calm_step += _MARGIN

    sag = _sag(walk, calm_step, scales.noise_of_mean(width)) * (seen[0] & seen[1])
    curved = sag != 0
    step = np.where(flat & ~curved, flat_step + _MARGIN, calm_step)
    fall = _fall(walk, walk.slope[_SIDE, row, step - 1] * seen)
    levelled, level_step = _first(
        (fall < _LEVEL * height[:, None]) & walk.clear & (_AWAY[1:-5] <= walk.room[..., None])
    )
    step = np.where(levelled & ~curved, np.where(flat, np.minimum(step, level_step + 2), level_step + 1), step)
    ended = flat | curved | levelled

    # On a baseline too uneven for those tests, a calm stretch is a better limit than a distant or a deep one.
    away = np.where(ended, _AWAY[step], OUTWARD * (valley - bulges.middle) / width)
    calm = (np.maximum(unevenness, fall[_SIDE, row, calm_step - _MARGIN]) < _CALM * height) & (
        away > _FAR * _AWAY[calm_step - _MARGIN]
    )
    calm &= ~ended | (walk.means[_SIDE, row, calm_step] - walk.means[_SIDE, row, step] > _CALM * height)
    step, ended = np.where(calm, calm_step - 1, step), ended | calm
    position = np.where(ended, bulges.middle + OUTWARD * width * _AWAY[step], valley)
    level = np.where(ended, walk.means[_SIDE, row, step], (valleys.level[:-1], valleys.level[1:]))
    _stop_above_dips(walk, flat & levelled, flat_step + _MARGIN, bulges.middle, position, level)
    reach += _MARGIN
    return Flanks(
        height=np.where(_between_dips(walk, step), 0.0, height),
        position=position,
        level=level,
        ended=ended,
        alone=curved | (flat[0] & flat[1]),
        sag=sag,
        reach=np.minimum(np.where(tail_ends, bulges.middle + width * _AWAY[reach], position[1]), slices.size),
        reach_level=np.where(tail_ends, walk.means[1, row, reach], level[1]),
    )


def _first(holds: Bools) -> tuple[Bools, Ints]:
    """Whether a test holds at any step, and the first at which it does."""
    step = holds.argmax(axis=-1)
    return holds[..., 0] | (step > 0), step


def _walk(slices: Slices, bulges: Bulges, valley: Floats, rise: Floats) -> _Walk:
    middle, width = bulges.middle, np.maximum(bulges.width, 1.5)
    neighbour = np.empty((2, middle.size))
    neighbour[0, 0], neighbour[0, 1:] = 0, (middle + _NEIGHBOUR_WIDTHS * bulges.width)[:-1]
    neighbour[1, -1], neighbour[1, :-1] = slices.size, (middle - _NEIGHBOUR_WIDTHS * bulges.width)[1:]
    room = np.maximum(OUTWARD * (valley - middle), OUTWARD * (neighbour - middle)) / width

    stride = (OUTWARD * width)[..., None]
    sums = slices.integral(middle[:, None] + stride * _EDGES)
    means = (sums[..., 2:] - sums[..., :-2]) / (stride * _BOX)
    slope = (means[..., 2:] - means[..., :-2]) / _RUN
    bend = (slope[..., 2:] - slope[..., :-2]) / _RUN[1:-1]

    top = slices.mean(middle, np.maximum(bulges.width / 2, 1.0))
    above_tangent = top[:, None] - means[..., :_STEPS] + slope[..., :_STEPS] * _AWAY[:_STEPS]
    near = (above_tangent[..., :9] * (_EDGES[4:13] <= room[..., None])).max(axis=(0, 2))
    height = np.where(near > 0, near, np.maximum(rise.max(axis=0), 0))
    return _Walk(width, room, means, slope, bend, top, height, above_tangent > _CLEAR * height[:, None])


def _crookedness(walk: _Walk) -> Floats:
    """The worst bend over three steps, as the height that it would come to over the distance from the apex."""
    size = np.abs(walk.bend)
    crooked: Floats = np.maximum(np.maximum(size[..., :-2], size[..., 1:-1]), size[..., 2:]) * _AWAY[:_STEPS] ** 2
    crooked[~walk.clear] = np.inf
    return crooked


def _sag(walk: _Walk, step: Ints, noise: Floats) -> Floats:
    """The sag of the parabola that has the baseline's slope on both sides, where that parabola fits.

    It must lead from one level to the other, and the baseline must bend the same way outside the peak. The ends of
    two tails fail the second test: they slope like a hump but bend like a hollow.
    """
    row = np.arange(walk.width.size)
    slope = walk.slope[_SIDE, row, step - 1]
    length = _AWAY[step].sum(axis=0)
    sag: Floats = (slope[0] + slope[1]) * length / 8
    outside = walk.bend[_SIDE, row, step - 1] * np.sign(sag) * length**2 / 8
    level = walk.means[_SIDE, row, step]
    misfit = np.abs(level[1] - level[0] - (slope[1] - slope[0]) / 2 * length)
    size = np.abs(sag)
    return np.where(
        (size > _SAG_NOISE * noise)
        & (outside.min(axis=0) > 0.3 * size - _OUTSIDE_NOISE * noise)
        & (misfit < 1.5 * size + 6 * noise),
        sag,
        0.0,
    )


def _stop_above_dips(walk: _Walk, found: Bools, step: Ints, middle: Floats, position: Floats, level: Floats) -> None:
    """Where a flank ends in a dip, with the other side's level again beyond it, end it as it passes that level."""
    beyond = walk.means[_SIDE, np.arange(middle.size), step]
    depth = beyond - level
    dipping = found & (depth > _LEAST_DIP * walk.height) & (np.abs(beyond - beyond[::-1]) < depth / 2)
    for side, peak in zip(*dipping.nonzero(), strict=True):
        flank = np.minimum.accumulate(np.append(walk.top[peak], walk.means[side, peak, : step[side, peak]]))
        away = np.interp(-beyond[side, peak], -flank, np.append(0, _AWAY)[: flank.size])
        position[side, peak] = middle[peak] + OUTWARD[side, 0] * walk.width[peak] * away
        level[side, peak] = beyond[side, peak]


def _between_dips(walk: _Walk, step: Ints) -> Bools:
    """Whether a bulge is only the baseline beside a dip: further out, the signal stays level with its top."""
    further = np.minimum(step[..., None] + _FURTHER, _AWAY.size - 1)
    below_top = walk.top[:, None] - walk.means[_SIDE[..., None], np.arange(walk.top.size)[:, None], further]
    near = 0.25 * walk.height
    never_lower = below_top.max(axis=(0, 2)) < near
    between: Bools = never_lower & (below_top.min(axis=2).max(axis=0) > -near)
    return between


def _fall(walk: _Walk, slope: Floats) -> Floats:
    """How much faster than the baseline each flank falls, as the height that would come to back at the apex.

    The baseline drifts only where the signal slopes the same way on both sides, and then by the lesser slope.
    """
    before, after = -slope[0], slope[1]
    drift = np.where(np.abs(before) < np.abs(after), before, after) * (before * after > 0)
    fall: Floats = ((OUTWARD * drift)[..., None] - walk.slope[..., :_STEPS]) * _AWAY[:_STEPS]
    return fall
