"""A chromatogram: evenly spaced slices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Trace:
    """Each value of `signal` is the mean over its slice, so a slice's area is its value times `step_s`."""

    signal: Floats
    start_s: float
    """The time of the middle of the first slice, counted from the injection."""
    step_s: float
    unit: str = ""
    marks: NDArray[np.uint8] | None = None
    """`Mark` flags for each slice; None where the source does not record them."""
    oven_c: Floats | None = None
    """The oven's measured temperature at each slice; None where it was not measured."""
    name: str = ""
    """Of the detector; empty for a lone signal that nobody named."""
    second: "Trace | None" = None
    """Another detector's signal, from the same injection. It may have another step, length and unit."""

    @property
    def time_s(self) -> Floats:
        return self.start_s + self.step_s * np.arange(self.signal.size, dtype=np.float64)

    @property
    def time_min(self) -> Floats:
        return self.time_s / 60.0
