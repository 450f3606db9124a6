"""A chromatogram with its peaks and spans, and a method's generic plot."""

from collections.abc import Sequence

import numpy as np

from firmware.files.drawing.axes import Axes, Key
from firmware.files.drawing.shapes import (
    ACCENT,
    BAD,
    CUT,
    DOUBT,
    FAINT,
    INK,
    MUTED,
    SERIES,
    SUSPECT,
    TINT,
    WARN,
    Area,
    Dot,
    Figure,
    Label,
    Line,
    Point,
    Shape,
    box,
)
from firmware.files.thinning import thin
from methods.integrator.model import Peak
from methods.results import Plot, Span
from methods.text import say
from methods.trace import Floats, Trace

_POINTS_PER_PT = 4
_LABEL_PT = 6.5
_LONGEST_NAME = 24
_MAX_PEAKS = 1000
_SPAN_COLOURS = {"cut": CUT, "counted": TINT, "excluded": FAINT, "suspect": SUSPECT}


def chromatogram(
    figure: Figure,
    trace: Trace,
    peaks: Sequence[Peak] = (),
    spans: Sequence[Span] = (),
    blank: Trace | None = None,
    blank_offset: float = 0.0,
    y_range: Point | None = None,
    end_min: float | None = None,
) -> list[Shape]:
    """The signal as it was recorded. Spans are shaded down to the blank, since that is the area that counts."""
    time_min, signal = trace.time_min, trace.signal
    peaks = sorted(drawn_peaks(peaks, spans), key=lambda peak: -abs(peak.height))[:_MAX_PEAKS]
    floor = np.interp(time_min, blank.time_min, blank.signal) + blank_offset if blank and blank.signal.size else None
    keys = list(dict.fromkeys(Key(span.label, _SPAN_COLOURS[span.kind], "area") for span in spans if span.label))
    keys += [Key(say("Blank"), MUTED, "dashed")] * (floor is not None) + [Key(say("Baseline"), BAD, "line")] * bool(
        peaks
    )
    keys += [Key(say("? Doubtful"), DOUBT, "area")] * any(peak.doubtful for peak in peaks)
    keys += [Key(say("sh Shoulder"), WARN, "points")] * any(peak.shoulder for peak in peaks)
    x_range = (min(time_min[0], 0), end_min or time_min[-1])
    axes = Axes(figure, x_range, y_range or _scale(time_min, signal, floor, peaks, spans), keys)

    def curve(values: Floats, start_min: float = -np.inf, end_min: float = np.inf) -> list[Point]:
        """With its ends exactly at the limits."""
        ends = np.clip([start_min, end_min], time_min[0], time_min[-1])
        first, last = np.searchsorted(time_min, ends)
        kept = first + thin(
            values[first:last], max(8, int(_POINTS_PER_PT * figure.width * (last - first) / signal.size))
        )
        levels = np.interp(ends, time_min, values)
        return axes.points(np.r_[ends[0], time_min[kept], ends[1]], np.r_[levels[0], values[kept], levels[1]])

    shapes = axes.grid()
    for span in sorted(spans, key=lambda span: (span.kind != "suspect", span.kind == "cut")):
        left, right = axes.point(span.start_min, 0)[0], axes.point(span.end_min, 0)[0]
        if span.kind in ("excluded", "suspect"):
            left, right = (
                axes.point(float(np.clip(at, 0, time_min[-1])), 0)[0] for at in (span.start_min, span.end_min)
            )
            shapes.append(Area(box(left, axes.bottom, right, axes.top), _SPAN_COLOURS[span.kind]))
        else:
            under = (
                [(left, axes.bottom), (right, axes.bottom)]
                if floor is None
                else curve(floor, span.start_min, span.end_min)
            )
            shapes.append(Area(curve(signal, span.start_min, span.end_min) + under[::-1], _SPAN_COLOURS[span.kind]))
    baselines = [_baseline(axes, peak) for peak in peaks]
    outlines = [curve(signal, peak.start_min, peak.end_min) for peak in peaks]
    shapes += [
        Area(outline + baseline[::-1], DOUBT if peak.doubtful else TINT)
        for peak, outline, baseline in zip(peaks, outlines, baselines, strict=True)
    ]
    if floor is not None:
        shapes.append(Line(curve(floor), MUTED, 0.5, dashed=True))
    shapes.append(Line(curve(signal), ACCENT, 0.6))
    shapes += [Line([o[0], *b, o[-1]], BAD, 0.5) for o, b in zip(outlines, baselines, strict=True)]
    y_label = say("Signal, {unit}", unit=trace.unit) if trace.unit else say("Signal")
    tops = [p.baseline_at(p.rt_min) if p.negative else np.interp(p.rt_min, time_min, signal) for p in peaks]
    apexes = axes.points([p.rt_min for p in peaks], np.array(tops))
    shapes += [Dot(apex, WARN) for peak, apex in zip(peaks, apexes, strict=True) if peak.shoulder]
    return shapes + _peak_labels(figure, axes, peaks, apexes) + axes.frame(say("Time, min"), y_label)


