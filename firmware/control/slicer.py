"""Slices as integrals of time-stamped readings between fixed boundaries."""

from collections.abc import Iterable

from hal.interfaces import Reading
from methods.marks import Mark

_CLIPPED, _MISSING, _STALE = int(Mark.CLIPPED), int(Mark.MISSING), int(Mark.STALE)
_IMPOSSIBLE_MV = 1e12


class Slicer:
    """Joins the readings by straight lines and gives the mean of that line over each slice.

    Boundaries are counted from `origin_s`, so neither the converter's rate nor late polling can move them.
    Finished slices gather in `signal_mv` and `marks`, from which the caller takes them.
    """

    def __init__(self, origin_s: float, slice_hz: float, count: int, max_gap_s: float) -> None:
        self.signal_mv: list[float] = []
        self.marks: list[int] = []
        self.remaining = count
        self._origin_s = origin_s
        self._slice_hz = slice_hz
        self._max_gap_s = max_gap_s
        self._made = 0
        self._boundary_s = origin_s + 1 / slice_hz
        self._area_mv_s = 0.0
        self._mark = 0
        self._last_s = origin_s
        self._last_mv: float | None = None
        self._last_mark = 0
        self._measured_s = origin_s

    def add(self, readings: Iterable[Reading]) -> None:
        """Readings from before the origin are welcome: the last of them anchors the first slice."""
        for time_s, signal_mv, clipped, stale in readings:
            if not -_IMPOSSIBLE_MV < signal_mv < _IMPOSSIBLE_MV:
                continue
            mark = _CLIPPED if clipped else 0
            if time_s <= self._origin_s:
                if not stale and self._last_s == self._origin_s:
                    self._measured_s, self._last_mv, self._last_mark = time_s, signal_mv, mark
            elif stale:
                self._extend(time_s, self._last_mv or 0.0, _STALE)
            elif time_s > self._last_s:
                if self._last_s == self._origin_s:
                    self._anchor(time_s, signal_mv)
                if time_s - self._measured_s > self._max_gap_s:
                    self._last_mark |= _MISSING
                self._extend(time_s, signal_mv, mark)
                self._measured_s = time_s

    def end_after(self, count: int) -> None:
        """Change the number of slices in all. Those that are made stay."""
        self.remaining = max(count - self._made, 0)

    def give_up_until(self, time_s: float) -> None:
        """No more readings will come for the time up to `time_s`: finish its slices, marked as missing."""
        self._extend(time_s, self._last_mv or 0.0, _MISSING)

    def _anchor(self, time_s: float, signal_mv: float) -> None:
        """Find the signal at the origin, from the readings either side of it."""
        if self._last_mv is None:
            self._last_mv = signal_mv
        else:
            share = (self._origin_s - self._measured_s) / (time_s - self._measured_s)
            self._last_mv += (signal_mv - self._last_mv) * share

    def _extend(self, time_s: float, signal_mv: float, mark: int) -> None:
        from_s, from_mv = self._last_s, self._last_mv or 0.0
        if not time_s > from_s:
            return
        line_mark = mark | self._last_mark
        while time_s >= self._boundary_s and self.remaining:
            to_s = self._boundary_s
            to_mv = from_mv + (signal_mv - from_mv) * (to_s - from_s) / (time_s - from_s)
            self.signal_mv.append((self._area_mv_s + (from_mv + to_mv) / 2 * (to_s - from_s)) * self._slice_hz)
            self.marks.append(self._mark | line_mark)
            self._area_mv_s, self._mark = 0.0, 0
            self._made += 1
            self.remaining -= 1
            self._boundary_s = self._origin_s + (self._made + 1) / self._slice_hz
            from_s, from_mv = to_s, to_mv
        if time_s > from_s:
            self._area_mv_s += (from_mv + signal_mv) / 2 * (time_s - from_s)
            self._mark |= line_mark
        self._last_s, self._last_mv, self._last_mark = time_s, signal_mv, mark
