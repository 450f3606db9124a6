"""Time that passes only when it is told to."""


class VirtualClock:
    """A clock on which sleeping takes no time, so that a 45-minute run takes a second or two."""

    def __init__(self, start_s: float = 0.0) -> None:
        self._now_s = start_s

    def now_s(self) -> float:
        return self._now_s

    def sleep_until(self, time_s: float) -> None:
        if time_s > self._now_s:
            self._now_s = time_s

    def advance(self, interval_s: float) -> None:
        self.sleep_until(self._now_s + interval_s)
