"""Finds the slices at which the detector or the converter ran out of range."""

import numpy as np
from numpy.typing import NDArray

from methods.marks import Mark
from methods.trace import Trace


def clipped_slices(trace: Trace) -> NDArray[np.bool_]:
    top = trace.signal == trace.signal.max(initial=-np.inf)
    if not 3 <= top.sum() < top.size / 2:
        top[:] = False
    return top if trace.marks is None else top | (trace.marks & Mark.CLIPPED.value > 0)
