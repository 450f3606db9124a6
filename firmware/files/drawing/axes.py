"""A pair of axes with round ticks, and a legend."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmware.files.drawing.shapes import FAINT, MUTED, Area, Dot, Figure, Label, Line, Point, Shape, box

_LEFT, _BOTTOM, _RIGHT, _TOP = 46.0, 25.0, 8.0, 4.0
_LEGEND_ROW = 11.0
_LEGEND_ROWS = 3


class Key(NamedTuple):
    """An entry of the legend."""

    text: str
    colour: str
    style: Literal["line", "dashed", "points", "area"]


class Axes:
    def __init__(self, figure: Figure, x_range: Point, y_range: Point, keys: Sequence[Key] = ()) -> None:
        self._figure = figure
        self._x_range, self._y_range = _widened(*x_range), _widened(*y_range)
        self._legend, rows = _legend(figure, keys)
        self.left, self.right = _LEFT, figure.width - _RIGHT
        self.bottom, self.top = _BOTTOM, figure.height - _TOP - rows * _LEGEND_ROW

    def points(self, x: ArrayLike, y: ArrayLike) -> list[Point]:
        """Places on the figure. What lies off the scale is held at its edge."""
        across = np.interp(np.asarray(x, dtype=float), self._x_range, (self.left, self.right))
        up = np.interp(np.asarray(y, dtype=float), self._y_range, (self.bottom, self.top))
        return list(zip(across.tolist(), up.tolist(), strict=True))

    def point(self, x: float, y: float) -> Point:
        return self.points([x], [y])[0]

    def grid(self) -> list[Shape]:
        heights = [self.point(0, value)[1] for value, _ in self._y_ticks()]
        return [Line([(self.left, y), (self.right, y)], FAINT, 0.4) for y in heights]

    def frame(self, x_label: str, y_label: str) -> list[Shape]:
        shapes: list[Shape] = [
            Line([(self.left, self.top), (self.left, self.bottom), (self.right, self.bottom)], MUTED)
        ]
        for value, text in ticks(*self._x_range, (self.right - self.left) / 42):
            x = self.point(value, 0)[0]
            shapes.append(Line([(x, self.bottom), (x, self.bottom - 2.5)], MUTED))
            shapes.append(Label((x, self.bottom - 10.5), text, anchor="middle"))
        for value, text in self._y_ticks():
            shapes.append(Label((self.left - 4, self.point(0, value)[1] - 2.4), text, anchor="end"))
        shapes.append(Label(((self.left + self.right) / 2, 3), self._figure.translate(x_label), anchor="middle"))
        middle = (self.bottom + self.top) / 2
        shapes.append(Label((8, middle), self._figure.translate(y_label), anchor="middle", upright=True))
        return shapes + self._legend

    def _y_ticks(self) -> list[tuple[float, str]]:
        return ticks(*self._y_range, (self.top - self.bottom) / 18)


def ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Multiples of 1, 2 or 5 times a power of ten, with their labels."""
    rough = (high - low) / max(most, 2)
    power = math.floor(math.log10(rough))
    step = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= rough * 0.999)
    values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    if decimals <= 5 and max(abs(low), abs(high)) < 1e7:
        return [(value, f"{value:z.{decimals}f}".replace("-", "−")) for value in values]
    return [(value, f"{value:z.5g}".replace("e+0", "e").replace("e-0", "e-").replace("-", "−")) for value in values]


def _widened(low: float, high: float) -> Point:
    """A flat line needs some room too."""
    if high - low > max(abs(low), abs(high), 1e-20) * 1e-9:
        return low, high
    margin = abs(low) * 0.05 if abs(low) > 1e-20 else 1.0
    return low - margin, high + margin


def _legend(figure: Figure, keys: Sequence[Key]) -> tuple[list[Shape], int]:
    shapes: list[Shape] = []
    x, row = _LEFT, 0
    for key in keys:
        text = figure.translate(key.text)
        width = 16 + figure.measure(text, 7.0) + 10
        if x > _LEFT and x + width > figure.width:
            x, row = _LEFT, row + 1
        if row == _LEGEND_ROWS:
            return shapes, row
        y = figure.height - 6 - row * _LEGEND_ROW
        if key.style == "area":
            shapes.append(Area(box(x, y - 3, x + 12, y + 3), key.colour))
        elif key.style == "points":
            shapes.append(Dot((x + 8, y), key.colour))
        else:
            shapes.append(Line([(x, y), (x + 12, y)], key.colour, 0.9, key.style == "dashed"))
        shapes.append(Label((x + 16, y - 2.4), text))
        x += width
    return shapes, row + bool(keys)
