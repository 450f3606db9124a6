"""The control process: it alone owns the hardware. It imports neither NumPy nor anything of the service."""

import gc
import logging
import queue
import signal
import socket
import sys
from logging.handlers import QueueHandler, QueueListener

from firmware.control import faults
from firmware.control.controller import Controller
from firmware.control.loop import Loop
from firmware.journal.disk import BackgroundDisk
from retrogc import real_time
from retrogc.folder_lock import control_folder
from retrogc.instrument import Instrument
from retrogc.options import ServeOptions

ALIVE, WITH_OVEN, IN_RUN = b".", b"o", b"r"
"""A pulse is the first of these, after whichever of the others hold."""
_THREAD_SWITCH_S = 0.0005


def run(
    options: ServeOptions, instrument: Instrument, end: socket.socket, restarted: bool, line: socket.socket
) -> None:
    """Until SIGTERM, or until the launcher at the other end of `line` has gone. Either leaves every output off."""
    priority = instrument.make_safe is not None and real_time.ask_for_priority()
    _log_in_background()
    rig = instrument.open()
    try:
        controller = Controller(
            rig, control_folder(options.data), disk=BackgroundDisk(), tuning=instrument.tuning, speed=options.speed
        )
    except BaseException:
        rig.close()
        raise
    try:
        if restarted:
            controller.trip(faults.control_restarted())
        loop = Loop(controller, end, speed=options.speed if rig.training else None, real_time_priority=priority)
        signal.signal(signal.SIGTERM, lambda *_: loop.stop())
        sys.setswitchinterval(_THREAD_SWITCH_S)
        gc.freeze()  # A full collection would otherwise walk every imported module, for milliseconds.
        line.setblocking(False)
        if not rig.training:
            real_time.stay_in_memory()
        alive = WITH_OVEN + ALIVE if rig.oven and not rig.training else ALIVE
        loop.run(lambda: _pulse(line, IN_RUN + alive if controller.in_run else alive))
    finally:
        controller.close()


def _pulse(line: socket.socket, word: bytes) -> bool:
    try:
        line.send(word)
    except BlockingIOError:
        return True
    except OSError:
        return False
    return True


def _log_in_background() -> None:
    """Standard error may be a pipe that nobody reads."""
    records: queue.SimpleQueue[logging.LogRecord] = queue.SimpleQueue()
    logging.basicConfig(format="control: %(message)s", handlers=[QueueHandler(records)], force=True)
    QueueListener(records, logging.StreamHandler()).start()
