"""The signal's level, slope and bend at steps outward along both flanks of every peak.

The steps, and the stretches averaged at each, grow with the distance from the apex and are counted in the peak's
own width. So a narrow peak and a broad one are treated alike, and a long faint tail is not lost in the noise.
Arrays are indexed by side, peak and step.
"""

from typing import NamedTuple

import numpy as np

from methods.integrator.detection import Bulges
from methods.integrator.slices import OUTWARD, Bools, Ints, Slices
from methods.integrator.valleys import Valleys
from methods.trace import Floats

EDGES = 1.8 * 1.11 ** np.arange(50)
"""In widths. The signal is averaged from each edge to the next but one."""
AWAY = (EDGES[2:] + EDGES[:-2]) / 2
BOX = EDGES[2:] - EDGES[:-2]
STEPS = EDGES.size - 8
"""Those with enough beyond them to judge the bend over three steps."""
_RUN = AWAY[2:] - AWAY[:-2]
_NEAR = 9
"""The steps within four widths of the apex."""
_NEIGHBOUR_WIDTHS = 3.0
"""A walk stays this far from the next peak, unless the valley is nearer to it."""
_CLEAR = 0.6
"""The tangent to a baseline passes this share of the height below the apex, or more. That to a flank does not."""


class Walk(NamedTuple):
    middle: Floats
    width: Floats
    top: Floats
    height: Floats
    """An estimate, from before the baseline is known."""
    valley: Floats
    """The position of the valley on each side."""
    room: Floats
    """How far each flank may be followed, in widths."""
    means: Floats
    slope: Floats
    """Outward, for each width."""
    bend: Floats
    clear: Bools
    """The step is past the steep part of the flank, and past its shoulders."""

    def position(self, step: Ints) -> Floats:
        position: Floats = self.middle + OUTWARD * self.width * AWAY[step]
        return position


def walk_flanks(slices: Slices, bulges: Bulges, valleys: Valleys, shoulders: Bulges | None) -> Walk:
    middle, width = bulges.middle, np.maximum(bulges.width, 1.5)
    valley = np.array((valleys.position[:-1], valleys.position[1:]))
    neighbour = np.empty((2, middle.size))
    neighbour[0, 0], neighbour[0, 1:] = 0, (middle + _NEIGHBOUR_WIDTHS * bulges.width)[:-1]
    neighbour[1, -1], neighbour[1, :-1] = slices.size, (middle - _NEIGHBOUR_WIDTHS * bulges.width)[1:]
    room = np.maximum(OUTWARD * (valley - middle), OUTWARD * (neighbour - middle)) / width

    stride = (OUTWARD * width)[..., None]
    sums = slices.integral(middle[:, None] + stride * EDGES)
    means = (sums[..., 2:] - sums[..., :-2]) / (stride * BOX)
    slope = (means[..., 2:] - means[..., :-2]) / _RUN
    bend = (slope[..., 2:] - slope[..., :-2]) / _RUN[1:-1]

    top = slices.mean(middle, np.maximum(bulges.width / 2, 1.0))
    above_tangent = top[:, None] - means[..., :STEPS] + slope[..., :STEPS] * AWAY[:STEPS]
    near = (above_tangent[..., :_NEAR] * (EDGES[4 : 4 + _NEAR] <= room[..., None])).max(axis=(0, 2))
    # A tangent to a neighbour's flank overstates the height. The rise from the lower valley bounds it.
    most = np.maximum(valleys.rise.max(axis=0), 0)
    height = np.where(near > 0, np.minimum(near, 1.2 * most), most)
    clear = above_tangent > _CLEAR * height[:, None]
    if shoulders is not None:
        clear &= AWAY[:STEPS] > (_shoulder_reach(bulges, shoulders) / width)[..., None]
    return Walk(middle, width, top, height, valley, room, means, slope, bend, clear)


def _shoulder_reach(peaks: Bulges, shoulders: Bulges) -> Floats:
    """How far out each flank has a shoulder, whose level top must not be taken for the baseline."""
    peak = peaks.nearest(shoulders.middle)
    offset = shoulders.middle - peaks.middle[peak]
    reach = np.zeros((2, peaks.middle.size))
    np.maximum.at(reach, ((offset > 0).astype(np.intp), peak), np.abs(offset) + shoulders.width)
    return reach


def at(values: Floats, step: Ints) -> Floats:
    """The value at one step of each flank, or at the last step that has one."""
    steps = values.shape[2]
    picked: Floats = values.take(np.arange(0, values.size, steps).reshape(step.shape) + np.minimum(step, steps - 1))
    return picked


def first_step(holds: Bools) -> tuple[Bools, Ints]:
    """Whether a test holds at any step, and the first at which it does."""
    step = holds.argmax(axis=-1)
    return holds[..., 0] | (step > 0), step
