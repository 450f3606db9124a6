"""The service process: the store, the sequence, the analysis and the web server."""

import ctypes
import logging
import shutil
import signal
import socket
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from flask import Flask

from firmware.control.protocol import ControlUnavailableError, Link
from firmware.durable import write_atomically
from firmware.records.errors import DamagedError
from firmware.records.store import Store
from firmware.service.appliance import Appliance
from firmware.upkeep.rescue import Rescue
from firmware.upkeep.support import log_handler
from firmware.upkeep.swap import apply_restore, restore_is_ready
from firmware.version import VERSION
from methods.errors import InputError
from methods.text import say
from retrogc.demo import start_demo
from retrogc.launcher import EXIT_RESTART
from retrogc.options import ServeOptions
from web.admission import answer_questions
from web.app import create_app
from web.rescue import create_rescue_app
from web.server import create_server

log = logging.getLogger(__name__)

_M_ARENA_MAX = -8
_FINISH_S = 0.5
_DAMAGE_SEEN = "damage-seen"


def run(options: ServeOptions, link: Link, listening: socket.socket, rescue_from: Path | None = None) -> int:
    """With `rescue_from`, where backups are looked for, a damaged database gets a page to mend it."""
    _share_one_heap()
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    apply_restore(options.data)
    try:
        appliance = _open(options.data, link)
    except DamagedError as damage:
        if rescue_from is None:
            raise
        log.error("%s", damage)
        app = create_rescue_app(Rescue(options.data, rescue_from), link, str(damage))
        answer_questions(app)
        return _serve(app, listening, stopping, lambda: restore_is_ready(options.data) and _is_idle(link))
    with suppress(InputError):
        _greet(appliance.store)
    threads = [worker.start(stopping) for worker in appliance.workers.values()]
    if options.demo:
        threading.Thread(target=start_demo, args=(appliance,), name="demo", daemon=True).start()

    def wants_restart() -> bool:
        if rescue_from and appliance.store.database.damage and not appliance.advice:
            _offer_rescue(appliance)
        return appliance.wants_restart()

    status = _serve(create_app(appliance), listening, stopping, wants_restart)
    # Whatever is cut short here is a transaction, and is done again at the next start.
    for thread in threads:
        thread.join(_FINISH_S)
    appliance.close()
    return status


def _open(data: Path, link: Link) -> Appliance:
    store = Store(data)
    # On a read-only disk the records must still be served, so that they can be saved elsewhere.
    with suppress(OSError):
        _use_data_folder(store)
    log.info("RetroGC %s is starting", VERSION)
    if (marker := store.folder.records / _DAMAGE_SEEN).exists():
        store.database.check_integrity()
        with suppress(OSError):
            marker.unlink()
    return Appliance(store, link)


def _serve(app: Flask, listening: socket.socket, stopping: threading.Event, wants_restart: Callable[[], bool]) -> int:
    server = create_server(app, listening)
    serving = threading.Thread(target=server.run, name="web", daemon=True)
    serving.start()
    restart = False
    while not restart and not stopping.wait(1.0):
        restart = wants_restart() or not serving.is_alive()
    stopping.set()
    server.task_dispatcher.shutdown(timeout=_FINISH_S)
    return EXIT_RESTART if restart else 0


def _offer_rescue(appliance: Appliance) -> None:
    """Until the next start, what is left can still be read. But the damage may be in the accounts themselves."""
    with suppress(OSError):
        write_atomically(appliance.store.folder.records / _DAMAGE_SEEN, b"")
        appliance.advice = say("To mend the records on the instrument's own screen, switch the appliance off and on.")


def _is_idle(link: Link) -> bool:
    try:
        return link.status().run_id is None
    except ControlUnavailableError:
        return False


def _use_data_folder(store: Store) -> None:
    shutil.rmtree(store.folder.scratch())
    tempfile.tempdir = str(store.folder.scratch())
    logging.basicConfig(level=logging.INFO, handlers=[log_handler(store.folder)], force=True)
    # With many live pages a short queue is normal.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)


def _greet(store: Store) -> None:
    if store.accounts.needs_setup:
        code = store.accounts.setup_code()
        print(
            f"There is no administrator yet. Make one on the page; from another computer, use the code {code}",
            flush=True,
        )


def _share_one_heap() -> None:
    """glibc gives each thread a heap of its own, and each would in time grow to hold the largest report."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)
