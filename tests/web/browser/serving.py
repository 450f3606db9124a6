"""An appliance on loopback, and Chromium to look at it."""

import os
import shutil
import socket
import threading
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from web.server import create_server

# Chromium would start processes for its own toolbar with each window, which doubles the cost of a short test.
_UNSEEN = (
    "InitialWebUI,PreloadTopChromeWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIReloadButton,"
    "SpareRendererForSitePerProcess,RenderDocument,Translate,MediaRouter,OptimizationHints,PaintHolding"
)


def chromium_path():
    return os.environ.get("RETROGC_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium_path(), args=["--disable-gpu", f"--disable-features={_UNSEEN}"]
        )
        yield browser
        browser.close()


@contextmanager
def served(lab):
    """Gives the address. It follows `lab` through a restart."""
    listening = socket.create_server(("127.0.0.1", 0))
    server = create_server(lambda environ, start: lab.app(environ, start), listening)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield f"http://127.0.0.1:{listening.getsockname()[1]}"
    finally:
        server.task_dispatcher.shutdown()
        # The loop ends when it has nothing left to watch, and only its own thread may close what it watches.
        server.trigger.pull_trigger(lambda: server.asyncore.close_all(server._map))
        thread.join(5)
