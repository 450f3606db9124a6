"""Fewer points for drawing, with no peak lost."""

import numpy as np
from numpy.typing import NDArray

from methods.trace import Floats


def thin(values: Floats, max_points: int) -> NDArray[np.intp]:
    """Rising indices of at most `max_points` (4 or more) values: both ends, and each bucket's lowest and highest."""
    count = values.size
    if count <= max_points:
        return np.arange(count)
    width = -(-count // max(1, (max_points - 2) // 2))
    whole = count - count % width
    buckets = values[:whole].reshape(-1, width)
    starts = np.arange(0, whole, width)
    kept = [np.array([0, count - 1]), starts + buckets.argmin(axis=1), starts + buckets.argmax(axis=1)]
    if whole < count:
        kept.append(whole + np.array([values[whole:].argmin(), values[whole:].argmax()]))
    chosen = np.zeros(count, dtype=bool)
    chosen[np.concatenate(kept)] = True
    return np.flatnonzero(chosen)
