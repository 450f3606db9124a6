"""Small peaks on the tail of a much larger one, and the skim that lifts them off it."""

import math
from collections.abc import Iterable

import numpy as np

from methods.integrator.limits import Limits
from methods.integrator.slices import Bools, Slices
from methods.integrator.spans import Span
from methods.integrator.walk import AWAY, BOX, first_step

_PARENT_RATIO = 10.0
"""A parent is at least this many times taller than its rider."""
_DEEP_TAIL = 3.0
"""A small peak in a valley of the tail is skimmed only where the tail is this many times its own height."""
_LONG_TAIL, _SHALLOW_TAIL = 20.0, 0.1
"""That many of its own widths out, a drop line would hand it a long stretch of tail, so this depth is enough."""
_SPENT, _DOUBLING = 1e-5, 7
"""A tail is spent where it falls by less than this share of its peak in so many steps, which double the distance."""
_FLICKER, _FLICKER_SLICES = 0.05, 1.5
"""A rider below this share of the flank under it is believed only if it is wider than that many slices."""
_TANGENT_GRID = np.linspace(0.0, 1.0, 24)


def find_riders(limits: Limits, forced: Bools) -> dict[int, int]:
    """The parent of each rider, by index. A `forced` peak rides on any taller peak that it touches."""
    flanks, (middle, width) = limits.flanks, limits.bulges
    touches = np.zeros(middle.size, dtype=np.bool_)
    touches[1:] = limits.position[0, 1:] - limits.position[1, :-1] < width[1:]
    if not (touches[1:] | (middle[1:] < flanks.reach[:-1])).any():
        return {}
    heights, reaches, floors = flanks.height.tolist(), flanks.reach.tolist(), flanks.reach_level.tolist()
    peaks = zip(
        middle.tolist(), *limits.level.tolist(), touches.tolist(), flanks.alone.tolist(), forced.tolist(), strict=True
    )
    places, widths = middle.tolist(), width.tolist()
    parents: dict[int, int] = {}
    parent = 0
    for index, (place, start_level, end_level, touching, alone, force) in enumerate(peaks):
        within = place < reaches[parent]
        if not (within or touching) or heights[parent] <= (1.0 if force else _PARENT_RATIO) * heights[index]:
            parent = index
            continue
        far_out = place - places[parent] > _LONG_TAIL * widths[index]
        depth = start_level - min(floors[parent], end_level)
        deep = depth > (_SHALLOW_TAIL if far_out else _DEEP_TAIL) * heights[index]
        if force or (start_level > end_level and (deep or (alone and within))):
            parents[index] = parent
    return parents


def with_whole_tails(limits: Limits, slices: Slices, noise: float) -> Limits:
    """The limits with each tail reaching to where it stops falling.

    A solvent's last per cent is nothing to the solvent, but it is most of what lies under a rider.
    """
    (middle, width), flanks = limits.bulges, limits.flanks
    at = np.minimum(middle[:, None] + width[:, None] * AWAY, slices.size)
    # The lowest level so far passes under the riders.
    lowest = np.minimum.accumulate(slices.mean(at, np.maximum(width, 1.0)[:, None] * BOX), axis=1)
    fall = lowest[:, :-_DOUBLING] - lowest[:, _DOUBLING:]
    spent, step = first_step(fall < np.maximum(_SPENT * flanks.height, 3 * noise)[:, None])
    peak, step = np.arange(middle.size), np.where(spent, step, AWAY.size - 1)
    further = at[peak, step] > flanks.reach
    reach = np.where(further, at[peak, step], flanks.reach)
    level = np.where(further, lowest[peak, step], flanks.reach_level)
    return limits._replace(flanks=flanks._replace(reach=reach, reach_level=level))


def skim(slices: Slices, limits: Limits, index: int) -> Span | None:
    """The rider's span: on the tail's own curve where that is seen on both sides, otherwise on a tangent."""
    (start, end), (start_level, end_level) = limits.position[:, index].tolist(), limits.level[:, index].tolist()
    if limits.flanks.alone[index]:
        return Span(start, end, start_level, end_level, "TT", float(limits.flanks.sag[index]), rider=True)
    middle, width = float(limits.bulges.middle[index]), float(limits.bulges.width[index])
    start = max(min(start, middle - 3 * width), float(limits.bulges.middle[index - 1]))
    end = min(end, middle + 8 * width)
    if not start < middle < end:
        return None
    before, after = middle - (middle - start) * _TANGENT_GRID, middle + (end - middle) * _TANGENT_GRID
    front, back = slices.mean(np.array((before, after)), max(width / 2, 1.0))
    first = last = _TANGENT_GRID.size - 1
    for _ in range(4):
        slope = (back[last] - front[first]) / (after[last] - before[first])
        first, last = int((front - slope * before).argmin()), int((back - slope * after).argmin())
        if not (first and last):
            return None
    return Span(float(before[first]), float(after[last]), float(front[first]), float(back[last]), "TT", rider=True)


def is_flicker(slices: Slices, limits: Limits, index: int, parent: int, span: Span) -> bool:
    """Whether a rider is only the noise of the flank under it, which grows with the signal."""
    middle, width = float(limits.bulges.middle[index]), float(limits.bulges.width[index])
    under = span.level_at(middle)
    flank = under - float(limits.level[0, parent])
    return width < _FLICKER_SLICES and slices.level(middle, 1.0) - under < _FLICKER * flank


def without(slices: Slices, spans: Iterable[Span]) -> Slices:
    """The signal with each span cut down to its baseline."""
    values = None
    for span in spans:
        values = slices.values.copy() if values is None else values
        first, past = math.ceil(span.start - 0.5), math.ceil(span.end - 0.5)
        values[first:past] = span.level_at(np.arange(first + 0.5, past, dtype=np.float64))
    return slices if values is None else Slices(values)
