"""What a process that works the hardware asks of the kernel. It runs without either, only less punctually."""

import os
import resource
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_PRIORITY = 10
_LOCK_PAGES_ONCE_USED = 1 | 2 | 4  # MCL_CURRENT, MCL_FUTURE and MCL_ONFAULT


def ask_for_priority() -> bool:
    """Threads started later inherit it, so none can hold the interpreter's lock while the service has the core."""
    with suppress(OSError, AttributeError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
        return True
    return False


@contextmanager
def priority() -> Iterator[None]:
    with ExitStack() as stack:
        if ask_for_priority():
            stack.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
        yield


def stay_in_memory() -> None:
    """A backup or a long report would push our pages out, and a busy card can take a second to give one back."""
    # Under any finite limit the lock would one day make an allocation fail.
    if resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY:
        with suppress(ImportError, OSError):
            import ctypes

            ctypes.CDLL(None).mlockall(_LOCK_PAGES_ONCE_USED)
