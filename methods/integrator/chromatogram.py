"""A trace made ready for integration, and the way back from spans to peaks in its own units."""

import math
from collections.abc import Sequence

import numpy as np

from methods.errors import InputError
from methods.integrator.measure import Figures, measure
from methods.integrator.model import Peak
from methods.integrator.noise import ROUNDING, normalised, quantum, rms_noise
from methods.integrator.riders import without
from methods.integrator.saturation import flat_tops, marked_slices
from methods.integrator.slices import Slices
from methods.integrator.spans import Span
from methods.integrator.spikes import without_spikes
from methods.text import say
from methods.trace import Floats, Trace

FEWEST_SLICES = 8


class Chromatogram:
    """The signal is normalised and free of spikes, so nothing further on depends on its unit or offset."""

    def __init__(self, trace: Trace) -> None:
        if not (0 < trace.step_s < math.inf and math.isfinite(trace.start_s) and np.isfinite(trace.signal).all()):
            raise InputError(say("The trace holds a value or a time that is not a number, so it cannot be integrated."))
        # Plain floats, so that the peaks can be stored whatever kind of number the trace was given.
        self.trace = Trace(trace.signal, float(trace.start_s), float(trace.step_s))
        values, self.offset, self.scale = normalised(trace.signal)
        step = quantum(values)
        # A drift through the codes of a coarse converter leaves steps at every bunching.
        self.least_noise = max(step / 4, ROUNDING)
        self.noise = rms_noise(values, step)
        self.clipped = marked_slices(trace) | flat_tops(values, self.noise, step, self.offset / self.scale)
        self.slices = Slices(without_spikes(values, max(self.least_noise, self.noise / 3)))

    def measure(self, spans: Sequence[Span], among: Sequence[Span]) -> Figures:
        """Measure some spans, with the riders and the negative peaks `among` all spans taken out of the others."""
        skimmed = without(self.slices, (span for span in among if span.rider or span.negative))
        return measure(spans, self.slices, skimmed, self.clipped, self.noise)

    def signal_to_noise(self, height: Floats) -> Floats:
        return height / (3 * self.noise)

    def peaks(self, spans: Sequence[Span], figures: Figures) -> list[Peak]:
        """In time order."""
        step_min, scale, offset = self.trace.step_s / 60, self.scale, self.offset
        zero_min = self.trace.start_s / 60 - step_min / 2
        order = figures.apex.argsort(kind="stable")
        rt_min, front, back = zero_min + figures.apex[order] * step_min, figures.front[:, order], figures.back[:, order]
        with np.errstate(all="ignore"):
            width_min = (front[0] + back[0]) * step_min
            resolution = np.append(np.nan, 1.18 * (rt_min[1:] - rt_min[:-1]) / (width_min[1:] + width_min[:-1]))
            plates = 5.54 * (rt_min / width_min) ** 2 * (rt_min > 0)
            shapes = np.array(
                (width_min, front[1] / back[1], (front[2] + back[2]) / (2 * front[2]), plates, resolution)
            )
        known = np.where((shapes > 0) & (shapes < np.inf), shapes, None)  # type: ignore[call-overload]
        height = figures.height[order]
        columns = np.array((rt_min, figures.area[order], height, self.signal_to_noise(height)))
        return [
            Peak(
                rt_min=rt,
                area=area * self.trace.step_s * scale,
                height=tall * scale,
                start_min=zero_min + span.start * step_min,
                end_min=zero_min + span.end * step_min,
                baseline_start=(offset / 2 + span.start_level / 2 * scale) * 2,
                baseline_end=(offset / 2 + span.end_level / 2 * scale) * 2,
                baseline_sag=span.sag * scale,
                code=span.code,
                width_half_min=shape[0],
                skewness=shape[1],
                tailing=shape[2],
                plates=shape[3],
                resolution=shape[4],
                signal_to_noise=ratio,
                saturated=saturated,
                negative=span.negative,
            )
            for span, (rt, area, tall, ratio), shape, saturated in zip(
                [spans[index] for index in order.tolist()],
                columns.T.tolist(),
                known.T.tolist(),
                figures.saturated[order].tolist(),
                strict=True,
            )
        ]
