"""An oven program as a function of time, and how well the oven kept to it."""

import math
from bisect import bisect_right
from itertools import pairwise

from firmware.control.tuning import lagged
from methods.program import Program

SETTLING_S = 30.0
_CORNER_SHARE = 0.23
_CATCHING_UP, _MOST_EXTRA_C = 3.0, 3.5
_FLAT_OUT, _DUTY_MEMORY_S = 0.9, 10.0


class Schedule:
    def __init__(self, program: Program) -> None:
        """Past its end it holds the last temperature. A program with no oven has no set point."""
        corners = program.corners()
        self.duration_s = program.duration_s
        self._starts_s = [time_s for time_s, _ in corners]
        self._levels_c = [oven_c for _, oven_c in corners]
        self._slopes = [(c1 - c0) / (t1 - t0) for (t0, c0), (t1, c1) in pairwise(corners)] + [0.0]
        self.final_hold_s = max((t1 for (_, c0), (t1, c1) in pairwise(corners) if c1 > c0), default=math.inf)

    def at(self, elapsed_s: float) -> tuple[float, float]:
        """The set point in °C and its slope in °C/s."""
        index = self._segment(elapsed_s)
        slope = self._slopes[index]
        return self._levels_c[index] + slope * (elapsed_s - self._starts_s[index]), slope

    def target_c(self, elapsed_s: float, lead_s: float) -> float:
        """What to ask of the heater so that a reading which trails it by `lead_s` follows the set point.

        A ramp starts no earlier than its time, so the hold before it is left alone. It is eased off before its
        end, but not so early that the reading rounds the corner by a degree.
        """
        setpoint_c, slope = self.at(elapsed_s)
        if slope == 0:
            return setpoint_c
        return min(setpoint_c + lead_s * slope, self.at(elapsed_s + lead_s)[0] + _CORNER_SHARE * lead_s * slope)

    def catching_up_c(self, elapsed_s: float, lead_s: float, expected_c: float | None) -> float:
        """What to ask for on top, while the model says that the reading is behind, as when a ramp has just begun."""
        setpoint_c, slope = self.at(elapsed_s)
        if not slope or expected_c is None or self._segment(elapsed_s + 2 * lead_s) != self._segment(elapsed_s):
            return 0.0
        return min(_CATCHING_UP * max(setpoint_c - expected_c, 0.0), _MOST_EXTRA_C)

    def is_settling(self, elapsed_s: float) -> bool:
        index = self._segment(elapsed_s)
        return self._slopes[index] > 0 and elapsed_s - self._starts_s[index] < SETTLING_S

    def _segment(self, elapsed_s: float) -> int:
        return max(bisect_right(self._starts_s, elapsed_s) - 1, 0)


class Tracking:
    """The oven's worst departure from its program, with the ripple of one relay window smoothed out."""

    def __init__(self, schedule: Schedule, window_s: float) -> None:
        self.worst_c: float | None = None
        self.worst_at_s: float | None = None
        self.power_limited = False
        self._schedule = schedule
        self._window_s = window_s
        self._error_c = self._duty = 0.0

    def add(self, elapsed_s: float, oven_c: float, duty: float, interval_s: float) -> None:
        error_c = oven_c - self._schedule.at(elapsed_s)[0]
        self._error_c = lagged(self._error_c, error_c, interval_s, self._window_s)
        self._duty = lagged(self._duty, duty, interval_s, _DUTY_MEMORY_S)
        if self._schedule.is_settling(elapsed_s):
            return
        if self.worst_c is None or abs(self._error_c) > self.worst_c:
            self.worst_c, self.worst_at_s = abs(self._error_c), elapsed_s
            self.power_limited = self._error_c < 0 and self._duty > _FLAT_OUT
