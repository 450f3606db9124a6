"""A peak as the integrator holds it before measuring: two limits and the baseline between them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import numpy as np

from methods.integrator.slices import Slices
from methods.trace import Floats

Side = Literal["start", "end"]
Cause = Literal["noise", "baseline", "limits", "valley", "drop line", "shoulder", "cut short", "dip"]
Position = TypeVar("Position", float, Floats)


@dataclass(slots=True, eq=False)
class Span:
    """Positions count slices, and levels are those of the normalised signal."""

    start: float
    end: float
    start_level: float
    end_level: float
    code: str
    sag: float = 0.0
    rider: int = 0
    """How many larger peaks it is skimmed off. Their areas leave this one out."""
    negative: bool = False
    shoulder: bool = False
    edited: bool = False
    doubts: dict[Cause, float] = field(default_factory=dict)
    """The area by which each other reasonable way of drawing it would differ."""

    def level_at(self, position: Position) -> Position:
        part = (position - self.start) / (self.end - self.start)
        return self.start_level + part * (self.end_level - self.start_level) - 4 * self.sag * part * (1 - part)

    def move(self, side: Side, to: float, letter: str, level: float | None = None) -> None:
        """Move a limit along the baseline, or to a new level."""
        level = self.level_at(to) if level is None else level
        length = self.end - self.start
        if side == "start":
            self.start, self.start_level, self.code = to, level, letter + self.code[1]
        else:
            self.end, self.end_level, self.code = to, level, self.code[0] + letter
        self.sag *= ((self.end - self.start) / length) ** 2


def without(slices: Slices, spans: Iterable[Span]) -> Slices:
    """The signal with each span cut down to its baseline."""
    values = None
    for span in sorted(spans, key=lambda span: -span.rider):
        values = slices.values.copy() if values is None else values
        first, past = math.ceil(span.start - 0.5), math.ceil(span.end - 0.5)
        values[first:past] = span.level_at(np.arange(first + 0.5, past, dtype=np.float64))
    return slices if values is None else Slices(values)
