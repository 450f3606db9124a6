"""Works out when a free-running converter finished each result, from the polls that found them.

A poll says only that a result came since the poll before. Dating results by their polls would jitter them by a whole
period, in a pattern that can beat against mains hum and pass it into the slices. So the chip's clock is followed, not
trusted: the end of each conversion is predicted, and phase and period are corrected whenever a poll contradicts that.
A date therefore never strays from the Pi's clock by more than one period.
"""

import math

_CLOCK_TOLERANCE = 0.14
_PERIOD_GAIN = 0.01
_LIVELY_CODES = 3
_BELIEVABLE_ERRORS = 4
_ERROR_MEMORY = 16


class Cadence:
    """Each poll is given as the times just before and just after it, since the Pi may be held up in between."""

    def __init__(self, nominal_period_s: float) -> None:
        self.period_s = nominal_period_s
        self._shortest_s = nominal_period_s / (1 + _CLOCK_TOLERANCE)
        self._longest_s = nominal_period_s / (1 - _CLOCK_TOLERANCE)
        self._next_s = -math.inf
        self._before_s = self._after_s = -math.inf
        self._guessed = False
        """Whether the number of results that the last poll accounted for was only predicted."""
        self._lively_until_s = -math.inf
        self._usual_error_s = nominal_period_s / 4

    def lose_phase(self) -> None:
        """The chip has been restarted."""
        self._next_s = -math.inf

    def date_by_change(self, before_s: float, after_s: float, step: int | None) -> float | None:
        """For a chip with no flag. `step` is how far the code moved since the last poll, if that is known."""
        if step:
            self._lively_until_s = before_s + 2 * self.period_s if step >= _LIVELY_CODES else -math.inf
            return self.date_by_flag(before_s, after_s, True)
        late_s = before_s - self._next_s
        believable_s = _BELIEVABLE_ERRORS * self._usual_error_s if before_s < self._lively_until_s else 0.0
        if step is not None and late_s < believable_s:
            return self.date_by_flag(before_s, after_s, False)
        # On a quiet signal, or when a result is well overdue, an unchanged code is taken for a new and equal one.
        self._before_s, self._after_s, self._guessed = before_s, after_s, True
        return self._take(before_s) if before_s >= self._next_s else None

    def date_by_flag(self, before_s: float, after_s: float, new: bool) -> float | None:
        """When the result that this poll found was finished, or None if it is not new."""
        ended_s = None
        if new and after_s >= self._next_s:
            ended_s = self._take((before_s + after_s) / 2)
        elif new:
            early_s, late_s = self._next_s - after_s, self._before_s - (self._next_s - self.period_s)
            if self._guessed and 0 <= late_s < early_s:
                self._correct(late_s)
            else:
                self._correct(-early_s)
                ended_s = self._take(after_s)
        elif before_s > self._next_s > -math.inf:
            late_s, early_s = before_s - self._next_s, self._next_s - self._after_s
            if self._guessed and 0 <= early_s < late_s:
                self._correct(-early_s)
                self._take(self._next_s)
            else:
                self._correct(late_s)
        self._guessed = after_s - self._before_s > self.period_s
        self._before_s, self._after_s = before_s, after_s
        return ended_s

    def _take(self, now_s: float) -> float:
        if self._next_s == -math.inf:
            ended_s = now_s - self.period_s / 2
        else:
            ended_s = self._next_s + max(0.0, (now_s - self._next_s) // self.period_s) * self.period_s
        self._next_s = ended_s + self.period_s
        return ended_s

    def _correct(self, error_s: float) -> None:
        self._next_s += error_s
        self._usual_error_s += (abs(error_s) - self._usual_error_s) / _ERROR_MEMORY
        self.period_s = min(max(self.period_s + _PERIOD_GAIN * error_s, self._shortest_s), self._longest_s)