def drawn_peaks(peaks: Sequence[Peak], spans: Sequence[Span]) -> list[Peak]:
    """All but the unnamed ones in a stretch that the method leaves out."""
    excluded = [span for span in spans if span.kind == "excluded"]
    return [p for p in peaks if p.name or not any(span.start_min <= p.rt_min <= span.end_min for span in excluded)]


def peak_mark(peak: Peak) -> str:
    """What follows a peak's label, so that the marks survive a black-and-white printer."""
    return " sh" * peak.shoulder + " ?" * peak.doubtful


def _baseline(axes: Axes, peak: Peak) -> list[Point]:
    if not peak.baseline_sag:
        return axes.points([peak.start_min, peak.end_min], [peak.baseline_start, peak.baseline_end])
    times_min = np.linspace(peak.start_min, peak.end_min, 13).tolist()
    return axes.points(times_min, [peak.baseline_at(time_min) for time_min in times_min])


def _scale(
    time_min: Floats, signal: Floats, floor: Floats | None, peaks: Sequence[Peak], spans: Sequence[Span]
) -> Point:
    """Set by what the method looks at: an excluded solvent peak runs off the top."""
    counts = np.ones(signal.size, dtype=bool)
    for span in spans:
        if span.kind == "excluded":
            counts &= (time_min < span.start_min) | (time_min > span.end_min)
    shown = signal[counts] if counts.any() else signal
    low, high = float(shown.min()), float(shown.max())
    if floor is not None:
        low = min(low, float(floor.min()))
    return low - 0.03 * (high - low), high + (0.22 if peaks else 0.06) * (high - low)


def _peak_labels(figure: Figure, axes: Axes, peaks: Sequence[Peak], apexes: list[Point]) -> list[Shape]:
    """Named peaks come first, then the tallest; one that would overprint another goes without."""
    labels: list[Shape] = []
    taken: list[tuple[float, float, float]] = []
    named = any(peak.name for peak in peaks)
    for peak, (x, y) in sorted(zip(peaks, apexes, strict=True), key=lambda pair: not pair[0].name):
        name = figure.translate(peak.name)
        text = (name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…") or f"{peak.rt_min:.2f}"
        text += peak_mark(peak)
        length = figure.measure(text, _LABEL_PT)
        if y + 3 + length > axes.top:
            x, y = x + 6, axes.top - length - 3
        if not any(
            abs(x - other) < _LABEL_PT + 0.5 and y < top and y + length + 3 > foot for other, foot, top in taken
        ):
            taken.append((x, y, y + length + 3))
            colour = WARN if peak.doubtful else MUTED if named and not peak.name else INK
            labels.append(Label((x + 2.3, y + 3), text, _LABEL_PT, colour, upright=True))
    return labels


def plot(figure: Figure, chart: Plot) -> list[Shape]:
    series = [(each, np.array([each.x, each.y], dtype=float).reshape(2, -1)) for each in chart.series]
    series = [(each, xy[:, np.isfinite(xy).all(axis=0)]) for each, xy in series]
    every = np.concatenate([np.empty((2, 0)), *(xy for _, xy in series)], axis=1)
    low, high = (every.min(axis=1), every.max(axis=1)) if every.size else (np.zeros(2), np.ones(2))
    margin = (high - low) * (0.03, 0.06)
    colours = [SERIES[index % len(SERIES)] for index in range(len(series))]
    keys = [
        Key(each.label, colour, each.style) for (each, _), colour in zip(series, colours, strict=True) if each.label
    ]
    x_range, y_range = zip((low - margin).tolist(), (high + margin).tolist(), strict=True)
    axes = Axes(figure, x_range, y_range, keys if len(keys) > 1 else ())
    lines: list[Shape] = []
    dots: list[Shape] = []
    for (each, (x, y)), colour in zip(series, colours, strict=True):
        kept = thin(y, int(_POINTS_PER_PT * figure.width))
        if each.style == "points":
            dots += [Dot(point, colour) for point in axes.points(x[kept], y[kept])]
        else:
            lines.append(Line(axes.points(x[kept], y[kept]), colour, 0.9, each.style == "dashed"))
    return axes.grid() + lines + dots + axes.frame(chart.x_label, chart.y_label)
