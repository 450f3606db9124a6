"""A peak as the integrator holds it before measuring: two limits and the baseline between them."""

from dataclasses import dataclass
from typing import Literal, TypeVar

from methods.trace import Floats

Side = Literal["start", "end"]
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
    rider: bool = False
    """Skimmed off a larger peak, whose area leaves this one out."""
    negative: bool = False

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
