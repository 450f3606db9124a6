"""Which blank a sample gets, and how clean a blank is (9.2, 9.3)."""

from collections.abc import Sequence

import numpy as np

from methods.standard import Run
from methods.standards.d6417 import slices
from methods.trace import Floats, Trace

HULL_STEP_BUNCHES = 5


def blank_for(runs: Sequence[Run], sample: int) -> int | None:
    """The latest blank before the sample, or else the first after it."""
    blanks = [index for index, run in enumerate(runs) if run.role == "blank"]
    return max((index for index in blanks if index < sample), default=min(blanks, default=None))


def foreign_area(blank: Trace, solvent_end_min: float) -> float:
    """The area that a blank holds beside its solvent and smooth column bleed, in signal × seconds.

    Bleed only ever rises, while a solvent's tail and a steady drift are convex. What stands above both the highest
    rising curve and the highest convex curve under the signal has therefore come off the column.
    """
    bunches = slices.bunch(blank, solvent_end_min)
    if bunches.level.size < slices.SMOOTHING_BUNCHES:
        return 0.0
    smooth = slices.smoothed(bunches.level)
    # Both curves touch the troughs of the noise, which would otherwise count as area.
    slack = 2.5 * bunches.noise / np.sqrt(slices.SMOOTHING_BUNCHES)
    baseline = np.maximum(slices.lowest_ahead(smooth), _convex_floor(smooth)) + slack
    return float(np.maximum(smooth - baseline, 0).sum()) * bunches.width_s


def _convex_floor(level: Floats) -> Floats:
    hull: list[tuple[int, float]] = []
    for x in [*range(0, level.size - 1, HULL_STEP_BUNCHES), level.size - 1]:
        y = float(level[x])
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return np.interp(np.arange(level.size), [x for x, _ in hull], [y for _, y in hull])
