"""Steps a controller in real time, and answers the service in the gaps."""

import select
import socket
import time
from collections import Counter
from collections.abc import Callable

import msgspec

from firmware.control import remote
from firmware.control.controller import Controller
from firmware.control.protocol import Status, Timing

PULSE_S = 0.25
_BIN_S = 0.0001
_LAST_BIN = 1000
_MOST_BEHIND_S = 0.1


class Lateness:
    """A histogram, so that it takes the same memory after a year as after a minute."""

    def __init__(self) -> None:
        self.worst_s = 0.0
        self._bins: Counter[int] = Counter()

    def add(self, late_s: float) -> None:
        self._bins[min(int(late_s / _BIN_S), _LAST_BIN)] += 1
        if late_s > self.worst_s:
            self.worst_s = late_s

    @property
    def count(self) -> int:
        return self._bins.total()

    def quantile_s(self, share: float) -> float:
        """Rounded up to a tenth of a millisecond."""
        allowed = (1 - share) * self.count
        for index in sorted(self._bins, reverse=True):
            allowed -= self._bins[index]
            if allowed < 0:
                return self.worst_s if index == _LAST_BIN else min((index + 1) * _BIN_S, self.worst_s)
        return 0.0


class Loop:
    def __init__(
        self,
        controller: Controller,
        end: socket.socket,
        *,
        speed: float | None = None,
        real_time_priority: bool = False,
    ) -> None:
        """With a `speed` the rig's clock is a virtual one, and is moved on at up to that many times real time."""
        self._controller = controller
        self._clock = controller.rig.clock
        self._end = end
        self._speed = speed
        self._priority = real_time_priority
        self._lateness = Lateness()
        self._offset_s = time.monotonic() - self._clock.now_s() / speed if speed else 0.0
        self._stopping = False

    def stop(self) -> None:
        """May be called from a signal handler."""
        self._stopping = True

    def run(self, pulse: Callable[[], bool]) -> None:
        """`pulse` is called four times a second, by this loop and so only while it lives; False ends it."""
        pulse_due_s = 0.0
        while not self._stopping:
            due_s = self._controller.step()
            real_due_s = due_s / self._speed + self._offset_s if self._speed else due_s
            now_s = time.monotonic()
            if now_s >= pulse_due_s:
                if not pulse():
                    return
                pulse_due_s = now_s + PULSE_S
            wait_s = min(real_due_s, pulse_due_s) - now_s
            if select.select((self._end,), (), (), wait_s if wait_s > 0 else 0)[0]:
                self._catch_up(due_s)
                remote.answer(self._end, self._controller.handle, self._status)
            late_s = time.monotonic() - real_due_s
            if late_s >= 0:
                self._lateness.add(late_s)
                if self._speed:
                    # On a slow machine the simulation falls behind real time, and nothing in it can tell.
                    self._offset_s += max(late_s - _MOST_BEHIND_S, 0.0)
                    self._clock.sleep_until(due_s)

    def _catch_up(self, due_s: float) -> None:
        if self._speed:
            self._clock.sleep_until(min((time.monotonic() - self._offset_s) * self._speed, due_s))

    def _status(self) -> Status:
        lateness = self._lateness
        timing = Timing(
            wakes=lateness.count,
            late_p50_ms=1000 * lateness.quantile_s(0.5),
            late_p999_ms=1000 * lateness.quantile_s(0.999),
            late_max_ms=1000 * lateness.worst_s,
            cpu_s=time.process_time(),
            real_time_priority=self._priority,
        )
        return msgspec.structs.replace(self._controller.status(), timing=timing)
