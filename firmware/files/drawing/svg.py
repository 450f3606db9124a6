"""A chromatogram as an SVG picture."""

from collections.abc import Sequence
from html import escape

from firmware.files.drawing.charts import chromatogram
from firmware.files.drawing.shapes import INK, Area, Dot, Figure, Label, Line, Point, Shape
from methods.integrator.model import Peak
from methods.trace import Trace

_WIDTH, _HEIGHT, _MARGIN, _TITLE = 900, 320, 12, 20


def chromatogram_svg(trace: Trace, peaks: Sequence[Peak], title: str) -> bytes:
    """Where tall peaks would flatten the rest, a second panel shows the baselines close up."""
    ranges = [None, *_close_up(trace, peaks)]
    left, top = -_MARGIN, -_HEIGHT - _TITLE - _MARGIN
    width, height = _WIDTH + 2 * _MARGIN, len(ranges) * (_HEIGHT + _MARGIN) + _TITLE + _MARGIN
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left} {top} {width} {height}" width="{width}pt" '
        f'height="{height}pt" font-family="sans-serif" stroke-linejoin="round">',
        f"<title>{_text(title)}</title>",
        f'<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="#fff"/>',
        _element(Label((0, _HEIGHT + 8), title, 11, INK)),
    ]
    for index, y_range in enumerate(ranges):
        shapes = chromatogram(Figure(_WIDTH, _HEIGHT), trace, peaks, y_range=y_range)
        lines += [f'<g transform="translate(0,{index * (_HEIGHT + _MARGIN)})">', *map(_element, shapes), "</g>"]
    return "\n".join([*lines, "</svg>\n"]).encode()


def _close_up(trace: Trace, peaks: Sequence[Peak]) -> list[Point]:
    if not peaks:
        return []
    levels = [level for peak in peaks for level in (peak.baseline_start, peak.baseline_end)]
    typical = sorted(peak.height for peak in peaks)[(len(peaks) - 1) // 2]
    low, high = min(levels) - typical, max(levels) + 3 * typical
    return [(low, high)] if 4 * (high - low) < trace.signal.max() - trace.signal.min() else []


def _text(text: str) -> str:
    return escape("".join(filter(str.isprintable, text)))


def _points(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.2f},{-y:.2f}" for x, y in points)


def _element(shape: Shape) -> str:
    match shape:
        case Line(points, colour, width, dashed):
            dashes = ' stroke-dasharray="3 2"' * dashed
            return (
                f'<polyline points="{_points(points)}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>'
            )
        case Area(points, colour):
            return f'<polygon points="{_points(points)}" fill="{colour}"/>'
        case Dot((x, y), colour, radius):
            return f'<circle cx="{x:.2f}" cy="{-y:.2f}" r="{radius}" fill="{colour}"/>'
        case Label(at, text, size, colour, anchor, upright):
            place = f"translate({_points([at])})" + " rotate(-90)" * upright
            style = f'font-size="{size}" fill="{colour}" text-anchor="{anchor}"'
            return f'<text transform="{place}" {style}>{_text(text)}</text>'
    raise TypeError(shape)
