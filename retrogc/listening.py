"""The socket that the pages are served on. It is opened once, and outlives each restart of the service."""

import errno
import socket

from methods.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"The port must be from 0 to 65535, not {port}.")
    try:
        found = socket.getaddrinfo(host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        return socket.create_server(address, family=family, backlog=128)
    except (socket.gaierror, UnicodeError) as error:
        raise InputError(f"The host {host} is not known. Give an address of this computer with --host.") from error
    except OSError as error:
        messages = {
            errno.EADDRINUSE: f"Port {port} is in use by another program. Stop it, or choose another with --port.",
            errno.EACCES: f"This user may not open port {port}. Choose one above 1023 with --port.",
            errno.EADDRNOTAVAIL: f"{host} is not an address of this computer. Give one that is with --host.",
        }
        raise InputError(messages.get(error.errno or 0, f"Port {port} cannot be opened on {host}: {error}")) from error
