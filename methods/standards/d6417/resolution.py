"""Formula 1, for C50 and C52 however badly they overlap."""

import numpy as np

from methods.integration import trace_of
from methods.integrator.model import Peak
from methods.standards.d6417 import slices
from methods.standards.d6417.alkanes import typical_minutes
from methods.standards.d6417.mixture import Mixture
from methods.trace import Floats, Trace

CLEAR_RESOLUTION = 1.6
"""From here on the signal returns to its baseline between the two."""


def resolution_of(ladder: Mixture) -> float | None:
    """None where the run does not show it."""
    if 50 in ladder.alkanes and 52 in ladder.alkanes:
        first, second = ladder.alkanes[50], ladder.alkanes[52]
        gap_min = second.rt_min - first.rt_min
        if first.width_half_min and second.width_half_min:
            value = _formula_1(gap_min, first.width_half_min, second.width_half_min)
            if value >= CLEAR_RESOLUTION:
                return value
        return _formula_1(gap_min, *_widths_min(ladder, first, second))
    return _merged(ladder) if {50, 52} <= set(ladder.listed) else None


def _formula_1(gap_min: float, first_width_min: float, second_width_min: float) -> float:
    return 2 * gap_min / (1.699 * (first_width_min + second_width_min))


def _merged(ladder: Mixture) -> float | None:
    """Two alkanes that have merged leave one peak over their places, wider than the gap between those."""
    lighter = sorted(carbon for carbon in ladder.alkanes if carbon < 50)[-2:]
    if len(lighter) < 2:
        return None
    times_min = [ladder.alkanes[carbon].rt_min for carbon in lighter]
    early, late = np.polyval(np.polyfit(typical_minutes(lighter), times_min, 1), typical_minutes([50, 52])).tolist()
    over = [peak for peak in ladder.view.peaks if peak.start_min < late and peak.end_min > early]
    if not over:
        return None
    (width_min,) = _widths_min(ladder, max(over, key=lambda peak: peak.area))
    value = _formula_1(late - early, width_min, width_min)
    return value if value < 1 else None


def _widths_min(ladder: Mixture, *peaks: Peak) -> list[float]:
    """At half height above the column's bleed.

    Under a long row of fused peaks the integrator's baseline may climb into the valleys, where any two peaks would
    seem resolved.
    """
    trace = trace_of(ladder.run)
    bunches = slices.bunch(trace, 0)
    end = slices.index_at(trace, max(peak.end_min for peak in (*ladder.alkanes.values(), *peaks)))
    level = bunches.level[: end // bunches.slices + 1]
    # Bleed grows exponentially, so under the row it is a straight line in the logarithm.
    zero = level.min() - max(0.01 * (level[-1] - level.min()), 5 * bunches.noise)
    floor = zero + np.exp(slices.convex_floor(np.log(level - zero)))
    above = trace.signal - np.interp(np.arange(trace.signal.size) / bunches.slices, np.arange(floor.size), floor)
    return [_width_min(trace, above, peak) for peak in peaks]


def _width_min(trace: Trace, above: Floats, peak: Peak) -> float:
    """Where a neighbour hides one flank, twice the other half; where both are hidden, the whole peak."""
    start, apex, end = (slices.index_at(trace, time_min) for time_min in (peak.start_min, peak.rt_min, peak.end_min))
    halves = []
    for flank in (above[start : apex + 1][::-1], above[apex : end + 1]):
        if flank.size and (below := np.flatnonzero(flank <= flank[0] / 2)).size:
            halves.append(max(int(below[0]) - 0.5, 0.5) * trace.step_s / 60)
    return 2 * sum(halves) / len(halves) if halves else peak.end_min - peak.start_min
