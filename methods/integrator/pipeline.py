"""From a trace to its peaks."""

from collections.abc import Sequence

import numpy as np

from methods.integrator.model import Edit, Event, Peak
from methods.integrator.noise import noise_level
from methods.integrator.saturation import clipped_slices
from methods.trace import Trace


def integrate(trace: Trace, events: Sequence[Event] = (), edits: Sequence[Edit] = ()) -> list[Peak]:
    """The peaks of a trace, in time order."""
    y, t = trace.signal, trace.time_min
    if y.size < 16:
        return []
    noise = max(noise_level(y), 1e-9 * float(np.ptp(y)))
    padded = np.pad(y, 2, mode="edge")
    smooth = np.convolve(np.median([padded[:-2], padded[1:-1], padded[2:]], axis=0), np.ones(3) / 3, "valid")
    tops, low, high, rising = [], 0, 0, False
    values = smooth.tolist()
    for i, v in enumerate(values):
        if rising:
            high = i if v > values[high] else high
            if v < values[high] - 8 * noise:
                tops.append(high)
                low, rising = i, False
        else:
            low = i if v < values[low] else low
            if v > values[low] + 8 * noise:
                high, rising = i, True
    marks = [0, *tops, y.size - 1]
    clipped = clipped_slices(trace)
    spans = []
    for before, top, after in zip(marks, tops, marks[2:], strict=False):
        a = before + int(smooth[before : top + 1].argmin())
        b = top + int(smooth[top : after + 1].argmin())
        above = a + np.flatnonzero(smooth[a : b + 1] >= (smooth[top] + max(smooth[a], smooth[b])) / 2)
        width = int(above[-1] - above[0]) + 1
        if width < y.size / 12:
            spans.append((max(a, top - 3 * width), top, min(b, top + 5 * width)))
    ends = np.array(sorted({x for a, _, b in spans for x in (a, b)}), dtype=int)
    fused = {
        p[2]
        for p, q in zip(spans, spans[1:], strict=False)
        if p[2] == q[0] and smooth[p[2]] - max(smooth[p[0]], smooth[q[2]]) > 0
    }
    ends = np.array([x for x in ends if x not in fused], dtype=int)
    peaks = []
    for a, top, b in spans:
        base = np.interp(np.arange(a, b + 1), ends, smooth[ends])
        net = y[a : b + 1] - base
        k = top - a
        height = float(net[k])
        if height <= 0:
            continue

        def sides(part, net=net, k=k, height=height):
            return (
                k - np.interp(part * height, np.maximum.accumulate(net[: k + 1]), np.arange(k + 1)),
                net.size
                - 1
                - k
                - np.interp(part * height, np.maximum.accumulate(net[k:][::-1]), np.arange(net.size - k)),
            )

        front, back = sides(0.1)
        peaks.append(
            Peak(
                rt_min=float(t[top]),
                area=float(np.trapezoid(net)) * trace.step_s,
                height=height,
                start_min=float(t[a]),
                end_min=float(t[b]),
                baseline_start=float(base[0]),
                baseline_end=float(base[-1]),
                code="BV"[a in fused] + "BV"[b in fused],
                width_half_min=float(sum(sides(0.5))) * trace.step_s / 60,
                skewness=float(front / back) if back else None,
                signal_to_noise=height / noise / 3,
                saturated=bool(clipped[a : b + 1].any()),
            )
        )
    return peaks
