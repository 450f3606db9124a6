"""Whether one figure stands apart from others, for the scatter that they have."""

import math
from collections.abc import Sequence
from statistics import median, stdev

import numpy as np

MOST_OTHERS = 30
"""More runs tell the scatter no better, and would make the work grow with the square of a batch."""
LEAST_LOG = math.log(1.08)
_LEAST_PRECISE_LOG = math.log(1.04)
_SCATTERS = 5.0
_STUDENT = {1: 127.3, 2: 14.09, 3: 7.45, 4: 5.6, 5: 4.77, 7: 4.03, 10: 3.58, 30: 3.03}


def beyond_chance(freedom: int) -> float:
    """Student's t that chance exceeds, either way, once in 200 times."""
    return float(np.interp(freedom, list(_STUDENT), list(_STUDENT.values())))


def spread_of(values: Sequence[float]) -> float:
    """A standard deviation that a few strays do not raise."""
    middle = median(values)
    return 1.48 * median(abs(value - middle) for value in values)


def apart(log: float, others: Sequence[float]) -> tuple[float, float]:
    """How far a logarithm lies from two or more others, and how far their own scatter allows."""
    usual = max(LEAST_LOG, _SCATTERS * spread_of(others))
    precise = max(_LEAST_PRECISE_LOG, beyond_chance(len(others) - 1) * math.sqrt(1 + 1 / len(others)) * stdev(others))
    return log - median(others), min(usual, precise)
