"""Temperature against time, as corners joined by straight lines."""

from bisect import bisect_right
from collections.abc import Sequence

Corners = tuple[tuple[float, float], ...]


def interpolate(points: Sequence[tuple[float, float]], x: float) -> float:
    """Along straight lines between points in rising order, and level beyond the first and the last."""
    index = bisect_right(points, x, key=lambda point: point[0])
    if index == 0:
        return points[0][1]
    if index == len(points):
        return points[-1][1]
    (x0, y0), (x1, y1) = points[index - 1], points[index]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def one_ramp(
    initial_c: float, hold_min: float, rate_c_per_min: float, final_c: float, final_hold_min: float
) -> Corners:
    top_s = (hold_min + (final_c - initial_c) / rate_c_per_min) * 60
    return (0.0, initial_c), (hold_min * 60, initial_c), (top_s, final_c), (top_s + final_hold_min * 60, final_c)


def lasting(corners: Corners, run_s: float) -> Corners:
    """The same program, cut off or held until `run_s`."""
    return (*(corner for corner in corners if corner[0] < run_s), (run_s, interpolate(corners, run_s)))
