"""Decides where each flank of each peak runs into the baseline.

A flank ends where the signal has become straight, where it has stopped falling, or where it has settled on a curve
that goes on at the peak's other side. Slopes and bends are judged by the height that they would come to if they were
continued back to the apex, as a share of the peak's height.
"""

from typing import NamedTuple

import numpy as np

from methods.integrator.detection import Bulges
from methods.integrator.scales import Scales
from methods.integrator.slices import OUTWARD, Bools, Ints, Slices
from methods.integrator.valleys import Valleys
from methods.integrator.walk import AWAY, BOX, EDGES, STEPS, Walk, at, first_step, walk_flanks
from methods.trace import Floats

_STRAIGHT = 0.01
_STRAIGHT_NOISE = 135.0
"""In units of the noise of one mean: three times the bend that noise alone gives."""
_LEVEL = 0.005
_MARGIN = 4
"""The limit is set this many steps into a straight stretch, which leaves no part of the peak outside."""
_CALM, _FAR = 0.1, 3.0
"""A stretch that is only this straight and level will do, where the next better one is that many times further."""
_HOLLOW_NOISE, _HUMP_NOISE = 4.0, 8.0
"""The least sag that is believed, in units of the noise of one mean. What is left of two tails can pass for a hump."""
_OUTSIDE_NOISE = 20.0
"""The noise of the bend outside the peak, in the same units."""
_LEAST_DIP = 0.02
_FURTHER = (8, 10, 12, 14)
"""Steps past a limit that lie beyond a dip at that limit."""


class Flanks(NamedTuple):
    height: Floats
    """An estimate; 0 for a bulge that turned out to be baseline."""
    position: Floats
    """Two rows. Where a flank did not end, this is the valley."""
    level: Floats
    ended: Bools
    flat: Bools
    """The flank ended on a straight stretch of baseline."""
    alone: Bools
    """The baseline was seen on both sides of the peak."""
    sag: Floats
    """Of a baseline that is seen to be curved; otherwise 0."""
    reach: Floats
    """Where the tail would end if smaller peaks were not in its way."""
    reach_level: Floats


def follow_flanks(slices: Slices, bulges: Bulges, valleys: Valleys, scales: Scales, shoulders: Bulges | None) -> Flanks:
    walk = walk_flanks(slices, bulges, valleys, shoulders)
    crooked = _crookedness(walk)
    noise = scales.noise_of_mean(walk.width[:, None] * BOX[:STEPS])
    straight = crooked < np.maximum(_STRAIGHT * walk.height[:, None], _STRAIGHT_NOISE * noise)
    blocked = EDGES[-STEPS:] > walk.room[..., None]
    crooked[blocked] = np.inf
    flat, flat_step = first_step(straight & ~blocked)
    calm_step = _settling(crooked, blocked)
    calm_step = np.where(flat, np.minimum(flat_step, calm_step), calm_step)
    unevenness = at(crooked, calm_step)
    seen = unevenness < np.inf

    sag = _sag(walk, calm_step + _MARGIN, scales.noise_of_mean(walk.width)) * (seen[0] & seen[1])
    curved = sag != 0
    step = np.where(flat & ~curved, flat_step, calm_step) + _MARGIN
    fall = _fall(walk, at(walk.slope, step - 1) * seen)
    levelled, level_step = _levelling(walk, fall, flat)
    step = np.where(levelled & ~curved, np.where(flat, np.minimum(step, level_step), level_step), step)
    step, ended = _or_calm(walk, step, flat | curved | levelled, calm_step, np.maximum(unevenness, at(fall, calm_step)))

    position = np.where(ended, walk.position(step), walk.valley)
    level = np.where(ended, at(walk.means, step), (valleys.level[:-1], valleys.level[1:]))
    _stop_above_dips(walk, flat & levelled, flat_step + _MARGIN, position, level)
    unhindered, reach = first_step(straight)
    return Flanks(
        height=np.where(_beside_dip(walk, step), 0.0, walk.height),
        position=position,
        level=level,
        ended=ended,
        flat=flat,
        alone=curved | (flat[0] & flat[1]),
        sag=sag,
        reach=np.minimum(np.where(unhindered, walk.position(reach + _MARGIN), position)[1], slices.size),
        reach_level=np.where(unhindered, at(walk.means, reach + _MARGIN), level)[1],
    )


def _crookedness(walk: Walk) -> Floats:
    """The worst bend over three steps. One alone can be 0 by chance, as at a shoulder."""
    size = np.abs(walk.bend)
    crooked: Floats = np.maximum(np.maximum(size[..., :-2], size[..., 1:-1]), size[..., 2:]) * AWAY[:STEPS] ** 2
    crooked[~walk.clear] = np.inf
    return crooked


