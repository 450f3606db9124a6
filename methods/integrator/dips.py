"""Negative peaks: dips below the baseline, as opposed to the valleys between ordinary peaks."""

import numpy as np

from methods.integrator.detection import Sought, find_apexes
from methods.integrator.noise import Noise
from methods.integrator.ruled import on_line
from methods.integrator.slices import ACROSS, OUTWARD, Slices
from methods.integrator.spans import Span
from methods.trace import Floats

LEAST_DEPTH = 6.0
"""In units of the error of the line that a dip is judged against."""
LEAST_SHARE = 0.02
"""Of the depth that its curvature suggests, which at the foot of a tall peak is mostly that peak's."""
CANCELLED = 0.45
"""Gaussians of opposite sign cancel about this share of the slope at their crossing times both their widths."""

_AWAY = 3.5 * 2 ** (np.arange(10) / 3)
_SIDE = np.array([[0], [1]])
_WINDOW = np.array([0.0, 1.0, 2.0])[:, None, None, None]


def find_dips(slices: Slices, scales: list[Floats], noise: Noise, sought: Sought) -> list[Span]:
    """A hollow is judged against the straight line that best continues the signal on both sides of it.

    For a valley that line is the baseline beyond its two peaks, and the valley does not reach below it.
    """
    hollows = find_apexes(slices, scales, noise, sought, -1.0)
    if not hollows.at.size:
        return []
    at, width = hollows.at, hollows.width
    away = _AWAY[:, None, None] * np.array((width, width))
    step = np.maximum(away / 3, 1.5 * width)
    near, middle, far = slices.mean(at + OUTWARD * (away + _WINDOW * step), step)
    outside = (at + OUTWARD * (away + step) < 0) | (at + OUTWARD * (away + step) > slices.size)
    rough = np.abs(near - 2 * middle + far) + noise.of_mean(step, at) + 1e3 * outside
    # Every stretch before the hollow is tried with every stretch after it.
    length = away[:, None, 0] + away[None, :, 1]
    slope = (near[None, :, 1] - near[:, None, 0]) / length
    misfit = rough[:, None, 0] + rough[None, :, 1]
    misfit += np.abs((far - near)[:, None, 0] / 2 + slope * step[:, None, 0]) * 2
    misfit += np.abs((far - near)[None, :, 1] / 2 - slope * step[None, :, 1]) * 2
    hollow = np.arange(at.size)
    front, back = np.divmod((misfit * length).reshape(-1, at.size).argmin(axis=0), _AWAY.size)
    start, end = at - _AWAY[front] * width, at + _AWAY[back] * width
    start_level, end_level, error = near[front, 0, hollow], near[back, 1, hollow], misfit[front, back, hollow]
    depth = start_level + slope[front, back, hollow] * (at - start) - slices.mean(at, np.maximum(width / 2, 1.0))
    real = (depth > LEAST_DEPTH * np.maximum(error / 2, noise.rms)) & (depth > LEAST_SHARE * hollows.height)
    # A valley in a crowd has its like on either side. A dip lies far below all that is around it.
    beside = np.array((start, end)) + OUTWARD * step[np.array((front, back)), _SIDE, hollow] * (
        3 * ACROSS[:, None] - 0.5
    )
    off = slices.mean(beside[..., real], width[real]) - start_level[real]
    off -= slope[front, back, hollow][real] * (beside[..., real] - start[real])
    real[real] = LEAST_DEPTH * np.abs(off).max(axis=(0, 1)) < 1.5 * depth[real]
    dips: list[Span] = []
    free = real.copy()
    for index in real.nonzero()[0][np.argsort(-depth[real], kind="stable")].tolist():
        if not free[index]:
            continue
        line = Span(
            float(start[index]),
            float(end[index]),
            float(start_level[index]),
            float(end_level[index]),
            "BB",
            negative=True,
        )
        inside = free & (line.start < at) & (at < line.end)
        free &= ~inside
        for dip in on_line(slices, hollows.only(inside), line):
            if not any(dip.start < other.end and other.start < dip.end for other in dips):
                dip.doubts = {"baseline": float(error[index]) / 2 * (dip.end - dip.start)}
                dips.append(dip)
    return dips


def doubt_overlaps(slices: Slices, peaks: list[Span], dips: list[Span]) -> None:
    """Where a peak runs into a dip, each cancels a part of the other. The steeper the crossing, the larger the part."""
    limits = np.array([(peak.start, peak.end) for peak in peaks]).reshape(-1, 2).T
    for dip in dips:
        width = _width(slices, dip, -1.0)
        for edge, outward in ((dip.start, -1.0), (dip.end, 1.0)):
            beside = edge + outward * width
            for index in ((limits[0] < beside) & (beside < limits[1])).nonzero()[0].tolist():
                peak, step = peaks[index], max(width / 4, 1.0)
                rise = slices.level(edge + outward * step, step) - dip.level_at(edge + outward * step)
                fall = dip.level_at(edge - outward * step) - slices.level(edge - outward * step, step)
                hidden = (
                    CANCELLED * max(min(rise + fall, 4 * rise), 0.0) / (2 * step) * width * _width(slices, peak, 1.0)
                )
                for span in (peak, dip):
                    span.doubts["dip"] = span.doubts.get("dip", 0.0) + hidden


def _width(slices: Slices, span: Span, sign: float) -> float:
    """Of the Gaussian that has the area and the height of what the span holds on one side of its baseline."""
    at = np.linspace(span.start, span.end, 200)
    net = np.maximum(sign * (slices.mean(at, 1.0) - span.level_at(at)), 1e-300)
    return float(net.mean() / net.max()) * (span.end - span.start) / 2.5
