"""The real clock."""

import time


class MonotonicClock:
    """Unmoved by corrections to the time of day, which a Pi with no real-time clock makes in steps."""

    def now_s(self) -> float:
        return time.monotonic()

    def sleep_until(self, time_s: float) -> None:
        wait_s = time_s - time.monotonic()
        if wait_s > 0:
            time.sleep(wait_s)
