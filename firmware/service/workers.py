"""The service's background jobs. Each has its own thread, so that a hung share delays nothing else."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass

from firmware.control.protocol import ControlUnavailableError
from firmware.records.errors import disk_problem
from methods.errors import InputError
from methods.text import say

log = logging.getLogger(__name__)

_RETRY_S = 3.0
"""A job that fails, as on a full disk, would otherwise take a whole core to go on failing."""


@dataclass
class Worker:
    name: str
    job: Callable[[], None]
    period_s: float
    first_after_s: float = 0.0
    problem: str = ""
    """Why the job failed the last time; empty if it did not."""

    def step(self) -> None:
        try:
            self.job()
        except ControlUnavailableError:
            # The status says so itself, and the launcher is already starting another.
            self.problem = ""
        except OSError as error:
            self._report(disk_problem(error), with_traceback=False)
        except InputError as error:
            self._report(str(error), with_traceback=False)
        except Exception:
            self._report(
                say("Something went wrong in the appliance. Please send a support bundle."), with_traceback=True
            )
        else:
            self.problem = ""

    def start(self, stopping: threading.Event) -> threading.Thread:
        def repeat() -> None:
            wait_s = self.first_after_s
            while not stopping.wait(wait_s):
                self.step()
                wait_s = max(self.period_s, _RETRY_S) if self.problem else self.period_s

        thread = threading.Thread(target=repeat, name=self.name, daemon=True)
        thread.start()
        return thread

    def _report(self, problem: str, *, with_traceback: bool) -> None:
        """Once for each change, or a lasting fault would fill the log."""
        if problem != self.problem:
            log.warning("%s: %s", self.name, problem, exc_info=with_traceback)
        self.problem = problem
