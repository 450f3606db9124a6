import socket
import threading
from contextlib import contextmanager

from web.server import create_server


@contextmanager
def serving(app):
    """The real server on a loopback port, which this yields."""
    with socket.create_server(("127.0.0.1", 0)) as listening:
        server = create_server(app, listening)
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield listening.getsockname()[1]
        finally:
            server.task_dispatcher.shutdown()
            server.trigger.pull_trigger(lambda: server.asyncore.close_all(server._map))
            thread.join()
