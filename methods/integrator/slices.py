"""A signal that can be averaged between any two positions at a fixed cost.

Inside the integrator a position counts slices: slice i covers i to i + 1, and a position may fall inside one.
"""

import numpy as np
from numpy.typing import NDArray

from methods.trace import Floats

Bools = NDArray[np.bool_]
Ints = NDArray[np.intp]

OUTWARD = np.array([[-1.0], [1.0]])
"""Arrays with two rows hold the peaks' front sides and their back sides. This is the direction away from the apex."""


class Slices:
    def __init__(self, values: Floats) -> None:
        self.values = values
        self.size = values.size
        self._sums = np.zeros(values.size + 1)
        np.cumsum(values, out=self._sums[1:])

    def integral(self, to: Floats) -> Floats:
        """The area from position 0. The first and the last slice are taken to go on past the ends."""
        index = np.minimum(np.maximum(to.astype(np.intp), 0), self.size - 1)
        area: Floats = self._sums[index] + (to - index) * self.values[index]
        return area

    def mean(self, middle: Floats, width: Floats | float) -> Floats:
        """The mean over `width` slices around each position. A width of 1 interpolates between slices."""
        half = width / 2
        return (self.integral(middle + half) - self.integral(middle - half)) / width

    def level(self, position: float, width: float) -> float:
        """The mean around one position."""
        return float(self.mean(np.array(position), max(width, 1.0)))


def ranges(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Runs of consecutive indices laid end to end, and where each run begins among them."""
    offsets = np.cumsum(counts) - counts
    return np.arange(counts.sum()) + np.repeat(first - offsets, counts), offsets
