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
_LEVEL = 0.005
"""The signal is level where its slope, continued back to the apex, would come to less than this share of the height."""
_CLEAR = 0.6
"""The tangent to a baseline passes this share of the height below the apex, or more. That to a flank does not."""
_MARGIN = 3
"""The limit is set this many steps into a straight stretch."""
_LATE = 0
_CALM = 0.5
_FAR = 2.5
_AGREE = 0.3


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
    height: Floats
    clear: Bools


def follow_flanks(slices: Slices, bulges: Bulges, valleys: Valleys, scales: Scales) -> Flanks:
    valley = np.array((valleys.position[:-1], valleys.position[1:]))
    walk = _walk(slices, bulges, valley, valleys.rise)
    width, height, row = walk.width, walk.height, np.arange(bulges.middle.size)

    crooked = _crookedness(walk)
    noise = scales.noise_of_mean(width[:, None] * _BOX[:_STEPS])
    straight = crooked < np.maximum(_STRAIGHT * height[:, None], _STRAIGHT_NOISE * noise)
    reach = np.where(straight[1].any(axis=1), straight[1].argmax(axis=1), _STEPS - 1) + _MARGIN
    blocked = _EDGES[8:] > walk.room[..., None]
    straight &= ~blocked
    crooked[blocked] = np.inf
    least = crooked.min(axis=2)
    flat = np.logical_or.reduce(straight, axis=2)
    step = np.where(flat, straight.argmax(axis=2), (crooked <= 1.5 * least[..., None]).argmax(axis=2)) + _MARGIN

    seen = least < np.inf
    slope = walk.slope[_SIDE, row, step - 1]
    sag = _sag(walk, step, slope, scales.noise_of_mean(width)) * (seen[0] & seen[1])
    curved = sag != 0
    levelled, level_step = _levelling(walk, slope * seen)
    # Where the baseline is too uneven for either test, its calmest stretch is a better limit than a distant valley.
    calm = (least < _CALM * height) & (OUTWARD * (valley - bulges.middle) > _FAR * width * _AWAY[step])
    step = np.where(levelled & ~curved & (~flat | (level_step + _LATE < step)), level_step, step)
    ended = flat | curved | levelled | calm
    return Flanks(
        height=height,
        position=np.where(ended, bulges.middle + OUTWARD * width * _AWAY[step], valley),
        level=np.where(ended, walk.means[_SIDE, row, step], (valleys.level[:-1], valleys.level[1:])),
        ended=ended,
        alone=curved | (flat[0] & flat[1]),
        sag=sag,
        reach=np.minimum(bulges.middle + width * _AWAY[reach], slices.size),
        reach_level=walk.means[1, row, reach],
    )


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
    return _Walk(width, room, means, slope, bend, height, above_tangent > _CLEAR * height[:, None])


def _crookedness(walk: _Walk) -> Floats:
    """The worst bend over three steps, as the height that it would come to over the distance from the apex."""
    size = np.abs(walk.bend)
    crooked: Floats = np.maximum(np.maximum(size[..., :-2], size[..., 1:-1]), size[..., 2:]) * _AWAY[:_STEPS] ** 2
    crooked[~walk.clear] = np.inf
    return crooked


def _sag(walk: _Walk, step: Ints, slope: Floats, noise: Floats) -> Floats:
    """The sag of the parabola that has the baseline's slope on both sides, where that parabola fits.

    It must lead from one level to the other, and the baseline must bend the same way outside the peak. The ends of
    two tails fail the second test: they slope like a hump but bend like a hollow.
    """
    row = np.arange(walk.width.size)
    length = _AWAY[step].sum(axis=0)
    sag: Floats = (slope[0] + slope[1]) * length / 8
    outside = walk.bend[_SIDE, row, step - 1] * np.sign(sag) * length**2 / 8
    level = walk.means[_SIDE, row, step]
    misfit = np.abs(level[1] - level[0] - (slope[1] - slope[0]) / 2 * length)
    size = np.abs(sag)
    return np.where(
        (size > 3 * noise) & (outside.min(axis=0) > _AGREE * size) & (misfit < 1.5 * size + 6 * noise), sag, 0.0
    )


def _levelling(walk: _Walk, slope: Floats) -> tuple[Bools, Ints]:
    """Whether each flank stops falling faster than the baseline drifts, and at which step."""
    before, after = -slope[0], slope[1]
    drift = np.where(np.abs(before) < np.abs(after), before, after) * (before * after > 0)
    fall = ((OUTWARD * drift)[..., None] - walk.slope[..., :_STEPS]) * _AWAY[:_STEPS]
    level = (fall < _LEVEL * walk.height[:, None]) & walk.clear & (_AWAY[1 : _STEPS + 1] <= walk.room[..., None])
    return level.any(axis=2), level.argmax(axis=2) + 1
