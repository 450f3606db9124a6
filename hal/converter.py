"""What the converter drivers share: retries, restarts that never wait, the time-out, and scaling."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from hal.cadence import Cadence
from hal.errors import HardwareError
from hal.interfaces import Clock, Reading
from hal.profile_model import Signal

SHORTEST_POLL_S = 0.001
TIMEOUT_S = 1.0
_RESTART_PAUSE_S = 0.01
_MAX_GAP_S = 0.05
_CLOCK_TOLERANCE = 1.15


class ChipError(Exception):
    """The chip answered, but not as one in working order does. What it last gave is in doubt."""


class Channel:
    """One signal's readings: in order of time, and marked where its output saturates."""

    def __init__(self, signal: Signal) -> None:
        self._min_mv, self._max_mv = signal.lowest_mv, signal.max_mv
        self._last: Reading | None = None

    def reading(self, time_s: float, signal_mv: float, at_rail: bool) -> Reading:
        if self._last is not None and time_s <= self._last.time_s:
            time_s = self._last.time_s + 1e-6
        self._last = Reading(time_s, signal_mv, at_rail or not self._min_mv < signal_mv < self._max_mv)
        return self._last

    def doubt(self) -> Sequence[Reading]:
        """Repeat the last reading, once, as stale: a restart can be too quick to leave a gap that marks the slice."""
        last = self._last
        if last is None or last.stale:
            return ()
        self._last = last._replace(time_s=math.nextafter(last.time_s, math.inf), stale=True)
        return (self._last,)


class PolledConverter(ABC):
    """A chip that converts all the time and holds only its latest result."""

    def __init__(self, clock: Clock, signal: Signal, rate_hz: int, name: str, remedy: str) -> None:
        self._clock, self._name, self._remedy = clock, name, remedy
        self._period_s = 1 / rate_hz
        self._longest_period_s = self._period_s * _CLOCK_TOLERANCE
        self._cadence = Cadence(self._period_s)
        self.poll_s = max(SHORTEST_POLL_S, self._period_s / 2)
        self.max_gap_s = max(_MAX_GAP_S, 4 * self._period_s)
        self._channel = Channel(signal)
        self._alive_s = clock.now_s()
        self._trouble = "no result came"
        self._steps: Iterator[float] | None = self._start()
        self._resume_s = -math.inf

    @abstractmethod
    def _start(self) -> Iterator[float]:
        """Bring the chip from any state to converting, yielding the seconds to wait between steps."""

    @abstractmethod
    def _poll(self, again: bool) -> Reading | None:
        """The new result, if there is one. `again` says that the last try ended in a bus error."""

    def wait_until_running(self, timeout_s: float) -> None:
        """The one call that waits. Raises `HardwareError`."""
        deadline_s = self._clock.now_s() + timeout_s
        while not self._advance():
            if self._clock.now_s() > deadline_s:
                raise self._silence()
            self._clock.sleep_until(max(self._clock.now_s() + self.poll_s, self._resume_s))

    def read(self) -> Sequence[Reading]:
        readings = self._advance()
        if not readings:
            self.require_alive()
        return readings

    def require_alive(self) -> None:
        if self._clock.now_s() - self._alive_s > TIMEOUT_S:
            raise self._silence()

    def _silence(self) -> HardwareError:
        return HardwareError(f"The {self._name} does not answer ({self._trouble}). {self._remedy}")

    def _advance(self) -> Sequence[Reading]:
        try:
            if self._busy():
                return ()
            try:
                reading = self._poll(False)
            except OSError:
                reading = self._poll(True)
            self._busy()
        except OSError as error:
            self._restart(error.strerror or str(error))
            return ()
        except ChipError as error:
            self._restart(str(error))
            return self._doubt()
        if reading is None:
            return ()
        self._alive_s = reading.time_s
        return (reading,)

    def _busy(self) -> bool:
        """Take the next step of a start or a change of range, if one is due, and say whether more are to come."""
        if self._steps is not None and self._clock.now_s() >= self._resume_s:
            wait_s = next(self._steps, None)
            if wait_s is None:
                self._steps = None
            else:
                self._resume_s = self._clock.now_s() + wait_s
        return self._steps is not None

    def _restart(self, trouble: str) -> None:
        self._trouble = trouble
        self._resume_s = self._clock.now_s() + (0.0 if self._steps is None else _RESTART_PAUSE_S)
        self._steps = self._start()

    def _doubt(self) -> Sequence[Reading]:
        return self._channel.doubt()
