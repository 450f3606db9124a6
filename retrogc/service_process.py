"""The service process: the store, the sequence, the analysis and the web server."""

import logging
import shutil
import signal
import socket
import tempfile
import threading
from contextlib import suppress

from firmware.control.protocol import Link
from firmware.records.store import Store
from firmware.service.appliance import Appliance
from firmware.upkeep.support import log_handler
from firmware.upkeep.swap import apply_restore
from firmware.version import VERSION
from methods.errors import InputError
from retrogc.demo import start_demo
from retrogc.launcher import EXIT_RESTART
from retrogc.options import ServeOptions
from web.app import create_app
from web.server import create_server

log = logging.getLogger(__name__)

_FINISH_S = 0.5


def run(options: ServeOptions, link: Link, listening: socket.socket) -> int:
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    apply_restore(options.data)
    store = Store(options.data)
    # On a read-only disk the records must still be served, so that they can be saved elsewhere.
    with suppress(OSError):
        _use_data_folder(store)
    log.info("RetroGC %s is starting", VERSION)
    appliance = Appliance(store, link)
    server = create_server(create_app(appliance), listening)
    with suppress(InputError):
        _greet(store)
    threads = [worker.start(stopping) for worker in appliance.workers.values()]
    serving = threading.Thread(target=server.run, name="web", daemon=True)
    serving.start()
    if options.demo:
        start_demo(appliance)
    restart = False
    while not restart and not stopping.wait(1.0):
        restart = appliance.wants_restart() or not serving.is_alive()
    stopping.set()
    # Whatever is cut short here is a transaction, and is done again at the next start.
    for thread in threads:
        thread.join(_FINISH_S)
    server.task_dispatcher.shutdown(timeout=_FINISH_S)
    appliance.close()
    return EXIT_RESTART if restart else 0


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
