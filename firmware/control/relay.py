"""Turns a duty into the on and off times of the heater's relay."""

import math

from hal.interfaces import Oven

LEASE_S = 1.0


class HeaterRelay:
    """The heat asked for during one window is given in one pulse at the start of the next.

    A pulse or a pause shorter than the relay can make is carried over, so that the mean stays right at any duty.
    Nothing is given unless `ask` was called within the last `LEASE_S`.
    """

    def __init__(self, oven: Oven) -> None:
        self.due_s = math.inf
        """When `switch` must next be called."""
        self._output = oven.heater
        self._window_s = oven.relay_window_s
        self._shortest_s = oven.relay_min_switch_s
        self._owed_s = 0.0
        self._lease_until_s = self._window_ends_s = -math.inf
        self._on_since_s: float | None = None
        self._given_s = 0.0

    def ask(self, duty: float, interval_s: float, now_s: float) -> None:
        if not 0 <= duty <= 1:
            raise ValueError(f"a heater duty of {duty}")
        self._owed_s = min(self._owed_s + duty * interval_s, self._window_s + 2 * self._shortest_s + interval_s)
        self._lease_until_s = now_s + LEASE_S
        if self.due_s == math.inf:
            self.due_s = self._window_ends_s = max(now_s, self._window_ends_s)

    def switch(self, now_s: float) -> None:
        if now_s > self._lease_until_s:
            self.off(now_s)
        elif now_s < self._window_ends_s:
            self._set(False, now_s)
            self.due_s = self._window_ends_s
        else:
            self._begin_window(now_s)

    def off(self, now_s: float) -> None:
        self._owed_s, self._lease_until_s, self.due_s = 0.0, -math.inf, math.inf
        self._set(False, now_s)

    def take_given_s(self, now_s: float) -> float:
        """How long the relay has been on since the last call."""
        given_s, self._given_s = self._given_s, 0.0
        if self._on_since_s is None:
            return given_s
        given_s, self._on_since_s = given_s + now_s - self._on_since_s, now_s
        return given_s

    def _begin_window(self, now_s: float) -> None:
        self._window_ends_s += self._window_s
        if self._window_ends_s < now_s + self._window_s / 2:
            self._window_ends_s = now_s + self._window_s
        left_s = self._window_ends_s - now_s
        if self._owed_s > left_s - self._shortest_s:
            pulse_s, self.due_s = left_s, self._window_ends_s
        elif self._owed_s < self._shortest_s or self._owed_s <= 0:
            pulse_s, self.due_s = 0.0, self._window_ends_s
        else:
            pulse_s, self.due_s = self._owed_s, now_s + self._owed_s
        self._owed_s -= pulse_s
        self._set(pulse_s > 0, now_s)

    def _set(self, on: bool, now_s: float) -> None:
        self._given_s = self.take_given_s(now_s)
        self._on_since_s = now_s if on else None
        self._output.set(on)