def _settling(crooked: Floats, blocked: Bools) -> Ints:
    """The step at which the peak's own bend has died away, and that of the baseline remains."""
    settled, step = first_step((crooked[..., :-1] < 1.1 * crooked[..., 1:]) & ~blocked[..., 1:])
    return np.where(settled, step, crooked.argmin(axis=2))


def _sag(walk: Walk, step: Ints, noise: Floats) -> Floats:
    """The sag of the parabola that has the baseline's slope on both sides, where that parabola fits.

    It must lead from one level to the other, and the baseline must bend the same way outside the peak. The ends of
    two tails fail the second test: they slope like a hump but bend like a hollow.
    """
    slope, level, length = at(walk.slope, step - 1), at(walk.means, step), AWAY[step].sum(axis=0)
    sag = (slope[0] + slope[1]) * length / 8
    size = np.abs(sag)
    outside = (at(walk.bend, step - 1) * np.sign(sag)).min(axis=0) * length**2 / 8
    misfit = np.abs(level[1] - level[0] - (slope[1] - slope[0]) / 2 * length)
    real = (sag > _HOLLOW_NOISE * noise) | (sag < -_HUMP_NOISE * noise)
    return np.where(real & (outside > 0.3 * size - _OUTSIDE_NOISE * noise) & (misfit < 1.5 * size + 6 * noise), sag, 0)


def _fall(walk: Walk, slope: Floats) -> Floats:
    """How much faster than the baseline each flank falls.

    The baseline drifts only where the signal slopes the same way on both sides, and then by the lesser slope.
    """
    before, after = -slope[0], slope[1]
    drift = np.where(np.abs(before) < np.abs(after), before, after) * (before * after > 0)
    fall: Floats = ((OUTWARD * drift)[..., None] - walk.slope[..., :STEPS]) * AWAY[:STEPS]
    return fall


def _levelling(walk: Walk, fall: Floats, flat: Bools) -> tuple[Bools, Ints]:
    """Whether each flank stops falling, and a limit just beyond: a step further if nothing rises there."""
    least = _LEVEL * walk.height
    levelled, step = first_step((fall < least[:, None]) & walk.clear & (AWAY[1 : STEPS + 1] <= walk.room[..., None]))
    beyond = at(fall, step + 2)
    stays = flat | ((-least < beyond) & (beyond < np.maximum(at(fall, step), 0)))
    return levelled, step + 1 + stays


def _or_calm(walk: Walk, step: Ints, ended: Bools, calm_step: Ints, unevenness: Floats) -> tuple[Ints, Bools]:
    """On an uneven baseline, a calm stretch is a better limit than a distant valley or a distant, much lower end."""
    away = np.where(ended, AWAY[step], OUTWARD * (walk.valley - walk.middle) / walk.width)
    calm = (unevenness < _CALM * walk.height) & (away > _FAR * AWAY[calm_step])
    if not calm.any():
        return step, ended
    calm &= ~ended | (at(walk.means, calm_step + _MARGIN) - at(walk.means, step) > _CALM * walk.height)
    return np.where(calm, calm_step + _MARGIN - 1, step), ended | calm


def _stop_above_dips(walk: Walk, found: Bools, step: Ints, position: Floats, level: Floats) -> None:
    """Where a flank ends in a dip, with the other side's level again beyond it, end it as it passes that level."""
    beyond = at(walk.means, step)
    depth = beyond - level
    dipping = found & (depth > _LEAST_DIP * walk.height) & (np.abs(beyond - beyond[::-1]) < depth / 2)
    for side, peak in zip(*dipping.nonzero(), strict=True):
        flank = np.minimum.accumulate(np.append(walk.top[peak], walk.means[side, peak, : step[side, peak]]))
        away = np.interp(-beyond[side, peak], -flank, np.append(0, AWAY)[: flank.size])
        position[side, peak] = walk.middle[peak] + OUTWARD[side, 0] * walk.width[peak] * away
        level[side, peak] = beyond[side, peak]


def _beside_dip(walk: Walk, step: Ints) -> Bools:
    """Whether a bulge is only the baseline beside a dip: further out, the signal stays level with its top."""
    near = walk.height / 4
    beside: Bools = walk.top - at(walk.means, step + _FURTHER[0]).min(axis=0) < near
    if beside.any():
        below_top = walk.top - np.array([at(walk.means, step + further) for further in _FURTHER])
        beside &= (below_top.max(axis=(0, 1)) < near) & (below_top.min(axis=0).max(axis=0) > -near)
    return beside
