"""Fits the oven's model to how it answered the heater, a step at a time, so that no step takes long."""

import math

import msgspec

from firmware.control.tuning import ROOM_C, Tuning, lagged

_FILTER_S = 5.0
_WARM_UP_S = 8 * _FILTER_S
_LEAST_FIT = 0.95
_TERMS = 4


class Identification:
    """Least squares on  T' = a·duty - b·(T - room) - c·T'' - d·T'''.

    The duty and the temperature pass through the same four lags, whose states give the derivatives without
    differencing the noise.
    """

    def __init__(self, oven_c: float) -> None:
        self._duty = [0.0] * 4
        self._excess_c = [oven_c - ROOM_C] * 4
        self._elapsed_s = 0.0
        self._sums = [[0.0] * (_TERMS + 1) for _ in range(_TERMS + 1)]

    def add(self, duty: float, oven_c: float, interval_s: float) -> None:
        for states, value in ((self._duty, duty), (self._excess_c, oven_c - ROOM_C)):
            for index in range(4):
                value = states[index] = lagged(states[index], value, interval_s, _FILTER_S)
        self._elapsed_s += interval_s
        if self._elapsed_s < _WARM_UP_S:
            return
        t1, t2, t3, t4 = self._excess_c
        first = (t3 - t4) / _FILTER_S
        second = (t2 - 2 * t3 + t4) / _FILTER_S**2
        third = (t1 - 3 * t2 + 3 * t3 - t4) / _FILTER_S**3
        terms = (self._duty[3], -t4, -second, -third, first)
        for row, left in zip(self._sums, terms, strict=True):
            for index, right in enumerate(terms):
                row[index] += left * right

    def tuning(self) -> Tuning | None:
        """None where the oven did not behave like an oven."""
        solution = _solve([row[:] for row in self._sums[:_TERMS]])
        total = self._sums[_TERMS]
        if solution is None or sum(x * y for x, y in zip(solution, total, strict=False)) < _LEAST_FIT * total[_TERMS]:
            return None
        heating, loss, lag_s, product_s2 = solution
        spread_s = math.sqrt(max(lag_s**2 - 4 * max(product_s2, 0.0), 0.0))
        fitted = {
            "heating_c_per_s": heating,
            "loss_per_s": max(loss, 0.0),
            "long_lag_s": (lag_s + spread_s) / 2,
            "short_lag_s": max(lag_s - spread_s, 0.0) / 2,
            "measured": True,
        }
        try:
            return msgspec.convert(fitted, Tuning)
        except msgspec.ValidationError:
            return None


def _solve(rows: list[list[float]]) -> list[float] | None:
    """Gauss-Jordan on normal equations, which need no pivoting. The control process does without NumPy."""
    for index, pivot_row in enumerate(rows):
        pivot = pivot_row[index]
        if not pivot > 1e-12:
            return None
        pivot_row[:] = [value / pivot for value in pivot_row]
        for row in rows:
            if row is not pivot_row:
                row[:] = [value - row[index] * other for value, other in zip(row, pivot_row, strict=True)]
    return [row[-1] for row in rows]
