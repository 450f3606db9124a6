"""The slice arithmetic of Annex A: offsets, blank subtraction and one-second bunches."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from methods.errors import InputError
from methods.integration import trace_of
from methods.standard import Run
from methods.text import say
from methods.trace import Floats, Trace

LEAST_OFFSET_SLICES = 5
SAME_WIDTH = 0.0006
"""Over the 33 min of the ramp this is about a second, which no bleed shows."""
SMOOTHING_BUNCHES = 15
NOISE_BLOCK_BUNCHES = 20
HULL_STEP_BUNCHES = 5


def first_slices(trace: Trace) -> Floats:
    """The first second, or five slices if that is more (A.1.2)."""
    return trace.signal[: max(LEAST_OFFSET_SLICES, round(1 / trace.step_s))]


def first_offset(trace: Trace) -> float:
    """The mean of the first slices, less those beyond one standard deviation (A.2.1.1)."""
    first = first_slices(trace)
    distance = np.abs(first - first.mean())
    # Where all slices are equally far from the mean, rounding must not throw every one of them out.
    return float(first[distance <= max(first.std() * (1 + 1e-9), distance.min())].mean())


def zeroed(trace: Trace, *, clip: bool = False) -> Trace:
    signal = trace.signal - first_offset(trace)
    return replace(trace, signal=np.maximum(signal, 0) if clip else signal)


def require_alike(sample: Run, blank: Run) -> None:
    """A.1.3. Widths count as equal to within what two clocks, or the rounding of a file's times, can make of them."""
    ours, theirs = trace_of(sample), trace_of(blank)
    if abs(ours.step_s / theirs.step_s - 1) > max(SAME_WIDTH, 0.5 / max(ours.signal.size, 500)):
        raise InputError(
            say(
                "{run} has slices of {width:.6g} s, but its blank {blank} has slices of {other:.6g} s. "
                "Record both at the same slice rate.",
                run=sample.label,
                width=ours.step_s,
                blank=blank.label,
                other=theirs.step_s,
            )
        )
    if ours.unit and theirs.unit and ours.unit.casefold() != theirs.unit.casefold():
        raise InputError(
            say(
                "The signal of {run} is in {unit}, but that of its blank {blank} is in {other}. Use one unit.",
                run=sample.label,
                unit=ours.unit,
                blank=blank.label,
                other=theirs.unit,
            )
        )


def subtract(sample: Trace, blank: Trace) -> Trace:
    """Slice by slice at equal times from the injection (A.3), over the stretch that both runs cover."""
    shift = round((blank.start_s - sample.start_s) / sample.step_s)
    ours, theirs = sample.signal[max(shift, 0) :], blank.signal[max(-shift, 0) :]
    count = min(ours.size, theirs.size)
    return Trace(ours[:count] - theirs[:count], sample.start_s + max(shift, 0) * sample.step_s, sample.step_s)


def index_at(trace: Trace, time_min: float) -> int:
    """The first slice whose middle is not before this time."""
    return min(max(math.ceil((time_min * 60 - trace.start_s) / trace.step_s - 1e-6), 0), trace.signal.size)


@dataclass(frozen=True)
class Bunches:
    """Means of about a second of slices each (A.4.2)."""

    level: Floats
    first_slice: int
    slices: int
    """How many slices make one bunch."""
    width_s: float

    def slice_of(self, bunch: int) -> int:
        return self.first_slice + bunch * self.slices

    def times_min(self, trace: Trace) -> Floats:
        """Of the middles, in the trace that was bunched."""
        middles = self.first_slice + self.slices * (np.arange(self.level.size) + 0.5) - 0.5
        return np.asarray((trace.start_s + trace.step_s * middles) / 60, dtype=np.float64)

    @property
    def noise(self) -> float:
        """The standard deviation of a bunch, from the quieter parts of the run, where peaks do not add to it."""
        bends = np.diff(self.level, 2)
        blocks = bends[: bends.size - bends.size % NOISE_BLOCK_BUNCHES].reshape(-1, NOISE_BLOCK_BUNCHES)
        # A second difference has six times the variance; 1.2 makes up for taking the lower quartile.
        measured = 1.2 * float(np.quantile(blocks.std(axis=1), 0.25)) / math.sqrt(6) if blocks.size else 0.0
        return max(measured, 1e-9 * float(np.abs(self.level).max()))


def bunch(trace: Trace, from_min: float) -> Bunches:
    first, slices = index_at(trace, from_min), max(1, round(1 / trace.step_s))
    count = (trace.signal.size - first) // slices
    level = trace.signal[first : first + count * slices].reshape(count, slices).mean(axis=1)
    return Bunches(level, first, slices, slices * trace.step_s)


def smoothed(level: Floats) -> Floats:
    padded = np.pad(level, SMOOTHING_BUNCHES // 2, mode="symmetric")
    return np.asarray(sliding_window_view(padded, SMOOTHING_BUNCHES).mean(axis=1))


def around(level: Floats, reach: int) -> Floats:
    """A row for each point, with those on both sides of it."""
    return sliding_window_view(np.pad(level, reach, mode="edge"), 2 * reach + 1)


def opened(level: Floats, reach: int) -> Floats:
    """Without the peaks that are narrower than twice `reach`. Slopes and edges stay as they are."""
    return np.asarray(around(around(level, reach).min(axis=1), reach).max(axis=1))


def lowest_ahead(level: Floats) -> Floats:
    """At each point, the lowest level from there to the end."""
    return np.minimum.accumulate(level[::-1])[::-1]


def convex_floor(level: Floats) -> Floats:
    """The highest convex curve that stays under the level."""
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
