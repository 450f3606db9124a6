"""A controller in the caller's own process, for a virtual clock."""

import threading
from collections.abc import Callable

from firmware.control.controller import Controller
from firmware.control.protocol import Command, StartRun, Status

_LOOK_EVERY_S = 1.0
_A_DAY_S = 86_400.0


class LocalLink:
    """A `Link` on which time passes only in `advance`, `run_until` and `run`."""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self._lock = threading.RLock()

    def status(self) -> Status:
        with self._lock:
            return self.controller.status()

    def send(self, command: Command) -> None:
        with self._lock:
            self.controller.handle(command)

    def advance(self, seconds: float) -> None:
        controller, clock = self.controller, self.controller.rig.clock
        with self._lock:
            until_s = clock.now_s() + seconds
            while (due_s := controller.step()) <= until_s:
                clock.sleep_until(due_s)
            clock.sleep_until(until_s)

    def run_until(
        self, condition: Callable[[Status], object], timeout_s: float = _A_DAY_S, every_s: float = _LOOK_EVERY_S
    ) -> Status:
        """Raises `TimeoutError` after `timeout_s` on the rig's clock."""
        clock = self.controller.rig.clock
        until_s = clock.now_s() + timeout_s
        while not condition(status := self.status()):
            if clock.now_s() >= until_s:
                raise TimeoutError(f"still {status.state} after {timeout_s:g} s: {status.fault}")
            self.advance(every_s)
        return status

    def run(self, command: StartRun) -> Status:
        """Carry out one run, however it ends: see `last_run` and `fault`."""
        self.send(command)
        return self.run_until(lambda status: status.run_id is None)

    def close(self) -> None:
        with self._lock:
            self.controller.close()
